"""Putting a user's decomposition together: the master's solver, the subproblems and the heuristics."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Cut, Decision, SubproblemResult, Values
from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.engine.statistics import IterationStatistics
from benders.engine.tree import BranchAndCheck
from benders.framework.evaluation import CandidateEvaluation, UserPlan
from benders.framework.heuristics import HeuristicScheduler, PrimalHeuristic, name_of, proposals
from benders.framework.known_plans import KnownPlans
from benders.framework.neighbourhoods import NeighbourhoodSearch
from benders.masters.completion import Completion
from benders.masters.custom import LoopMaster, UserModel
from benders.masters.scip_settings import FOR_FIXED_CHARGES, fixed_charges
from benders.masters.tree import ScipMaster
from benders.subproblems.custom import Heuristic, SearchState

METHODS = ("auto", "tree", "loop")

_RETRIES = 12
"""Each retry has three times the seconds, so a subproblem that is still undecided is not short of time."""
_PUT_OFF: dict[str, Any] = {"subproblem_seconds": 0.4, "retry_share": 0.75}
"""An undecided optimum of the tree is all that keeps the gap open, so its retries get most of the time."""
_EASY_SECONDS = 0.1
"""An easy problem is solved in this time, so the automatic heuristics do not start before it."""
_WIDEST_RANGE_FOR_TREE = 1000
"""The nogoods of general integers are no rows in the tree. Over wide ranges there get to be too many of them."""


@dataclass(frozen=True)
class SearchOptions:
    """The options of `solve` that are not a run's `Settings`."""

    method: str
    candidates: int
    heuristics: Sequence[Heuristic]
    known_plans: Sequence[Values]
    start: Values | None = None
    saved_plan: Values | None = None


class Search:
    """One run of a user's decomposition. `run` does all of it, in the run's thread."""

    def __init__(
        self,
        run: Run[UserPlan],
        master: UserModel,
        completion: Completion,
        evaluation: CandidateEvaluation,
        statistics: IterationStatistics,
        options: SearchOptions,
    ) -> None:
        self._run, self._master, self._completion, self._evaluation = run, master, completion, evaluation
        self._statistics, self._options = statistics, options
        self._known_plans = KnownPlans(master, completion, evaluation)
        self._seeds = itertools.count(run.settings.seed * 1000)
        self._decomposition: Decomposition[UserPlan]
        self._neighbourhoods = NeighbourhoodSearch(run, master, evaluation, lambda: self._decomposition)

    def run(self) -> None:
        """Search until the gap is closed or the budget ends."""
        run, master = self._run, self._master
        self._known_plans.add(self._options.known_plans, run.budget)
        self._start()
        if run.over:
            return
        separate = self._separate if any(part.separate for part in self._evaluation.definitions) else None
        loop_master = partial(LoopMaster, master, run.settings.seed, separate)
        charges = fixed_charges(master.linear, set(master.linked.values()))
        parameters = {"separating/maxroundsroot": 50} if separate else {}
        tree = ScipMaster(
            master.relaxed_scaling,
            master.candidate,
            run.settings.seed,
            unit=master.unit,
            separate=self._at_root,
            parameters=parameters | (FOR_FIXED_CHARGES if charges else {}),
            branch_first=charges,
        )
        shared: dict[str, Any] = {
            "candidates_per_solve": self._options.candidates,
            "retries": _RETRIES,
            "audit": self._audit,
            "statistics": self._statistics,
            "count_calls": False,
            "signature": ("framework",),
            "background": HeuristicScheduler(run, self._heuristics(), self._statistics),
        }
        solve, method = [self._evaluation.solve], self._options.method
        if method == "loop" or (method == "auto" and not self._suits_tree()):
            self._decomposition = Decomposition(run, loop_master(), solve, **shared)
        else:
            fallback = loop_master if method == "auto" else None
            checks = [self._evaluation.check]
            self._decomposition = BranchAndCheck(
                run, tree, solve, checks=checks, loop_master=fallback, **_PUT_OFF, **shared
            )
        try:
            master.check_bounded(run.budget)
            self._decomposition.solve()
        finally:
            tree.close()
            if not self._statistics.empty:
                self._statistics.emit(run, "benders")

    def _suits_tree(self) -> bool:
        linear = self._master.linear
        integers = [column for column in self._master.linked.values() if linear.integer[column]]
        narrow = all(linear.upper[column] - linear.lower[column] <= _WIDEST_RANGE_FOR_TREE for column in integers)
        return narrow and any(linear.integer)

    def _audit(self, family: str, cut: Cut) -> None:
        owner = f"the cut family {family!r}"
        self._master.check_cut(cut, owner)
        self._known_plans.audit(owner, cut)

    def _separate(self, values: Values) -> list[Cut]:
        rows = self._evaluation.separate(values)
        for row in rows:
            self._known_plans.audit("a subproblem's separate", row)
        return rows

    def _at_root(self, values: Values) -> list[Cut]:
        self._neighbourhoods.lp_solution = values
        return self._separate(values)

    def _heuristics(self) -> list[PrimalHeuristic]:
        offered = [part.heuristic for part in self._evaluation.definitions if part.heuristic is not None]
        heuristics: list[PrimalHeuristic] = []
        seen: list[Heuristic] = []
        for function in (*self._options.heuristics, *(offered if self._run.uses("subproblem-heuristics") else ())):
            if function not in seen:
                seen.append(function)
                name = name_of(function)
                heuristics.append(PrimalHeuristic(name, partial(self._run_heuristic, function, name)))
        run, search = self._run, self._neighbourhoods

        def is_wanted() -> bool:
            """A heuristic that knows the problem does better than these, so with one they wait longer after a plan."""
            return not (heuristics and run.plan is not None and run.budget.elapsed < 12 * _EASY_SECONDS)

        def automatic_heuristic(name: str, step: Any, is_ready: Any, **options: Any) -> PrimalHeuristic:
            return PrimalHeuristic(name, step, lambda: is_wanted() and is_ready(), backup=bool(heuristics), **options)

        automatic = (
            automatic_heuristic("repair", search.repair, search.can_repair, delay=_EASY_SECONDS, for_first_plan=True),
            automatic_heuristic("neighbourhoods", search.improve, search.can_improve, delay=4 * _EASY_SECONDS),
        )
        has_integers = any(self._master.linear.integer[column] for column in self._master.linked.values())
        return heuristics + [one for one in automatic if has_integers and self._run.uses(one.name)]

    def _run_heuristic(self, function: Heuristic, name: str, budget: Budget) -> None:
        run, master, latest = self._run, self._master, self._decomposition.latest
        plan, objective, bound = run.snapshot()
        state = SearchState(
            None if plan is None else master.visible(plan.values),
            () if plan is None else plan.solutions,
            None if plan is None else master.sign * objective,
            master.sign * bound if math.isfinite(bound) else None,
            None if latest is None else master.visible(latest.values),
            self._evaluation.definitions,
            master.linear,
            next(self._seeds),
        )
        owner = f"the heuristic {name!r}"
        for values in proposals(function(state, budget), owner):
            result = self._try(values, owner, name, run.budget.slice(max(0.2, budget.elapsed)))
            if result is not None and result.conflicts:
                self._decomposition.add_conflicts(result.conflicts)
            if budget.expired:
                break

    def _start(self) -> None:
        """Verify the plans to start from. A checkpoint's plan is dropped if it no longer fits."""
        options, budget = self._options, self._run.budget
        if options.saved_plan is not None:
            self._try(options.saved_plan, "the checkpoint", "checkpoint", budget)
        if options.start is not None:
            result = self._try(options.start, "the start", "start", budget.slice(budget.remaining / 2))
            if result is None or result.lower_bound == math.inf:
                part = (
                    "the master's bounds or constraints" if result is None or not result.conflicts else "a subproblem"
                )
                raise InputError(f"the plan to start from does not fit this problem: it violates {part}")
            if result.plan is None:
                self._run.note("The subproblems found no solution in time for the plan to start from.")

    def _try(self, values: Any, owner: str, source: str, budget: Budget) -> SubproblemResult[UserPlan] | None:
        """Check proposed values, and submit their plan. Returns None if the master's rows rule them out."""
        master = self._master
        master.linear.check_decisions(values, owner)
        cleaned: dict[Decision, float] = {}
        for decision, value in values.items():
            whole = master.linear.integer[master.linear.column[decision]] and abs(value - round(value)) < 1e-6
            if value := round(value) if whole else float(value):
                cleaned[decision] = value
        if not self._completion.admits(cleaned):
            return None
        result = self._evaluation.proposed(cleaned, budget)
        if result.plan is not None:
            self._run.submit_solution(result.plan, source)
        return result
