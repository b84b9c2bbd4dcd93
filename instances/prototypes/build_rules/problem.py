"""A programme with options as a `Problem`: a relaxation for bounds, or a restriction for plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.build_rules.needs import NeedTable
from benders.instances.prototypes.plan import Plan, Prototype
from benders.instances.prototypes.problem import Problem, Schedule, ints


class Configuration(NamedTuple):
    """A variant of the instance, by position, with a buildable set of options."""

    variant: int
    options: int


@dataclass(frozen=True, eq=False)
class OptionProblem(Problem):
    """The relaxation in which a prototype is just its variant, at the price and the setup that it has without options.

    It knows on which variants each test can be built alone, and which pairs of tests can never be built together. So
    its bounds hold for the programme, but a schedule of it is a plan only if each prototype has a configuration.
    """

    needs: NeedTable = field(kw_only=True)

    def plan(self, schedule: Schedule) -> Plan:
        plan = self.configured(schedule)
        assert plan is not None, "a prototype of this schedule has no configuration"
        return plan

    def configured(self, schedule: Schedule, known: Mapping[int, int] | None = None) -> Plan | None:
        """The plan in which each new prototype has the cheapest options found, and none that it could do without.

        `known` has options that are known to do, by slot. None if no configuration is found for some other slot.
        """
        plan, instance, table = Problem.plan(self, schedule), self.instance, self.needs
        number = {test.id: at for at, test in enumerate(instance.tests)}
        prototypes = []
        for prototype in plan.prototypes:
            if prototype.slot is None:
                prototypes.append(prototype.model_copy(update={"options": prototype.carried(instance)}))
                continue
            tests = [number[entry.id] for entry in prototype.tests]
            host = int(schedule.host[tests[0]])
            position = int(self.variant_of[schedule.variant[host]])
            variant = instance.variants[position]
            days = prototype.tests[0].start - instance.build.day(prototype.slot) - variant.setup
            options = table.cheapest(position, set(table.need_of[tests].tolist()), days, (known or {}).get(host))
            if options is None:
                return None
            prototypes.append(self.carrying(prototype, Configuration(position, options)))
        return plan.model_copy(update={"prototypes": tuple(prototypes)})

    def carrying(self, prototype: Prototype, configuration: Configuration) -> Prototype:
        """The new prototype with these options, and the ready day that follows from them."""
        chosen = prototype.model_copy(update={"options": self._names(configuration)})
        return chosen.model_copy(update={"ready": chosen.ready_day(self.instance)})

    def _names(self, configuration: Configuration) -> tuple[str, ...]:
        """In the order in which the variant lists them."""
        names = set(self.needs.numbering.names_of(configuration.options))
        return tuple(dict.fromkeys(n for n in self.instance.variants[configuration.variant].options if n in names))

    def without_spare_options(self, plan: Plan) -> Plan:
        """A valid plan, less the options that neither a test nor a rule calls for."""
        table, number = self.needs, {test.id: at for at, test in enumerate(self.instance.tests)}

        def trimmed(prototype: Prototype) -> Prototype:
            if prototype.slot is None or (configuration := self.configuration_of(prototype)) is None:
                return prototype.model_copy(update={"options": prototype.carried(self.instance)})
            variant, options = configuration
            partial = table.joined(variant, table.need_of[[number[entry.id] for entry in prototype.tests]].tolist())
            assert partial is not None
            return self.carrying(prototype, Configuration(variant, table.rules(variant).minimal(partial, options)))

        return plan.model_copy(update={"prototypes": tuple(map(trimmed, plan.prototypes))})

    def configuration_of(self, prototype: Prototype) -> Configuration | None:
        """That of a new prototype of a plan, which may be another programme's. None if it cannot be built here."""
        position = next((at for at, v in enumerate(self.instance.variants) if v.id == prototype.variant), None)
        names, numbering = set(prototype.options or ()), self.needs.numbering
        options = numbering.set_of(names)
        if position is None or options.bit_count() < len(names) or not self.needs.rules(position).allows(options):
            return None
        return Configuration(position, options)

    def is_limited(self, variant: int) -> bool:
        """Whether a variant's `max_count` can bind."""
        return bool(self.max_count[variant] < self.new_slots)

    def restricted(self, counts: Mapping[Configuration, int]) -> "RestrictedProblem":
        """The problem whose variants are these configurations, with at most so many new prototypes of each.

        Where a variant has a `max_count`, its configurations get their counts in turn until that is used up.
        """
        table, room, kept = self.needs, self.max_count.tolist(), {}
        for configuration, count in counts.items():
            variant = configuration.variant
            if count := min(count, room[variant]):
                kept[configuration] = count
                room[variant] -= count if self.is_limited(variant) else 0
        columns = ints([*(c.variant for c in kept), *range(self.new_variants, self.variants)])

        def added(values: Sequence[int]) -> Ints:
            return ints([*values, *[0] * self.existing])

        eligible = self.eligible[:, columns]
        for at, configuration in enumerate(kept):
            eligible[:, at] &= table.served_by(configuration.options)[table.need_of]
        narrower = replace(
            self,
            eligible=np.ascontiguousarray(eligible),
            variant_of=self.variant_of[columns],
            stand_in=np.full(len(self.stand_in), -1),
            cost=self.cost[columns] + added([table.price(c.options) for c in kept]),
            max_count=ints([*kept.values(), *[1] * self.existing]),
            max_tests=self.max_tests[columns],
            setup=self.setup[columns] + added([table.days(c.options) for c in kept]),
            available=self.available[columns],
        )
        return RestrictedProblem(**_fields(narrower), configurations=tuple(kept))


@dataclass(frozen=True, eq=False)
class RestrictedProblem(OptionProblem):
    """Each new variant is one of the `configurations`. Every schedule of it is a plan, and its bounds prove nothing."""

    configurations: tuple[Configuration, ...] = field(kw_only=True)

    def configured(self, schedule: Schedule, known: Mapping[int, int] | None = None) -> Plan | None:
        variants = enumerate(schedule.variant.tolist())
        own = {slot: self.configurations[v].options for slot, v in variants if 0 <= v < self.new_variants}
        return super().configured(schedule, own)

    def schedule(self, plan: Plan) -> Schedule:
        """A prototype whose configuration is not here gets one that can replace it, or else its tests get no host."""
        schedule, position = Problem.schedule(self, plan), {c: at for at, c in enumerate(self.configurations)}
        number = {test.id: at for at, test in enumerate(self.instance.tests)}
        for slot, prototype in enumerate(plan.new_prototypes[: self.new_slots]):
            if (own := self.configuration_of(prototype)) is None:
                continue
            starts = {number[entry.id]: entry.start for entry in prototype.tests if entry.id in number}
            schedule.variant[slot] = position[own] if own in position else self._replacement(own, list(starts))
            if schedule.variant[slot] >= 0:
                schedule.host[list(starts)], schedule.start[list(starts)] = slot, list(starts.values())
        return schedule

    def _replacement(self, own: Configuration, tests: list[int]) -> int:
        """A configuration of the same variant that suits the tests and is ready as soon, or -1."""
        days = self.needs.days
        suited: list[int] = np.flatnonzero(self.eligible[tests, : self.new_variants].all(axis=0)).tolist()
        alike = (at for at in suited if self.configurations[at].variant == own.variant)
        return next((at for at in alike if days(self.configurations[at].options) <= days(own.options)), -1)

    def options_of(self, variant: int) -> tuple[str, ...] | None:
        return self._names(self.configurations[variant]) if variant < self.new_variants else None


def _fields(problem: Problem) -> dict[str, Any]:
    return {entry.name: getattr(problem, entry.name) for entry in fields(problem)}


def with_options(problem: Problem) -> OptionProblem:
    """The relaxation, from the problem in which options are ignored.

    A test can use a variant only if its group's needs can be built on it, and an existing prototype only if that
    meets them.
    """
    table = NeedTable(problem)
    columns = [[partial is not None for partial in alone] for alone in table.alone]
    suited = np.array([*columns, *map(table.served_by, table.existing)], bool).reshape(problem.variants, -1)
    eligible = problem.eligible & suited.T[table.need_of]
    may_share = table.may_share()[table.need_of][:, table.need_of]
    return OptionProblem(**_fields(replace(problem, eligible=eligible, may_share=may_share)), needs=table)
