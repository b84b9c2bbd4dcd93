"""An instance and its plan at one step of a scenario."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import benders
from benders.core.errors import Fault, InputError
from benders.instances.base import Instance
from benders.instances.origin import Origin
from benders.io.reading import reading
from benders.model.editor import Draft, Editor
from benders.model.kind import Kind, kind_of, unproved_result, without_proof
from benders.model.result import REPLAN, Result, tidy
from benders.report.page import content_of
from benders.report_parts.sections import Content
from benders.serve.store import Source

READ_OPTIONS = ("encoding", "date_order", "decimal", "start_date")
LAYOUT_OPTIONS = ("columns", "sheets", "hidden_rows", "struck_rows", "workdays")

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class State:
    """It never changes, so what is worked out from it is kept. `readable` is None if the file has mistakes."""

    source: Source
    readable: Instance | None
    result: Result | None = None
    pins: Mapping[str, Any] = field(default_factory=dict)
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def instance(self) -> Instance:
        if self.readable is None:
            raise InputError("the file has mistakes; settle them under Input first")
        return self.readable

    @property
    def kind(self) -> Kind[Any, Any]:
        return kind_of(self.instance)

    @property
    def plan(self) -> Any:
        return None if self.result is None else self.result.plan

    @cached_property
    def faults(self) -> list[Fault]:
        """The rules that the plan breaks, from the kind's verifier."""
        return [] if self.plan is None else self.kind.faults(self.instance, self.plan)

    @property
    def valid(self) -> bool:
        return self.plan is not None and not self.faults

    @property
    def editable(self) -> bool:
        return self.readable is not None and self.kind.editor is not None

    @cached_property
    def editor(self) -> Editor:
        if self.kind.editor is None:
            raise self.kind.unavailable("changing a plan by hand")
        return self.kind.editor(Draft(self.instance, self.plan, self.pins))

    @property
    def today(self) -> int | None:
        """The day of the latest update, if the plan is under way."""
        return self.editor.today if self.editable else None

    @cached_property
    def content(self) -> Content:
        """The headline, the facts and the sections of the view Plan."""
        if self.editable and self.plan is not None:
            return self.editor.content(self.faults)
        return content_of(self.instance, self.plan if self.valid else None)

    def kept(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """What `make` gave when this key was first asked for."""
        if key not in self._kept:
            self._kept[key] = make()
        value: _Value = self._kept[key]
        return value

    def with_plan(self, plan: Any, bound: float | None = None) -> "State":
        """The state with a plan that no run has judged. A `bound` must be proved for this very instance."""
        if plan is None:
            return replace(self, result=None)
        kind, instance = self.kind, self.instance
        unjudged: Result = Result(kind.name, "unknown", None, bound, 0, plan, instance=instance)
        if faults := kind.faults(instance, plan):
            result = unjudged
        else:
            result = replace(unproved_result(instance, plan), bound=tidy(bound))
            proved = replace(result, status="optimal")
            result = proved if bound is not None and not benders.verify(instance, proved) else result
        state = replace(self, result=without_proof(result) if kind.approximate(instance) and not faults else result)
        state.__dict__["faults"] = faults
        return state

    def with_draft(self, draft: Draft) -> "State":
        """The state after a change by hand.

        The bound holds as long as the instance is the same. That of a replan is dropped, since it rests on the plan.
        """
        same = draft.instance is self.readable and self.result is not None and self.result.strategy != REPLAN
        bound = self.result.bound if same and self.result else None
        return State(self.source, draft.instance, None, draft.pins).with_plan(draft.plan, bound)

    def with_result(self, result: Result) -> "State":
        """The state with a run's result for this instance. If a pin lapses with it, its proof does too."""
        result = replace(result, instance=self.instance)
        if result.plan is None or not self.editable:
            return replace(self, result=result)
        draft = self.editor.adopt(result.plan)
        if draft.instance != self.instance:
            return self.with_draft(draft)
        return replace(self, result=replace(result, plan=draft.plan), pins=draft.pins)


def read_source(file: Path, source: Source) -> Instance:
    """The instance in a scenario's copy of the input, or `InputError`."""
    layout = {name: source.options.get(name) for name in LAYOUT_OPTIONS}
    encoding, date_order, decimal, start_date = (source.options.get(name) for name in READ_OPTIONS)
    with reading(file, encoding, date_order, decimal, start_date, **layout) as opened:
        instance: Instance = opened.instance()
    named_after_copy = instance.name.startswith(file.name.partition(".")[0])
    return instance.replace(name=source.name.partition(".")[0]) if named_after_copy else instance


def instance_data(instance: Instance) -> dict[str, Any]:
    """The JSON form of an instance together with what else its file held."""
    return {
        "instance": instance.to_dict(),
        "notes": [note.to_dict() for note in instance.input_notes],
        "other_columns": {header: dict(texts) for header, texts in instance.other_columns.items()},
    }


def instance_from(data: Mapping[str, Any]) -> Instance:
    """The inverse of `instance_data`."""
    notes = tuple(benders.Note(**{**note, "choices": tuple(note.get("choices", ()))}) for note in data["notes"])
    instance: Instance = benders.from_dict(data["instance"])
    return instance._with_origin(Origin(notes, data["other_columns"]))
