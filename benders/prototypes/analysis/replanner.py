"""Replanning: repair the old plan where it broke, solve the rest at least cost, and undo needless moves."""

import math

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.moves import Fleet, Moves
from benders.instances.prototypes.analysis.past import Past, Rest
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.analysis.words import listed
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule
from benders.prototypes.analysis.context import ProgrammeAnalysis

_WHOLE = 150
"""Up to this many tests times slots, all slots are rearranged at once."""
_FIRST_TESTS = 12
_MAX_TESTS = 60
_STALL = 8
_STEP_SECONDS = 0.5


class Replanner:
    """Holds the best complete `fleet` so far, with its `cost` and a `bound`, both without what is already spent."""

    def __init__(self, past: Past, analysis: ProgrammeAnalysis) -> None:
        self._past, self._analysis = past, analysis
        self._random = np.random.default_rng(analysis.settings.seed)
        self.best: tuple[Fleet, float] | None = None
        self._least_moves = 0
        self._solved = False
        self.bound = 0.0
        self.obstacles: list[str] = []

    def work(self) -> None:
        past, analysis = self._past, self._analysis
        if faults := past.faults():
            self.bound, self.obstacles = math.inf, [f"What has happened already breaks a rule: {f}." for f in faults]
            return
        self._rest = Rest(past)
        if not past.instance.tests:
            self._keep([(prototype.variant, {}) for prototype in past.built])
            return
        if (problem := past.problem()) is None:
            self._impossible()
            return
        moves = Moves(past, problem)
        analysis.stage("repairing the old plan")
        schedule, budget = moves.surviving(), analysis.share(0.35)
        self._least_moves = int(((schedule.host < 0) & (moves.old.host >= 0)).any())
        schedule = self._rearrange(moves, schedule, budget)
        polished = not budget.expired
        if self.best is None or self.best[1] > 0:
            analysis.stage("solving the rest")
            cost = math.inf if self.best is None else self.best[1]
            self._solve(moves.fleet(schedule))
            self._solved = True
            if self.best is not None and self.best[1] < cost:
                schedule, polished = moves.closer_to_old(moves.schedule(self.best[0])), False
        if self.best is not None and not polished:
            analysis.stage("undoing needless moves")
            self._rearrange(moves, schedule, analysis.budget)
        elif self.bound == math.inf:
            self._impossible()

    def _solve(self, draft: Fleet) -> None:
        for share in (0.6, 0.9):
            result = self._analysis.minimise(
                self._rest.instance, self._analysis.share(share), self._rest.encoded(draft)
            )
            self.bound = max(self.bound, math.inf if result.bound is None else result.bound)
            if result.plan is not None and (self.best is None or (result.objective or 0) < self.best[1] * (1 - 1e-12)):
                self._keep(self._rest.decoded(result.plan))
            if self.best is not None or self.bound == math.inf:
                break

    def _keep(self, fleet: Fleet) -> None:
        """The plans of the rest are those that keep the past, so its verifier checks that too."""
        plan: Plan = self._rest.encoded(fleet)
        if faults := verify.faults(self._rest.instance, plan):
            raise SolverFault(f"the new plan breaks the rules or changes the past: {'; '.join(faults[:3])}")
        self.best = (fleet, verify.cost(self._rest.instance, plan))

    def _impossible(self) -> None:
        """Name a few tests that cannot all be fitted around the past."""
        self.bound, past, rest, analysis = math.inf, self._past, self._rest, self._analysis
        analysis.stage("looking for a conflict")
        done, budget = [*past.started, *rest.stand_ins], analysis.share(0.9)

        def fails(some: list[str]) -> bool:
            return analysis.decide(only(rest.instance, [*done, *some]), budget.slice(budget.remaining / 4)).impossible

        names = quickxplain([test.id for test in past.instance.tests if test.id not in past.started], fails, budget)
        if names:
            self.obstacles = [f"{listed(names)} can no longer {'all ' if names[1:] else ''}be fitted in."]

    def _rearrange(self, moves: Moves, schedule: Schedule, budget: Budget) -> Schedule:
        """Improve a few prototypes at a time, and more of them while nothing is gained."""
        problem, score, stalled = moves.problem, moves.score(schedule), 0
        if not score.unplaced:
            self._keep(moves.fleet(schedule))
        while not budget.expired and (score.unplaced or score.gaps or score.moves > self._least_moves):
            from benders.subproblems.prototypes.rearrange import rearranged

            if whole := problem.tests * problem.slots <= _WHOLE:
                slots, waiting = list(range(problem.slots)), np.flatnonzero(schedule.host < 0).tolist()
            else:
                slots, waiting = self._nearby(moves, schedule, min(_MAX_TESTS, _FIRST_TESTS + 4 * stalled))
            cheapest = self.best is not None and (self.best[1] <= self.bound or (self._solved and not whole))
            step = budget if whole else budget.slice(_STEP_SECONDS)
            other, complete = rearranged(
                moves, schedule, slots, waiting, step, self._analysis.seed(), cheapest=cheapest
            )
            new = moves.score(other)
            stalled = 0 if new[:4] < score[:4] else stalled + 1
            if new <= score:
                schedule, score = other, new
                if not score.unplaced:
                    self._keep(moves.fleet(schedule))
            if (whole and complete) or stalled > _STALL + score.moves:
                break
        return schedule

    def _nearby(self, moves: Moves, schedule: Schedule, size: int) -> tuple[list[int], list[int]]:
        """Slots around one thing that is amiss, with about `size` tests still to run, and unplaced tests to fit in."""
        problem, old, host, random = moves.problem, moves.old, schedule.host, self._random
        last, gaps, unplaced = max(int(host.max()), moves.built - 1), moves.gaps(schedule), np.flatnonzero(host < 0)
        slots, seeds = set[int](), np.flatnonzero(moves.moved(schedule))
        if len(unplaced):
            seeds = unplaced
            slots |= {last + 1} if random.random() < 0.5 or last < 0 else set()
        elif gaps and (not len(seeds) or random.random() < 0.5):
            slots |= {int(random.choice(gaps)), last}
            seeds = np.flatnonzero(problem.eligible[:, old.variant[min(slots)]] & ~moves.started)
        elif not len(seeds):
            seeds = np.flatnonzero((host >= moves.built) & (schedule.variant[host] != old.variant[host]))
        tests = [int(random.choice(seeds if len(seeds) else problem.tests))]
        for _ in range(4 * size):
            fresh = self._tied(moves, tests[-1]) if len(tests) == 1 else []
            slots |= {int(at[test]) for test in (tests[-1], *fresh) for at in (host, old.host)}
            inside = np.isin(host, list(slots - {-1})) | (np.isin(old.host, list(slots - {-1})) & (host < 0))
            inside[[*tests, *fresh]] = True
            tests += [test for test in fresh if host[test] < 0]
            open_ = np.flatnonzero(inside & ~moves.started)
            if len(open_) >= size or len(slots) >= size or not len(open_):
                break
            astray = np.flatnonzero(moves.moved(schedule) & (inside ^ np.isin(old.host, list(slots))))
            tests.append(int(random.choice(astray if len(astray) and random.random() < 0.7 else open_)))
            slots |= self._other_home(moves, schedule, tests[0] if random.random() < 0.3 else tests[-1])
        waiting = np.flatnonzero(inside & (host < 0)).tolist()
        homes = old.host[np.isin(problem.leader, problem.leader[waiting])].tolist()
        return sorted(slot for slot in {*slots, *homes} if 0 <= slot < problem.slots) or [0], waiting

    def _tied(self, moves: Moves, test: int) -> list[int]:
        """Some of the tests that a lag or a facility ties to this one."""
        problem = moves.problem
        tied: Ints = problem.arcs[(problem.arcs[:, :2] == test).any(axis=1), :2].ravel()
        facilities = {use.facility for use in problem.bookings if use.test == test}
        sharing = [use.test for use in problem.bookings if use.facility in facilities and not moves.started[use.test]]
        sharing.sort(key=lambda other: abs(moves.old.start[other] - moves.old.start[test]) * self._random.random())
        return [*self._random.permutation(tied)[:6].tolist(), *sharing[:3]]

    def _other_home(self, moves: Moves, schedule: Schedule, test: int) -> set[int]:
        """A slot whose variant suits the test, or now and then one whose variant can still be changed."""
        variants = np.where(np.arange(len(schedule.variant)) < moves.built, moves.old.variant, schedule.variant)
        suits = moves.problem.eligible[test, variants] | (self._random.random(len(variants)) < 0.02)
        homes = np.flatnonzero(suits & (variants >= 0))
        return {int(self._random.choice(homes))} if len(homes) else set()
