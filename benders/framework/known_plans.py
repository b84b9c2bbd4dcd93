"""Feasible plans that the user knows, against which every cut and relaxation is checked."""

import math
from collections.abc import Iterable, Mapping

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Cut, Values
from benders.engine.run import SolverFault
from benders.framework.evaluation import CandidateEvaluation
from benders.masters.completion import Completion
from benders.masters.custom import UserModel
from benders.masters.milp import Milp


class KnownPlans:
    """The plans are not handed to the run, so the search that they audit is the usual one."""

    def __init__(self, master: UserModel, completion: Completion, evaluation: CandidateEvaluation) -> None:
        self._master, self._completion, self._evaluation = master, completion, evaluation
        self._plans: list[tuple[str, Values]] = []

    def add(self, plans: Iterable[Values], budget: Budget) -> None:
        """Complete each plan with its subproblems' costs, and check that the master and its relaxations allow it."""
        for position, values in enumerate(plans):
            name = f"known_plans[{position}]"
            self._plans += [(name, completed) for completed in self._completed(name, values, budget)]

    def audit(self, owner: str, cut: Cut) -> None:
        """Raise `SolverFault` if a cut removes a known plan. Plans have no values for a relaxation's variables."""
        own = self._master.linear.column
        for name, values in self._plans:
            removed = self._master.cost(values) < cut.cutoff and not cut.holds(values)
            if removed and all(decision in own for condition in cut.any_of for decision, _ in condition.terms):
                raise SolverFault(f"{owner} cuts off {name} with: {cut}")

    def _completed(self, name: str, values: Values, budget: Budget) -> list[Values]:
        master, parts = self._master, self._evaluation.parts
        if not isinstance(values, Mapping):
            raise InputError(f"{name} must map decisions to values, as the values of an Outcome do")
        master.linear.check_decisions(values, name)
        costs = []
        for part in parts:
            answer = part.answer(part.choice(values), budget)
            if answer.bound == math.inf:
                raise SolverFault(f"{part.label} calls {name} infeasible")
            if answer.cost == math.inf:
                raise InputError(f"{name} cannot serve as a check, since {part.label} found no solution for it")
            if part.estimate is not None:
                master.observe_cost(part.estimate, answer.cost)
                costs.append((part.estimate, answer.cost))
        solved = self._completion.complete(values, costs, budget)
        if solved.bound == math.inf:
            raise SolverFault(f"the master's own constraints cut off {name}")
        for completed in solved.solutions:
            self._check_relaxations(name, completed, budget)
        return solved.solutions

    def _check_relaxations(self, name: str, values: Values, budget: Budget) -> None:
        linear, relaxed = self._master.linear, self._master.relaxed
        if len(relaxed.rows) == len(linear.rows):
            return
        within = {}
        for decision, integer in zip(linear.decisions, linear.integer, strict=True):
            value = values.get(decision, 0)
            error = 0 if integer else 1e-6 * abs(value)
            within[decision] = value - error, value + error
        if Milp(self._master.relaxed_scaling()).solve(budget, within=within).bound == math.inf:
            own = len(linear.decisions)
            point = [values.get(decision, 0) for decision in linear.decisions]
            for row in (row for row in relaxed.rows[len(linear.rows) :] if max(row.columns, default=0) < own):
                total = sum(weight * point[column] for column, weight in zip(row.columns, row.weights, strict=True))
                if not row.lower - 1e-6 * abs(total) <= total <= row.upper + 1e-6 * abs(total):
                    raise SolverFault(f"{row.origin} cuts off {name}")
            raise SolverFault(f"the subproblems' relaxations cut off {name}")
