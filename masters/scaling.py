"""Bringing a model's numbers into the range that HiGHS and SCIP can hold, or refusing them by name.

Both solvers work with absolute tolerances, take a coefficient of 1e-9 or less for 0, and take 1e20 for infinity. A
model that reaches them unscaled can therefore come back as "infeasible" or "optimal" when it is neither. All factors
are powers of two, which change no digit, and a model with everyday numbers is passed on as it is.
"""

import copy
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator

from benders.core.errors import InputError
from benders.cuts.types import decision_name
from benders.masters.linear import LinearModel, Row

_SMALLEST_WEIGHT = 1e-8
_LARGEST_WEIGHT = 2.0**30
_WIDEST_RATIO = 1e14
"""A double has under 16 digits, so in a row with a wider range the smallest terms are lost in rounding."""
_INFINITE = 1e20
_NEGLIGIBLE = 1e-9
_EVERYDAY_VALUES = (2.0**-4, 2.0**16)
"""A continuous variable whose typical value lies in this range is not scaled."""
_TOLERATED_VALUES = (2.0**-8, 2.0**22)
"""When a cut implies a scaled value outside this range, the units are fitted again."""


class Scaling:
    """The units in which a solver sees a model: a variable's value is its unit times the solver's value.

    Attributes:
        model: The model, which may grow.
        units: The unit of each continuous column that is scaled.
        objective_unit: The unit of the objective.
    """

    def __init__(self, model: LinearModel) -> None:
        """Scale no column, and the objective only if all of its coefficients are tiny or huge."""
        self.model = model
        self.units: dict[int, float] = {}
        sizes = [abs(cost) for cost in model.costs if cost] or [1.0]
        self.objective_unit = 1.0
        if max(sizes) < 2.0**-10:
            self.objective_unit = _power_of_two(max(sizes))
        elif max(sizes) > _LARGEST_WEIGHT:
            self.objective_unit = max(1.0, _power_of_two(min(sizes)))

    @classmethod
    def fitted(cls, model: LinearModel, cost_unit: float = 0.0, cuts: Iterable[Row] = ()) -> "Scaling":
        """Units in which the model looks alike whatever units its author chose for money, time or weight.

        Args:
            model: The model.
            cost_unit: A number that divides every cost, or 0 if none is known.
            cuts: Further rows that show how large the continuous variables get.
        """
        scaling = cls(model)
        for column, value in _typical_values(model, [*model.rows, *cuts]).items():
            if not _EVERYDAY_VALUES[0] <= value <= _EVERYDAY_VALUES[1]:
                scaling.units[column] = _power_of_two(value / 2**6)
        sizes = [abs(cost) * scaling.units.get(column, 1.0) for column, cost in enumerate(model.costs) if cost] or [1.0]
        scaling.objective_unit = cost_unit or _power_of_two(max(min(sizes), max(sizes) / _LARGEST_WEIGHT))
        return scaling

    def copy(self) -> "Scaling":
        """The same units for a copy of the model."""
        other = copy.copy(self)
        other.model = self.model.copy()
        return other

    def suits(self, cut: Row) -> bool:
        """Whether the values that a new row implies for its continuous variables are of a workable size."""
        low, high = _TOLERATED_VALUES
        implied = _implied_values(self.model, cut, {})
        return all(low <= value / self.units.get(column, 1.0) <= high for column, value in implied)

    def differs_from(self, other: "Scaling") -> bool:
        """Whether some unit is so different that it pays to build the solver's model again."""
        ratios = (self.units.get(column, 1.0) / other.units.get(column, 1.0) for column in {*self.units, *other.units})
        return any(not 2.0**-4 <= ratio <= 2.0**4 for ratio in ratios)

    def bounds(self, column: int) -> tuple[float, float]:
        """A column's bounds for the solver."""
        model, unit = self.model, self.units.get(column, 1.0)
        lower, upper = model.lower[column] / unit, model.upper[column] / unit
        if lower >= _INFINITE or upper <= -_INFINITE:
            raise InputError(f"the bounds of {decision_name(model.decisions[column])} are too large for the solver")
        return lower, upper

    def cost(self, column: int) -> float:
        """A column's objective coefficient for the solver."""
        cost = self.model.costs[column] * self.units.get(column, 1.0) / self.objective_unit
        if abs(cost) > _WIDEST_RATIO * 100:
            name = decision_name(self.model.decisions[column])
            raise InputError(f"the objective's coefficient of {name} is too large beside the others for the solver")
        return cost

    def objective_value(self, solver_value: float) -> float:
        """The model's objective value, for a value of the solver's objective, which has no constant."""
        return solver_value * self.objective_unit + self.model.constant

    def solver_objective(self, value: float) -> float:
        """The inverse of `objective_value`."""
        return (value - self.model.constant) / self.objective_unit

    def row(self, row: Row) -> Row:
        """A row for the solver.

        Raises:
            InputError: If no scaling lets the solver hold its numbers.
        """
        if self.units:
            row = row._replace(
                weights=[w * self.units.get(c, 1.0) for c, w in zip(row.columns, row.weights, strict=True)]
            )
        sizes = list(map(abs, row.weights)) or [1.0]
        smallest, largest = min(sizes), max(sizes)
        if not (smallest > 1e-6 * largest and 2.0**-4 <= largest <= 2.0**16):
            row = self._rescaled(self._without_negligible_terms(row, largest))
        if not (row.lower < _INFINITE and row.upper > -_INFINITE):
            raise InputError(f"{row.origin} has a right-hand side that is too large beside its coefficients")
        return row

    def _without_negligible_terms(self, row: Row, largest: float) -> Row:
        """Drop terms that are rounding noise, and widen the row by all that they could add, so that it stays valid."""
        kept, lower, upper = {}, row.lower, row.upper
        for column, weight in zip(row.columns, row.weights, strict=True):
            low, high = sorted(weight * bound for bound in self.bounds(column))
            noise = abs(weight) < _SMALLEST_WEIGHT * largest and max(-low, high) <= _NEGLIGIBLE * min(largest, 1.0)
            if noise:
                lower, upper = lower - high, upper - low
            else:
                kept[column] = weight
        return Row(tuple(kept), tuple(kept.values()), lower, upper, row.origin)

    def _rescaled(self, row: Row) -> Row:
        sizes = list(map(abs, row.weights)) or [1.0]
        smallest, largest = min(sizes), max(sizes)
        if largest > _WIDEST_RATIO * smallest:
            raise InputError(
                f"{row.origin} has coefficients from {smallest:g} to {largest:g}, too wide a range for the solver; "
                "use a smaller big M, or other units for its variables"
            )
        divisor = 1.0
        if largest < 2.0**-4:
            divisor = largest
        elif smallest > 1 and (largest > _LARGEST_WEIGHT or not self.model.is_whole(row)):
            # Scaling down widens the solver's tolerance, so a row of whole numbers is scaled no more than it must be.
            divisor = min(smallest, largest / 2**10)
        divisor = _power_of_two(min(divisor, smallest / _SMALLEST_WEIGHT))
        weights = [weight / divisor for weight in row.weights]
        return Row(row.columns, weights, row.lower / divisor, row.upper / divisor, row.origin)


def _power_of_two(value: float) -> float:
    """The largest power of two that is at most the value."""
    return math.ldexp(0.5, math.frexp(value)[1])


def _implied_values(model: LinearModel, row: Row, known: dict[int, float]) -> Iterator[tuple[int, float]]:
    """For each continuous column of unknown size, the value at which it would balance the rest of the row."""
    rest = max((abs(side) for side in (row.lower, row.upper) if abs(side) < _INFINITE), default=0.0)
    unknown = []
    for column, weight in zip(row.columns, row.weights, strict=True):
        if model.integer[column] or column in known:
            rest = max(rest, abs(weight) * known.get(column, 1.0))
        else:
            unknown.append((column, abs(weight)))
    return ((column, rest / weight) for column, weight in unknown if rest)


def _typical_values(model: LinearModel, rows: list[Row]) -> dict[int, float]:
    """Estimate how large each continuous variable gets, as the median over the rows that say something about it.

    Integer variables and right-hand sides anchor the sizes, which then spread through rows of continuous variables.
    The objective is asked last, since its terms may differ in size on purpose. A big M says little about a variable's
    real size, so a variable counts as large only if its bounds, the objective and all of its rows agree.
    """
    continuous = {column for column, integer in enumerate(model.integer) if not integer}
    rows = [row for row in rows if not continuous.isdisjoint(row.columns)] if continuous else []
    priced = [column for column, cost in enumerate(model.costs) if cost]
    objective = Row(priced, [model.costs[column] for column in priced], 0.0, 0.0, "the objective")
    by_objective = dict(_implied_values(model, objective, {}))
    known: dict[int, float] = {}
    for sources in (rows, rows, [objective], rows):
        evidence = defaultdict(list)
        for row in sources if len(known) < len(continuous) else ():
            for column, value in _implied_values(model, row, known):
                evidence[column].append(value)
        for column, values in evidence.items():
            reach = max(abs(model.lower[column]), abs(model.upper[column])) or math.inf
            cap = max(min(by_objective.get(column, math.inf), *values), _EVERYDAY_VALUES[1])
            known[column] = min(statistics.median_low(values), reach, cap)
    return known
