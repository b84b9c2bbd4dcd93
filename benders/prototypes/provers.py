"""The parts of `auto` that raise the bound. Each loads its solver on its first turn."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.cuts.types import Candidate, Cut, SubproblemResult
from benders.engine.loop import Decomposition
from benders.instances.prototypes import bounds
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import slot_groups
from benders.prototypes.context import Board
from benders.prototypes.seeding import Seeding

if TYPE_CHECKING:
    from benders.masters.prototypes.master import Master
    from benders.prototypes.chains.part import Chains
    from benders.subproblems.prototypes.slave import Slave

_LIGHT_GROUPS = 32
_LARGEST_CP_MODEL = 20_000
"""Tests times prototypes, beyond which CP-SAT decides nothing in useful time."""


def free_bounds(board: Board) -> int:
    """Prove the bounds that need no solver, and return the most prototypes that one of them asks for."""
    problem = board.problem
    counts = {
        "clique": bounds.largest_clique(problem).count,
        "workload": bounds.heaviest_window(problem).count,
        "max-tests": bounds.by_max_tests(problem),
    }
    for source, count in counts.items():
        board.update_bound(problem.fleet_bound(count), source)
    return max(counts.values())


class LightBenders:
    """The loop over demands, with the light master. The search tries each candidate before the slave does.

    `fleet` is a guess at the size of a good plan.
    """

    name = "benders"

    def __init__(self, board: Board, fleet: int) -> None:
        self._board = board
        self._inbox: list[Cut] = []
        self.seconds = max(2, board.problem.tests / 200)
        """A first turn's length. The MILP starts afresh each time, so a large one needs long turns."""
        self.groups = slot_groups(board.problem, max(1, board.most_prototypes), _LIGHT_GROUPS, fleet)
        """The slots that a plan better than the incumbent can use."""

    def post(self, cuts: Sequence[Cut]) -> None:
        """Leave cuts for the master's next turn. Any thread may call this."""
        self._inbox.extend(cuts)

    def turn(self, budget: Budget) -> bool:
        loop = self._loop
        while not (budget.expired or loop.exhausted):
            self._master.add_cuts([self._inbox.pop() for _ in range(len(self._inbox))])
            loop.step(budget)
        return not loop.exhausted

    @cached_property
    def _master(self) -> "Master":
        from benders.masters.prototypes.master import Master

        run = self._board.run
        return Master(self.groups, "demand", exact=False, uses=run.uses, seed=run.settings.seed)

    @cached_property
    def _loop(self) -> Decomposition[Plan]:
        run = self._board.run
        seeding = [Seeding(self._board, self.groups)] if run.uses("seeding") else []
        return Decomposition(
            run,
            self._master,
            [*seeding, self._judge],
            master_seconds=self.seconds,
            subproblem_seconds=0.5,
            candidates_per_solve=1,
        )

    @cached_property
    def _slave(self) -> "Slave":
        from benders.subproblems.prototypes.slave import Slave

        settings = self._board.run.settings
        return Slave(self.groups, "demand", settings.shrink, settings.seed)

    def _judge(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        if budget.expired or (self._board.run.plan is not None and not _suits_cp(self._board)):
            return SubproblemResult()
        return self._slave(candidate, budget, cutoff)


def _suits_cp(board: Board) -> bool:
    return board.most_prototypes * board.problem.tests <= _LARGEST_CP_MODEL


class Complete:
    """The complete CP-SAT model below the incumbent, which settles small programmes soonest.

    It has as many slots as a good `fleet` is thought to need, and more once those are ruled out.
    """

    name = "cp"

    def __init__(self, board: Board, fleet: int) -> None:
        self._board = board
        self._slots = max(1, fleet)
        self._turns = 0

    def turn(self, budget: Budget) -> bool:
        board = self._board
        slots = min(self._slots, most := board.most_prototypes)
        if slots * board.problem.tests > _LARGEST_CP_MODEL:
            return False
        from benders.subproblems.prototypes.complete import solve_complete

        self._turns += 1
        seed, lean = board.run.settings.seed + self._turns, self._turns % 2 == 1
        offer, prove = partial(board.submit_solution, source=self.name), partial(board.update_bound, source=self.name)
        costs = (board.least, board.target)
        finished = solve_complete(board.problem, slots, costs, budget, offer, prove, workers=1, seed=seed, lean=lean)
        self._slots *= 1 + finished
        return not finished or slots < most


class ChainBound:
    """Column generation over single prototypes' schedules. It sends its cuts to the master of `benders`."""

    name = "chains"

    def __init__(self, board: Board, benders: LightBenders) -> None:
        self._board = board
        self._benders = benders

    def turn(self, budget: Budget) -> bool:
        return self._chains.turn(budget)

    @cached_property
    def _chains(self) -> "Chains":
        from benders.prototypes.chains.part import Chains

        return Chains(self._board, self._benders.groups, self._benders.post)


class Pooled:
    """Refutes the smallest fleet that the bound still allows, by the pooled relaxation."""

    name = "pooled"

    def __init__(self, board: Board) -> None:
        self._board = board
        self._sufficient = math.inf

    def turn(self, budget: Budget) -> bool:
        board, problem = self._board, self._board.problem
        count = problem.most_prototypes(board.least)
        if count >= self._sufficient or not (len(problem.arcs) or problem.bookings):
            return False
        from benders.subproblems.prototypes.complete import pool_suffices

        verdict = pool_suffices(problem, count, budget, board.run.settings.seed)
        if verdict:
            self._sufficient = count
        elif verdict is not None:
            return board.update_bound(problem.fleet_bound(count + 1), self.name)
        return not verdict
