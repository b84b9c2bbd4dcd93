"""The variables and rows that all MILPs share: arcs, outsourcing, starts and the objective.

A test costs price * exp(-exponent), where the exponent is the discount rate times its start, plus the risks of its
predecessors. The variable `share` stands for the exponential, and tangents bound it from below. A test that can be
outsourced has two modes, each with its own exponent and share: the convex-hull form of Jain and Grossmann (1999).
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from benders.cuts.pipeline import LARGEST_AMOUNT, LARGEST_EXPONENT, Exponent
from benders.cuts.types import Values
from benders.instances.pipeline import orders
from benders.instances.pipeline.problem import Cases, Problem
from benders.masters.pipeline.windows import windows


class PipelineMilp:
    """A Pyomo model, still without the rows that link starts to arcs and those for resources.

    A timeline is one set of start variables. With fixed durations there is one, and otherwise one for each case. The
    model may delay starts and may use mean durations, so under uncertain durations it is a relaxation of the
    early-start policy.
    """

    def __init__(self, problem: Problem, cases: Cases, cutoff: float = math.inf) -> None:
        self.problem, self.cases = problem, cases
        self.windows = windows(problem, (cases.duration[:1] if problem.timed else cases.duration).T, cutoff)
        self.timelines = range(self.windows.duration.shape[1])
        self.tests = range(problem.size)
        self.arcs = orders.arcs_of(problem.optional)
        self.model = pyo.ConcreteModel()
        self.model.rows = pyo.ConstraintList()
        self.model.before = pyo.Var(self.arcs, domain=pyo.Binary)
        self.model.outsourced = pyo.Var(np.flatnonzero(problem.open_to_outsource).tolist(), domain=pyo.Binary)
        self._add_starts()
        self._add_lost_income()
        self._add_spending()
        total = pyo.quicksum(self.model.spend.values()) + pyo.quicksum(self.model.lost.values())
        self.model.cost = pyo.Objective(expr=total)

    def add(self, relation: Any) -> None:
        """Add a row. One without variables must be true."""
        if isinstance(relation, bool | np.bool_):
            assert relation
        else:
            self.model.rows.add(relation)

    def before(self, first: int, second: int) -> Any:
        """The arc's variable, or its constant value."""
        if self.problem.optional[first, second]:
            return self.model.before[first, second]
        return int(self.problem.required[first, second])

    def outsourced(self, test: int) -> Any:
        """The variable for outsourcing a test, or its constant value."""
        if self.problem.open_to_outsource[test]:
            return self.model.outsourced[test]
        return int(self.problem.outsourced_anyway[test])

    def end(self, timeline: int, test: int) -> Any:
        return self.model.start[timeline, test] + self.windows.duration[test, timeline]

    def users(self, resource: int) -> list[int]:
        """The tests that may take units of a resource."""
        users: list[int] = np.flatnonzero(self.problem.needs[:, resource] * ~self.problem.outsourced_anyway).tolist()
        return users

    def well_scaled(self) -> bool:
        """Whether presolve can be trusted. With coefficients near its tolerances, HiGHS's has cut off optima."""
        problem, cases = self.problem, self.cases
        amounts = (values / problem.money_unit for values in (cases.cost, cases.outsourcing_cost, cases.loss_rate))
        numbers = [*amounts, cases.risk, self.windows.duration, self.windows.finish, np.array(10 * problem.discount)]
        sizes = np.concatenate([values.ravel() for values in numbers])
        exponent = max(self._exponent_range(case, test)[1] for case, test, _ in self.model.share)
        return bool(((sizes == 0) | ((sizes > 1e-4) & (sizes < 1e4))).all() and exponent < 6)

    def first_tangents(self, spacing: float) -> Iterator[Exponent]:
        """Points across each exponent's range. Between two of them the error is about spacing^2 / 8 of the cost."""
        for case, test, mode in self.model.share:
            low, high = (min(value, LARGEST_EXPONENT) for value in self._exponent_range(case, test))
            count = min(1 + math.ceil((high - low) / spacing), math.ceil(2 / spacing))
            yield from (Exponent((case, test, mode), at) for at in np.linspace(low, high, count).tolist())

    def missing_tangents(self, values: Values) -> Iterator[Exponent]:
        """Where the model underrates a test's cost by more than a quarter of the tolerance."""
        for case, test, mode in self.model.share:
            if mode == round(values.get(("outsourced", test), 0)):
                exponent = values.get(("exponent", case, test, mode), 0.0)
                least = math.exp(-exponent) * (1 - self.problem.instance.tolerance / 4) - 2e-6
                if values.get(("share", case, test, mode), 0.0) < least:
                    yield Exponent((case, test, mode), exponent)

    def _add_starts(self) -> None:
        model, problem, windows = self.model, self.problem, self.windows
        model.start = pyo.Var(
            self.timelines,
            self.tests,
            bounds=lambda _, at, test: (windows.earliest[test, at], windows.latest[test, at]),
        )
        products = range(len(problem.members))
        model.finish = pyo.Var(self.timelines, products, bounds=lambda _, at, product: (0, windows.finish[product, at]))
        direct = orders.arcs_of(orders.reduction(problem.required))
        for timeline in self.timelines:
            for first, second in direct:
                self.add(self.end(timeline, first) <= model.start[timeline, second])
            for test in np.flatnonzero(~problem.required.any(axis=1)).tolist():
                self.add(self.end(timeline, test) <= model.finish[timeline, int(problem.product[test])])

    def _add_lost_income(self) -> None:
        model, problem = self.model, self.problem
        rate = self.cases.weight[:, None] * self.cases.loss_rate / problem.money_unit
        rate = np.minimum(LARGEST_AMOUNT, rate.sum(axis=0, keepdims=True) if problem.timed else rate)
        model.excess = pyo.Var(self.timelines, range(len(problem.loss_after)), domain=pyo.NonNegativeReals)
        model.lost = pyo.Var(range(len(problem.members)), domain=pyo.NonNegativeReals)
        for timeline, loss in model.excess:
            finish = model.finish[timeline, int(problem.loss_product[loss])]
            self.add(model.excess[timeline, loss] >= finish - problem.loss_after[loss])
        for product in model.lost:
            own = itertools.product(self.timelines, np.flatnonzero(problem.loss_product == product).tolist())
            self.add(model.lost[product] >= pyo.quicksum(rate[index] * model.excess[index] for index in own))

    def _add_spending(self) -> None:
        model, problem, cases = self.model, self.problem, self.cases
        modes = [range(1 + bool(choice)) for choice in problem.open_to_outsource]
        index = [(case, test, mode) for case in range(len(cases)) for test in self.tests for mode in modes[test]]
        model.exponent = pyo.Var(index, domain=pyo.NonNegativeReals)
        model.share = pyo.Var(index, domain=pyo.NonNegativeReals)
        model.spend = pyo.Var(self.tests, domain=pyo.NonNegativeReals)
        prices = np.array([cases.prices(problem.outsourced_anyway), cases.outsourcing_cost])
        prices = np.minimum(LARGEST_AMOUNT, prices * cases.weight[:, None] / problem.money_unit)
        for test in self.tests:
            own = itertools.product(range(len(cases)), modes[test])
            self.add(model.spend[test] >= pyo.quicksum(prices[w, k, test] * model.share[k, test, w] for k, w in own))
            risky = np.flatnonzero(problem.risky & problem.same_product[test]).tolist()
            for case in range(len(cases)):
                exponent = problem.discount * model.start[0 if problem.timed else case, test]
                exponent += pyo.quicksum(cases.risk[case, other] * self.before(other, test) for other in risky)
                self.add(pyo.quicksum(model.exponent[case, test, mode] for mode in modes[test]) == exponent)
                if problem.open_to_outsource[test]:
                    most = self._exponent_range(case, test)[1]
                    self.add(model.exponent[case, test, 0] <= most * (1 - model.outsourced[test]))
                    self.add(model.exponent[case, test, 1] <= most * model.outsourced[test])

    def _exponent_range(self, case: int, test: int) -> tuple[float, float]:
        problem, timeline = self.problem, 0 if self.problem.timed else case
        risk = self.cases.risk[case] * problem.same_product[test]
        least = risk @ problem.required[:, test]
        return (
            float(least + problem.discount * self.windows.earliest[test, timeline]),
            float(least + risk @ problem.optional[:, test] + problem.discount * self.windows.latest[test, timeline]),
        )
