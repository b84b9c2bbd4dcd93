"""Branch-and-check: one search tree for the master, with the subproblems checked at each integer solution."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, cast

from benders.core.budget import Budget
from benders.cuts.types import TOLERANCE, Candidate, Cut, MasterResult, NumericalFailure, Plan, TreeCallbacks
from benders.engine.loop import Decomposition, MasterProblem, OpenCandidate, SubproblemSolver
from benders.engine.run import Run

_FIRST_REPORT = 0.05
"""The seconds until the first "iteration" event of a search. Later ones come less and less often."""
_SLOW_CHECK = 0.04
"""Checks that take this long on average, and most of the time in all, are better made for master optima only."""


class TreeMaster(Protocol):
    """A master that takes cuts while it searches. If it has a `signature`, checkpoints save its cuts."""

    def search(self, budget: Budget, callbacks: TreeCallbacks) -> MasterResult:
        """Search until the tree is exhausted, the budget ends, or `callbacks.progress` asks to stop.

        The master accepts an integer solution if it satisfies all cuts after `callbacks.check` has seen it.

        Args:
            budget: The time that the search may take. A later call goes on from there.
            callbacks: The engine's side of the search.

        Returns:
            A lower bound on all solutions within the target, and if the tree is exhausted, the best accepted solution.
        """

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Add cuts, also from within a callback. If one removes the best accepted solution, the search starts anew.

        Args:
            cuts: The new cuts.
        """


class BranchAndCheck(Decomposition[Plan]):
    """A `Decomposition` whose master keeps its search tree, and takes cuts lazily.

    In the tree each check has a short time limit, and a solution that it cannot decide is accepted. The tree then
    solves a relaxation, so its bound is true, and only its optimum gets the long check of the loop. Such a solution is
    no plan until it is decided. If it is refuted, the tree is searched again with all cuts so far.

    Args:
        run: The run that receives plans and bounds.
        master: The master problem.
        subproblems: As for `Decomposition`.
        checks: The subproblems for use within the tree, if they differ.
        check_seconds: The time limit of each check within the tree.
        loop_master: Makes a master for the plain loop. If this is given and the checks prove slow, the search goes on
            with that master, which has far fewer solutions checked.
        **options: As for `Decomposition`.
    """

    def __init__(
        self,
        run: Run[Plan],
        master: TreeMaster,
        subproblems: Sequence[SubproblemSolver[Plan]],
        *,
        checks: Sequence[SubproblemSolver[Plan]] | None = None,
        check_seconds: float = 0.05,
        loop_master: Callable[[], MasterProblem] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(run, cast(MasterProblem, master), subproblems, **options)
        self._tree: TreeMaster | None = master
        self._checks = subproblems if checks is None else checks
        self._check_seconds = check_seconds
        self._loop_master = loop_master
        self._search = run.budget.slice()
        """The budget of the current search. Its clock also measures the search."""
        self._accounted = 0.0
        """The seconds of the current search that the statistics hold already."""
        self._next_report = 0.0
        self._accepted: OpenCandidate | None = None
        """The latest solution that the tree accepted without a decision."""
        self._accepted_at = 0.0
        self._tree_seconds = self._checking_seconds = 0.0
        self._check_count = 0
        self._tree_failed = False

    def target(self) -> float:
        """The highest cost that is still of interest."""
        return self._run.target

    def check(self, candidate: Candidate, value: float) -> None:
        """Check an integer solution of the tree, whose objective value in the master is `value`."""
        self._account_for_master()
        entry = OpenCandidate(candidate, candidate.lower_bound, self._check_seconds)
        if not self._check_in_tree(entry, value):
            self._accepted, self._accepted_at = OpenCandidate(candidate, value, entry.seconds), self._accounted
        self._check_count += 1
        self._checking_seconds += self._account_for_others()

    def progress(self, bound: float) -> bool:
        """Take the tree's current dual bound, and do what is due. Returns whether the search should go on."""
        run = self._run
        self._account_for_master()
        if bound > self._master_bound:
            self._record_master_bound(bound, run.target, run.objective)
        self._retry_accepted()
        self._background()
        if run.budget.elapsed >= self._next_report:
            self._next_report = 1.3 * run.budget.elapsed + _FIRST_REPORT
            self._statistics.master_value = self._master_bound if math.isfinite(self._master_bound) else None
            self._statistics.emit(run, self._source)
        self._account_for_others()
        waiting = self._next_retry()
        retry_is_due = waiting and self._retry_credit + self._retry_ratio * self._accounted >= waiting.expected_seconds
        return not (retry_is_due or self._loop_is_better())

    def _new_candidates(self, budget: Budget) -> Sequence[Candidate]:
        if self._tree is not None and self._loop_master is not None and self._loop_is_better():
            self._run.note(
                "The tree does not pay here, so from now on only the master's optimal solutions are checked."
            )
            self._tree, self._master = None, self._loop_master()
            self._master.add_cuts(self.cuts)
        if self._tree is None:
            return super()._new_candidates(budget)
        self._search, self._accounted, self._accepted_at = budget.slice(), 0.0, 0.0
        self._next_report = max(self._next_report, self._run.budget.elapsed + _FIRST_REPORT)
        try:
            result = self._tree.search(self._search, self)
        except NumericalFailure:
            if self._loop_master is None:
                raise
            self._tree_failed, result = True, MasterResult((), -math.inf)
        self._account_for_master()
        self._record_master_bound(result.bound, self._run.target, self._run.objective)
        if result.candidates:
            self._accepted = None
        return () if self._run.can_prune(self._master_bound) else result.candidates

    def _check_in_tree(self, entry: OpenCandidate, value: float) -> bool:
        """Add the cuts for a solution. Returns whether that settles it, by a cut or by a plan that is as good."""
        run, candidate = self._run, entry.candidate
        cuts, proved = self._solve_subproblems(entry, self._checks, self._search)
        self._save(cuts)
        self._add(cuts)
        if run.can_prune(value + TOLERANCE * run.evaluator.unit) or not all(c.holds(candidate.values) for c in cuts):
            return True
        if candidate.fixed is None or not run.can_prune(entry.lower_bound):
            return False
        self._removed_bound = min(self._removed_bound, entry.lower_bound)
        self._exclude(candidate.fixed, proved, decided=True)
        return True

    def _retry_accepted(self) -> None:
        """In a long search, spend up to a fifth of the time on the solution that limits it. It may be a plan."""
        entry = self._accepted
        if entry is None or self._accounted - self._accepted_at < 15 * entry.seconds:
            return
        value, entry.seconds = entry.lower_bound, 3 * entry.seconds
        attempt = OpenCandidate(entry.candidate, entry.candidate.lower_bound, entry.seconds)
        if self._run.can_prune(value) or self._check_in_tree(attempt, value):
            self._accepted = None

    def _loop_is_better(self) -> bool:
        """Whether the checks are slow, or the tree's solver fails, or keeps returning a solution that is cut off."""
        checking = self._checking_seconds
        slow = checking > max(1.0, _SLOW_CHECK * self._check_count, 10 * self._tree_seconds)
        return (slow or self._tree_failed or self._idle_iterations > 2) and self._loop_master is not None

    def _account_for_master(self) -> None:
        seconds = self._account_for_others()
        self._statistics.master_seconds += seconds
        self._tree_seconds += seconds

    def _account_for_others(self) -> float:
        """The seconds since the last call."""
        before, self._accounted = self._accounted, self._search.elapsed
        return self._accounted - before
