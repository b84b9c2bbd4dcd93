"""How many prototypes must meet each need: the rows of the master that chooses configurations."""

from typing import NamedTuple

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.instances.prototypes import energy
from benders.instances.prototypes.build_rules.logic import Partial, members
from benders.instances.prototypes.build_rules.needs import as_rows, as_sets
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.problem import ints

_WINDOW_DAYS = 16
_BATCH = 512


class Demands(NamedTuple):
    """At least `amount[r]` prototypes of any plan meet `needs[r]` and are of a variant that is `eligible[r]`."""

    needs: list[Partial]
    eligible: Bools
    """By demand and variant. An existing prototype is eligible only if it meets the need."""
    amount: Ints
    families: Bools
    """By demand and class of tests, whether those tests can run only on prototypes that meet the demand."""
    class_of: Ints
    """By test. The tests of a class have the same need and the same eligible variants."""


def demands(problem: OptionProblem, *, cliques_only: bool = False) -> Demands:
    """The demands of the tests' own needs, of single options, and of the sets of variants that tests are confined to.

    The family of a demand is the tests that can run only on prototypes that meet it. Its amount is a lower bound on
    the prototypes that this family needs. A demand is dropped if one that implies it asks for as many.
    With `cliques_only`, each amount is the size of the family's `largest_known_clique`.
    """
    table = problem.needs
    patterns = as_sets(problem.eligible)
    keys = list(zip((table.needs[need] for need in table.need_of.tolist()), patterns, strict=True))
    first_test = {key: test for test, key in reversed(list(enumerate(keys)))}
    own = {key: at for at, key in enumerate(first_test)}
    every = list(dict.fromkeys([*own, *_general(problem, list(own))]))
    families = as_rows(_families(problem, list(first_test.values()), every), len(own))
    families[range(len(own)), range(len(own))] = True
    class_of = ints(own[key] for key in keys)
    amount = _by_cliques(problem, families, class_of)
    if not cliques_only:
        amount = np.maximum(amount, _by_work(problem, families, class_of))
    kept = amount > 0
    for at in reversed(range(len(every))):
        stronger = families[at] & kept[: len(own)] & (amount[: len(own)] >= amount[at])
        stronger[at : at + 1] = False
        kept[at] &= not stronger.any()
    chosen = [every[at] for at in np.flatnonzero(kept).tolist()]
    eligible = as_rows([variants for _, variants in chosen], problem.variants)
    return Demands([need for need, _ in chosen], eligible, amount[kept], families[kept], class_of)


def _general(problem: OptionProblem, own: list[tuple[Partial, int]]) -> list[tuple[Partial, int]]:
    """Any prototype at all, any of a set of variants, and any with or without one option that a test names."""
    table, on, off = problem.needs, 0, 0
    for need, _ in own:
        on, off = on | need.on, off | need.off
    literals = [Partial(), *(Partial(on=1 << o) for o in members(on)), *(Partial(off=1 << o) for o in members(off))]
    new = (1 << problem.new_variants) - 1

    def hosts(need: Partial) -> int:
        return new | sum(need.met_by(options) << at for at, options in enumerate(table.existing, problem.new_variants))

    return [*((need, hosts(need)) for need in literals), *((Partial(), variants) for _, variants in own)]


def _families(problem: OptionProblem, tests: list[int], every: list[tuple[Partial, int]]) -> list[int]:
    """For each demand, the set of these tests whose every host meets it, as far as propagation shows."""
    table, width = problem.needs, len(problem.needs.numbering.names)
    on, off = [], []
    for test in tests:
        always_on = always_off = table.numbering.everything
        for variant in np.flatnonzero(problem.eligible[test, : problem.new_variants]).tolist():
            if (partial := table.alone[variant][table.need_of[test]]) is not None:
                always_on, always_off = always_on & partial.on, always_off & partial.off
        on.append(always_on)
        off.append(always_off)
    having, lacking = as_sets(as_rows(on, width).T), as_sets(as_rows(off, width).T)
    users, confined = as_sets(problem.eligible[tests].T), {}
    families = []
    for need, variants in every:
        if variants not in confined:
            confined[variants] = (1 << len(tests)) - 1
            for variant in members((1 << problem.variants) - 1 & ~variants):
                confined[variants] &= ~users[variant]
        family = confined[variants]
        for option in members(need.on):
            family &= having[option]
        for option in members(need.off):
            family &= lacking[option]
        for choice in need.choices:
            some = 0
            for option in members(choice):
                some |= having[option]
            family &= some
        families.append(family)
    return families


def _known_cliques(problem: OptionProblem) -> list[Ints]:
    """Sets of tests of which no two share a prototype: the crash tests, those that must be first, and those apart."""
    return [np.flatnonzero(problem.crash), np.flatnonzero(problem.first), *map(ints, problem.apart)]


def largest_known_clique(problem: OptionProblem, rows: Demands, row: int) -> list[int]:
    """Tests of one demand's family, of which no two share a prototype."""
    family = rows.families[row][rows.class_of]
    cliques = [np.flatnonzero(family)[:1], *(clique[family[clique]] for clique in _known_cliques(problem))]
    largest: list[int] = max(cliques, key=len).tolist()
    return largest


def _by_cliques(problem: OptionProblem, families: Bools, class_of: Ints) -> Ints:
    amount: Ints = families.sum(axis=1).clip(max=1)
    for clique in _known_cliques(problem):
        amount = np.maximum(amount, families[:, class_of[clique]].sum(axis=1))
    return amount


def _by_work(problem: OptionProblem, families: Bools, class_of: Ints) -> Ints:
    """For each family, the prototypes that its number of tests and its work in a window need.

    No k prototypes offer more days in a window than the k that can be ready soonest.
    """
    tests, ready = np.arange(problem.tests), np.sort(problem.soonest_ready)
    begins, ends = energy.windows(problem, tests, _WINDOW_DAYS, np.random.default_rng(0))
    work = np.concatenate([energy.needs(problem, tests, begin, ends) for begin in begins.tolist()])
    offered = np.concatenate([energy.offers(ready, begin, ends) for begin in begins.tolist()]).cumsum(axis=1)
    binding = work.sum(axis=1) > offered[:, 0]
    loads = np.zeros((families.shape[1], binding.sum() + 1))
    np.add.at(loads, class_of, np.column_stack([work[binding].T, np.ones(problem.tests)]))
    totals = np.concatenate([families[at : at + _BATCH] @ loads for at in range(0, len(families), _BATCH)])
    amount: Ints = np.ceil(totals[:, -1] / problem.max_tests.max()).astype(np.int64)
    for window, days in enumerate(offered[binding]):
        amount = np.maximum(amount, np.searchsorted(days, totals[:, window]) + (totals[:, window] > 0))
    return amount
