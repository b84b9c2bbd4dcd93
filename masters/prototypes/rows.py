"""Rows that join the master only when a solution violates them, since there are far too many to list."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.cuts.prototypes import allocation, sequence, variant_lateness
from benders.cuts.types import Cut, Values, linear
from benders.instances.prototypes import cliques, energy
from benders.instances.prototypes.problem import ints
from benders.instances.prototypes.slots import SlotGroups

_VIOLATION = 1e-4
_WINDOW_DAYS = 32


class VariantSolution(NamedTuple):
    """A variant's part of a solution: what it has `built` by slot group, and how much it has `taken` of each test."""

    variant: int
    built: Floats
    taken: Floats

    @property
    def tests(self) -> Ints:
        return np.flatnonzero(self.taken > 1e-7)


def variant_solutions(groups: SlotGroups, values: Values) -> Iterator[VariantSolution]:
    """The part of each variant that takes a test."""
    problem = groups.problem
    built, taken = np.zeros((problem.variants, len(groups))), np.zeros((problem.variants, problem.tests))
    tables = {"sequence": built, "allocation": taken}
    for decision, value in values.items():
        if decision[0] in tables:
            tables[decision[0]][decision[1:]] = value  # type: ignore[index]
    for variant in np.flatnonzero((taken > 1e-7).any(axis=1)).tolist():
        yield VariantSolution(variant, built[variant], taken[variant][problem.leader])


def capacity_row(
    groups: SlotGroups,
    variant: int,
    tests: Ints,
    need: Ints | Floats,
    offer: Ints | Floats,
    *,
    with_lateness: bool = False,
) -> Cut:
    """What the tests allocated to a variant need is at most what its prototypes, by slot group, offer.

    `with_lateness` adds the cost of those tests' lateness to the offer.
    """
    by_leader = np.bincount(groups.problem.leader[tests], need)
    needing = np.flatnonzero(by_leader)
    terms = [(allocation(variant, at), -n) for at, n in zip(needing.tolist(), by_leader[needing].tolist(), strict=True)]
    terms += [(sequence(variant, group), o) for group, o in enumerate(offer[: groups.usable[variant]].tolist())]
    return Cut((linear([*terms, (variant_lateness(variant), int(with_lateness))], 0),))


def energy_rows(
    groups: SlotGroups, share: VariantSolution, random: np.random.Generator, shifts: bool = True
) -> Iterator[Cut]:
    """In any window, the variant's tests need no more days than its prototypes offer. Gives the worst two windows."""
    tests, variant = share.tests, share.variant
    begins, ends = energy.windows(groups.problem, tests, _WINDOW_DAYS, random)
    need, offer = _energy(groups, variant, tests, begins[:, None, None], ends, shifts)
    excess = (need @ share.taken[tests] - offer @ share.built) / np.sqrt(np.maximum(1, ends - begins[:, None]))
    for at in np.argsort(-excess.max(axis=1), kind="stable")[:2].tolist():
        if excess[at].max() > _VIOLATION:
            yield energy_row(groups, variant, int(begins[at]), int(ends[excess[at].argmax()]), shifts)


def energy_row(groups: SlotGroups, variant: int, begin: int, end: int, shifts: bool = True) -> Cut:
    """The energy row of one variant and the window [begin, end)."""
    tests = np.flatnonzero(groups.problem.eligible[:, variant])
    need, offer = _energy(groups, variant, tests, begin, ints([end]), shifts)
    return capacity_row(groups, variant, tests, need[0], offer[0])


def _energy(
    groups: SlotGroups, variant: int, tests: Ints, begin: int | Ints, ends: Ints, shifts: bool
) -> tuple[Ints, Ints]:
    """For each window, the days that the tests need and that the slot groups offer.

    An existing prototype does not offer its downtime, and a crash test does not need it.
    """
    problem, ready = groups.problem, groups.ready[variant]
    need = (energy.needs if shifts else energy.needs_without_shifts)(problem, tests, begin, ends)
    offer = energy.offers(ready, begin, ends)
    if periods := problem.downtime.get(variant):
        lost = problem.crash[tests] * energy.downtime(periods, np.maximum(begin, problem.latest[tests]), ends)
        return np.maximum(0, need - lost), offer - energy.downtime(periods, np.maximum(begin, ready), ends)
    return need, offer


def rule_rows(groups: SlotGroups, share: VariantSolution) -> Iterator[Cut]:
    """Clique rows for the cliques that the instance states: one test, tests to keep apart, crash tests, first tests.

    These are (6.9) to (6.11), counting only the prototypes that are ready in time.
    """
    problem, tests = groups.problem, share.tests
    in_time = np.concatenate([[0], share.built.cumsum()])
    excess = share.taken[tests] - in_time[np.searchsorted(groups.ready[share.variant], problem.latest[tests], "right")]
    stated = [*tests[np.argsort(-excess)[:3], None], np.flatnonzero(problem.crash), np.flatnonzero(problem.first)]
    stated += [ints(group) for group in problem.apart if sum(share.taken[test] for test in group) > in_time[1]]
    yield from _violated(groups, share, (clique[problem.eligible[clique, share.variant]] for clique in stated))


def clique_rows(groups: SlotGroups, share: VariantSolution) -> Iterator[Cut]:
    """Clique rows for heavy cliques that are grown greedily, and then made maximal."""
    problem, tests = groups.problem, share.tests
    eligible = np.flatnonzero(problem.eligible[:, share.variant])
    heavy = [cliques.grown(problem.clash, s, tests, share.taken) for s in cliques.seeds(problem, tests, share.taken)]
    heaviest = max(heavy, key=lambda clique: _excess(groups, share, clique))
    if _excess(groups, share, heaviest) > _VIOLATION:
        no_later = eligible[
            _in_time(groups, share.variant, eligible) <= _in_time(groups, share.variant, heaviest).max()
        ]
        yield from _violated(groups, share, [cliques.grown(problem.clash, heaviest, no_later)])


def _violated(groups: SlotGroups, share: VariantSolution, found: Iterable[Ints]) -> Iterator[Cut]:
    """The tests of a clique that a variant takes need one prototype each, ready by the latest of their starts."""
    for clique in found:
        if _excess(groups, share, clique) > _VIOLATION:
            offer = (np.arange(len(groups)) < _in_time(groups, share.variant, clique).max()).astype(np.int64)
            yield capacity_row(groups, share.variant, clique, np.ones(len(clique)), offer)


def _in_time(groups: SlotGroups, variant: int, tests: Ints) -> Ints:
    """For each test, the number of slot groups in which the variant is ready in time for it."""
    return np.searchsorted(groups.ready[variant], groups.problem.latest[tests], "right")


def _excess(groups: SlotGroups, share: VariantSolution, clique: Ints) -> float:
    in_time = _in_time(groups, share.variant, clique).max(initial=0)
    return float(share.taken[clique].sum() - share.built[:in_time].sum())
