"""How far in time a strategy has to look."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from benders.instances.project.fields import NO_FAMILY
from benders.instances.project.problem import Problem, TaskMode
from benders.instances.project.timeline import Timeline

_LONGEST_TABLE = 4_000_000
_LONGEST = 2**36


def _timelines(problem: Problem) -> set[Timeline]:
    calendars = {mode.calendar for task in problem.tasks for mode in task.modes if mode.calendar is not None}
    return calendars | {capacity for capacity in problem.renewables if not capacity.constant}


def _reach(mode: TaskMode) -> int:
    """A time in which the mode's least work gets done, from any start after its calendar has settled."""
    if not mode.interruptible or mode.calendar is None:
        return mode.min_duration
    settled, cycle = mode.calendar.settled, mode.calendar.cycle
    each = mode.calendar.total(settled + cycle) - mode.calendar.total(settled)
    return -(-mode.min_duration // each) * cycle if each else 0


@dataclass(frozen=True)
class Horizon:
    """If there is any schedule, a best one ends by `safe`. Most problems need no more than `first`.

    Say that an event covers the time from itself to the end of the longest lag, work, setup or cleaning that must
    follow it. Look at the time after all releases, first setups and due times with a cost of earliness, when all
    timelines repeat with a common cycle. A whole cycle there that holds no event and is not covered can be cut out of
    a schedule: minimum times are met before it, maximum times only shrink, events keep their order and their places
    in the cycle, and no cost grows. What remains is the covered time, and less than one cycle before each event.
    """

    problem: Problem
    first: int
    safe: int
    longest: int

    @classmethod
    def of(cls, problem: Problem) -> "Horizon":
        timelines = _timelines(problem)
        settled = max([0, *(task.release for task in problem.tasks), *(line.settled for line in timelines)])
        settled = max([settled, *(task.due or 0 for task in problem.tasks if task.early_weight)])
        settled = max([settled, *(t for u in problem.units for (a, _), t in u.setups.items() if a == NO_FAMILY)])
        cycle = math.lcm(*(line.cycle for line in timelines))
        after = [0] * (2 * len(problem.tasks))
        for tail, _, lag in problem.arcs:
            after[tail] = max(after[tail], lag)
        for unit, unit_tasks in zip(problem.units, problem.unit_tasks, strict=True):
            longest = {before: time for (before, _), time in sorted(unit.setups.items(), key=lambda entry: entry[1])}
            for at in unit_tasks:
                after[2 * at + 1] = max(after[2 * at + 1], unit.cleaning_time, longest.get(problem.tasks[at].family, 0))
        plain = covered = settled
        for at, task in enumerate(problem.tasks):
            plain += max(after[2 * at], *(mode.min_duration for mode in task.modes)) + after[2 * at + 1]
            covered += max(after[2 * at], *map(_reach, task.modes)) + after[2 * at + 1]
        safe = covered + len(after) * (cycle - 1)
        deadlines = [task.deadline for task in problem.tasks if task.deadline is not None]
        if len(deadlines) == len(problem.tasks):
            safe = min(safe, max(deadlines, default=0))
        longest_modelled = _LONGEST_TABLE if cycle > 1 or any(line.highest == 1 for line in timelines) else _LONGEST
        return cls(problem, min(safe, plain + cycle - 1, longest_modelled), safe, longest_modelled)

    def growing(self) -> Iterator[int]:
        """Ever longer horizons, up to the safe one or the longest that can be modelled."""
        horizon, last = self.first, min(self.safe, self.longest)
        while horizon < last:
            yield horizon
            horizon = 4 * horizon + 1
        yield last

    def beyond(self, horizon: int) -> float:
        """A cost below which no schedule needs to go past the horizon: one of its tasks would end later."""
        if horizon >= self.safe:
            return math.inf
        tasks = enumerate(self.problem.tasks)
        late = (at for at, task in tasks if task.deadline is None or task.deadline > horizon)
        return min((self.problem.time_cost({at: horizon + 1}) for at in late), default=math.inf)

    def within(self, horizon: int, most: float) -> int:
        """The part of a horizon that schedules which cost at most `most` can reach."""
        weight = self.problem.weights.makespan
        return min(horizon, int(most) // weight) if weight and most < math.inf else horizon
