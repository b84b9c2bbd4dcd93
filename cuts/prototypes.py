"""The decisions of the prototype master, and the cuts from a variant that fails.

The equation numbers are those of Limtanyakul's thesis (2009). Its (6.25) and (6.26) can cut off the optimum as
printed, so the forms here differ.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, cast

import numpy as np

from benders.cuts.registry import Registry
from benders.cuts.types import Candidate, Condition, Conflict, Cut, Decision, Values, at_least, at_most
from benders.instances.prototypes.slots import SlotGroups

FAMILIES = Registry()

Keep = Literal["demand", "sequence", "allocation"]

LATENESS: Decision = ("lateness",)


def demand(variant: int) -> Decision:
    """How many prototypes of the variant are built."""
    return ("demand", variant)


def sequence(variant: int, group: int) -> Decision:
    """How many of them are built in a group of slots."""
    return ("sequence", variant, group)


def allocation(variant: int, leader: int) -> Decision:
    """Whether a test, with its same-prototype group, runs on the variant."""
    return ("allocation", variant, leader)


def variant_lateness(variant: int) -> Decision:
    """The part of `LATENESS` that is the cost of the tests on this variant."""
    return ("variant_lateness", variant)


def no_more_than(values: Values, decisions: Sequence[Decision]) -> list[Condition]:
    """Conditions that no decision exceeds its value.

    Those at 0 count too. Without them, a nogood would also ban each fleet that adds another variant or slot.
    """
    zero = [decision for decision in decisions if not values.get(decision)]
    return [at_most(0, *zero), *(at_most(values[decision], decision) for decision in decisions if values.get(decision))]


@dataclass(frozen=True)
class FleetCandidate:
    """A solution of the master, as the subproblems see it.

    `keep` names the decisions that they may not change: the demand; the sequence too; or the allocation as well.
    """

    groups: SlotGroups
    keep: Keep
    values: Values

    @cached_property
    def demand(self) -> list[int]:
        return [round(self.values.get(demand(variant), 0)) for variant in range(self.groups.problem.variants)]

    @cached_property
    def cost(self) -> int:
        return int(self.groups.problem.cost @ self.demand)

    def built(self, variant: int) -> tuple[int, ...]:
        """The variant's prototypes by slot group."""
        return tuple(round(self.values.get(sequence(variant, group), 0)) for group in range(len(self.groups)))

    @cached_property
    def allocated(self) -> dict[int, int]:
        """The variant of each leader."""
        return {cast(int, d[2]): cast(int, d[1]) for d in self.values if d[0] == "allocation"}

    def prototypes(self, variants: Iterable[int]) -> list[tuple[int, int]]:
        """The slot and the variant of each prototype of these variants, by slot. The slot groups must be exact."""
        problem = self.groups.problem
        variants = [variant for variant in variants if self.demand[variant]]
        built = {variant: self.built(variant) for variant in variants if variant < problem.new_variants}
        found: list[tuple[int, int]] = []
        for group, first in enumerate(self.groups.first.tolist()):
            found += enumerate((variant for variant, counts in built.items() for _ in range(counts[group])), first)
        return found + [(problem.slot_of(variant), variant) for variant in variants if variant not in built]

    def candidate(self) -> Candidate:
        """This solution as the engine sees it."""
        problem = self.groups.problem
        return Candidate(
            self.values, self.fixing_conditions(), problem.cost_scale.cost(self.cost + problem.least_lateness)
        )

    def usable_variants(self, leaders: Sequence[int]) -> list[int]:
        """The variants on which the slave could run these tests, whether or not any are built."""
        if self.keep == "allocation":
            return sorted({self.allocated[leader] for leader in leaders})
        variants: list[int] = np.flatnonzero(self.groups.problem.eligible[list(leaders)].any(axis=0)).tolist()
        return variants

    def nogood_conditions(self, leaders: Sequence[int]) -> tuple[Condition, ...]:
        """Conditions under which a plan runs these tests on a part of this fleet, as the slave could have done.

        Variants that none of the tests can use are left free: taking their prototypes away changes nothing, except
        that under "demand" the others move to earlier slots.
        """
        conditions = no_more_than(self.values, self._counts(self.usable_variants(leaders)))
        if self.keep == "allocation":
            conditions.append(at_least(len(leaders), *(allocation(self.allocated[at], at) for at in leaders)))
        return tuple(conditions)

    def fixing_conditions(self) -> tuple[Condition, ...]:
        """Conditions under which a plan agrees with all that must be kept."""
        counts = self._counts(range(len(self.demand)))
        conditions = [*no_more_than(self.values, counts), at_least(sum(self.demand), *filter(self.values.get, counts))]
        if self.keep == "allocation":
            conditions.append(self.nogood_conditions(sorted(self.allocated))[-1])
        return tuple(conditions)

    def _counts(self, variants: Iterable[int]) -> list[Decision]:
        if self.keep == "demand":
            return [demand(variant) for variant in variants]
        return [sequence(variant, group) for variant in variants for group in range(self.groups.usable[variant])]


@dataclass(frozen=True)
class VariantFails(Conflict):
    """The same-prototype groups of `leaders` do not fit on the prototypes that `variant` has, `built` by slot group.

    Nor do they fit on any prototypes with the variant's limit on tests that are ready on the sorted `days`, which are
    no later than the real ones.
    """

    groups: SlotGroups
    variant: int
    built: tuple[int, ...]
    leaders: tuple[int, ...]
    days: tuple[int, ...]

    def no_more_capable(self) -> list[int]:
        """The variants that can take all these tests, and can run no schedule that the one that failed cannot."""
        problem = self.groups.problem
        takes_all = problem.eligible[list(self.leaders)].all(axis=0)
        variants: list[int] = np.flatnonzero(takes_all & problem.as_capable[self.variant]).tolist()
        return variants

    def gives_up_a_test(self, variant: int) -> Condition:
        return at_most(len(self.leaders) - 1, *(allocation(variant, leader) for leader in self.leaders))


@FAMILIES.register("per-variant", VariantFails)
def per_variant(conflict: VariantFails) -> Iterator[Cut]:
    """The variant gives up one of the tests, or has a prototype beyond those that failed (6.25).

    The same holds for a variant that is ready no earlier in each of those slots and allows no more tests each, since a
    schedule on its prototypes would be one on the prototypes that failed.
    """
    ready, used = conflict.groups.ready, np.flatnonzero(conflict.built)
    for variant in conflict.no_more_capable():
        if (ready[variant, used] >= ready[conflict.variant, used]).all():
            built = {sequence(variant, group): count for group, count in enumerate(conflict.built)}
            beyond = (condition.negated() for condition in no_more_than(built, list(built)))
            yield Cut((conflict.gives_up_a_test(variant), *beyond))


@FAMILIES.register("availability-monotone", VariantFails)
def availability_monotone(conflict: VariantFails) -> Iterator[Cut]:
    """A variant gives up one of the tests, or for some k has k prototypes ready before the k-th day that failed.

    Past the last of those days, any prototype counts. If there is no such k, the variant has no more prototypes than
    failed and its k-th is ready no earlier than their k-th, so a schedule on them would be one on those that failed.
    Sums of days, as in (6.26), will not do: slots 2 and 3 may fail where 1 and 4 work.
    """
    for variant in conflict.no_more_capable():
        escapes = [conflict.gives_up_a_test(variant), at_least(len(conflict.days) + 1, demand(variant))]
        for count, day in enumerate(conflict.days, start=1):
            sooner = np.flatnonzero(conflict.groups.ready[variant] < day).tolist()
            escapes.append(at_least(count, *(sequence(variant, group) for group in sooner)))
        yield Cut(tuple(escapes))
