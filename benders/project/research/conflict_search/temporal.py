"""The earliest times under lags, calendars and disjunctive precedences, with the resources left out.

Each of these rules only ever pushes an event later as others come later, so there is one schedule that is earliest
in every event at once, and raising events until no rule is broken reaches it.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from benders.core.budget import Budget
from benders.instances.project.problem import Problem, TaskMode


class OutOfTime(Exception):
    """The budget ended, so nothing is known about the node at hand."""


class Delay(NamedTuple):
    """The event waits for the first of: the time `until`, or one of the events in `after` plus its lag."""

    event: int
    after: tuple[tuple[int, int], ...]
    until: float = math.inf


class Choice(NamedTuple):
    mode: int
    units: tuple[int, ...]


@dataclass
class ScheduleNode:
    """All schedules with these choices and delays. In none of them does an event come before its entry in `times`.

    `watching` lists the delays under each event that they wait for. `spare` is what each budget has left if the
    undecided tasks spend their least.
    """

    times: list[int]
    choices: list[Choice | None]
    watching: dict[int, tuple[Delay, ...]]
    spare: list[int]
    bound: int = 0

    def copy(self) -> "ScheduleNode":
        return ScheduleNode(self.times.copy(), self.choices.copy(), self.watching.copy(), self.spare.copy())


class Network:
    """The temporal rules of a problem, for the schedules that end by `horizon`."""

    def __init__(self, problem: Problem, horizon: int, budget: Budget) -> None:
        self.problem, self.horizon, self._budget = problem, horizon, budget
        self._arcs_from: list[list[tuple[int, int]]] = [[] for _ in range(2 * len(problem.tasks))]
        self._sources: list[list[int]] = [[2 * at, 2 * at + 1] for at in range(len(problem.tasks))]
        for tail, head, lag in problem.arcs:
            self._arcs_from[tail].append((head, lag))
            self._sources[head // 2].append(tail)
        self._any_mode = [
            TaskMode(min_duration=task.shortest, max_duration=task.longest, skip=task.optional)
            for task in problem.tasks
        ]

    def mode(self, node: ScheduleNode, task: int) -> TaskMode:
        """The chosen mode, or one that is as free in time as all of the task's, and a skip if the task may be one."""
        choice = node.choices[task]
        return self._any_mode[task] if choice is None else self.problem.tasks[task].modes[choice.mode]

    def sources(self, task: int) -> list[int]:
        """The events that can push a task, its own among them."""
        return self._sources[task]

    def impose(self, node: ScheduleNode, delays: Iterable[Delay]) -> bool:
        """Add delays to the node and settle it."""
        moved = []
        for delay in delays:
            if (time := _release(delay, node.times)) > self.horizon:
                return False
            node.watching |= {event: (*node.watching.get(event, ()), delay) for event, _ in delay.after}
            node.times[delay.event] = max(node.times[delay.event], int(time))
            moved.append(delay.event)
        return self.propagate(node, moved)

    def propagate(self, node: ScheduleNode, moved: Iterable[int]) -> bool:
        """Pass on the moves of some events, and set the node's bound. False if no schedule is left."""
        times, tasks = node.times, self.problem.tasks
        queue = deque(dict.fromkeys(event // 2 for event in moved))
        waiting = set(queue)
        while queue:
            if self._budget.expired:
                raise OutOfTime
            waiting.remove(at := queue.popleft())
            if (mode := self.mode(node, at)).skip:
                continue
            deadline = tasks[at].deadline
            last = self.horizon if deadline is None else min(deadline, self.horizon)
            if (span := earliest_span(mode, times[2 * at], times[2 * at + 1], last)) is None:
                return False
            times[2 * at : 2 * at + 2] = span
            for event in (2 * at, 2 * at + 1):
                pushes = [(head, times[event] + lag) for head, lag in self._arcs_from[event]]
                pushes += [(delay.event, int(_release(delay, times))) for delay in node.watching.get(event, ())]
                for head, time in pushes:
                    if time > times[head]:
                        times[head] = time
                        if head // 2 not in waiting:
                            waiting.add(head // 2)
                            queue.append(head // 2)
        ends = {at: times[2 * at + 1] for at in range(len(tasks)) if not self.mode(node, at).skip}
        node.bound = self.problem.time_cost(ends)
        return True


def _release(delay: Delay, times: list[int]) -> float:
    return min([delay.until, *(times[event] + lag for event, lag in delay.after)])


def earliest_span(mode: TaskMode, start: int, end: int, last: int) -> tuple[int, int] | None:
    """The earliest start and end, from these on and up to `last`, that keep the mode's durations and calendar."""
    calendar = mode.calendar
    while True:
        before = start, end
        if calendar is not None and mode.interruptible:
            done = calendar.reaching(calendar.total(start) + mode.min_duration)
            end = max(end, start, last + 1 if done is None else done)
            if mode.max_duration is not None and end > start:  # some work must be left one instant before the end
                enough = calendar.reaching(calendar.total(end - 1) + 1 - mode.max_duration)
                start = max(start, end if enough is None or not mode.max_duration else enough)
        else:
            end = max(end, start + mode.min_duration)
            start = start if mode.max_duration is None else max(start, end - mode.max_duration)
        if end > last:
            return None
        if calendar is None:
            return start, end
        pause = calendar.first(start, most=0)
        if pause is not None and (pause == start or (pause < end and not mode.interruptible)):
            resumed = calendar.first(pause, least=1)
            start = last + 1 if resumed is None else resumed
        if (start, end) == before:
            return before
