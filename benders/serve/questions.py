"""Solving and asking why: what is sent to the worker, and what becomes of its reply."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from benders.core.errors import InputError
from benders.engine.events import Event
from benders.model.editor import Values
from benders.model.result import Result
from benders.serve.runner import Activity
from benders.serve.scenario import Scenario
from benders.serve.state import State
from benders.solving.checkpoint import Checkpoint
from benders.solving.jobs.worker import Job, Reply

_MAX_QUESTION_SECONDS = 300
_MAX_REPLAN_SECONDS = 60
_SPARE_SECONDS = 120
"""A job counts as hung so long after its time limit."""


@dataclass(frozen=True)
class Question:
    """A job for the worker.

    Attributes:
        title: What the page says while it runs.
        label: The name of the step that its result becomes, or the heading of its answer.
        view: The view that shows its answer.
        about: The state whose instance the job has. That may differ from the scenario's by a pin that is tried out.
        task: The function in `tasks.py`.
        arguments: Its arguments besides the instance.
    """

    title: str
    label: str
    view: str
    about: State
    task: str
    arguments: Mapping[str, Any]

    @property
    def seconds(self) -> float:
        return float(self.arguments["seconds"])

    def job(self) -> Job:
        arguments = {"instance": self.about.instance.to_dict(), **self.arguments}
        return Job(f"benders.serve.tasks:{self.task}", arguments, 1.5 * self.seconds + _SPARE_SECONDS)


@dataclass(frozen=True)
class Answer:
    """What the worker has said, as `tasks.py` describes it. It is shown for as long as the scenario is in `state`."""

    question: Question
    state: State
    paragraphs: Sequence[tuple[str, Sequence[str]]]
    remedies: Sequence[Mapping[str, Any]] = ()
    goal: str = ""
    proof: Sequence[tuple[str, Sequence[str]]] = ()
    failed: bool = field(default=False, kw_only=True)

    def remedied(self, number: int) -> tuple[str, State]:
        """The label and the state of the step that applies one of the remedies."""
        remedy, about = self.remedies[number], self.question.about
        if "instance" not in remedy:
            result = Result.from_dict(remedy["result"], about.instance)
            return remedy["text"], about.with_result(result)
        changed = about.kind.instance.parse(remedy["instance"])._with_origin(about.instance._origin)
        plan = Result.from_dict(remedy["result"], changed).plan
        if about.editable:
            return remedy["text"], about.with_draft(about.editor.adopt(plan, changed, remedy["eased"]))
        return remedy["text"], State(about.source, changed).with_plan(plan)


def solving(scenario: Scenario, seconds: float) -> Question:
    """Solve from the latest plan. One that is under way keeps its past."""
    state = scenario.state
    if state.today is not None:
        arguments = {"followed": _as_result(state, state.plan), "now": state.today, "options": {}}
        return Question("Replanning", "Solve", "plan", state, "replan", {**arguments, "seconds": seconds})
    plan = scenario.latest_plan(state)
    usable = plan is not None and (state.kind.repairs or not state.kind.faults(state.instance, plan))
    scenario.folder.checkpoint.unlink(missing_ok=True)
    arguments = {"start": _as_result(state, plan) if usable else None, "checkpoint": str(scenario.folder.checkpoint)}
    return Question("Solving", "Solve", "plan", state, "solve", {**arguments, "seconds": seconds})


def replanning(state: State, entered: Values, seconds: float) -> Question:
    """Take in the week's progress."""
    plan, now, options = state.editor.replanning(entered)
    arguments = {"followed": _as_result(state, plan), "now": now, "options": options}
    arguments["seconds"] = min(seconds, _MAX_REPLAN_SECONDS)
    return Question("Replanning", "Replan", "week", state, "replan", arguments)


def explaining(state: State, seconds: float) -> Question:
    """Why there is no plan, or no better one."""
    if state.kind.explain is None:
        raise state.kind.unavailable("explain")
    if state.today is not None:
        raise InputError("this question is about a programme from its beginning, and this one is under way")
    result = state.result.to_dict() if state.result and state.valid else None
    arguments = {"result": result, "seconds": min(seconds, _MAX_QUESTION_SECONDS)}
    return Question("Looking for reasons", "Why", "why", state, "explain", arguments)


def attempting(state: State, bar: str, seconds: float) -> Question:
    """Why a bar cannot stay where the plan has it."""
    pinned = state.with_draft(state.editor.apply("pin", {"bar": bar})[1])
    seconds = min(seconds, _MAX_QUESTION_SECONDS)
    arguments = {"start": _as_result(pinned, pinned.plan), "now": state.today, "seconds": seconds}
    label = f"Can {bar} go on {state.editor.place_words(bar)}?"
    return Question("Trying it there", label, "plan", pinned, "attempt", arguments)


def conclude(scenario: Scenario, question: Question, reply: Reply) -> Answer | None:
    """Take up the worker's result as a step, or return what there is to say instead."""
    data = reply.answer or {}
    result = Result.from_dict(data["result"], question.about.instance) if "result" in data else None
    if result is not None and result.status != "unknown":
        entered = {} if question.view == "week" else scenario.record.entered
        scenario.push(question.label, question.about.with_result(result), entered=entered)
        scenario.folder.checkpoint.unlink(missing_ok=True)
        return None
    if "paragraphs" in data:
        return Answer(question, scenario.state, **data)
    recovered, (cause, _, details) = recover(scenario), reply.message.partition("\n")
    points = []
    if reply.outcome == "refused":
        lead, points = cause, [line.strip() for line in details.splitlines()]
    elif reply.outcome != "finished":
        lead = f"The solver failed: {cause}. {'Its best plan is kept.' if recovered else 'Nothing has changed.'}"
    elif recovered:
        return None
    elif result is None or result.interrupted:
        lead = "It was stopped before anything was found."
    else:
        lead = "No plan was found in the time. That does not mean that there is none: a longer run may find one."
    return Answer(question, scenario.state, [(lead, points)], failed=True)


def recover(scenario: Scenario) -> bool:
    """Take up the best plan of a run that did not end in order, if its checkpoint is there and has one."""
    file, state = scenario.folder.checkpoint, scenario.state
    best = _best_in_checkpoint(scenario)[0] if file.exists() and state.readable is not None else None
    if best is not None:
        scenario.push("Keep the best plan of an unfinished run", best)
    file.unlink(missing_ok=True)
    return best is not None


def _best_in_checkpoint(scenario: Scenario) -> tuple[State | None, float | None]:
    """A checkpoint that is damaged, or belongs to another instance, has nothing."""
    state, plan, bound = scenario.state, None, None
    with suppress(InputError):
        plan, bound = Checkpoint(scenario.folder.checkpoint, state.instance).best
    bound = None if state.kind.approximate(state.instance) else bound
    if plan is None:
        return None, bound
    result = state.with_plan(state.kind.annotate(state.instance, plan, state.plan), bound).result
    return None if result is None else state.with_result(result), bound


class Watcher:
    """Follows a run by its checkpoint. It pauses in proportion to its work, so that most time goes to the solver."""

    def __init__(self, scenario: Scenario, activity: Activity) -> None:
        self._scenario, self._activity = scenario, activity
        self._seen, self._next_look = 0, 0.0

    def look(self) -> bool:
        """Bring the activity up to date, and return whether it has changed."""
        began, activity = time.monotonic(), self._activity
        try:
            written = self._scenario.folder.checkpoint.stat().st_mtime_ns
        except OSError:
            return False
        if written == self._seen or began < self._next_look:
            return False
        self._seen, (best, bound) = written, _best_in_checkpoint(self._scenario)
        spent = time.monotonic() - began
        self._next_look = began + 5 * spent
        objective = best.result.objective if best and best.result else None
        last = activity.events[-1] if activity.events else Event("bound", 0, None, None)
        if (objective, bound) == (last.objective, last.bound):
            return False
        better = objective is not None and objective < (math.inf if last.objective is None else last.objective)
        if better:  # drawing a plan takes some times longer than reading it
            activity.best, self._next_look = best, began + min(15 * spent, max(5, 5 * spent))
        activity.events.append(Event("plan" if better else "bound", round(activity.elapsed, 2), objective, bound))
        return True


def _as_result(state: State, plan: Any) -> dict[str, Any]:
    """The JSON form of a result that holds a plan and claims nothing."""
    return Result(state.instance.kind, "unknown", None, None, 0, plan).to_dict()
