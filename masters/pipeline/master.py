"""The five MILPs, each as a master that proposes arcs and outsourcing."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property

from benders.core.budget import Budget
from benders.cuts import pipeline as cuts
from benders.cuts.types import Candidate, Cut, MasterResult, SubproblemResult, Values, at_least, at_most
from benders.instances.pipeline import scenarios
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.masters.milp import Milp
from benders.masters.pipeline import resources, sequencing
from benders.masters.pipeline.core import PipelineMilp
from benders.masters.tree import ScipMaster

_CYCLES = (sequencing.add_two_cycles, sequencing.add_three_cycles)
_PAPER = (sequencing.add_big_m, *_CYCLES)
MODELS: dict[str, tuple[Callable[[PipelineMilp], None], ...]] = {
    "big-m": _PAPER,
    "convex-hull": (sequencing.add_convex_hull, *_CYCLES),
    "slots": (*_PAPER, resources.add_slots),
    "graph": (*_PAPER, resources.add_graph),
    "benders": (
        sequencing.add_big_m,
        sequencing.add_two_cycles,
        sequencing.add_transitivity,
        resources.add_forbidden_sets,
        resources.add_workloads,
    ),
}

_MIN_TREE_TOLERANCE = 5e-5
_TREE_PARAMETERS = {"separating/aggregation/freq": -1, "separating/maxrounds": 1}
_LARGEST = 60_000
_LARGEST_FOR_SCENARIOS = 8000


class _SavedTree(ScipMaster):
    """With a signature, its cuts are saved in checkpoints."""

    signature: tuple[object, ...]


def too_large(problem: Problem, name: str) -> bool:
    """Whether building the model would take minutes, and solving it be hopeless."""
    users = (problem.needs > 0).sum(axis=0)
    units = problem.units.clip(max=problem.needs.sum(axis=0))
    rows = {"graph": users**2 // 2, "slots": users ** (2 if problem.timed else 3)}.get(name, 0 * users)
    arcs = int(problem.optional.sum()) + problem.size
    return bool(arcs * len(problem.cases) + rows @ units > _LARGEST)


class PipelineMaster:
    """One of the `MODELS`.

    The papers' models have a timeline for each scenario, or for each cell of scenarios if there are too many. The model
    `benders` has only the mean durations, and learns the rest from cuts. It may leave out plans that cost more than
    `cutoff`, and those that beat the incumbent by less than the `gap` that the user accepts.
    """

    def __init__(self, problem: Problem, name: str, seed: int = 0, cutoff: float = math.inf, gap: float = 0) -> None:
        cases = problem.cases
        if name != "benders" and not problem.timed:
            most = _LARGEST_FOR_SCENARIOS // (int(problem.optional.sum()) + problem.size)
            cases = scenarios.coarse(problem, most).as_cases(cases)
        self._problem, self._limit = problem, cutoff
        self._wanted = min(1.0, 1 - 0.99 * gap + problem.instance.tolerance / 2)
        self.signature = (name, problem.money_unit, problem.optional, problem.required, cases.weight, cases.duration)
        """What the decisions, and the cuts on them, depend on: see `CutPool`. Saved cuts carry their own cutoff."""
        self._core = core = PipelineMilp(problem, cases, cutoff)
        for add_rows in MODELS[name]:
            add_rows(core)
        if name == "benders" and not problem.timed:
            sequencing.add_early_start_limits(core)
        self._seed = seed
        spacing = 0.04 if len(cases) * problem.size <= 100 else 0.2
        self._tangents = [cut for point in core.first_tangents(spacing) for cut in cuts.tangent(point)]

    @cached_property
    def _milp(self) -> Milp:
        milp, presolve = Milp(self._core.model, self._seed), "on" if self._core.well_scaled() else "off"
        milp.set_options(mip_rel_gap=self._problem.instance.tolerance / 8, mip_abs_gap=0.0, presolve=presolve)
        milp.add_cuts(self._tangents)
        return milp

    def tree(self) -> ScipMaster | None:
        """The same model as one search tree that takes cuts lazily.

        None if its numbers or the tolerance are too close to the solver's own tolerances. Only HiGHS, which is then
        used without presolve, has been tested against brute force on such instances.
        """
        if not self._core.well_scaled() or self._problem.instance.tolerance < _MIN_TREE_TOLERANCE:
            return None
        tree = _SavedTree(
            self._core.model,
            lambda values: self._candidate(values, -math.inf),
            self._seed,
            cost_per_unit=self._problem.money_unit,
            parameters=_TREE_PARAMETERS,
        )
        tree.signature = self.signature
        tree.add_cuts(self._tangents)
        return tree

    def fix(self, decisions: Decisions) -> None:
        """Allow only this order and this outsourcing."""
        model = self._core.model
        self._milp.add_rows(model.before[arc] == int(decisions.order[arc]) for arc in model.before)
        self._milp.add_rows(model.outsourced[at] == int(decisions.outsourced[at]) for at in model.outsourced)

    def add_cuts(self, new_cuts: Sequence[Cut]) -> None:
        self._milp.add_cuts(new_cuts)

    def lp_bound(self, budget: Budget) -> float:
        """A quick bound, for the time until the first full solve ends."""
        return min(self._milp.solve(budget, integer=False).bound * self._problem.money_unit, self._limit)

    def propose(self, budget: Budget, target: float) -> MasterResult:
        money = self._problem.money_unit
        self._limit = min(self._limit, target * self._wanted)
        self._milp.limit_objective(self._limit / money)
        solved = self._milp.solve(budget)
        bound = min(solved.bound * money, self._limit)
        return MasterResult(tuple(self._candidate(values, bound) for values in solved.solutions), bound)

    def refine(self, candidate: Candidate, _budget: Budget, _cutoff: float) -> SubproblemResult[Plan]:
        """A subproblem that asks for tangents where the candidate's cost is underrated."""
        return SubproblemResult(conflicts=tuple(self._core.missing_tangents(candidate.values)))

    def _candidate(self, values: Values, lower_bound: float) -> Candidate:
        model = self._core.model
        decisions = [cuts.before(*arc) for arc in model.before] + [cuts.outsourced(at) for at in model.outsourced]
        if self._problem.timed and hasattr(model, "fills"):
            filled = sorted(index for index in model.fills if ("fills", *index) in values)
            fixed = [at_least(1, ("fills", *index)) for index in filled]
            handed = [(a[3], b[3]) for a, b in itertools.pairwise(filled) if a[:2] == b[:2]]
            shown = {**values, **{cuts.before(*arc): 1 for arc in handed}}
        else:
            fixed, shown = [], dict(values)
        fixed += [at_least(1, decision) if decision in values else at_most(0, decision) for decision in decisions]
        return Candidate(shown, tuple(fixed), lower_bound)
