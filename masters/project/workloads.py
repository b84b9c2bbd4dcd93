"""A bound on the makespan from the best way to spread the work over the resources, when modes leave a choice."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from benders.core.budget import Budget
from benders.instances.project.paths import heads_and_tails
from benders.instances.project.problem import Problem, TaskMode
from benders.masters import highs

_PRECISION = 2**60
_SMALLEST_ENTRY = 1e-8


class Workloads:
    """Rows of the form ``sum over the chosen modes <= capacity * makespan + limit``, which every schedule keeps.

    A renewable or a unit has a row for its work. That work lies between the least head and the least tail of the tasks
    that may use it, so their sum is taken off the makespan. No more than the longest path is taken off, which keeps the
    row true if nothing uses the resource. A budget has a row with the capacity 0.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._entries = [[self._entries_of(mode) for mode in task.modes] for task in problem.tasks]
        heads, tails = heads_and_tails(problem)
        paths = (heads[at] + task.shortest + tails[at] for at, task in enumerate(problem.tasks) if not task.optional)
        longest_path, users = max(paths, default=0), defaultdict(list)
        for at, modes in enumerate(self._entries):
            for row in {row for entries in modes for row in entries}:
                users[row].append(at)
        self._capacities = [line.highest for line in problem.renewables] + [1] * len(problem.units)
        self._limits = []
        for row, capacity in enumerate(self._capacities):
            idle = sum(min((times[at] for at in users[row]), default=0) for times in (heads, tails))
            self._limits.append(-capacity * min(idle, longest_path))
        self._capacities += [0] * len(problem.budgets)
        self._limits += problem.budgets

    def least_makespan(self, budget: Budget) -> int:
        """A makespan below which there is no schedule. It is 0 if the budget ends first.

        Any sum of the rows with non-negative factors holds too, and in it each task adds at least what its cheapest
        mode does. The factors are the duals of the LP, but the sum is exact, so no rounding error can make it false.
        """
        factors = self._factors(budget)
        capacity = sum(factor * each for factor, each in zip(factors, self._capacities, strict=True))
        work = sum(
            min(sum(factors[row] * amount for row, amount in entries.items()) for entries in modes)
            for modes in self._entries
        )
        work -= sum(factor * limit for factor, limit in zip(factors, self._limits, strict=True))
        return max(0, -(-work // capacity)) if capacity else 0

    def _entries_of(self, mode: TaskMode) -> dict[int, int]:
        """What a mode adds to each row: first the renewables, then the units, then the budgets."""
        first_unit = len(self._problem.renewables)
        first_budget = first_unit + len(self._problem.units)
        entries = {renewable: amount * mode.min_duration for renewable, amount in mode.demands.items()}
        if not mode.joins:
            entries |= {first_unit + choice[0]: mode.min_duration for choice in mode.units if len(choice) == 1}
        entries |= {first_budget + budget: amount for budget, amount in mode.consumption.items()}
        return {row: amount for row, amount in entries.items() if amount}

    def _factors(self, budget: Budget) -> Sequence[int]:
        """The duals of the LP that mixes each task's modes for the least makespan, as whole numbers."""
        count = len(self._limits)
        columns = [{row: -capacity for row, capacity in enumerate(self._capacities) if capacity}]
        columns += [entries | {count + at: 1} for at, modes in enumerate(self._entries) for entries in modes]
        starts = np.cumsum([0, *map(len, columns[:-1])], dtype=np.int32)
        rows = np.array([row for column in columns for row in column], np.int32)
        values = np.array([value for column in columns for value in column.values()], float)
        scales = np.ones(count + len(self._entries))
        np.maximum.at(scales, rows, np.abs(values))
        values = np.sign(values) * np.maximum(np.abs(values) / scales[rows], _SMALLEST_ENTRY)
        lower = np.r_[np.full(count, -np.inf), np.ones(len(self._entries))]
        upper = np.r_[np.array(self._limits, float) / scales[:count], np.ones(len(self._entries))]
        solver, none = highs.new_highs(), np.zeros(0, np.int32)
        solver.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
        costs, zeros = np.eye(1, len(columns))[0], np.zeros(len(columns))
        solver.addCols(len(columns), costs, zeros, zeros + np.inf, len(rows), starts, rows, values)
        result = highs.minimise(solver, budget, integer=False, confirm=False)
        if not (result.finished and result.solutions):
            return [0] * count
        duals = -np.array(solver.getSolution().row_dual[:count]) / scales[:count]
        return [max(0, round(dual * _PRECISION)) for dual in duals.tolist()]
