"""The ready-made subproblem for a cumulative resource with time windows."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from benders.core.budget import Budget
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.ready_made.dual_feasible import Scales, from_prices
from benders.cuts.ready_made.rows import Items
from benders.cuts.types import Auxiliary, Condition
from benders.framework.ready_made import arguments
from benders.framework.ready_made.arguments import ByKey
from benders.framework.ready_made.base import ReadyMade
from benders.framework.ready_made.reassignment import reassign
from benders.framework.ready_made.scheduling import ScheduleQuestion, is_compiled
from benders.subproblems.custom import Answer, Subproblem

_NO_DEADLINE = 10**16
_QUICK_DESCENTS = 6


def cumulative(
    jobs: Mapping[Any, Any] | Sequence[Any],
    duration: ByKey,
    demand: ByKey = 1,
    capacity: int = 1,
    *,
    release: ByKey = 0,
    deadline: ByKey | None = None,
    makespan: Any = None,
) -> Subproblem:
    """Make the subproblem of scheduling the chosen jobs, without interruption, on one resource.

    The data of a job is looked up as ``duration[key]``, so it may be a list or a mapping, or one number for all jobs.
    All numbers are whole and not negative.

    Args:
        jobs: For each job's key, the master's binary variable that puts it on this resource.
        duration: How long each job runs.
        demand: How much of the capacity each job takes while it runs.
        capacity: The most that the running jobs may take together.
        release: The earliest start of each job.
        deadline: The latest end of each job. By default there is none.
        makespan: A variable of the master that must be at least the last end, or a fixed limit on that end.

    Returns:
        The subproblem. Its solution maps each chosen job's key to its start.

    Raises:
        InputError: If a variable is not binary, or a number is missing, negative, fractional or too large.
    """
    call = "cumulative"
    variables = arguments.binary_variables(call, "jobs", jobs)
    keys, capacity = list(variables), arguments.whole_number(call, "capacity", capacity, 1)
    given = {"duration": duration, "demand": demand, "release": release}
    durations, demands, releases = (arguments.whole_numbers(call, name, data, keys) for name, data in given.items())
    due = (
        np.full(len(keys), _NO_DEADLINE)
        if deadline is None
        else arguments.whole_numbers(call, "deadline", deadline, keys)
    )
    estimate, limit = (None, None) if makespan is None else arguments.variable_or_limit(call, "makespan", makespan)
    span = int(releases.max(initial=0) + durations.sum())
    arguments.check_product(call, "the capacity times the total duration", capacity * span)
    problem = CumulativeProblem(
        durations, demands, releases, due if limit is None else np.minimum(due, limit), capacity
    )
    return CumulativeSubproblem(problem, variables, estimate).subproblem(reassign)


class CumulativeSubproblem(ReadyMade[CumulativeProblem]):
    """The compiled searches come first. The preemptive relaxation and CP-SAT join in when those take long."""

    name = "cumulative"

    def __init__(self, problem: CumulativeProblem, variables: Mapping[Hashable, Any], estimate: Any) -> None:
        super().__init__(problem, variables, estimate, None)
        self.ceiling = problem.horizon
        self._questions: dict[tuple[Items, int], ScheduleQuestion] = {}

    def relaxation(self, _block: Any) -> Iterator[Condition | Auxiliary]:
        yield from super().relaxation(_block)
        if self.estimate is not None:
            yield from self.conditions(self.problem.makespan_rows())

    def as_resource(self) -> CumulativeProblem:
        return self.problem

    def solution(self, items: Items, layout: Sequence[int]) -> dict[Hashable, int]:
        return {self.keys[item]: start for item, start in zip(items, layout, strict=True)}

    def guess(self, items: Items) -> Answer:
        earliest_end = self._earliest_end
        bound, best = max(earliest_end[item] for item in items), Answer.undecided()
        if self.estimate is not None:
            sizes, capacity = self.problem.functions
            energy = sizes[:, list(items)] @ self.problem.duration[list(items)]
            bound = max(bound, int(self.problem.release[list(items)].min() + (-(-energy // capacity)).max()))
        for _ in range(1 if self.estimate is None else _QUICK_DESCENTS):
            if bound > (end := int(min(self.ceiling, best.cost - 1))):
                break
            running = self._running(items)
            found = self._question(running, end, self.problem.functions).guess() if running else Answer.feasible([])
            found = self._with_makespan(items, found, end)
            bound = max(bound, found.bound)
            if found.solution is None:
                break
            best = found
        return Answer(best.solution, best.cost, bound)

    def reach(self, items: Items, target: int, seconds: float, budget: Budget) -> Answer:
        from benders.subproblems.ready_made import models

        running = self._running(items)
        if (items, target) not in self._questions:
            if any(self.problem.violated(self.problem.indicator(items).astype(np.float64), target)):
                return Answer.infeasible()
            # Most questions are decided in less time than the LP takes.
            question = self._question(running, target, self.problem.functions)
            if (found := question.decide(budget.slice(0.004))).bound >= found.cost:
                return self._with_makespan(items, found, target)
            self._questions[items, target] = self._question(running, target, self._with_priced_function(items, budget))
        question = self._questions[items, target]
        if not (question.is_small and is_compiled()):
            share = 0.1
        elif question.has_one_window:
            share = 1 if seconds < 1 else 0.85  # CP-SAT is rarely the first to decide these
        else:
            share = 1 if seconds < 0.02 else 0.5
        found = question.decide(budget.slice(share * seconds))
        if found.bound < found.cost and share < 1:
            found = models.schedule(self.problem, running, target, budget.slice((1 - share) * seconds))
        return self._with_makespan(items, found, target)

    @cached_property
    def _earliest_end(self) -> list[float]:
        ends: list[float] = (self.problem.release + self.problem.duration).tolist()
        return [math.inf if impossible else end for end, impossible in zip(ends, self.problem.impossible, strict=True)]

    @cached_property
    def _needs_nothing(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.problem.sizes == 0).tolist())

    def _running(self, items: Items) -> Items:
        """The jobs that take some capacity for some time. The others start at their release."""
        return tuple(item for item in items if item not in self._needs_nothing) if self._needs_nothing else items

    def _question(self, running: Items, end: int, functions: Scales) -> ScheduleQuestion:
        jobs, problem = np.array(running), self.problem
        own = Scales(functions.sizes[:, jobs], functions.capacity)
        return ScheduleQuestion(
            problem.duration[jobs], problem.release[jobs], np.minimum(problem.deadline[jobs], end), own
        )

    def _with_makespan(self, items: Items, found: Answer, end: int) -> Answer:
        """The answer about all jobs, from the one on whether the running jobs can end by `end`."""
        if found.solution is None:
            return Answer.undecided(bound=end + 1 if found.bound == math.inf else 0)
        starts = found.solution
        if len(starts) < len(items):
            given = iter(starts)
            starts = [int(self.problem.release[item]) if item in self._needs_nothing else next(given) for item in items]
        return Answer(starts, int((self.problem.duration[list(items)] + starts).max()), 0)

    def _with_priced_function(self, items: Items, budget: Budget) -> Scales:
        """The usual functions, and the one that is best for these jobs: the dual of their preemptive schedule."""
        from benders.subproblems.ready_made.patterns import pattern_prices

        problem = self.problem
        amounts = problem.duration * problem.indicator(items)
        prices = pattern_prices(problem.demand, problem.capacity, amounts, budget)
        function = from_prices(problem.demand, problem.capacity, prices)
        in_window, for_makespan = problem.priced_rows(items, function)
        self._proofs[items] = [in_window] * bool(in_window.weights[list(items)].sum() > in_window.limit)
        self._proofs[items] += [for_makespan] * (self.estimate is not None)
        return Scales(*(np.concatenate(pair) for pair in zip(problem.functions, function, strict=True)))
