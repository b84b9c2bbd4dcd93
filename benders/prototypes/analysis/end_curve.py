"""Fleet size against the day on which testing ends (Limtanyakul 2009, section 5.5)."""

import math
from itertools import count

from benders.core.budget import Budget
from benders.instances.prototypes.analysis.variations import at_most, counting, ending_by
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.frontier import Frontier

_FIRST_CHECK_SECONDS = 0.25
_GROWTH = 3
_PROOF_CHECKS = 8
"""An attempt to prove a point may take as long as this many checks."""


class EndCurve:
    """Bisects on the last day for each size. What stays undecided is asked again in the next round, with more time."""

    def __init__(self, instance: Instance, analysis: ProgrammeAnalysis) -> None:
        self._instance, self._analysis = instance, analysis
        durations = {test.id: test.duration for test in instance.tests}
        self.frontier = Frontier(instance, lambda p: max((s + durations[n] for n, s in p.starts().items()), default=0))

    def work(self, budget: Budget) -> None:
        frontier, problem = self.frontier, presolve(counting(self._instance))
        end = math.inf if problem is None else int((problem.earliest + problem.duration).max(initial=0))
        frontier.update_bound(frontier.largest, end)
        for round_ in count():
            check_seconds = _FIRST_CHECK_SECONDS * _GROWTH ** min(round_, 20)
            self._smallest_fleet(budget, check_seconds)
            if frontier.sizes():
                self.improve(frontier.largest, budget.slice(budget.remaining / 4), check_seconds)
                if not round_:
                    self._fewest(int(frontier.value(frontier.largest)), budget.slice(min(2, budget.remaining / 10)))
            sizes = _coarse_to_fine(frontier.sizes())
            for at, size in enumerate(sizes):
                if size in frontier.sizes():
                    self.improve(
                        size, budget.slice(max(6 * check_seconds, budget.remaining / (len(sizes) - at))), check_seconds
                    )
            if budget.expired or all(map(frontier.settled, [*frontier.sizes(), self._too_few(), frontier.largest])):
                return

    def _too_few(self) -> int:
        """The largest size without a plan so far."""
        sizes = self.frontier.sizes()
        return max(0, sizes.start - 1) if sizes else self.frontier.largest

    def _smallest_fleet(self, budget: Budget, check_seconds: float) -> None:
        frontier = self.frontier
        if frontier.settled(self._too_few()) or 0 in frontier.sizes():
            return
        self._analysis.stage("the smallest fleet")
        attempt = budget.slice(min(20 * check_seconds, budget.remaining / (5 if frontier.sizes() else 2)))
        result = self._analysis.minimise(counting(self._instance), attempt, frontier.plan(self._too_few() + 1))
        frontier.submit_solution(result.plan)
        frontier.update_bound(frontier.largest if result.bound is None else round(result.bound) - 1, math.inf)

    def _fewest(self, day: int, budget: Budget) -> None:
        """Find where the curve levels off. A fleet below the bound cannot end by this day."""
        result = self._analysis.minimise(
            ending_by(self._instance, day), budget, self.frontier.plan(self.frontier.largest)
        )
        self.frontier.submit_solution(result.plan)
        self.frontier.update_bound(round(result.bound or 0) - 1, day + 1)

    def improve(self, size: int, budget: Budget, check_seconds: float) -> None:
        """Halve the days above the undecided ones, in search of a plan, and then those below, for a bound.

        Each question starts from the best plan within the size, which at first is that of the next smaller fleet.
        """
        frontier, undecided = self.frontier, list[int]()
        self._analysis.stage(f"the last day with {size} prototypes")
        if check_seconds > _FIRST_CHECK_SECONDS:
            self._prove(size, budget.slice(min(_PROOF_CHECKS * check_seconds, budget.remaining * 2 / 3)))
        while not (budget.expired or frontier.settled(size)):
            low, high = int(frontier.bound(size)), int(frontier.value(size))
            between = [day for day in undecided if low <= day < high]
            if between and max(between) + 1 < high:
                low = max(between) + 1
            elif between:
                high = min(between)
            if low == high:
                break
            day = (low + high) // 2
            question = at_most(ending_by(self._instance, day), size)
            answer = self._analysis.decide(question, budget.slice(check_seconds), frontier.plan(size))
            frontier.submit_solution(answer.plan)
            if answer.impossible:
                frontier.update_bound(size, day + 1)
            elif answer.plan is None:
                undecided.append(day)

    def _prove(self, size: int, budget: Budget) -> None:
        """After the first round the best plan is mostly optimal, and refuting the day before its end shows that."""
        frontier = self.frontier
        if not frontier.settled(size) and math.isfinite(end := frontier.value(size)):
            question = at_most(ending_by(self._instance, int(end) - 1), size)
            answer = self._analysis.decide_by_allocation(question, budget)
            frontier.submit_solution(answer.plan)
            if answer.impossible:
                frontier.update_bound(size, end)


def _coarse_to_fine(sizes: range) -> list[int]:
    """Every eighth size, then every fourth, and so on, so that a run which ends early has the shape of the curve."""
    return sorted(sizes, key=lambda size: -math.gcd(size - sizes.start, 8))
