"""The strategy `benders`: a MILP picks modes and units, and CP-SAT schedules them."""

from benders.cuts.project import FAMILIES
from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.instances.project.features import refuse
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.masters.project.master import ChoiceMaster
from benders.project.context import presolved_context
from benders.project.heuristics.evolution import first_plan
from benders.subproblems.project.choices import ChoiceSubproblem


def solve(instance: Instance, run: Run[Plan]) -> None:
    if context := presolved_context(instance, run):
        refuse(context.problem, "benders")
        settings = run.settings
        first_plan(context)
        subproblem = ChoiceSubproblem(context.problem, settings.shrink, settings.workers, settings.seed)
        Decomposition(run, ChoiceMaster(context.problem, settings.seed), [subproblem], families=FAMILIES).solve()
