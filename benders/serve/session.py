"""What the user can ask for, over all scenarios. Every method raises `InputError` for what cannot be done."""

import itertools
import threading
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benders.core.errors import InputError, unknown_choice
from benders.instances.examples import example_file
from benders.instances.files import read_bytes
from benders.instances.tables.options import ReadOptions
from benders.model.editor import Values
from benders.serve import questions
from benders.serve.questions import Answer, Question, Watcher
from benders.serve.runner import Activity, Runner
from benders.serve.scenario import Scenario
from benders.serve.state import LAYOUT_OPTIONS, READ_OPTIONS
from benders.serve.store import MAX_NAME_LETTERS, Folder, Store, input_part_name
from benders.solving.jobs.worker import Reply

Route = dict[str, str]
"""The parts of the page's address that change after an action, such as the scenario and the view."""

_MAX_SECONDS = 86_400


class Session:
    """Any thread may call it.

    Attributes:
        revision: Rises with every change, and tells the pages to ask for their regions again.
        activity: The job in hand, if there is one.
    """

    def __init__(self, store: Store) -> None:
        self.store, self.runner = store, Runner()
        self.revision = 0
        self.activity: Activity | None = None
        self._open: dict[str, Scenario] = {}
        self._answers: dict[str, Answer] = {}
        self._lock = threading.RLock()
        self._revisions = itertools.count(1)
        self._conductor: threading.Thread | None = None

    def close(self) -> None:
        """A run that is cut short leaves its best plan."""
        self.runner.close()
        if self._conductor is not None:
            self._conductor.join()
        for scenario in self._open.values():
            scenario.folder.release()

    def scenario(self, name: str) -> Scenario:
        """The scenario with this id. If another server has it open, this one gets a copy."""
        with self._lock:
            if name not in self._open:
                folder = self.store.folder(name)
                claimed = folder.claim()
                try:
                    scenario = Scenario(folder, folder.read_record())
                    if claimed:
                        questions.recover(scenario)
                except InputError:
                    folder.release()
                    raise
                self._open[name] = scenario if claimed else self._copy(scenario, scenario.record.name)
            return self._open[name]

    def to_compare(self, name: str) -> Scenario:
        """A scenario to look at, which is neither claimed nor copied."""
        if (opened := self._open.get(name)) and opened.id == name:
            return opened
        folder = self.store.folder(name)
        return Scenario(folder, folder.read_record())

    def answer(self, scenario: Scenario) -> Answer | None:
        answer = self._answers.get(scenario.id)
        return answer if answer is not None and answer.state is scenario.state else None

    def activity_of(self, scenario: Scenario) -> Activity | None:
        activity = self.activity
        return activity if activity is not None and activity.scenario == scenario.id else None

    def open_file(self, file: Path) -> Route:
        """Resume the latest scenario of the file as it is now, or begin one."""
        from benders.instances.tables.storage import folder_files

        content = folder_files(file) if file.is_dir() else read_bytes(file)
        name = file.resolve().name
        for scenario, record in self.store.records()[0].items():
            if record.steps[record.position].source.part == input_part_name(name, content):
                return _first_view(self.scenario(scenario))
        return self.upload(name, content)

    def upload(self, name: str, content: bytes | Mapping[str, bytes], into: str = "") -> Route:
        """Begin a scenario from a file, or take it as the newer input of the scenario `into`."""
        name = name.replace("\\", "/").rpartition("/")[2] or "upload"
        with self._lock:
            if into:
                scenario = self._idle(into)
                scenario.load_newer(scenario.folder.write_input(name, content))
            else:
                folder = self.store.new_folder()
                title = self._unused_name(name.rpartition(".")[0] or name)
                scenario = Scenario.create(folder, title, folder.write_input(name, content))
                self._open[scenario.id] = scenario
            self._changed()
            return _first_view(scenario)

    def check(self, name: str, values: Values) -> dict[str, Any]:
        """What the verifier says of a move, without making it."""
        state, bar = self.scenario(name).state, values.get("bar", "")
        moved = state.with_draft(state.editor.apply("move", values)[1])
        known = set(state.faults)
        faults = [fault for fault in moved.faults if bar in fault.ids or fault not in known]
        return {
            "place": moved.editor.place_words(bar),
            "faults": moved.editor.fault_words(faults),
            "others": len(moved.faults) - len(faults),
            "bars": sorted({name for fault in faults for name in fault.ids}),
        }

    def act(self, name: str, action: str, values: Values, seconds: float) -> Route:
        """Do what a button or a form asks for. `seconds` is the time limit for a job that it starts."""
        if not 0 < seconds <= _MAX_SECONDS:
            raise InputError(f"the time limit must be above 0 and at most {_MAX_SECONDS:,} seconds")
        with self._lock:
            try:
                if action == "example":
                    file = example_file(values.get("name", ""))
                    return self.upload(file.name, read_bytes(file))
                if action == "stop":
                    if self.activity is not None:
                        self.activity.stop()
                    return {}
                if action in ("copy", "rename", "delete"):
                    return self._manage(action, values.get("scenario") or name, values.get("name", ""), name)
                return self._change(self._idle(name), action, values, seconds) or {}
            finally:
                self._changed()

    def _change(self, scenario: Scenario, action: str, values: Values, seconds: float) -> Route | None:
        state = scenario.state
        match action:
            case "undo" | "redo":
                scenario.go(-1 if action == "undo" else 1)
            case "read":
                options = _with_choice(state.source.options, values)
                scenario.read_again("Read the file another way", state.source.replace(options=options))
            case "solve":
                self._refuse_if_busy()
                self._start(scenario, questions.solving(scenario, seconds))
                return {"view": "plan"}
            case "explain":
                self._start(scenario, questions.explaining(state, seconds))
                return {"view": "why"}
            case "attempt":
                self._start(scenario, questions.attempting(state, values.get("bar", ""), seconds))
            case "enter" | "replan":
                state.editor.replanning(values)
                scenario.update(entered={field: text for field, text in values.items() if text})
                if action == "replan":
                    self._start(scenario, questions.replanning(state, values, seconds))
            case "remedy":
                answer = self.answer(scenario)
                if answer is None or values.get("number", "") not in map(str, range(len(answer.remedies))):
                    raise InputError("this remedy is out of date; ask again")
                entered = {} if answer.question.view == "week" else scenario.record.entered
                scenario.push(*answer.remedied(int(values["number"])), entered=entered)
                return {"view": "plan"}
            case _:
                label, draft = state.editor.apply(action, values)
                scenario.push(label, state.with_draft(draft))
        return None

    def _manage(self, action: str, target: str, name: str, shown: str) -> Route:
        if action == "copy":
            original = self.to_compare(target)
            return {"scenario": self._copy(original, name.strip() or original.record.name).id, "view": "plan"}
        if action == "delete":
            self.store.delete(self._claimed(target))
            self._open = {key: one for key, one in self._open.items() if one.id != target}
            return {"scenario": ""} if target == shown else {}
        if not name.strip():
            raise InputError("a scenario needs a name")
        if name.strip() != (scenario := self.scenario(target)).record.name:
            scenario.update(name=self._unused_name(name))
        return {}

    def _claimed(self, name: str) -> Folder:
        if name in self._open and self._open[name].id == name:
            return self._idle(name).folder
        if not (folder := self.store.folder(name)).claim():
            raise InputError("this scenario is open in another benders serve")
        return folder

    def _copy(self, original: Scenario, name: str) -> Scenario:
        copy = Scenario(self.store.new_folder(original.folder), original.record, original.state)
        copy.update(name=self._unused_name(name))
        self._open[copy.id] = copy
        return copy

    def _unused_name(self, name: str) -> str:
        name, taken = name.strip()[:MAX_NAME_LETTERS], {record.name for record in self.store.records()[0].values()}
        numbered = (f"{name} ({number})" for number in itertools.count(2))
        return next(one for one in itertools.chain([name], numbered) if one not in taken)

    def _idle(self, name: str) -> Scenario:
        scenario = self.scenario(name)
        if self.activity_of(scenario):
            raise InputError("the solver is working on this scenario; wait for it, or press Stop")
        return scenario

    def _refuse_if_busy(self) -> None:
        if self.activity is not None:
            raise InputError("the solver is working on another scenario; wait for it, or press Stop")

    def _start(self, scenario: Scenario, question: Question) -> None:
        self._refuse_if_busy()
        self.activity = activity = Activity(scenario.id, question.title, question.seconds)
        self._answers.pop(scenario.id, None)
        self._conductor = threading.Thread(target=self._conduct, args=(scenario, question, activity), daemon=True)
        self._conductor.start()

    def _conduct(self, scenario: Scenario, question: Question, activity: Activity) -> None:
        watcher, shown_seconds = Watcher(scenario, activity), 0

        def watch() -> None:
            nonlocal shown_seconds
            if watcher.look() or int(activity.elapsed) > shown_seconds:
                shown_seconds = int(activity.elapsed)
                self._changed()

        try:
            reply: Reply = self.runner.run(activity, question.job(), watch)
            with self._lock:
                answer = questions.conclude(scenario, question, reply)
        except Exception as error:  # such as a full disk; the page must not be left waiting
            if not isinstance(error, InputError):
                traceback.print_exc()
            answer = Answer(question, scenario.state, [(f"The answer could not be kept: {error}", ())], failed=True)
        with self._lock:
            self._answers |= {scenario.id: answer} if answer else {}
            self.activity = None
            self._changed()

    def _changed(self) -> None:
        self.revision = next(self._revisions)


def _first_view(scenario: Scenario) -> Route:
    """The input, if something in it should be looked at before a first plan."""
    state = scenario.state
    unsettled = state.readable is None or (state.result is None and state.readable.input_notes)
    return {"scenario": scenario.id, "view": "input" if unsettled else "plan"}


def _with_choice(options: Mapping[str, Any], values: Values) -> dict[str, Any]:
    """The reading options with one `option` set to `value`, or for columns and sheets one `key`. Empty unsets it."""
    option, value = values.get("option", ""), values.get("value", "").strip()
    if option not in (known := (*READ_OPTIONS, *LAYOUT_OPTIONS)):
        raise unknown_choice("option", option, known)
    chosen: Any = value
    if option in ("columns", "sheets"):
        chosen = {key: text for key, text in {**options.get(option, {}), values.get("key", ""): value}.items() if text}
    changed = {name: choice for name, choice in {**options, option: chosen}.items() if choice}
    ReadOptions.checked(lambda _: None, **changed)
    return changed
