"""The one place that runs SCIP: a search tree with lazy cuts, with a guard for each of SCIP's known traps."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import pyscipopt
from pyscipopt import SCIP_HEURTIMING, SCIP_PARAMSETTING, SCIP_RESULT, SCIP_STAGE  # type: ignore[attr-defined]
from pyscipopt.scip import Expr, ExprCons, Term

from benders.core.budget import Budget
from benders.cuts.types import Cut, Decision, NumericalFailure, Values
from benders.masters.disjunctions import Linearisation
from benders.masters.linear import Row
from benders.masters.scaling import Scaling
from benders.masters.scip_settings import SAFE_WITH_LAZY_CUTS, TUNING, prioritise

_ZERO = 1e-9
_LAST = -9_000_000
"""A priority below that of every other constraint handler, so that ours sees only solutions that pass the rest."""
_POLL_SECONDS = 0.004


class SolutionHandler(Protocol):
    """The caller's side of a `ScipTree`."""

    def limit(self) -> float:
        """Only solutions with a lower objective value are of interest."""

    def check(self, values: Values, value: float) -> None:
        """Add to the tree the cuts, if any, that reject this integer solution."""

    def separate(self, values: Callable[[], Values]) -> None:
        """Add to the tree rows that the LP solution at the root violates."""

    def progress(self, bound: float) -> bool:
        """Take the dual bound, and say whether the search should go on."""


class ScipTree:
    """One branch-and-bound tree. It can be paused and continued, but an accepted solution cannot be taken back.

    Args:
        scaling: The model, and the units in which SCIP sees it.
        seed: The solver's random seed.
        bounds: Narrower lower and upper bounds for all columns. Fixed columns are then left out.
        rows: The rows to use in place of the model's own.
        parameters: SCIP's own parameters.
        branch_first: Groups of integer columns to branch on before all others, in this order.

    Attributes:
        best: The objective value and the values of the best accepted solution.
        finished: Whether the tree is exhausted.
        abandoned: Whether the search was given up, so that it proves nothing.
    """

    def __init__(
        self,
        scaling: Scaling,
        seed: int,
        *,
        bounds: tuple[Sequence[float], Sequence[float]] | None = None,
        rows: Iterable[Row] | None = None,
        parameters: dict[str, Any] | None = None,
        branch_first: Sequence[Sequence[int]] = (),
    ) -> None:
        self.best: tuple[float, Values] | None = None
        self.finished = self.abandoned = False
        self._scaling, self._model = scaling, scaling.model
        self._linearisation = Linearisation(self._model, new_variables=False)
        self._scip: Any = pyscipopt.Model()
        self._scip.hideOutput()
        self._scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        seeds = {"randomization/randomseedshift": seed % 2**30}
        self._scip.setParams({**TUNING, **(parameters or {}), **SAFE_WITH_LAZY_CUTS, **seeds})
        self._variables: dict[int, Any] = {}
        self._terms: dict[int, Any] = {}
        self._fixed: dict[int, float] = {}
        """The value, in the solver's units, of each column that is left out."""
        self._contradicted = False
        self._add_columns(*(bounds or (self._model.lower, self._model.upper)))
        self._watched = {column: self._reader(column) for column in self._variables if column not in self._model.hidden}
        """The columns whose values a check gets. Hidden ones join when a cut names them."""
        for row in self._model.rows if rows is None else rows:
            self._add_row(row)
        prioritise(self._scip, [[self._variables[c] for c in group if c in self._variables] for group in branch_first])
        self._queued: list[Cut] = []
        self._branched_cuts: list[Cut] = []
        """Cuts that are no rows, and are enforced by branching."""
        self._enforced_at: dict[int, Cut] = {}
        self._limit = math.inf
        self._error: BaseException | None = None
        self._handler: SolutionHandler
        self._budget: Budget
        self._next_poll = self._work = 0.0
        self._started = self._closed = False
        self._lock = threading.Lock()
        self._include_plugins()

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Add cuts. They wait until SCIP is in a callback that may change the model."""
        self._queued += cuts

    def abandon(self) -> None:
        """Give the search up, also from within a callback."""
        self.abandoned = True
        self._interrupt()

    def close(self) -> None:
        """Free SCIP's memory now. The garbage collector could do that in any thread and in any order."""
        with self._lock:
            self._closed = True
            self._scip.free()

    def run(self, budget: Budget, handler: SolutionHandler) -> float:
        """Search until the tree is exhausted, the budget ends or the handler says so.

        Returns:
            A lower bound on the solutions below the handler's limit.
        """
        self._handler, self._budget, self._next_poll = handler, budget, 0.0
        if not self._started:
            self._add_queued(initial=True)
        if not (self._contradicted or self.finished or budget.expired):
            self._started = True
            self._update_limit()
            if not budget.clock.counts_work:
                self._scip.setParam("limits/time", min(1e20, self._scip.getSolvingTime() + budget.remaining))
            with budget.interrupting(self._interrupt):
                self._optimize()
            if self._error is not None:
                raise self._error
            if (status := self._scip.getStatus()) == "unbounded":
                raise RuntimeError("SCIP finds the master unbounded, although its objective has a bound")
            self.finished = status in ("optimal", "infeasible", "inforunbd")
        self.finished |= self._contradicted
        return self._bound()

    def _optimize(self) -> None:
        try:
            self._scip.optimizeNogil()
        except MemoryError:
            raise
        except Exception as error:  # PySCIPOpt raises a plain Exception, mostly for an LP that it cannot solve
            self.abandoned = True
            raise self._error or NumericalFailure(f"SCIP could not solve the master: {error}") from None

    def _bound(self) -> float:
        """The lowest objective value among the open nodes and the accepted solutions."""
        accepted = self.best[0] if self.best else math.inf
        if self.abandoned:
            return -math.inf
        if self.finished:
            return accepted
        if self._scip.getStage() != SCIP_STAGE.SOLVING or self._scip.isInfinity(abs(dual := self._scip.getDualbound())):
            return -math.inf
        return min(accepted, self._objective_value(dual))

    # Building the model

    def _add_columns(self, lower: Sequence[float], upper: Sequence[float]) -> None:
        model, scaling = self._model, self._scaling
        for column, (low, high) in enumerate(zip(lower, upper, strict=True)):
            unit = scaling.units.get(column, 1.0)
            self._contradicted |= low > high
            if low >= high:
                self._fixed[column] = low / unit
                continue
            scaling.bounds(column)  # refuses bounds that are too large
            kind = "C" if not model.integer[column] else "B" if (low, high) == (0, 1) else "I"
            limits = max(low / unit, -1e20), min(high / unit, 1e20)
            variable = self._variables[column] = self._scip.addVar(f"x{column}", kind, *limits, scaling.cost(column))
            self._terms[column] = Term(variable)
        self._offset = math.fsum(scaling.cost(column) * value for column, value in self._fixed.items() if value)
        # SCIP's tolerance is relative, so by default it cannot tell 1,000,000 from 1,000,001.
        if any(model.integer[c] and 1e5 < max(-lower[c], upper[c]) < math.inf for c in self._variables):
            self._scip.setParam("numerics/feastol", 1e-7)
        self._fixed_values: dict[Decision, float] = {
            model.decisions[column]: round(lower[column]) if model.integer[column] else lower[column]
            for column, value in self._fixed.items()
            if value
        }

    def _constraint(self, row: Row) -> Any:
        """A row over the columns that are not fixed. If there are none, whether the row holds."""
        row, terms, constant = self._scaling.row(row), {}, 0.0
        for column, weight in zip(row.columns, row.weights, strict=True):
            if (term := self._terms.get(column)) is None:
                constant += weight * self._fixed[column]
            else:
                terms[term] = weight
        lower, upper = row.lower - constant, row.upper - constant
        if not terms or lower > upper or (lower == -math.inf and upper == math.inf):
            return lower - 1e-6 <= 0 <= upper + 1e-6 and lower <= upper
        return ExprCons(Expr(terms), None if lower == -math.inf else lower, None if upper == math.inf else upper)

    def _add_row(self, row: Row, **flags: bool) -> None:
        if isinstance(constraint := self._constraint(row), ExprCons):
            self._scip.addCons(constraint, "row", **flags)
        elif not constraint:
            self._contradicted = True

    def _add_queued(self, *, initial: bool) -> bool:
        """Pass the waiting cuts to SCIP. Returns whether there were any."""
        cuts, self._queued = self._queued, []
        model = self._model
        for cut in cuts:
            if (rows := self._linearisation.rows(cut)) is None:
                self._branched_cuts.append(cut)
            for row in rows or ():
                self._add_row(row, initial=initial, removable=True)
            for condition in cut.any_of if model.hidden else ():
                for column in (model.column.get(decision) for decision, _ in condition.terms):
                    if column not in self._watched and column in self._variables:
                        self._watched[column] = self._reader(column)
        if self._contradicted and self._started:
            self._interrupt()
        return bool(cuts)

    def _include_plugins(self) -> None:
        priorities = {"enfopriority": _LAST, "chckpriority": _LAST}
        self._scip.includeConshdlr(_LazyCuts(self), "benders-check", "", sepafreq=1, needscons=False, **priorities)
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        self._scip.includeHeur(_Poll(self), "benders-poll", "", "B", priority=1_000_000, timingmask=timing)

    # Reading solutions

    def _reader(self, column: int) -> tuple[Decision, Any, float]:
        """A column's decision, its variable, and its unit, which is 0 for an integer."""
        unit = 0.0 if self._model.integer[column] else self._scaling.units.get(column, 1.0)
        return self._model.decisions[column], self._variables[column], unit

    def _values(self, read: Callable[[Any], float]) -> Values:
        values = dict(self._fixed_values)
        for decision, variable, unit in self._watched.values():
            value = read(variable)
            if unit:
                if abs(value) > _ZERO:
                    values[decision] = value * unit
            elif not -0.5 <= value <= 0.5:
                values[decision] = round(value)
        return values

    def _fractional_values(self) -> Values:
        values, model, units = dict(self._fixed_values), self._model, self._scaling.units
        for column, variable in self._variables.items():
            if abs(value := variable.getLPSol()) > _ZERO:
                values[model.decisions[column]] = value * units.get(column, 1.0)
        return values

    def _objective_value(self, solver_value: float) -> float:
        return self._scaling.objective_value(solver_value + self._offset)

    # Callbacks

    def _guarded(self, callback: Callable[..., Any], otherwise: Any, *arguments: Any) -> dict[str, Any]:
        """An exception cannot cross SCIP's C code, so it ends the search and is raised afterwards."""
        try:
            if not self.abandoned:
                result = callback(*arguments)
                if not self.abandoned:
                    return {"result": result}
        except BaseException as error:
            self._error = error
        self.abandon()
        return {"result": otherwise}

    def _interrupt(self) -> None:
        """Any thread may call this, even just as the search ends and its memory is freed."""
        with self._lock:
            if not self._closed and self._scip.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
                self._scip.interruptSolve()

    def _update_limit(self) -> None:
        if (limit := self._handler.limit()) < self._limit:
            self._limit = limit
            self._scip.setObjlimit(self._scaling.solver_objective(limit) - self._offset)

    def _violated(self, values: Values, value: float) -> Cut | None:
        """Have a solution checked. Returns a cut that it violates, among those that SCIP does not hold as rows."""
        if violated := next((cut for cut in (*self._queued, *self._branched_cuts) if not cut.holds(values)), None):
            return violated
        seen = len(self._queued)
        self._handler.check(values, value)
        return next((cut for cut in self._queued[seen:] if not cut.holds(values)), None)

    def _accept(self, values: Values, value: float) -> Any:
        if self.best is None or value < self.best[0]:
            self.best = value, values
        return SCIP_RESULT.FEASIBLE

    def _check(self, solution: Any) -> Any:
        """A solution from one of SCIP's heuristics. No row may be added here, so its cuts stay queued."""
        value = self._objective_value(self._scip.getSolObjVal(solution))
        if value >= min(self._handler.limit(), self.best[0] if self.best else math.inf):
            return SCIP_RESULT.INFEASIBLE
        values = self._values(solution.__getitem__)
        return SCIP_RESULT.INFEASIBLE if self._violated(values, value) else self._accept(values, value)

    def _enforce(self, read: Callable[[Any], float]) -> Any:
        """The solution of a node's relaxation, which satisfies all other constraints."""
        if self._add_queued(initial=False):
            return SCIP_RESULT.CONSADDED
        values, value = self._values(read), self._objective_value(self._scip.getSolObjVal(None))
        violated = self._violated(values, value)
        if self._add_queued(initial=False):
            return SCIP_RESULT.CONSADDED
        if violated is not None and not self._is_enforced(violated):
            return self._branch(violated)
        return self._accept(values, value)

    def _is_enforced(self, cut: Cut) -> bool:
        """Whether an ancestor of this node has branched on the cut. What is left of the violation is then rounding."""
        node = self._scip.getCurrentNode()
        while node is not None and self._enforced_at.get(node.getNumber()) is not cut:
            node = node.getParent()
        return node is not None

    def _branch(self, cut: Cut) -> Any:
        """Make one child node for each case of a cut."""
        scip, children = self._scip, 0
        for case in self._linearisation.branches(cut):
            constraints = [self._constraint(row) for row in case]
            if not any(constraint is False for constraint in constraints):
                child, children = scip.createChild(0.0, scip.getLocalEstimate()), children + 1
                self._enforced_at[child.getNumber()] = cut
                for constraint in (one for one in constraints if one is not True):
                    scip.addConsNode(child, constraint, name="case", check=False, removable=False)
        return SCIP_RESULT.BRANCHED if children else SCIP_RESULT.CUTOFF

    def _separate(self) -> Any:
        if self._scip.getDepth() == 0:
            self._handler.separate(self._fractional_values)
        return SCIP_RESULT.CONSADDED if self._add_queued(initial=False) else SCIP_RESULT.DIDNOTFIND

    def _poll(self) -> None:
        budget, scip = self._budget, self._scip
        if budget.clock.counts_work:
            size = len(self._variables) + len(self._model.rows)
            work = scip.getNTotalNodes() * 2e-4 + scip.getNLPIterations() * (1e-5 + 2e-8 * size)
            budget.clock.spend(max(0.0, work - self._work))
            self._work = work
        if budget.elapsed >= self._next_poll:
            if not self._handler.progress(self._bound()) or budget.expired:
                self._interrupt()
            self._next_poll = budget.elapsed + _POLL_SECONDS
        self._update_limit()


class _LazyCuts(pyscipopt.Conshdlr):
    """The constraint that all subproblems are satisfied."""

    def __init__(self, tree: ScipTree) -> None:
        self._tree = tree

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return self._tree._guarded(self._tree._check, SCIP_RESULT.INFEASIBLE, solution)

    def consenfolp(self, constraints: Any, nusefulconss: Any, solinfeasible: Any) -> dict[str, Any]:
        if solinfeasible:
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._tree._guarded(self._tree._enforce, SCIP_RESULT.CUTOFF, pyscipopt.Variable.getLPSol)

    def consenfops(self, constraints: Any, nusefulconss: Any, solinfeasible: Any, objinfeasible: Any) -> dict[str, Any]:
        if solinfeasible or objinfeasible:
            return {"result": SCIP_RESULT.DIDNOTRUN if objinfeasible else SCIP_RESULT.INFEASIBLE}
        scip = self._tree._scip
        return self._tree._guarded(self._tree._enforce, SCIP_RESULT.CUTOFF, lambda x: scip.getSolVal(None, x))

    def conssepalp(self, constraints: Any, nusefulconss: Any) -> dict[str, Any]:
        return self._tree._guarded(self._tree._separate, SCIP_RESULT.DIDNOTRUN)

    def conslock(self, constraint: Any, locktype: Any, nlockspos: Any, nlocksneg: Any) -> None:
        """A later cut may forbid raising or lowering any variable."""
        locks = nlockspos + nlocksneg
        for variable in self._tree._variables.values():
            self._tree._scip.addVarLocksType(variable, locktype, locks, locks)


class _Poll(pyscipopt.Heur):
    """Gives the caller a turn before each node and in each round of cuts.

    It poses as a primal heuristic, since SCIP expects the cutoff to fall at those moments. Lowering the objective limit
    from an event handler deletes nodes that SCIP's other handlers are about to use, and crashes the process.
    """

    def __init__(self, tree: ScipTree) -> None:
        self._tree = tree

    def heurexec(self, heurtiming: Any, nodeinfeasible: Any) -> dict[str, Any]:
        self._tree._guarded(self._tree._poll, None)
        return {"result": SCIP_RESULT.DIDNOTRUN}
