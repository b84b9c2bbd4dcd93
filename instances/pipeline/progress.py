"""Derives the state of every test from the plan being followed and the outcomes that the user reports."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from benders.core.errors import InputError, Mistake
from benders.instances import base
from benders.instances.pipeline.evaluate import stated_order
from benders.instances.pipeline.followed import adapted
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan, PlannedTest
from benders.instances.pipeline.problem import Problem, problem_of

Outcomes = Mapping[str, float | None] | Iterable[str]
"""Ids of tests, or each id with the time at which the test ended."""

_Times = dict[str, float | None]


@dataclass(frozen=True)
class PipelineProgress:
    """How far a pipeline has got.

    Attributes:
        now: The current time.
        passed: The tests that have passed.
        failed: The tests that have failed.
        running: For each test under way, its entry in the plan and the time for which it has run.
        ended: When each passed or failed test ended.
    """

    now: float
    passed: frozenset[str]
    failed: frozenset[str]
    running: dict[str, tuple[PlannedTest, float]]
    ended: dict[str, float]


def state_after(
    instance: Instance,
    plan: Plan,
    passed: Outcomes,
    failed: Outcomes,
    now: float | None,
    started: Mapping[str, float],
    waiting: Iterable[str],
) -> PipelineProgress:
    """The state after the reported outcomes. The plan may be older than the instance's last changes.

    A test that is reported without a time ended as planned, or now if the plan has no times.
    """
    problem, plan = problem_of(instance), adapted(instance, plan)
    if not isinstance(started, Mapping):
        raise InputError("started must give each test with the time of its start")
    told = {"passed": passed, "failed": failed, "started": started, "waiting": waiting}
    reported = {word: _times(word, given) for word, given in told.items()}
    _refuse(_naming_mistakes(problem, reported))
    planned = {name: PlannedTest(id=name) for name in problem.ids} | {test.id: test for test in plan.tests}
    ends = {name: time for word in ("passed", "failed") for name, time in reported[word].items()}
    _refuse(_time_mistakes(instance, reported, now))
    if problem.timed:
        for name in (name for name, time in ends.items() if time is None and planned[name].start is not None):
            length = problem.mean_duration[problem.index[name]] * problem.tick
            ends[name] = min(float((planned[name].start or 0.0) + length), math.inf if now is None else now)
    if now is None:
        if not ends or None in ends.values():
            raise InputError("say what time it is now, or when each of the tests ended")
        now = max(time for times in (ends, reported["started"]) for time in times.values() if time is not None)
    ended = {name: now if time is None else time for name, time in ends.items()}
    starts = _starts(problem, plan, reported, ended)
    running = {
        name: (planned[name], now - start)
        for name, start in starts.items()
        if name in reported["started"] or instance.tests[problem.index[name]].running or _before(problem, start, now)
    }
    state = PipelineProgress(float(now), frozenset(reported["passed"]), frozenset(reported["failed"]), running, ended)
    _refuse(_state_mistakes(problem, state))
    return state


def _refuse(mistakes: Iterable[Mistake]) -> None:
    if found := [Mistake(m.cause, m.path, m.place or ".".join(map(str, m.path))) for m in mistakes]:
        raise InputError(found)


def _before(problem: Problem, one: float, other: float) -> bool:
    return one < other - problem.epsilon * problem.tick


def _times(word: str, given: Outcomes) -> _Times:
    if isinstance(given, Mapping):
        return {str(name): time for name, time in given.items()}
    if not isinstance(given, Iterable):
        raise InputError(f"{word} must list the ids of tests, not {given!r}")
    return dict.fromkeys([given] if isinstance(given, str) else map(str, given))


def _naming_mistakes(problem: Problem, reported: dict[str, _Times]) -> Iterator[Mistake]:
    for word, names in reported.items():
        yield from base.unknown_ids((word,), "test", names, problem.index)
    for name, count in Counter(name for names in reported.values() for name in names).items():
        if count > 1:
            yield Mistake(
                f"{name!r} is listed as {' and as '.join(word for word in reported if name in reported[word])}"
            )


def _time_mistakes(instance: Instance, reported: dict[str, _Times], now: float | None) -> Iterator[Mistake]:
    def usable(time: object) -> bool:
        return isinstance(time, Real) and not isinstance(time, bool) and instance.now <= float(time) <= base.MAX_TIME

    span = f"must be a time from {instance.now:g} to {base.MAX_TIME}"
    if now is not None and not usable(now):
        yield Mistake(f"{span}, not {now!r}", ("now",))
        return
    for word, times in reported.items():
        for name, time in times.items():
            if (time is not None or word == "started") and not usable(time):
                yield Mistake(f"{span}, not {time!r}", (word, name))
            elif time is not None and now is not None and time > now:
                yield Mistake(f"is {time:g}, which is later than now, {now:g}", (word, name))


def _starts(problem: Problem, plan: Plan, reported: dict[str, _Times], ended: dict[str, float]) -> dict[str, float]:
    """When each open test of a surviving product starts, for those that wait for nothing any more.

    A test that is dropped with its product releases those that wait for it at that moment.
    """
    instance, order = problem.instance, stated_order(problem, plan)
    released = np.array([ended.get(name, math.inf) for name in problem.ids])
    for name in reported["failed"]:
        dropped = problem.same_product[problem.index[name]]
        released[dropped] = np.minimum(released[dropped], ended[name])
    held = [problem.index[name] for name in (*reported["waiting"], *reported["started"])]
    stated = ((name, time) for name, time in reported["started"].items() if math.isinf(released[problem.index[name]]))
    starts = {name: time for name, time in stated if time is not None}
    for test in plan.tests:
        at = problem.index[test.id]
        if math.isinf(released[at]) and at not in held:
            free = float(released[order[:, at]].max(initial=instance.now))
            if math.isfinite(free):
                starts[test.id] = max(free, test.start or 0.0)
    return starts


def _state_mistakes(problem: Problem, state: PipelineProgress) -> Iterator[Mistake]:
    for name in (name for name in problem.ids if name in state.passed | state.failed or name in state.running):
        for earlier in np.flatnonzero(problem.required[:, problem.index[name]]):
            if problem.ids[earlier] not in state.passed:
                yield Mistake(f"{name!r} cannot have started, since {problem.ids[earlier]!r} is not listed as passed")
    for name, (_, elapsed) in state.running.items():
        longest = float(problem.longest[problem.index[name]].max()) * problem.tick
        if not _before(problem, elapsed, longest):
            yield Mistake(
                f"{name!r} has been running since {state.now - elapsed:g} and takes at most {longest:g}: "
                "list it as passed, failed or waiting, say when it started, or give it a longer duration"
            )
