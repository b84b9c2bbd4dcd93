"""Branch and bound on the variants' counts, written down as a certificate's tree."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from benders.checker.format import MAX_NODES, Leaf, Split, TreeNode
from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.instances.prototypes import windows
from benders.instances.prototypes.problem import ints
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.prototypes.certificate_lp import CountLimit, LpSolution
from benders.prototypes.certificates.relaxations import Relaxation
from benders.prototypes.certificates.view import CheckerView

_TRIED_SPLITS = 6
_FINE_SCALE = 10**9
_LARGEST_PLAIN_SCALE = 720


@dataclass(eq=False)
class _Case:
    """A node of the tree: the `limits` of the splits above it, its LP's solution, and its two `children` if split."""

    limits: tuple[CountLimit, ...]
    solution: LpSolution
    children: list["_Case"] = field(default_factory=list)


class TreeSearch:
    """Splits the case with the lowest bound until all reach the target, or no count is fractional, or time is up."""

    def __init__(self, view: CheckerView, groups: SlotGroups, relaxation: Relaxation, target: int) -> None:
        self._view, self._groups, self._relaxation, problem = view, groups, relaxation, view.problem
        self._closing = target - 1 + 1e-5 * max(1, min(1000, int(problem.cost.max())))
        limited = np.flatnonzero(problem.max_count[: problem.new_variants] < problem.new_slots).tolist()
        self._max_counts = [CountLimit((v,), int(problem.max_count[v]), more=False) for v in limited]

    def tree(self, budget: Budget) -> list[TreeNode]:
        """The tree, without the splits that do not raise its bound. It is empty if the first LP was not solved."""
        root = self._solve((), budget)
        if root is None:
            return []
        leaves = [root]
        while 2 * len(leaves) < MAX_NODES:
            lowest = min(leaves, key=lambda case: case.solution.bound)
            if lowest.solution.bound >= self._closing or not self._split(lowest, budget):
                break
            leaves.remove(lowest)
            leaves += lowest.children
        reached = math.ceil(min(case.solution.bound for case in leaves) - 1e-6)
        return list(self._nodes(root, min(self._closing, reached - 1 + 1e-6)))

    def _solve(self, limits: tuple[CountLimit, ...], budget: Budget) -> _Case | None:
        solution = self._relaxation.solve([*self._max_counts, *limits], self._closing, budget)
        return None if solution is None else _Case(limits, solution)

    def _split(self, case: _Case, budget: Budget) -> bool:
        """Try a few splits, and keep the one that raises both bounds most (strong branching)."""
        best = -math.inf
        for variants, count in list(self._fractional_counts(case.solution))[:_TRIED_SPLITS]:
            sides = (CountLimit(variants, math.floor(count), more) for more in (False, True))
            children = [child for side in sides if (child := self._solve((*case.limits, side), budget))]
            if len(children) < 2:
                break
            bounds = [min(child.solution.bound, self._closing) for child in children]
            score = math.prod(max(bound - case.solution.bound, 1e-6) for bound in bounds)
            if max(bounds) >= self._closing or score > best:
                best, case.children = score, children
            if max(bounds) >= self._closing:
                break
        return bool(case.children)

    def _fractional_counts(self, solution: LpSolution) -> Iterator[tuple[tuple[int, ...], float]]:
        """Sets of variants with a fractional count: those that compete for the same points, single ones, or all."""
        problem = self._view.problem
        counts = solution.values[: problem.new_variants]
        scoring = problem.eligible[self._relaxation.lp.points(solution) > 0, : problem.new_variants]
        pairs = ints((int(row.argmax()), variant) for row in scoring for variant in np.flatnonzero(row).tolist())
        component = windows.components(problem.new_variants, pairs.reshape(-1, 2))
        competing = [tuple(np.flatnonzero(component == root).tolist()) for root in np.unique(component)]
        single = [(variant,) for variant in np.argsort(np.abs(counts % 1 - 0.5), kind="stable").tolist()]
        everything = [tuple(range(problem.new_variants))] * self._view.priced
        for variants in dict.fromkeys([*everything, *sorted(competing, key=len), *single]):
            if 1e-5 < (count := float(counts[list(variants)].sum())) % 1 < 1 - 1e-5:
                yield variants, count

    def _nodes(self, root: _Case, enough: float) -> Iterator[TreeNode]:
        waiting = [root]
        while waiting:
            case = waiting.pop()
            if case.children and case.solution.bound < enough:
                variants, at_most, _ = case.children[0].limits[-1]
                names = None if len(variants) == self._view.problem.new_variants else self._view.variant_names(variants)
                yield TreeNode(split=Split(at_most=at_most, variants=names))
                waiting += reversed(case.children)
            else:
                yield TreeNode(leaf=self._leaf(case))

    def _leaf(self, case: _Case) -> Leaf:
        """The duals as whole numbers: small ones where they are simple fractions."""
        view, lp, solution = self._view, self._relaxation.lp, case.solution
        points, rows = lp.points(solution), list(self._relaxation.rows(solution))
        weights = {limit: lp.weight(solution, limit) for limit in (*self._max_counts, *case.limits)}
        duals = np.array([*points[points > 0], *(weight for weight, _ in rows), *weights.values()])
        scale = _scale(duals * view.checker_units)

        def whole(dual: float) -> int:
            return round(dual * view.checker_units * scale)

        scoring = [test for test in np.flatnonzero(points).tolist() if whole(points[test])]
        falls = np.flatnonzero(np.diff(lp.slot_prices(solution)) < 0) + 1
        max_count_names = (view.programme.new[view.problem.variant_of[c.variants[0]]].name for c in self._max_counts)
        return Leaf(
            scale=scale if view.priced else 1,
            points=dict(zip(view.test_names(scoring), map(whole, points[scoring]), strict=True)),
            search=self._relaxation.search,
            rows=[{"weight": whole(weight), **fields} for weight, fields in rows if whole(weight)],
            steps=(self._groups.first[falls] + 1).tolist(),
            split_weights=[whole(weights[limit]) for limit in case.limits],
            max_count_weights={n: whole(weights[c]) for n, c in zip(max_count_names, self._max_counts, strict=True)},
        )


def _scale(duals: Floats) -> int:
    """The smallest factor that makes all duals whole, or else one so large that rounding loses next to nothing."""
    for scale in range(1, _LARGEST_PLAIN_SCALE + 1):
        if (np.abs(duals * scale - np.round(duals * scale)) < 1e-7).all():
            return scale
    return _FINE_SCALE
