"""The strategy `benders`: a MILP picks modes and units, and CP-SAT schedules them."""

from functools import partial

from benders.cuts.project import FAMILIES
from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.instances.project.features import refuse
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.masters.project.master import ChoiceMaster
from benders.project.context import ProjectContext, presolved_context
from benders.project.heuristics import evolution
from benders.project.heuristics.state import list_search_applies
from benders.subproblems.project.choices import ChoiceSubproblem

_SEARCH_SHARE = 0.1
_FIRST_SEARCH_SECONDS = 0.1


def solve(instance: Instance, run: Run[Plan]) -> None:
    """Solve a project whose batches are fixed."""
    if (context := presolved_context(instance, run)) is None:
        return
    problem, settings = context.problem, run.settings
    refuse(problem, "benders")
    evolution.first_plan(context, seconds=0.05)
    on_repair = partial(context.submit_solution, source="repair") if run.uses("repair") else None
    subproblem = ChoiceSubproblem(problem, settings.shrink, settings.workers, settings.seed, on_repair)
    master, search = ChoiceMaster(problem, settings.seed), _ListSearch(context)
    Decomposition(run, master, [subproblem], families=FAMILIES, candidates_per_solve=1, background=search).solve()


class _ListSearch:
    """Gives the genetic search a share of the time between iterations. A better plan tightens every later cut."""

    def __init__(self, context: ProjectContext) -> None:
        self._run, self._search = context.run, None
        if context.run.uses(evolution.SOURCE) and list_search_applies(context.problem):
            self._search = evolution.GeneticSearch(context, context.run.settings.seed)
        self._spent, self._iterations = 0.0, 0

    def __call__(self) -> None:
        """The first iteration often settles the question, and goes without it."""
        self._iterations += 1
        due = _SEARCH_SHARE * self._run.budget.elapsed
        if self._search is not None and self._iterations > 1 and due >= 2 * self._spent:
            turn = self._run.budget.slice(max(_FIRST_SEARCH_SECONDS, due - self._spent))
            self._search.evolve(turn)
            self._spent += turn.elapsed
