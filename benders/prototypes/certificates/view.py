"""The checker's programme in the arrays that solvers work with, and the way back to the user's names."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benders.checker.programme import NEVER, Programme
from benders.core.arrays import Bools
from benders.instances.prototypes.presolve import numbered, reduced
from benders.instances.prototypes.problem import Problem, ints


@dataclass(frozen=True)
class CheckerView:
    """A `problem` that knows no more than the checker does, so that the checker can confirm what is proved about it.

    Unless it is `priced`, each new prototype costs 1 and lateness is free.
    """

    programme: Programme
    problem: Problem
    priced: bool

    @cached_property
    def has_deadline(self) -> Bools:
        """By test. The others have a latest start in `problem`, at the horizon, which the checker does not know."""
        return ints(self.programme.latest) < NEVER

    @property
    def checker_units(self) -> float:
        """The checker's units of cost in one of the problem's."""
        return float(self.problem.cost_scale.unit / self.programme.unit) if self.priced else 1.0

    def test_names(self, tests: Iterable[int]) -> list[str]:
        return [self.programme.tests[test].id for test in tests]

    def variant_names(self, variants: Iterable[int]) -> list[str]:
        """The new variants among these, with the dominated ones that they stand in for."""
        chosen = np.flatnonzero(np.isin(self.problem.stand_in, list(variants)))
        return [self.programme.new[at].name for at in chosen.tolist()]

    def existing_names(self, variants: Iterable[int]) -> list[str]:
        """The existing prototypes among these variants."""
        first = self.problem.new_variants
        return [self.programme.existing[variant - first].name for variant in variants if variant >= first]


def checker_view(programme: Programme, *, priced: bool) -> CheckerView | None:
    """None if a test has no host, or a same-prototype group has two tests that cannot share a prototype."""
    if not all(programme.hosts_of):
        return None
    problem = numbered(programme.instance)
    eligible = np.zeros_like(problem.eligible)
    for at, host in enumerate(programme.hosts):
        eligible[host.tests, at] = True
    earliest = ints(programme.earliest)
    latest = np.maximum(earliest, np.minimum(problem.latest, ints(programme.latest)))
    problem = replace(problem, earliest=earliest, latest=latest, eligible=eligible)
    if not priced:
        is_new = np.arange(problem.variants) < problem.new_variants
        problem = replace(problem, cost=is_new.astype(np.int64), late_cost=np.zeros_like(problem.late_cost))
    smaller = reduced(problem)
    return None if smaller is None else CheckerView(programme, smaller, priced)
