"""All configurations of a programme's variants, described by their rules and never listed."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from operator import or_
from typing import Protocol

from benders.instances.prototypes.build_rules.logic import Clause, Numbering, Partial, VariantRules
from benders.instances.prototypes.build_rules.model import BuildRules, Option


class Offering(Protocol):
    """What is read of a variant."""

    @property
    def id(self) -> str: ...

    @property
    def options(self) -> tuple[str, ...]: ...


class ConfigurationSpace:
    """The options, numbered from the cheapest so that searches try that first, and each variant's rules."""

    def __init__(
        self, offers: Mapping[str, tuple[str, ...]], build_rules: BuildRules, options: Sequence[Option]
    ) -> None:
        self.offers = offers
        rank = {option.id: (option.cost, option.setup) for option in options}
        names = dict.fromkeys(name for offered in offers.values() for name in offered)
        self.numbering = Numbering(sorted(names, key=lambda name: rank.get(name, (0, 0))))
        self.groups = [self.numbering.set_of(group) for group in build_rules.groups]
        self.clauses: list[tuple[frozenset[str] | None, list[Clause]]] = [
            (None if rule.variants is None else frozenset(rule.variants), list(self.numbering.clauses(rule)))
            for rule in build_rules.rules
        ]
        """For each rule, its variants and its clauses."""
        self._rules: dict[str, VariantRules] = {}
        self._alone: dict[str, dict[Partial, Partial | None]] = {variant: {} for variant in offers}

    def rules_of(self, variant: str) -> VariantRules:
        if variant not in self._rules:
            own = (c for variants, clauses in self.clauses if variants is None or variant in variants for c in clauses)
            offered = self.numbering.set_of(self.offers[variant])
            self._rules[variant] = VariantRules(self.numbering, offered, self.groups, own)
        return self._rules[variant]

    def reachable(self, needs: Iterable[Partial]) -> int:
        """The options that these needs ask for, or that a clause asks for which such options can trigger."""
        options, before = 0, -1
        for need in needs:
            options = reduce(or_, need.choices, options | need.on)
        while options != before:
            before = options
            for _, clauses in self.clauses:
                for given, then in clauses:
                    options |= 0 if given & ~options else then
        return options

    def alone(self, variant: str, needs: Sequence[Partial]) -> list[Partial | None]:
        """What follows on this variant from each of the needs by itself; None where they are proved unbuildable."""
        rules, known = self.rules_of(variant), self._alone[variant]
        for need in needs:
            if need not in known:
                partial = rules.starting_from([need])
                known[need] = partial if rules.may_be_built(partial) else None
        return [known[need] for need in needs]


def space_of(variants: Sequence[Offering], build_rules: BuildRules, options: Sequence[Option]) -> ConfigurationSpace:
    """Analyses solve many programmes with the same rules, so the latest spaces are kept."""
    return _space(tuple((variant.id, variant.options) for variant in variants), build_rules, tuple(options))


@lru_cache(maxsize=4)
def _space(
    offers: tuple[tuple[str, tuple[str, ...]], ...], build_rules: BuildRules, options: tuple[Option, ...]
) -> ConfigurationSpace:
    return ConfigurationSpace(dict(offers), build_rules, options)
