"""The parts of `auto` for a programme with options, besides the search. Each loads its solver on its first turn."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.engine.loop import Decomposition
from benders.instances.prototypes.build_rules.demands import demands
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.plan import Plan
from benders.prototypes.build_rules.search import ConfigurationSearch
from benders.prototypes.context import ProgrammeContext, largest_useful_fleet

if TYPE_CHECKING:
    from benders.prototypes.build_rules.generation import ConfigurationGeneration

_MAX_CP_MODEL = 20_000
_MAX_MASTER = 2000
"""Both are tests times prototypes, beyond which the model decides nothing in useful time."""
_DIVES = 8
_REPAIR_SECONDS = 3.0
"""A dive makes a whole new fleet, so with a plan to start from, the search first gets this long to improve on that."""
_FIRST_DIVE_SECONDS = 5.0
"""If the LP has not converged by then, it is dived on as it is."""


class ConfigurationBound:
    """Column generation for the bound. It dives for fleets, and hands those that nearly fit to the searches."""

    name = "configurations"

    def __init__(
        self, context: ProgrammeContext, problem: OptionProblem, searches: Sequence[ConfigurationSearch]
    ) -> None:
        self._context, self._problem, self._searches = context, problem, searches
        self._scheduler = ConfigurationSearch(context, problem, context.run.settings.seed, self.name)
        self._dives_at_bound, self._next_dive = 0, _FIRST_DIVE_SECONDS
        self._has_dived, run = False, context.run
        keeps_close = run.warm_start is not None and bool(searches)
        self._no_dive_before = run.budget.elapsed + keeps_close * min(_REPAIR_SECONDS, 0.6 * run.budget.remaining)

    @cached_property
    def _generation(self) -> "ConfigurationGeneration":
        from benders.prototypes.build_rules.generation import ConfigurationGeneration

        return ConfigurationGeneration(self._problem, demands(self._problem), self._context.run.settings.seed)

    def step(self, budget: Budget) -> bool:
        context, generation = self._context, self._generation
        for bound in generation.improve_bound(budget):
            context.update_bound(bound + self._problem.least_lateness, self.name)
        if generation.converged and context.run.budget.elapsed < self._no_dive_before:
            return self._scheduler.step(budget.slice(self._no_dive_before - context.run.budget.elapsed))
        due = generation.converged or generation.seconds >= self._next_dive
        if due and not context.run.over and self._dives_at_bound < _DIVES:
            self._next_dive = 2.5 * generation.seconds
            seconds = max(budget.remaining, generation.seconds / (1 if generation.converged else 2), 1)
            self._dive(context.run.budget.slice(min(seconds, context.run.budget.remaining / 2)))
            self._has_dived = True
        return not generation.converged or self._dives_at_bound < _DIVES

    def after_first_dive(self, step: Callable[[Budget], bool], head_start: Budget) -> Callable[[Budget], bool]:
        """A step that waits for the first dive, or until the `head_start` ends, since it would slow that down."""

        def waiting(budget: Budget) -> bool:
            while not (self._has_dived or head_start.expired):
                head_start.sleep(0.02)
            return step(budget)

        return waiting

    def _dive(self, budget: Budget) -> None:
        """Diving ends once several fleets that meet the LP's bound have failed on the calendar alone."""
        generation, problem = self._generation, self._problem
        if (fleet := generation.dive(budget, generation.bound)) is None:
            self._dives_at_bound += generation.converged and not budget.expired
            return
        cost = sum(count * (int(problem.cost[v]) + problem.needs.price(o)) for (v, o), count in fleet.items())
        self._dives_at_bound += cost < generation.bound + 1
        if cost + problem.least_lateness > self._context.target:
            return
        tried = self._scheduler.try_fleet(fleet, self._context.run.budget)
        if tried is None:
            self._dives_at_bound += _DIVES // 2
        elif self._searches:
            self._searches[0].propose(tried)


class BuildabilityBenders:
    """The loop between a master that allocates and schedules, and the subproblem that configures each prototype."""

    name = "benders"

    def __init__(self, context: ProgrammeContext, problem: OptionProblem) -> None:
        self._context, self._problem = context, problem

    def step(self, budget: Budget) -> bool:
        if largest_useful_fleet(self._context) * self._problem.tests > _MAX_MASTER:
            return False
        self._loop.solve(budget)
        return not self._loop.exhausted

    @cached_property
    def _loop(self) -> Decomposition[Plan]:
        from benders.subproblems.prototypes.buildability import Buildability
        from benders.subproblems.prototypes.configured import AllocationMaster

        context, settings = self._context, self._context.run.settings
        slots = max(self._problem.existing, largest_useful_fleet(context))
        master = AllocationMaster(self._problem, slots, lambda: (context.lower_bound, context.target), settings.seed)
        subproblem = Buildability(self._problem, master.slots, settings.shrink)
        return Decomposition(context.run, master, [subproblem], master_seconds=1)


class ConfiguredCp:
    """The complete CP-SAT model below the incumbent, with slots for a `fleet` and more once those are ruled out."""

    name = "cp"

    def __init__(self, context: ProgrammeContext, problem: OptionProblem, fleet: int) -> None:
        self._context, self._problem = context, problem
        self._slots, self._turns = max(1, fleet, problem.existing), 0

    def step(self, budget: Budget) -> bool:
        context, run = self._context, self._context.run
        slots = min(self._slots, most := largest_useful_fleet(context))
        if slots * self._problem.tests > _MAX_CP_MODEL:
            return False
        from benders.subproblems.prototypes.configured import solve_configured

        self._turns += 1
        listeners = partial(run.submit_solution, source=self.name), partial(context.update_bound, source=self.name)
        costs, seed = (context.lower_bound, context.target), run.settings.seed + self._turns
        finished = solve_configured(self._problem, slots, costs, budget, *listeners, workers=1, seed=seed)
        self._slots *= 1 + finished
        return not finished or slots < most
