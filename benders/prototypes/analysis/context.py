"""The solves that answer a question about a test programme."""

import math
from dataclasses import dataclass, replace

from benders.core.budget import Budget
from benders.engine.run import Run, Settings
from benders.engine.threads import supervise
from benders.instances.prototypes.analysis.pieces import MAX_PIECE
from benders.instances.prototypes.analysis.variations import counting, with_fewer_variants
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.presolve import presolve
from benders.model.kind import kind_of, result_of
from benders.model.result import Result
from benders.prototypes.bounds import components
from benders.prototypes.build_rules.strategies import look_without_solvers
from benders.prototypes.context import context_for
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, Kernel, RuinAndRecreate
from benders.solving.analysis import Analysis

TINY = 12
"""Up to this many tests, CP-SAT settles a question sooner than the other parts could be set up."""

_ROUNDS_PER_TEST = 300


@dataclass(frozen=True)
class Feasibility:
    """A verified plan, or a proof that there is none, or neither."""

    plan: Plan | None = None
    impossible: bool = False


class ProgrammeAnalysis(Analysis):
    """Optimises or decides modified programmes. Without `solvers`, only presolve, simple bounds and the search run."""

    def __init__(self, settings: Settings, *, solvers: bool = True) -> None:
        super().__init__(settings)
        self.solvers = solvers

    def kernel(self, tests: int) -> Kernel | None:
        """The compiled search, where it is worth loading and is ready."""
        if not self.solvers or tests <= TINY:
            return None
        return ADVANCE.load(Run(self._run.evaluator, self.settings, [self._bar] if self._bar else []))

    def minimise(self, instance: Instance, budget: Budget, start: Plan | None = None, polish: bool = False) -> Result:
        run = self._new_run(instance, budget, without=frozenset([] if polish else ["polish"]))
        run.warm_start = start
        return result_of(run, instance, self._finish(instance, run))

    def decide(self, instance: Instance, budget: Budget, start: Plan | None = None) -> Feasibility:
        """Whether the programme has any plan. Solvers are called only if the search and the free bounds do not say."""
        instance = counting(with_fewer_variants(instance) if len(instance.tests) <= MAX_PIECE else instance)
        if (problem := presolve(instance)) is None:
            return Feasibility(impossible=True)
        if not problem.tests:
            return Feasibility(Plan(prototypes=()))
        run = self._new_run(instance, budget, gap=1, without=frozenset(["polish"]))
        if isinstance(problem, OptionProblem):
            run.warm_start = start
            look_without_solvers(problem, run)
            if self.solvers and not run.over:
                self._finish(instance, run)
            return Feasibility(run.plan, run.plan is None and run.proved)
        context, kernel = context_for(problem, run), self.kernel(problem.tests)
        search = None
        if search_data.in_range(problem):
            search = RuinAndRecreate(problem, run.settings.seed, kernel, problem.schedule(start) if start else None)
        if search is None or search.unplaced:
            components.free_bounds(context)
        if search is not None and not run.proved:
            attempt = budget.slice(budget.remaining / 3)
            for _ in search.shrink(math.inf, (_ROUNDS_PER_TEST if kernel else 2) * problem.tests):
                if attempt.expired:
                    break
            if not search.unplaced:
                context.submit_solution(search.best(), "search")
        if self.solvers and not run.over:
            self._finish(instance, run)
        return Feasibility(run.plan, run.plan is None and run.proved)

    def decide_by_allocation(self, instance: Instance, budget: Budget) -> Feasibility:
        """Whether the programme has any plan, by the decomposition that fixes each test's variant.

        It refutes a fleet on which one variant is overloaded far sooner than `auto`, which checks all tests at once.
        """
        if instance.has_options or len(instance.tests) <= TINY or not self.solvers:
            return Feasibility()
        instance = counting(instance)
        strategy = kind_of(instance).strategy("fixed-allocation")
        without = frozenset(["polish", "initial-plan", "search", "small-pieces"])
        run = self._new_run(instance, budget, without, gap=1, strategy="fixed-allocation")
        supervise(run, lambda: strategy.solve(instance, run))
        return Feasibility(run.plan, run.plan is None and run.proved)

    def _new_run(
        self, instance: Instance, budget: Budget, without: frozenset[str], gap: float = 0, strategy: str = "auto"
    ) -> Run[Plan]:
        tiny = len(instance.tests) <= TINY
        settings = replace(
            self.settings,
            workers=1 if tiny else self.settings.workers,
            seed=self.seed(),
            gap=gap,
            cuts=kind_of(instance).strategy(strategy).cuts,
            without=without | {"greedy"},  # on a tiny programme, CP-SAT needs no first plan
        )
        return Run(kind_of(instance).evaluator(instance), settings, [self._bar] if self._bar else [], within=budget)

    def _finish(self, instance: Instance, run: Run[Plan]) -> str:
        strategy = "cp" if len(instance.tests) <= TINY else "auto"
        supervise(run, lambda: kind_of(instance).strategy(strategy).solve(instance, run))
        return strategy
