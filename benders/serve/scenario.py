"""One named scenario. Every change is a step that is saved at once, and can be undone."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from benders.core.errors import InputError
from benders.instances.tables.grid import Grid
from benders.instances.tables.mapping import apply_mapping
from benders.instances.tables.options import ReadOptions
from benders.io.reading import sheets_in
from benders.model.result import Result
from benders.report.page import STATUS_WORDS
from benders.report_parts.sections import counted, words
from benders.serve.state import State, instance_data, instance_from, read_source
from benders.serve.store import VERSION, Folder, Record, Source, Step

MAX_STEPS = 100


class Scenario:
    """Only the process that has claimed the folder may change it. A change that cannot be saved is not made."""

    def __init__(self, folder: Folder, record: Record, state: State | None = None) -> None:
        self.folder, self.record = folder, record
        self.state = state or self._load(self.step)

    @classmethod
    def create(cls, folder: Folder, name: str, source: Source) -> "Scenario":
        """A scenario whose one step is that its file was read, with or without mistakes."""
        state = _read(folder, source)
        step = Step(label=f"Open {source.name}", source=source, instance=_save_instance(folder, state))
        record = Record(format="benders-scenario", version=VERSION, name=name, changed="", steps=(step,), position=0)
        scenario = cls(folder, record, state)
        scenario.update()
        return scenario

    @property
    def id(self) -> str:
        return self.folder.path.name

    @property
    def step(self) -> Step:
        return self.record.steps[self.record.position]

    @property
    def to_undo(self) -> str:
        """The change that undoing would take back, if there is one."""
        return self.step.label if self.record.position else ""

    @property
    def to_redo(self) -> str:
        return next((step.label for step in self.record.steps[self.record.position + 1 :]), "")

    def update(self, state: State | None = None, **changes: Any) -> None:
        """Save these changes to the record, and then take them up together with the state."""
        state = state or self.state
        now = datetime.datetime.now(datetime.UTC).isoformat()
        record = self.record.replace(**changes, changed=now, summary=_summary(state))
        self.folder.write_record(record)
        self.record, self.state = record, state

    def push(self, label: str, state: State, **changes: Any) -> None:
        """Make a change. The steps that could be redone are dropped."""
        same = state.readable is self.state.readable
        step = Step(
            label=label,
            source=state.source,
            instance=self.step.instance if same else _save_instance(self.folder, state),
            result=state.result and self.folder.write_part(state.result.to_dict()),
            pins=dict(state.pins),
        )
        steps = (*self.record.steps[: self.record.position + 1], step)[-MAX_STEPS:]
        self.update(state, steps=steps, position=len(steps) - 1, **changes)

    def go(self, steps: int) -> None:
        """Undo with -1, and redo with 1."""
        position = self.record.position + steps
        if not 0 <= position < len(self.record.steps):
            raise InputError(f"there is nothing to {'undo' if steps < 0 else 'redo'}")
        self.update(self._load(self.record.steps[position], self.state), position=position)

    def read_again(self, label: str, source: Source) -> None:
        """Take the instance from a file. The latest plan is kept if it is valid, or can be mended by hand."""
        state = _read(self.folder, source)
        if state.readable is not None and (plan := self.latest_plan(state)) is not None:
            planned = state.with_plan(plan)
            state = planned if planned.valid or planned.editable else state
        self.push(label, state)

    def load_newer(self, source: Source) -> None:
        """Read another file with the choices made so far, except for those about headers and sheets that it lacks."""
        options = dict(self.state.source.options)
        with suppress(InputError):  # reading will say why
            grids = sheets_in(self.folder.path / source.part, options.get("encoding"))
            for option in ("columns", "sheets"):
                stated = options.pop(option, {}).items()
                if kept := {name: meaning for name, meaning in stated if _matches(grids, {option: {name: meaning}})}:
                    options[option] = kept
        self.read_again(f"Load {source.name}", source.replace(options=options))

    def latest_plan(self, state: State) -> Any:
        """The plan of the latest step that has one of this state's kind. It may not fit the state's instance."""
        if state.plan is not None:
            return state.plan
        for step in reversed(self.record.steps[: self.record.position + 1]):
            data: Mapping[str, Any] = self.folder.read_part(step.result) if step.result else {}
            if data.get("kind") == state.instance.kind and (plan := Result.from_dict(data).plan) is not None:
                return plan
        return None

    def _load(self, step: Step, present: State | None = None) -> State:
        if present is not None and step.instance == self.step.instance:
            instance = present.readable
        else:
            instance = instance_from(self.folder.read_part(step.instance)) if step.instance else None
        result = Result.from_dict(self.folder.read_part(step.result), instance) if step.result else None
        return State(step.source, instance, result, step.pins)


def _read(folder: Folder, source: Source) -> State:
    with suppress(InputError):  # the view Input reads the file again, to show the mistakes
        return State(source, read_source(folder.path / source.part, source))
    return State(source, None)


def _matches(grids: Sequence[Grid], choice: Mapping[str, Any]) -> bool:
    with suppress(InputError):
        apply_mapping(grids, ReadOptions(**choice))
        return True
    return False


def _save_instance(folder: Folder, state: State) -> str | None:
    return None if state.readable is None else folder.write_part(instance_data(state.readable))


def _summary(state: State) -> str:
    if state.result is None:
        return "The file has mistakes" if state.readable is None else "Not solved yet"
    if state.faults:
        return f"The plan has {counted(len(state.faults), 'fault')}"
    status, objective = STATUS_WORDS[state.result.status], state.result.objective
    if objective is None:
        return status
    noun = state.kind.counted(state.instance)
    return f"{status}: {counted(objective, noun) if noun else words(objective)}"
