"""Cuts as linear rows. A cut is a disjunction of inequalities, and needs big-M terms to become a row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from benders.cuts.types import TOLERANCE, Condition, Cut
from benders.masters.linear import LinearModel, Row

_LARGEST_SAFE_BIG_M = 1e5
"""Solvers take a value within 1e-6 of 0 for 0, so with a big M near 1e6 a row no longer excludes a whole number."""


@dataclass(frozen=True)
class _Alternative:
    """A condition of a cut that can hold and can fail. `big_m` is the most by which its sum can fall short."""

    condition: Condition
    row: Row
    big_m: float
    whole: bool

    @property
    def binary(self) -> bool:
        """Whether the sum, less its lowest value, is 0 where the condition fails and 1 or more where it holds."""
        return self.whole and self.big_m == 1


class _CutName:
    """Names a cut in an error, without the cost of formatting every cut."""

    def __init__(self, cut: Cut) -> None:
        self._cut = cut

    def __str__(self) -> str:
        return f"the cut {str(self._cut)[:200]}"


class Linearisation:
    """Turns cuts into rows of one model.

    With binary indicators s for the other conditions, the condition with the largest big M becomes the row
    ``sum + big M * sum(s) >= least``. It is void when some s is 1, and an s can be 1 only if its condition holds. A
    condition on one binary decision is its own indicator. Any other needs a new variable.
    """

    def __init__(self, model: LinearModel, *, new_variables: bool) -> None:
        self._model, self._new_variables = model, new_variables
        self._indicators: dict[Condition, int] = {}
        self._seen: dict[Condition, _Alternative | bool] = {}

    def rows(self, cut: Cut) -> list[Row] | None:
        """Rows that say the same as the cut, or None if the solver has to enforce it by branching.

        That is so if it needs a new variable where none may be added, or one with a big M that is not safe.
        """
        name = _CutName(cut)
        if len(cut.any_of) == 1:
            return [self._model.row_of_condition(cut.any_of[0], name)]
        if (alternatives := self._alternatives(cut)) is None:
            return []
        if not alternatives:
            return [Row((), (), 1.0, math.inf, name)]
        *others, main = sorted(alternatives, key=lambda alternative: (not alternative.binary, alternative.big_m))
        if others and main.big_m == math.inf:
            return None
        if not all(other.binary for other in others):
            unsafe = any(one.whole and one.big_m > _LARGEST_SAFE_BIG_M for one in alternatives)
            if unsafe or not self._new_variables:
                return None
        rows: list[Row] = []
        weights, lower = dict(zip(main.row.columns, main.row.weights, strict=True)), main.row.lower
        for other in others:
            if other.binary:
                lower += main.big_m * (other.row.lower - 1)
                for column, weight in zip(other.row.columns, other.row.weights, strict=True):
                    weights[column] = weights.get(column, 0.0) + main.big_m * weight
            else:
                weights[self._indicator(other, rows)] = main.big_m
        weights = {column: weight for column, weight in weights.items() if weight}
        return [*rows, Row(tuple(weights), tuple(weights.values()), lower, math.inf, name)]

    def branches(self, cut: Cut) -> list[list[Row]]:
        """The cases of a cut, each as the rows that define it. Together they hold all solutions that satisfy the cut.

        Each case also negates the whole-numbered conditions before it, so that cases do not overlap.
        """
        if (alternatives := self._alternatives(cut)) is None:
            return [[]]
        cases: list[list[Row]] = []
        negated: list[Row] = []
        for one in sorted(alternatives, key=lambda alternative: not alternative.whole):
            cases.append([*negated, one.row])
            if one.whole:
                negated.append(one.row._replace(lower=-math.inf, upper=one.row.lower - 1))
        return cases

    def _alternatives(self, cut: Cut) -> Sequence[_Alternative] | None:
        """The conditions that can hold, or None if one always does."""
        alternatives = []
        for condition in dict.fromkeys(cut.any_of):
            if (known := self._seen.get(condition)) is None:
                known = self._seen[condition] = self._classified(condition, cut)
            if known is True:
                return None
            if known is not False:
                alternatives.append(known)
        return alternatives

    def _classified(self, condition: Condition, cut: Cut) -> _Alternative | bool:
        """True or False if the variables' bounds settle the condition."""
        row = self._model.row_of_condition(condition, _CutName(cut))
        lowest, highest = self._model.activity_range(row.columns, row.weights)
        if whole := self._model.is_whole(row):
            row = row._replace(lower=math.ceil(row.lower - TOLERANCE))
        if lowest >= row.lower:
            return True
        if highest < row.lower - (0 if whole else TOLERANCE * abs(row.lower)):
            return False
        return _Alternative(condition, row, row.lower - lowest, whole)

    def _indicator(self, alternative: _Alternative, rows: list[Row]) -> int:
        """A binary column that can be 1 only if the condition holds. The row that defines a new one joins `rows`."""
        if alternative.condition not in self._indicators:
            row, big_m = alternative.row, alternative.big_m
            column = self._indicators[alternative.condition] = self._model.add_hidden_column("indicator", 0, 1, True)
            rows.append(Row((*row.columns, column), (*row.weights, -big_m), row.lower - big_m, math.inf, row.origin))
        return self._indicators[alternative.condition]
