"""The logic-based Benders loop: solve the master, solve the subproblems for its solutions, add cuts, and repeat."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol

from benders.core.budget import Budget
from benders.cuts import registry
from benders.cuts.types import Candidate, Condition, Conflict, Cut, Impossible, MasterResult, Plan, SubproblemResult
from benders.engine.run import Run
from benders.engine.statistics import IterationStatistics

_MOST_IDLE_ITERATIONS = 13
"""The loop gives up after this many iterations in a row that had candidates and changed nothing."""


class MasterProblem(Protocol):
    """The master of a decomposition. If it has a `signature`, as `CutPool` describes, checkpoints save its cuts."""

    def propose(self, budget: Budget, target: float) -> MasterResult:
        """Solve the master.

        Args:
            budget: The time that the solve may take.
            target: Only solutions that cost at most this are of interest. It never rises.

        Returns:
            Candidates, the best first, and a lower bound on all solutions within the target.
        """

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Add cuts, which every later solution must satisfy.

        Args:
            cuts: The new cuts.
        """


class SubproblemSolver(Protocol[Plan]):
    """One check of a whole master solution. Traces name it after its function or class."""

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        """Look for the candidate's best plan.

        Args:
            candidate: The master solution.
            budget: The time that the check may take.
            cutoff: Plans that cost this much or more are of no interest.

        Returns:
            The plan, the bound and the conflicts that were found. After a time-out all three may be missing.
        """


@dataclass
class OpenCandidate:
    """A candidate that is not decided yet, with its proved lower bound and the time limit of its next attempt."""

    candidate: Candidate
    lower_bound: float
    seconds: float
    attempts: int = 0
    last_seconds: float = math.inf

    @property
    def expected_seconds(self) -> float:
        """How long the next attempt should take. A subproblem that gave up early will probably do so again."""
        return min(self.seconds, 3 * self.last_seconds)


class Decomposition(Generic[Plan]):
    """A master, subproblems from the cheapest to the exact one, and the cut families named in the run's settings.

    The master never proposes a candidate twice: if no chosen family cuts it off, the loop adds its nogood. If a
    subproblem times out, the candidate is retried later with three times the limit. Until it is decided, the reported
    lower bound cannot exceed the candidate's own.

    Args:
        run: The run that receives plans and bounds.
        master: The master problem.
        subproblems: They are tried in this order until one decides the candidate.
        families: Where the names of the run's cut families are looked up.
        source: The name under which plans, bounds and iterations are reported.
        master_seconds: The time limit of the first master solve. It grows whenever it is reached.
        subproblem_seconds: The time limit of the first attempt at a subproblem.
        candidates_per_solve: How many solutions of one master solve are checked.
        retries: How often an undecided candidate is retried before it is given up.
        audit: It is called with each new cut and the name of its family, before the master gets the cut.
        retry_share: The share of the time that retries get while the master still has new candidates.
        statistics: Where the iterations are counted, if others count their work there too.
        count_calls: False if the subproblems count their own calls.
        signature: What the master's decisions depend on, in place of the master's own `signature`.
        background: Other work, such as primal heuristics, that is called regularly in the loop's thread.

    Attributes:
        cuts: All cuts that the master has received, including the nogoods of undecided candidates.
        latest: The candidate that was checked last.
    """

    def __init__(
        self,
        run: Run[Plan],
        master: MasterProblem,
        subproblems: Sequence[SubproblemSolver[Plan]],
        *,
        families: registry.Registry = registry.SHARED,
        source: str = "benders",
        master_seconds: float = 5.0,
        subproblem_seconds: float = 2.0,
        candidates_per_solve: int = 3,
        retries: float = math.inf,
        audit: Callable[[str, Cut], object] = lambda *_: None,
        retry_share: float = 0.5,
        statistics: IterationStatistics | None = None,
        count_calls: bool = True,
        signature: Sequence[object] | None = None,
        background: Callable[[], object] = lambda: None,
    ) -> None:
        self.cuts: list[Cut] = []
        self.latest: Candidate | None = None
        self._run = run
        self._master = master
        self._subproblems = subproblems
        self._families = [families.family(name) for name in run.settings.cuts]
        self._source = source
        self._master_seconds = master_seconds
        self._subproblem_seconds = subproblem_seconds
        self._candidates_per_solve = candidates_per_solve
        self._retries = retries
        self._audit = audit
        self._retry_ratio = retry_share / (1 - retry_share)
        self._counts_calls = count_calls
        self._statistics = statistics or IterationStatistics()
        self._background = background
        self._master_bound = -math.inf
        self._open: list[OpenCandidate] = []
        self._removed_bound = math.inf
        """A lower bound on the plans that have left both the master and the list of open candidates."""
        self._excluded: set[tuple[Condition, ...]] = set()
        self._known: set[Cut] = set()
        self._retry_credit = 0.0
        self._idle_iterations = 0
        self._pool_key = self._restore(signature)

    @property
    def exhausted(self) -> bool:
        """Whether the master has nothing more to propose, and every candidate is decided or given up."""
        return self._master_done and not self._open

    @property
    def _master_done(self) -> bool:
        return self._run.can_prune(self._master_bound) or self._idle_iterations >= _MOST_IDLE_ITERATIONS

    def solve(self, budget: Budget | None = None) -> None:
        """Iterate until all is decided or the budget, by default the run's, ends. A later call goes on from there."""
        budget = budget or self._run.budget
        while not (budget.expired or self.exhausted):
            self.step(budget)

    def step(self, budget: Budget) -> None:
        """One iteration: new candidates from the master, or another attempt at an undecided one."""
        self._background()
        waiting, iteration = self._next_retry(), budget.slice()
        # Retries get their share of the time, and all of it once the master has none left.
        if waiting and (self._master_done or self._retry_credit >= waiting.expected_seconds):
            self._check(waiting, budget)
            self._retry_credit = max(0.0, self._retry_credit - iteration.elapsed)
        elif not budget.expired:
            self._check_new_candidates(budget)
            self._retry_credit += self._retry_ratio * iteration.elapsed if self._open else 0
        self._report_bound()
        self._statistics.emit(self._run, self._source)

    def add_conflicts(self, conflicts: Iterable[Conflict]) -> list[Cut]:
        """Give the master the cuts for conflicts that were proved elsewhere. Returns those that are new."""
        cuts = self._new_cuts(tuple(conflicts))
        self._save(cuts)
        self._add(cuts)
        return cuts

    def _next_retry(self) -> OpenCandidate | None:
        """The undecided candidate that holds the bound back."""
        return min(self._open, key=lambda entry: (entry.lower_bound, entry.seconds), default=None)

    def _restore(self, signature: Sequence[object] | None) -> str | None:
        """Give the master the saved cuts that were made for one like it. Returns its key in the cut pool."""
        run = self._run
        if signature is None and (own := getattr(self._master, "signature", None)) is not None:
            signature = (type(self._master).__name__, *own)
        if run.cut_pool is None or signature is None:
            return None
        key, saved = run.cut_pool.open(signature)
        if cuts := [cut for cut in saved if run.can_prune(cut.cutoff)]:
            self._add(cuts)
            run.note(f"Cuts taken from the checkpoint: {len(cuts):,}.")
        return key

    def _add(self, cuts: Sequence[Cut]) -> None:
        """A cut may remove plans that cost its cutoff or more, so from now on the bound cannot exceed that."""
        self._removed_bound = min([self._removed_bound, *(cut.cutoff for cut in cuts)])
        self.cuts += cuts
        self._master.add_cuts(cuts)

    def _save(self, cuts: Sequence[Cut]) -> None:
        """A master may have been narrowed to plans below the incumbent, so no saved cut claims more than that."""
        run = self._run
        if run.cut_pool is not None and self._pool_key is not None:
            run.cut_pool.record(self._pool_key, [replace(cut, cutoff=min(cut.cutoff, run.objective)) for cut in cuts])

    def _solve_master(self, budget: Budget) -> MasterResult:
        """Solve the master once, and record its bound."""
        turn = budget.slice(self._master_seconds)
        result = self._master.propose(turn, self._run.target)
        self._statistics.master_seconds += turn.elapsed
        if not result.candidates or turn.elapsed >= self._master_seconds:
            self._master_seconds *= 1.5
        return result

    def _record_master_bound(self, bound: float, target: float, objective: float) -> None:
        """What the master may not propose costs more than the target. With a unit, that is the incumbent or more."""
        bound = min(bound, objective if self._run.evaluator.unit else target)
        self._statistics.master_value = bound if math.isfinite(bound) else None
        self._master_bound = max(self._master_bound, bound)
        self._report_bound()

    def _check_new_candidates(self, budget: Budget) -> None:
        run, before = self._run, (len(self.cuts), self._run.objective, self._master_bound)
        candidates = self._new_candidates(budget)
        distinct = {c.fixed if c.fixed is not None else id(c): c for c in reversed(candidates)}
        wanted = {id(c) for c in distinct.values() if c.fixed not in self._excluded}
        for rank, candidate in enumerate([c for c in candidates if id(c) in wanted][: self._candidates_per_solve]):
            entry = OpenCandidate(candidate, max(candidate.lower_bound, self._master_bound), self._subproblem_seconds)
            if not (budget.expired or (rank and run.can_prune(entry.lower_bound))):
                if candidate.fixed is not None:  # otherwise it stays in the master, whose bound covers it
                    self._open.append(entry)
                self._check(entry, budget)
        if before != (len(self.cuts), run.objective, self._master_bound):
            self._idle_iterations = 0
        elif candidates and not budget.expired:
            self._idle_iterations += 1
            self._subproblem_seconds *= 3
            if self._idle_iterations == _MOST_IDLE_ITERATIONS:
                run.note("The master keeps returning a solution that no cut removes, so the search cannot go on.")

    def _new_candidates(self, budget: Budget) -> Sequence[Candidate]:
        target, objective = self._run.target, self._run.objective
        result = self._solve_master(budget)
        self._record_master_bound(result.bound, target, objective)
        return result.candidates

    def _check(self, entry: OpenCandidate, budget: Budget) -> None:
        """Solve the subproblems for a candidate, and make sure that the master does not propose it again."""
        run, fixed = self._run, entry.candidate.fixed
        cuts, proved = self._solve_subproblems(entry, self._subproblems, attempt := budget.slice())
        entry.seconds, entry.attempts, entry.last_seconds = 3 * entry.seconds, entry.attempts + 1, attempt.elapsed
        survives = all(cut.holds(entry.candidate.values) for cut in cuts)
        self._save(cuts)
        self._add(cuts)
        # A cut may remove just the master's point, and leave others that agree with it in `fixed`. That is enough
        # progress only for a decided candidate.
        if fixed is not None and (survives or not run.can_prune(entry.lower_bound)):
            self._exclude(fixed, proved if survives else -math.inf, decided=run.can_prune(entry.lower_bound))

    def _exclude(self, fixed: tuple[Condition, ...], proved: float, *, decided: bool) -> None:
        """Add a candidate's nogood. It is saved only with a subproblem's proof, since otherwise it is no valid cut."""
        if self._run.can_prune(proved):
            self._save(list(registry.nogood(Impossible(fixed, proved))))
        if fixed not in self._excluded:
            self._excluded.add(fixed)
            self._add(list(registry.nogood(Impossible(fixed))))
            self._statistics.cuts["exclusion" if decided else "set-aside"] += 1

    def _solve_subproblems(
        self, entry: OpenCandidate, subproblems: Sequence[SubproblemSolver[Plan]], budget: Budget
    ) -> tuple[list[Cut], float]:
        """Submit the plans and raise the entry's bound. Returns the new cuts, and the bound that subproblems proved."""
        run, whole = self._run, budget.slice()
        self.latest = entry.candidate
        cuts: list[Cut] = []
        status, proved = "undecided", -math.inf
        for subproblem in subproblems:
            turn = budget.slice(entry.seconds)
            result = subproblem(entry.candidate, turn, run.objective)
            if self._counts_calls:
                failed = result.plan is None and (bool(result.conflicts) or run.can_prune(result.lower_bound))
                self._statistics.count_subproblem(_name_of(subproblem), turn.elapsed, failed=failed)
            entry.lower_bound, proved = max(entry.lower_bound, result.lower_bound), max(proved, result.lower_bound)
            cuts += self._new_cuts(result.conflicts)
            if result.plan is not None:
                run.submit_solution(result.plan, self._source)
                status = "feasible"
            if run.can_prune(entry.lower_bound):
                status = "infeasible" if status == "undecided" else status
                break
        self._statistics.verdicts[status] += 1
        self._statistics.subproblem_seconds += whole.elapsed
        return cuts, proved

    def _new_cuts(self, conflicts: Sequence[Conflict]) -> list[Cut]:
        new = []
        for family in self._families:
            for cut in (cut for conflict in conflicts for cut in family.cuts(conflict)):
                known = len(self._known)
                self._known.add(cut)
                if len(self._known) > known:
                    self._audit(family.name, cut)
                    new.append(cut)
                    self._statistics.cuts[family.name] += 1
        return new

    def _report_bound(self) -> None:
        """An optimal plan is still in the master, or belongs to a removed candidate, or is the incumbent."""
        run = self._run
        closed = (e.lower_bound for e in self._open if run.can_prune(e.lower_bound) or e.attempts > self._retries)
        self._removed_bound = min([self._removed_bound, *closed])
        bounds = [self._master_bound, self._removed_bound, *(entry.lower_bound for entry in self._open)]
        self._open = [entry for entry in self._open if entry.lower_bound < self._removed_bound]
        run.update_bound(min(bounds), self._source, cutoff=run.objective)


def _name_of(subproblem: object) -> str:
    """The name in traces: `PerVariant` and `_per_variant` are both "per-variant"."""
    words = re.findall(r"[A-Z]*[^A-Z_]+|[A-Z]+", getattr(subproblem, "__name__", type(subproblem).__name__))
    return "-".join(words).lower()
