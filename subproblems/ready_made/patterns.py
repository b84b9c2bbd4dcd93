"""The LP of Gilmore and Gomory: cover each item's amount with patterns, which are sets of items that fit together."""

import numpy as np
from ortools.linear_solver import pywraplp

from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.cuts.ready_made.dual_feasible import coarsened

_SECONDS_PER_ITEM_AND_ROUND = 1e-5


def pattern_prices(sizes: Ints, capacity: int, amounts: Ints | Floats, budget: Budget) -> Floats:
    """The dual prices of the items, by column generation. An item without an amount gets the price 0.

    The prices are only a proposal for `dual_feasible.from_prices`, which proves its own bound from any prices. So
    neither the LP's tolerances nor the end of the budget can make a result wrong.
    """
    sizes, capacity = coarsened(sizes, capacity)
    items = np.flatnonzero((amounts > 0) & (sizes > 0))
    solver = pywraplp.Solver.CreateSolver("GLOP")  # type: ignore[no-untyped-call]
    solver.SetSolverSpecificParametersAsString("use_preprocessing: false, use_dual_simplex: true")
    variables = [solver.NumVar(0, 1, "") for _ in items]
    objective = solver.Objective()
    for variable, amount in zip(variables, (amounts[items] / amounts.max(initial=1)).tolist(), strict=True):
        objective.SetCoefficient(variable, amount)
    objective.SetMaximization()
    prices, best = np.zeros(len(sizes)), np.zeros(len(sizes))
    while len(items) and not budget.expired and solver.Solve() == pywraplp.Solver.OPTIMAL:
        budget.clock.spend(_SECONDS_PER_ITEM_AND_ROUND * len(items))
        prices[items] = [variable.solution_value() for variable in variables]
        value, pattern = _best_pattern(sizes[items].tolist(), capacity, prices[items])
        if prices @ amounts >= value * (best @ amounts):
            best = prices / max(1, value)
        if value <= 1 + 1e-6:
            break
        row = solver.RowConstraint(-solver.infinity(), 1, "")
        for position in pattern:
            row.SetCoefficient(variables[position], 1)
    return best


def _best_pattern(sizes: list[int], capacity: int, prices: Floats) -> tuple[float, list[int]]:
    """A knapsack by dynamic programming, filled up with the items of no price that still fit."""
    priced = np.flatnonzero(prices > 1e-9).tolist()
    best, taken = np.zeros(capacity + 1), np.zeros((len(sizes), capacity + 1), np.bool_)
    for item in priced:
        size = sizes[item]
        with_item = best[: capacity + 1 - size] + prices[item]
        np.greater(with_item, best[size:], out=taken[item, size:])
        np.maximum(best[size:], with_item, out=best[size:])
    pattern, room = [], capacity
    for item in reversed(priced):
        if taken[item, room]:
            pattern.append(item)
            room -= sizes[item]
    for item in np.flatnonzero(prices <= 1e-9).tolist():
        if sizes[item] <= room:
            pattern.append(item)
            room -= sizes[item]
    return float(best[capacity]), pattern
