"""The bound from configurations as an argument that can be checked: points for tests, from the LP's duals."""

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benders.core.budget import Budget
from benders.instances.prototypes.analysis.rules import DROPPED, Rule, relaxed
from benders.instances.prototypes.analysis.variations import counting
from benders.instances.prototypes.build_rules.demands import demands, largest_known_clique
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.build_rules.generation import ConfigurationGeneration
from benders.subproblems.prototypes.options import most_valuable

_MAX_DENOMINATOR = 60
_FINE_SCALE = 10_000


class Points(NamedTuple):
    """No new prototype collects more than `most` of the tests' points, nor all existing ones more than `existing`."""

    by_test: dict[str, int]
    most: int
    existing: int

    @property
    def needed(self) -> int:
        """The new prototypes that are needed to collect all points."""
        return max(0, -((self.existing - sum(self.by_test.values())) // self.most))


def points(instance: Instance, budget: Budget) -> Points | None:
    """The points for an `expanded` programme with options, or None if none were found in time.

    Each demand's dual goes to each test of a clique in its family. A prototype runs at most one test of that clique,
    and only if it meets the demand, so it collects no more than the pricing problem's optimum. Limits on the fleet are
    set aside, so that the points can show why one is too low.
    """
    limits = [Rule("max_prototypes"), Rule("slots")]
    limits += [Rule("max_count", (variant.id,)) for variant in instance.variants if variant.max_count]
    problem = presolve(counting(relaxed(instance, dict.fromkeys(limits, DROPPED))))
    if not isinstance(problem, OptionProblem) or not problem.tests or budget.expired:
        return None
    rows = demands(problem, cliques_only=True)
    generation = ConfigurationGeneration(problem, rows, seed=0)
    for _ in generation.improve_bound(budget.slice(0.8 * budget.remaining)):
        pass
    if (duals := generation.proving_duals) is None:
        return None
    fractions = [Fraction(dual).limit_denominator(_MAX_DENOMINATOR) for dual in duals.tolist()]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    if scale > _FINE_SCALE or not np.allclose(duals, np.array(fractions, float), rtol=0, atol=1e-6):
        scale = _FINE_SCALE
    weights = np.floor(duals * scale + 1e-3).astype(np.int64)
    most = most_valuable(problem, rows, weights, np.zeros(problem.variants, np.int64), 0, budget, 0).most
    by_test: Counter[str] = Counter()
    for row in np.flatnonzero(weights).tolist():
        by_test.update({instance.tests[t].id: int(weights[row]) for t in largest_known_clique(problem, rows, row)})
    existing = int((weights @ rows.eligible[:, problem.new_variants :]).sum())
    ordered = {test.id: by_test[test.id] for test in instance.tests if test.id in by_test}
    return Points(ordered, math.ceil(most - 1e-6), existing) if 0 < most < math.inf else None
