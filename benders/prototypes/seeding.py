"""The search as a first judge of the master's candidates. It can find a plan, and never proves anything."""

from dataclasses import replace

from benders.prototypes.board import Board
from benders.prototypes.search import world
from benders.prototypes.search.driver import ADVANCE, Search
from cuts.budget import Budget
from cuts.prototypes import Fleet
from cuts.words import Candidate, Verdict
from instances.prototypes.plan import Plan
from instances.prototypes.problem import ints
from instances.prototypes.slots import SlotGroups

_ROUNDS_PER_TEST = 200


class Seeding:
    """Fits the tests on no more of each variant than the candidate's demand."""

    def __init__(self, board: Board, groups: SlotGroups) -> None:
        self._board = board
        self._groups = groups
        self._seed = board.run.settings.seed

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> Verdict[Plan]:
        problem, fleet = self._board.problem, Fleet(self._groups, "demand", candidate.values)
        if problem.variants == 1 or not world.in_range(problem):
            return Verdict()
        self._seed += 1
        search = Search(replace(problem, max_count=ints(fleet.demand)), self._seed, ADVANCE.loaded)
        attempt = budget.slice(budget.remaining / 2)
        for _ in search.shrink(fleet.cost, _ROUNDS_PER_TEST * problem.tests):
            if attempt.expired:
                break
        return Verdict(None if search.unplaced else problem.plan(search.best()))
