"""The part of every CP-SAT model that is about start days alone: windows, lags, facilities and lateness."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benders.instances.prototypes.problem import Problem
from benders.instances.prototypes.windows import components


class TimingModel:
    """Start days for the given tests, and for others that lags tie them to or that use facilities when they do.

    It is a relaxation of the whole problem.
    """

    def __init__(self, problem: Problem, tests: Sequence[int]) -> None:
        self.problem = problem
        self.tests = list(tests)
        self.model = model = cp_model.CpModel()
        self.duration: list[int] = problem.duration.tolist()
        component = components(problem.tests, problem.arcs[:, :2])
        timed = np.isin(component, component[self.tests])
        users = [use.test for use in problem.bookings]
        if timed[users].any():
            timed |= np.isin(component, component[users])
        self.start = {
            test: model.new_int_var(int(problem.earliest[test]), int(problem.latest[test]), "")
            for test in np.flatnonzero(timed).tolist()
        }
        for source, target, lag in problem.arcs[timed[problem.arcs[:, 0]]].tolist():
            model.add(self.start[target] >= self.start[source] + lag)
        self._facilities()

    def end(self, test: int) -> Any:
        return self.start[test] + self.duration[test]

    def holding(self, test: int, present: Any = True) -> cp_model.IntervalVar:
        """The days on which a test holds its prototype. A crash test holds it to the horizon."""
        model, horizon = self.model, self.problem.horizon
        if self.problem.crash[test]:
            return model.new_optional_interval_var(self.start[test], horizon - self.start[test], horizon, present, "")
        return model.new_optional_fixed_size_interval_var(self.start[test], self.duration[test], present, "")

    def lateness(self) -> Any:
        """The cost of lateness. A test that the model leaves out counts at its earliest start."""
        problem, terms = self.problem, []
        start = problem.earliest.copy()
        for test in (t for t in self.start if problem.late_cost[t] and problem.latest[t] > problem.on_time[t]):
            days = self.model.new_int_var(0, int(problem.latest[test] - problem.on_time[test]), "")
            self.model.add(days >= self.start[test] - int(problem.on_time[test]))
            terms.append(int(problem.late_cost[test]) * days)
            start[test] = problem.on_time[test]
        return cp_model.LinearExpr.sum([*terms, problem.lateness(start)])

    def pool(self, ready: Sequence[int], built: Sequence[Any]) -> None:
        """At any time no more tests run than prototypes are `built` and `ready`."""
        model, horizon = self.model, self.problem.horizon
        intervals = [self.holding(test) for test in self.tests]
        intervals += [
            model.new_optional_fixed_size_interval_var(0, min(day, horizon), present, "")
            for day, present in zip(ready, built, strict=True)
            if day > 0
        ]
        count = model.new_int_var(0, len(built), "")
        model.add(count == sum(built))
        model.add_cumulative(intervals, [1] * len(intervals), count)

    def _facilities(self) -> None:
        model = self.model
        for number, facility in enumerate(self.problem.instance.facilities):
            uses = [use for use in self.problem.bookings if use.facility == number and use.test in self.start]
            intervals = [model.new_fixed_size_interval_var(self.start[u.test] + u.offset, u.days, "") for u in uses]
            for use in uses:
                barred = [[begin - use.offset - use.days + 1, end - use.offset - 1] for begin, end in facility.closed]
                open_days = cp_model.Domain.from_intervals(barred).complement()
                model.add_linear_expression_in_domain(self.start[use.test], open_days)
            if uses:
                model.add_cumulative(intervals, [use.amount for use in uses], facility.capacity)
