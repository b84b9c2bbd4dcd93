"""Configurations for the search to choose from. All are found greedily, so none of this proves anything."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from benders.core import clock
from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.logic import Affordable
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem, RestrictedProblem
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule

_VARIANTS_TRIED = 3
_VARIATIONS_PER_PROTOTYPE = 4
_MAX_FILLING = 600
"""The most needs that are tried on one configuration after those that it is made for."""


class Fleet(NamedTuple):
    """A schedule that may leave tests without a host, and the configuration in each of its new slots that is used."""

    schedule: Schedule
    configurations: Mapping[int, Configuration]

    def tests_on(self, slot: int) -> Ints:
        return np.flatnonzero(self.schedule.host == slot)


def fleet_of(problem: OptionProblem, plan: Plan) -> Fleet:
    """What fits this programme of a plan, which may be another programme's."""
    schedule, found = problem.schedule(plan), {}
    for slot, prototype in enumerate(plan.new_prototypes[: problem.new_slots]):
        if (configuration := problem.configuration_of(prototype)) is not None:
            found[slot] = configuration
            tests = np.flatnonzero(schedule.host == slot)
            schedule.host[tests[~problem.needs.served_by(configuration.options)[problem.needs.need_of[tests]]]] = -1
        else:
            schedule.host[schedule.host == slot] = -1
    return Fleet(schedule, found)


def restricted_to(
    problem: OptionProblem, fleet: Fleet, pool: Iterable[Configuration] = ()
) -> tuple[RestrictedProblem, Schedule]:
    """The problem over the fleet's configurations and the pool, and the fleet as its schedule.

    Of a variant with a `max_count`, the fleet gets what it has, and the pool one each of what is left.
    """
    counts = Counter(fleet.configurations.values())
    for configuration in (*counts, *pool):
        counts[configuration] += 0 if problem.is_limited(configuration.variant) else problem.new_slots
        counts[configuration] = max(1, counts[configuration])
    restricted = problem.restricted(counts)
    position = {configuration: at for at, configuration in enumerate(restricted.configurations)}
    variant = np.full(problem.slots, -1)
    variant[problem.new_slots :] = range(restricted.new_variants, restricted.variants)
    for slot, configuration in fleet.configurations.items():
        variant[slot] = position.get(configuration, -1)
    host = np.where((fleet.schedule.host >= 0) & (variant[fleet.schedule.host] >= 0), fleet.schedule.host, -1)
    return restricted, Schedule(variant, host, fleet.schedule.start)


def fleet_in(problem: RestrictedProblem, schedule: Schedule) -> Fleet:
    """The reverse of `restricted_to`."""
    variants = enumerate(schedule.variant[: problem.new_slots].tolist())
    return Fleet(schedule, {slot: problem.configurations[variant] for slot, variant in variants if variant >= 0})


class ConfigurationMaker:
    """Makes a configuration for some tests, and then lets it suit as many others as it can."""

    def __init__(self, problem: OptionProblem, seed: int) -> None:
        self._problem, self._table = problem, problem.needs
        self._random, self._noise = random.Random(seed), np.random.default_rng(seed)

    def variants_for(self, tests: Sequence[int] | Ints) -> list[int]:
        """The variants on which each of the tests can be built."""
        problem = self._problem
        variants: list[int] = np.flatnonzero(problem.eligible[tests, : problem.new_variants].all(axis=0)).tolist()
        return variants

    def made(
        self, variant: int, tests: Iterable[int], further: Iterable[int] = (), spend: float = 0
    ) -> Configuration | None:
        """A configuration for the tests, as far as they agree, that also suits the `further` ones and then any others.

        The further tests may add to the price and the setup days up to `spend` times what one option can.
        """
        table, suited = self._table, self._problem.eligible[:, variant]
        own = list(dict.fromkeys(table.need_of[[test for test in tests if suited[test]]].tolist()))
        limit: Affordable | None = None
        if table.prices or table.setups:
            if (needed := table.grown(variant, own)) is None:
                return None
            own = [need for need in own if table.needs[need].met_by(needed)]
            needed = table.cheapest(variant, own, table.days(needed), needed) or 0
            more_price, more_days = (
                spend * max(amounts.values(), default=0) for amounts in (table.prices, table.setups)
            )
            limit = table.within(table.price(needed) + int(more_price), table.days(needed) + int(more_days))
        others = table.need_of[[*further, *self._noise.permutation(np.flatnonzero(suited))[:_MAX_FILLING]]]
        order = list(dict.fromkeys([*own, *others.tolist()]))
        clock.spend(2e-6 * len(order) + 1e-4)
        options = table.grown(variant, order, limit)
        return None if options is None else Configuration(variant, options)

    def covering(self, tests: Ints, budget: Budget) -> Iterator[Configuration]:
        """Configurations that between them suit the tests, beginning with the tests that clash with the most."""
        problem, table = self._problem, self._table
        waiting = tests[np.argsort(-problem.clash[tests].sum(axis=1), kind="stable")]
        while len(waiting) and not budget.expired:
            variants = self.variants_for(waiting[:1])
            self._random.shuffle(variants)
            variants.sort(key=lambda variant: (problem.is_limited(variant), problem.cost[variant]))
            further = waiting[1:_MAX_FILLING].tolist()
            made = [self.made(variant, waiting[:1], further, spend=2) for variant in variants[:_VARIANTS_TRIED]]
            suits = {c: table.served_by(c.options)[table.need_of] & problem.eligible[:, c.variant] for c in made if c}
            best = max(suits, key=lambda configuration: suits[configuration][waiting].sum(), default=None)
            waiting = waiting[1:]
            if best is not None:
                yield best
                waiting = waiting[~suits[best][waiting]]

    def variation(self, fleet: Fleet, unplaced: Ints) -> Configuration | None:
        """A prototype of the fleet, changed to suit a test without a place or another prototype's tests."""
        chance, slots = self._random.random, list(fleet.configurations)
        if not slots:
            return None
        slot = self._random.choice(slots)
        tests: list[int] = self._noise.permutation(fleet.tests_on(slot)).tolist()
        others = unplaced if len(unplaced) and chance() < 0.7 else fleet.tests_on(self._random.choice(slots))
        wanted: list[int] = self._noise.permutation(others)[:_MAX_FILLING].tolist()
        if chance() < 0.4:
            tests = [*wanted[:1], *tests]
        elif (self._table.prices or self._table.setups) and chance() < 0.4:
            tests = tests[: self._random.randint(1, max(1, len(tests) - 1))]
        variants = self.variants_for(tests) or self.variants_for(tests[:1])
        variant = fleet.configurations[slot].variant
        if variants and (variant not in variants or chance() < 0.5):
            variant = self._random.choice(variants)
        return self.made(variant, tests, wanted, spend=self._random.choice([0, 0, chance(), 1]))

    def widened(self, fleet: Fleet, unplaced: Ints, budget: Budget) -> Fleet:
        """The fleet with each configuration made anew: for its own tests at no more cost, and then for the unplaced."""
        table, configurations = self._table, dict(fleet.configurations)
        for slot, old in fleet.configurations.items():
            if budget.expired:
                break
            tests = fleet.tests_on(slot)
            new = self.made(old.variant, tests, self._noise.permutation(unplaced)[:_MAX_FILLING])
            no_worse = table.within(table.price(old.options), table.days(old.options))
            if (
                new
                and table.served_by(new.options)[table.need_of[tests]].all()
                and (not no_worse or no_worse(new.options))
            ):
                configurations[slot] = new
        return Fleet(fleet.schedule, configurations)


def restricted_around(problem: Problem, plans: Sequence[Plan | None], seed: int, budget: Budget) -> Problem:
    """A problem whose every schedule is a plan: the given one, or with options a restriction of it.

    That has the configurations of the plans, the first plan's before all others, some for the tests that they leave
    without a place, and as many variations as the budget allows.
    """
    if not isinstance(problem, OptionProblem):
        return problem
    fleets = [fleet_of(problem, plan) for plan in plans if plan is not None] or [Fleet(problem.empty_schedule(), {})]
    maker, fleet = ConfigurationMaker(problem, seed), fleets[0]
    unplaced = np.flatnonzero(fleet.schedule.host < 0)
    pool = [configuration for other in fleets[1:] for configuration in other.configurations.values()]
    pool += maker.covering(unplaced, Budget())
    pool += maker.widened(fleet, unplaced, budget).configurations.values()
    for _ in range(_VARIATIONS_PER_PROTOTYPE * len(fleet.configurations)):
        if not budget.expired and (variation := maker.variation(fleet, unplaced)) is not None:
            pool.append(variation)
    pool += maker.covering(np.arange(problem.tests), budget)
    return restricted_to(problem, fleet, pool)[0]
