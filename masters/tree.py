"""A linear model as the master of a branch-and-check search. SCIP is imported when the search begins."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from benders.core.budget import Budget
from benders.cuts.types import Candidate, Cut, MasterResult, TreeCallbacks, Values
from benders.masters.linear import read_model
from benders.masters.scaling import Scaling

if TYPE_CHECKING:
    from benders.masters.scip import ScipTree

_MOST_SEPARATION_ROUNDS = 50


class ScipMaster:
    """The master for `BranchAndCheck`. As in `Milp`, ``model.name[i, j]`` is the decision ``("name", i, j)``.

    Call `close` when the search is over.

    Args:
        model: A linear Pyomo model, or a function that returns a `Scaling`. When that function returns another
            object, the search starts anew in those units.
        candidate: Makes a candidate from an integer solution.
        seed: The solver's random seed.
        unit: A number that divides the model's objective value of every plan, or 0 if none is known.
        cost_per_unit: The run's cost for an objective value of 1 in the model.
        separate: Returns valid rows that an LP solution at the root violates.
        lazy_rows: Returns valid rows that an integer solution violates. Only a solution without any is checked.
        parameters: SCIP's own parameters.
        branch_first: Groups of the model's integer columns to branch on before all others, in this order.
    """

    def __init__(
        self,
        model: Any,
        candidate: Callable[[Values], Candidate],
        seed: int = 0,
        *,
        unit: float = 0.0,
        cost_per_unit: float = 1.0,
        separate: Callable[[Values], Iterable[Cut]] | None = None,
        lazy_rows: Callable[[Values], Iterable[Cut]] | None = None,
        parameters: dict[str, Any] | None = None,
        branch_first: Sequence[Sequence[int]] = (),
    ) -> None:
        if hasattr(model, "component_data_objects"):
            scaling = Scaling(read_model(model))
            model = lambda: scaling  # noqa: E731
        self._scaling: Callable[[], Scaling] = model
        self._candidate, self._seed, self._unit, self._cost_per_unit = candidate, seed, unit, cost_per_unit
        self._separate, self._lazy_rows = separate, lazy_rows
        self._options: dict[str, Any] = {"parameters": parameters, "branch_first": branch_first}
        self._cuts: list[Cut] = []
        self._rows: set[Cut] = set()
        self._rounds = 0
        self._tree: ScipTree | None = None
        self._built_with: Scaling | None = None
        self._handler: _Handler

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Add cuts. The tree was pruned by its best solution, so it is abandoned if a cut removes that one.

        Args:
            cuts: The new cuts.
        """
        self._cuts += cuts
        if (tree := self._tree) is not None:
            tree.add_cuts(cuts)
            pruned_by_best = tree.best is not None and tree.best[0] < self._handler.limit()
            if self._scaling() is not self._built_with or (
                tree.best and pruned_by_best and not all(cut.holds(tree.best[1]) for cut in cuts)
            ):
                tree.abandon()

    def search(self, budget: Budget, callbacks: TreeCallbacks) -> MasterResult:
        """Search, or go on searching.

        Args:
            budget: The time that the search may take.
            callbacks: The engine's side of the search.

        Returns:
            The dual bound, and if the tree is exhausted, the best accepted solution.
        """
        from benders.masters.scip import ScipTree

        self._handler = _Handler(self, callbacks)
        if self._tree is None or self._tree.abandoned or self._scaling() is not self._built_with:
            self.close()
            self._built_with, self._rounds = self._scaling(), 0
            self._tree = ScipTree(self._built_with, self._seed, **self._options)
            self._tree.add_cuts(self._cuts)
        tree = self._tree
        bound = tree.run(budget, self._handler) * self._cost_per_unit
        if tree.abandoned or not tree.finished or tree.best is None or tree.best[0] >= self._handler.limit():
            return MasterResult((), math.inf if tree.finished and not tree.abandoned else bound)
        return MasterResult((self._candidate(tree.best[1]),), bound)

    def close(self) -> None:
        """Free the tree."""
        if self._tree is not None:
            tree, self._tree = self._tree, None
            tree.close()

    def _add_rows(self, rows: Iterable[Cut]) -> bool:
        new = [row for row in dict.fromkeys(rows) if row not in self._rows]
        self._rows.update(new)
        self.add_cuts(new)
        return bool(new)


class _Handler:
    """Connects a `ScipTree` to the engine's callbacks, and converts between the model's objective and costs."""

    def __init__(self, master: ScipMaster, callbacks: TreeCallbacks) -> None:
        self._master, self._callbacks = master, callbacks

    def limit(self) -> float:
        """The target in the model's terms. A fraction of the unit is added, since SCIP looks strictly below it."""
        return self._callbacks.target() / self._master._cost_per_unit + self._master._unit / 8

    def check(self, values: Values, value: float) -> None:
        """Pass an integer solution on to the engine."""
        if self._master._lazy_rows is None or not self._master._add_rows(self._master._lazy_rows(values)):
            self._callbacks.check(self._master._candidate(values), value * self._master._cost_per_unit)

    def separate(self, values: Callable[[], Values]) -> None:
        """Add the rows that the root's LP solution violates, for a limited number of rounds."""
        if self._master._separate is not None and self._master._rounds < _MOST_SEPARATION_ROUNDS:
            self._master._rounds += 1
            self._master._add_rows(self._master._separate(values()))

    def progress(self, bound: float) -> bool:
        """Pass the dual bound on to the engine."""
        return self._callbacks.progress(bound * self._master._cost_per_unit)
