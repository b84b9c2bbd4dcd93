"""The strategy `benders`: a MILP picks modes and units, and CP-SAT schedules them."""

from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.masters.project.master import ChoiceMaster
from benders.project.context import Board
from benders.project.lists.evolution import first_plan
from benders.subproblems.project.choices import ChoiceSubproblem


def solve(instance: Instance, run: Run[Plan]) -> None:
    if board := Board.open(instance, run):
        settings = run.settings
        first_plan(board)
        subproblem = ChoiceSubproblem(board.problem, settings.shrink, settings.workers, settings.seed)
        Decomposition(run, ChoiceMaster(board.problem, settings.seed), [subproblem]).solve()
