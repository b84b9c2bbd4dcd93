"""The logic-based Benders loop: propose, judge, cut."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol

from benders.core.budget import Budget
from benders.cuts import registry
from benders.cuts.types import Candidate, Condition, Cut, Impossible, MasterResult, Plan, SubproblemResult
from benders.engine.run import Run


class MasterProblem(Protocol):
    """A master that has a `signature`, as `CutPool` describes it, has its cuts saved in checkpoints."""

    def propose(self, budget: Budget, target: float) -> MasterResult:
        """Candidates that cost at most `target`, the best first, and a bound on all such solutions."""

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Take cuts that hold from now on."""


class SubproblemSolver(Protocol[Plan]):
    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        """Judge a candidate. Plans that cost `cutoff` or more are of no interest."""


@dataclass
class _Open:
    """A candidate that is not decided yet, with what is proved about it and the seconds of its next try."""

    candidate: Candidate
    lower_bound: float
    seconds: float
    tries: int = 0


@dataclass
class _Tally:
    """What one iteration did."""

    master_value: float | None = None
    master_seconds: float = 0.0
    subproblem_seconds: float = 0.0
    verdicts: Counter[str] = field(default_factory=Counter)
    cuts: Counter[str] = field(default_factory=Counter)
    subproblems: dict[str, dict[str, float]] = field(default_factory=dict)

    def count(self, subproblem: object, seconds: float, failed: bool) -> None:
        """Count a call under the subproblem's name: `PerVariant` and `_per_variant` are both "per-variant"."""
        words = re.findall(r"[A-Z]*[^A-Z_]+|[A-Z]+", getattr(subproblem, "__name__", type(subproblem).__name__))
        entry = self.subproblems.setdefault("-".join(words).lower(), {"calls": 0, "failures": 0, "seconds": 0.0})
        entry["calls"] += 1
        entry["failures"] += failed
        entry["seconds"] = round(entry["seconds"] + seconds, 4)


class Decomposition(Generic[Plan]):
    """A master, subproblems from the cheapest to the exact one, and the cut families named in the run's settings.

    Once judged, a candidate never comes back from the master: if no chosen family removes it, the loop does. An
    undecided one waits in a list for a larger budget, and holds the reported bound down to its floor meanwhile,
    or for good after so many `retries`. `audit` sees each family's name and cut before the master does.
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
    ) -> None:
        self._run = run
        self._master = master
        self._subproblems = subproblems
        self._families = [families.family(name) for name in run.settings.cuts]
        self._source = source
        self._master_seconds = master_seconds
        self._subproblem_seconds = subproblem_seconds
        self._candidates_per_solve = candidates_per_solve
        self._master_bound = -math.inf
        self._open: list[_Open] = []
        self._decided_floor = math.inf
        self._excluded: set[tuple[Condition, ...]] = set()
        self._known: set[Cut] = set()
        self._iteration = 0
        self._credit = 0.0
        self._retries = retries
        self._audit = audit
        self._page = self._restore()

    @property
    def exhausted(self) -> bool:
        """Whether the master has nothing more to propose and every candidate is decided."""
        return self._run.can_prune(self._master_bound) and not self._open

    def solve(self, budget: Budget | None = None) -> None:
        """Iterate until all is decided or the budget, by default the run's, ends. A later call goes on from there."""
        budget = budget or self._run.budget
        while not (budget.expired or self.exhausted):
            self.step(budget)

    def step(self, budget: Budget) -> None:
        """One iteration: fresh candidates from the master, or another try at an undecided one."""
        tally = _Tally()
        waiting = min(self._open, key=lambda entry: (entry.lower_bound, entry.seconds), default=None)
        # Retries get as much time as fresh candidates, and all of it once the master has none left.
        if waiting and (self._run.can_prune(self._master_bound) or self._credit >= waiting.seconds):
            self._judge(waiting, budget, tally)
            self._credit = max(0.0, self._credit - tally.subproblem_seconds)
        else:
            for rank, entry in enumerate(self._propose(budget, tally)):
                if not (budget.expired or (rank and self._run.can_prune(entry.lower_bound))):
                    self._open.append(entry)
                    self._judge(entry, budget, tally)
            self._credit += tally.master_seconds + tally.subproblem_seconds if self._open else 0
        self._report_bound()
        self._iteration += 1
        self._run.emit("iteration", source=self._source, iteration=self._iteration, **vars(tally))

    def _restore(self) -> str | None:
        """Give the master the saved cuts that were made for one like it. Returns its key in the ledger."""
        run = self._run
        if run.cut_pool is None or (signature := getattr(self._master, "signature", None)) is None:
            return None
        page, saved = run.cut_pool.open(
            (getattr(self._master, "checkpoint_name", type(self._master).__name__), *signature)
        )
        if cuts := [cut for cut in saved if run.can_prune(cut.cutoff)]:
            self._add(cuts)
            run.note(f"Cuts taken from the checkpoint: {len(cuts):,}.")
        return page

    def _add(self, cuts: Sequence[Cut]) -> None:
        """A cut may remove plans that cost its cutoff or more, so from now on the bound cannot pass that."""
        self._decided_floor = min([self._decided_floor, *(cut.cutoff for cut in cuts)])
        self._master.add_cuts(cuts)

    def _save(self, cuts: Sequence[Cut]) -> None:
        """A master may have been narrowed to plans below the incumbent, so no saved cut claims more than that."""
        run = self._run
        if run.cut_pool is not None and self._page is not None:
            run.cut_pool.record(self._page, [replace(cut, cutoff=min(cut.cutoff, run.objective)) for cut in cuts])

    def _propose(self, budget: Budget, tally: _Tally) -> list[_Open]:
        run, turn = self._run, budget.slice(self._master_seconds)
        target, objective = run.target, run.objective
        proposal = self._master.propose(turn, target)
        tally.master_seconds = round(turn.elapsed, 4)
        # What the master may not propose costs more than the target; with a unit, that is the incumbent or more.
        bound = min(proposal.bound, objective if run.evaluator.unit else target)
        tally.master_value = bound if math.isfinite(bound) else None
        self._master_bound = max(self._master_bound, bound)
        self._report_bound()
        if not proposal.candidates or tally.master_seconds >= self._master_seconds:
            self._master_seconds *= 1.5
        fresh = {c.fixed: c for c in reversed(proposal.candidates) if c.fixed not in self._excluded}
        best_first = [c for c in proposal.candidates if fresh.get(c.fixed) is c][: self._candidates_per_solve]
        return [_Open(c, max(c.lower_bound, self._master_bound), self._subproblem_seconds) for c in best_first]

    def _judge(self, entry: _Open, budget: Budget, tally: _Tally) -> None:
        run, whole = self._run, budget.slice()
        cuts: list[Cut] = []
        status, proved = "undecided", -math.inf
        for subproblem in self._subproblems:
            turn = budget.slice(entry.seconds)
            verdict = subproblem(entry.candidate, turn, run.objective)
            refuted = bool(verdict.conflicts) or run.can_prune(verdict.lower_bound)
            tally.count(subproblem, turn.elapsed, failed=refuted and verdict.plan is None)
            entry.lower_bound, proved = max(entry.lower_bound, verdict.lower_bound), max(proved, verdict.lower_bound)
            cuts += self._cuts_from(verdict, tally)
            if verdict.plan is not None:
                run.submit_solution(verdict.plan, self._source)
                status = "feasible"
            if run.can_prune(entry.lower_bound):
                status = "infeasible" if status == "undecided" else status
                break
        entry.seconds, entry.tries = 3 * entry.seconds, entry.tries + 1
        fixed = entry.candidate.fixed
        survives = all(cut.holds(entry.candidate.values) for cut in cuts)
        # Only what a subproblem has proved is saved. Setting aside proves nothing, and the master's bound rests on it.
        refutation = registry.nogood(Impossible(fixed, proved)) if survives and run.can_prune(proved) else []
        self._save([*cuts, *refutation])
        # Cuts may remove just the master's point. That is progress enough only for a decided candidate.
        if fixed not in self._excluded and (survives or not run.can_prune(entry.lower_bound)):
            self._excluded.add(fixed)
            cuts += registry.nogood(Impossible(fixed))
            tally.cuts["exclusion" if run.can_prune(entry.lower_bound) else "set-aside"] += 1
        self._add(cuts)
        tally.verdicts[status] += 1
        tally.subproblem_seconds = round(tally.subproblem_seconds + whole.elapsed, 4)

    def _cuts_from(self, verdict: SubproblemResult[Plan], tally: _Tally) -> list[Cut]:
        fresh = []
        for family in self._families:
            for cut in (cut for conflict in verdict.conflicts for cut in family.cuts(conflict)):
                if cut not in self._known:
                    self._audit(family.name, cut)
                    self._known.add(cut)
                    fresh.append(cut)
                    tally.cuts[family.name] += 1
        return fresh

    def _report_bound(self) -> None:
        """The best plan is one that the master still allows, or a judged candidate's, or no better than we have."""
        run = self._run
        closed = (e.lower_bound for e in self._open if run.can_prune(e.lower_bound) or e.tries > self._retries)
        self._decided_floor = min([self._decided_floor, *closed])
        floors = [self._master_bound, self._decided_floor, *(entry.lower_bound for entry in self._open)]
        self._open = [entry for entry in self._open if entry.lower_bound < self._decided_floor]
        run.update_bound(min(floors), self._source, cutoff=run.objective)
