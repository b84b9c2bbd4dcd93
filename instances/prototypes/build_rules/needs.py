"""What the tests of a programme need of a prototype's options, in the form that solving uses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from benders.core.arrays import Bools
from benders.instances.prototypes.build_rules.logic import Affordable, Partial, Undecided, VariantRules, members
from benders.instances.prototypes.build_rules.space import space_of
from benders.instances.prototypes.problem import NEVER, Problem, ints

_GREEDY_STEPS = 200
_MAX_REMEMBERED = 5000
_NO_PRICE_LIMIT = 2**62


def as_rows(sets: Sequence[int], width: int) -> Bools:
    """Sets of numbers below `width`, given as bits, as the rows of a matrix."""
    size = -(-width // 8)
    packed = np.frombuffer(b"".join(one.to_bytes(size, "little") for one in sets), np.uint8).reshape(len(sets), size)
    return np.unpackbits(packed, axis=1, count=width, bitorder="little").view(np.bool_)


def as_sets(rows: Bools) -> list[int]:
    """The reverse of `as_rows`."""
    packed = np.packbits(np.ascontiguousarray(rows), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class NeedTable:
    """The different needs, where a same-prototype group has those of all its tests. Variants are the instance's.

    Attributes:
        need_of: For each test, the position of its group's need.
        alone: By variant and need, what follows from it there; None if it is proved that it cannot be built.
        existing: The options of each existing prototype.
    """

    def __init__(self, problem: Problem) -> None:
        instance = problem.instance
        self.space = space_of(instance.variants, instance.build_rules, instance.options)
        self.numbering = numbering = self.space.numbering
        self._variants = [variant.id for variant in instance.variants]
        own = {needs: numbering.partial(needs) for needs in {test.needs for test in instance.tests}}
        by_leader = {
            leader: _combined(own[instance.tests[test].needs] for test in group)
            for leader, group in problem.groups.items()
        }
        position = {need: at for at, need in enumerate(dict.fromkeys(by_leader.values()))}
        self.needs = list(position)
        self.need_of = ints(position[by_leader[leader]] for leader in problem.leader.tolist())
        self.alone: list[list[Partial | None]] = [
            [None] * len(self.needs) if variant.max_count == 0 else self.space.alone(variant.id, self.needs)
            for variant in instance.variants
        ]
        self.existing = [numbering.set_of(prototype.options) for prototype in instance.fleet]
        listed = [(bit.bit_length() - 1, o) for o in instance.options if (bit := numbering.set_of([o.id]))]
        self.prices = {at: units for at, option in listed if (units := problem.cost_scale.count(option.cost))}
        """By option, in the problem's units. Free options have no entry."""
        self.setups = {at: option.setup for at, option in listed if option.setup}
        self.price, self.days = _adding_up(self.prices), _adding_up(self.setups)
        """Each adds up the prices, or the setup days, of a set of options."""
        self._served: dict[int, Bools] = {}

    def rules(self, variant: int) -> VariantRules:
        return self.space.rules_of(self._variants[variant])

    def within(self, price: int = _NO_PRICE_LIMIT, days: int = NEVER) -> Affordable | None:
        """The limit that options cost at most so many units, and add at most so many days."""
        price_of, days_of, everything = self.price, self.days, self.numbering.everything
        if days >= days_of(everything):
            return None if price >= price_of(everything) else lambda options: price_of(options) <= price
        return lambda options: price_of(options) <= price and days_of(options) <= days

    def served_by(self, options: int) -> Bools:
        """By need, whether a configuration meets it."""
        if (served := self._served.get(options)) is None:
            if len(self._served) >= _MAX_REMEMBERED:
                self._served = {}
            served = self._served[options] = np.array([need.met_by(options) for need in self.needs], bool)
        return served

    def joined(self, variant: int, needs: Iterable[int]) -> Partial | None:
        """What follows on a variant from these needs together."""
        return self.rules(variant).starting_from(self.needs[need] for need in needs)

    def cheapest(self, variant: int, needs: Iterable[int], days: int, known: int | None = None) -> int | None:
        """The cheapest configuration found for the needs within the setup days, with no option that could go.

        A configuration that is `known` to do is the start. None proves nothing.
        """
        rules, partial = self.rules(variant), self.joined(variant, needs)
        best = rules.found(partial, self.within(days=days)) if known is None else known
        if best is None or partial is None:
            return None
        with suppress(Undecided):
            while (price := self.price(best)) and (
                cheaper := rules.completed(partial, self.within(price - 1, days))
            ) is not None:
                best = cheaper
        return rules.minimal(partial, best)

    def grown(self, variant: int, needs: Sequence[int], affordable: Affordable | None = None) -> int | None:
        """A configuration that meets each of the needs in turn unless it contradicts those before."""
        return grown(self.rules(variant), [(self.needs[need], self.alone[variant][need]) for need in needs], affordable)

    def may_share(self) -> Bools:
        """By pair of needs. It is false only if, on every variant, one has an option that the other rules out."""
        count, width = len(self.needs), len(self.numbering.names)
        compatible = [0] * count
        for alone in self.alone:
            buildable = sum(1 << at for at, partial in enumerate(alone) if partial is not None)
            if not buildable:
                continue
            having = as_sets(as_rows([partial.on if partial else 0 for partial in alone], width).T)
            lacking = as_sets(as_rows([partial.off if partial else 0 for partial in alone], width).T)
            for at, partial in enumerate(alone):
                if partial is not None:
                    clashing = 0
                    for option in members(partial.on):
                        clashing |= lacking[option]
                    for option in members(self.needs[at].off):
                        clashing |= having[option]
                    compatible[at] |= buildable & ~clashing
        matrix = as_rows(compatible, count)
        for served in map(self.served_by, set(self.existing)):
            matrix[np.ix_(served, served)] = True
        return matrix


def grown(
    rules: VariantRules,
    needs: Sequence[tuple[Partial, Partial | None]],
    affordable: Affordable | None = None,
    pays: Callable[[int, int, int], bool] | None = None,
) -> int | None:
    """As `NeedTable.grown`, for pairs of a need and what follows from it alone.

    `pays` decides from a need's position, and the options before and after, whether it is worth meeting. Propagation
    nearly always finds the contradictions, so each step is searched only if a pass without that has failed.
    """
    for careful in (False, True):
        partial, options = rules.root, rules.found(rules.root, affordable) if careful else None
        if partial is None:
            return None
        for at, (need, alone) in enumerate(needs):
            if alone is None or alone.on & partial.off or alone.off & partial.on:
                continue
            if not (need.on & ~partial.on or need.off & ~partial.off or need.choices):
                continue
            if affordable is not None and not affordable(partial.on | alone.on):
                continue
            more = rules.extended(partial, need)
            if more is None or (affordable and not affordable(more.on)) or (pays and not pays(at, partial.on, more.on)):
                continue
            if careful and (options is None or not need.met_by(options)):
                if (found := rules.found(more, affordable, _GREEDY_STEPS)) is None:
                    continue
                options = found
            partial = more
        if not careful and (options := rules.found(partial, affordable, _GREEDY_STEPS)) is not None:
            break
    return options


def _adding_up(amounts: Mapping[int, int]) -> Callable[[int], int]:
    """Searches ask for the same few sets of options again and again, so the sums are remembered."""
    counted = sum(1 << option for option in amounts)
    total = lru_cache(maxsize=_MAX_REMEMBERED)(lambda options: sum(amounts[option] for option in members(options)))
    return lambda options: total(options & counted)


def _combined(needs: Iterable[Partial]) -> Partial:
    on, off, choices = 0, 0, set[int]()
    for need in needs:
        on, off, choices = on | need.on, off | need.off, choices.union(need.choices)
    return Partial(on, off, tuple(sorted(choices)))
