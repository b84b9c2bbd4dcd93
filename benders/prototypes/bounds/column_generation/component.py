"""Column generation as a part of `auto`: the LP, a few splits, a list of the chains that can matter, and diving."""

import itertools
import math
import random
from collections.abc import Callable, Generator, Iterator, Sequence

import numpy as np

from benders.core.budget import Budget
from benders.cuts.types import Cut
from benders.instances.prototypes import bounds
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.prototypes.covering import Chain, CountRange, SetCoveringLp
from benders.prototypes.bounds.column_generation.diving import Dive
from benders.prototypes.bounds.column_generation.generation import ColumnGeneration
from benders.prototypes.bounds.column_generation.pricing import Pricer, pricer_for
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.repair import repair

_DIVES = 3
_MAX_BRANCHES = 12
_TRIED_SPLITS = 6


class ColumnGenerationComponent:
    """`post` takes cuts for the master, whose slot `groups` must be these."""

    name = "chains"

    def __init__(self, context: ProgrammeContext, groups: SlotGroups, post: Callable[[Sequence[Cut]], None]) -> None:
        self._context = context
        self._groups = groups
        self._post = post
        self._seed = context.run.settings.seed
        self._random = random.Random(self._seed)
        self._budget = Budget(0)
        self._cover_seconds = 2.0
        self._steps: Iterator[None] | None = None
        self._branches: dict[ColumnGeneration, float] = {}
        """The LPs that between them cover all plans, each with what else is proved about its plans."""

    def step(self, budget: Budget) -> bool:
        if self._steps is None:
            self._steps = self._all_steps(pricer_for(self._groups, self._context.run))
        self._budget = budget
        return any(budget.expired for _ in self._steps)

    def _all_steps(self, pricer: Pricer) -> Iterator[None]:
        problem, run = self._context.problem, self._context.run
        least = bounds.least_by_variant(problem) if problem.variants > 1 else np.zeros(1, np.int64)
        root = ColumnGeneration(pricer, least, (), self._incumbent(), self._seed)
        self._branches = {root: -math.inf}
        yield from self._converge(root)
        self._post(list(root.cuts(run.budget)))
        while waiting := [branch for branch in self._branches if self._is_open(branch)]:
            lowest = min(waiting, key=self._bound)
            if len(self._branches) == _MAX_BRANCHES or not (yield from self._split(lowest)):
                break
        while run.uses("partitioning") and (waiting := [b for b in self._branches if self._is_open(b)]):
            for branch in waiting:
                yield from self._partition(branch)
                for _ in range(_DIVES):
                    yield from self._dive(branch)

    def _split(self, branch: ColumnGeneration) -> Generator[None, None, bool]:
        """Replace the branch by two, if one of a few splits on a fractional count raises both their bounds.

        Every plan builds a whole number of these variants, so it belongs to one of the two.
        """
        bound = self._bound(branch)
        for variants, count in itertools.islice(branch.fractional_counts(), _TRIED_SPLITS):
            children = []
            for low, high in ((0, math.floor(count)), (math.ceil(count), math.inf)):
                ranges = (*branch.ranges, CountRange(variants, low, high))
                children.append(
                    ColumnGeneration(branch.pricer, branch.least, ranges, branch.covering.chains, self._seed)
                )
                children[-1].bound = bound
                yield from self._converge(children[-1])
            raised = all(child.bound > bound + 1e-3 for child in children)
            if raised or not all(map(self._is_open, children)):
                del self._branches[branch]
                self._branches.update(dict.fromkeys(children, bound))
                self._report()
                return True
        return False

    def _bound(self, branch: ColumnGeneration) -> float:
        return max(branch.bound, self._branches.get(branch, -math.inf))

    def _is_open(self, branch: ColumnGeneration) -> bool:
        return self._bound(branch) <= self._context.target + 1e-3 and self._bound(branch) < math.inf

    def _report(self) -> None:
        """A plan belongs to a branch, or needs more slots than the groups have."""
        beyond = self._context.problem.fleet_bound(self._groups.largest_fleet + 1)
        self._context.update_bound(min(beyond, *map(self._bound, self._branches)), self.name)

    def _converge(self, branch: ColumnGeneration) -> Iterator[None]:
        while not branch.converged and self._is_open(branch):
            branch.iterate(self._context.run.budget)
            self._report()
            yield

    def _partition(self, branch: ColumnGeneration) -> Iterator[None]:
        """List all chains that a plan of some cost could use. The best cover by those bounds all such plans."""
        context = self._context
        least = max(context.lower_bound, math.ceil(max(0, self._bound(branch)) - 1e-3))
        most, chains = min(context.target, 2 * least + 1), None
        while chains is None and least <= most and self._is_open(branch):
            chains = branch.promising(most, self._budget)
            most = most if chains is not None else least + (most - least) // 4 - (most == least)
            yield
        if chains is not None:
            covering = SetCoveringLp(self._groups, branch.least, branch.ranges, self._random.randrange(2**30))
            covering.add(chains)
            bound, chosen = covering.choose(most, context.run.budget.slice(self._cover_seconds))
            self._cover_seconds *= 2
            self._branches[branch] = max(self._branches[branch], min(bound, most + 1))
            self._report()
            self._submit(chosen)
            yield

    def _dive(self, branch: ColumnGeneration) -> Iterator[None]:
        context = self._context
        if self._is_open(branch):
            dive = Dive(branch, self._random.randrange(2**30))
            best_possible = max(context.lower_bound, branch.value)
            yield from dive.steps(
                context.target, branch.value + (best_possible - branch.value) / 2 + 1e-6, context.run.budget
            )
            self._submit(dive.chains)
        yield

    def _submit(self, chains: list[Chain]) -> None:
        """Chains may overlap, miss tests or break lags between prototypes, so the search repairs them first."""
        context, problem = self._context, self._context.problem
        if not chains or context.run.over:
            return
        initial = problem.empty_schedule()
        new = sorted((chain for chain in chains if chain.variant < problem.new_variants), key=lambda chain: chain.group)
        existing = [(problem.slot_of(c.variant), c) for c in chains if c.variant >= problem.new_variants]
        for slot, chain in [*enumerate(new[: problem.new_slots]), *existing]:
            initial.variant[slot], day = chain.variant, int(problem.ready[chain.variant, slot])
            for test in chain.tests:
                day = max(day, int(problem.earliest[test]))
                initial.host[test], initial.start[test] = slot, day
                day += int(problem.duration[test])
        if schedule := repair(
            problem, initial, context.target, context.run.budget.slice(0.5), self._random.randrange(2**30)
        ):
            context.submit_solution(schedule, self.name)

    def _incumbent(self) -> Iterator[Chain]:
        problem = self._context.problem
        schedule = self._context.incumbent or problem.empty_schedule()
        for slot in np.unique(schedule.host[schedule.host >= 0]).tolist():
            tests = np.flatnonzero(schedule.host == slot)
            tests = tests[np.argsort(schedule.start[tests])]
            lateness = problem.late_cost[tests] @ np.maximum(0, schedule.start[tests] - problem.on_time[tests])
            group = int(np.searchsorted(self._groups.first, slot, "right")) - 1
            yield Chain(int(schedule.variant[slot]), group, tuple(tests.tolist()), int(lateness))
