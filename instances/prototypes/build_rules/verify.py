"""The verifier's part on configurations. It reads the rules as the user gave them, and shares nothing with solving."""

from collections.abc import Iterator

from benders.core.errors import Fault
from benders.instances.prototypes.build_rules.words import group_words, names_words, needs_words, rule_words
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, Prototype

UNBUILDABLE = ("options", "groups", "build_rules")
"""The faults of a configuration by itself. Their ids are the variant and the prototype."""


def configuration_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    """A new prototype must be buildable, an existing one keeps its options, and each has what its tests need."""
    if not instance.has_options and not any(prototype.options for prototype in plan.prototypes):
        return
    needs = {test.id: test.needs for test in instance.tests}
    for prototype in plan.prototypes:
        carried = set(prototype.carried(instance))
        if prototype.slot is not None:
            yield from _unbuildable(instance, prototype, carried)
        elif prototype.options is not None and (differing := carried ^ set(prototype.options)):
            text = f"prototype {prototype.key} exists and keeps its options, but the plan differs in"
            yield Fault("fleet_options", f"{text} {names_words(sorted(differing))}")
        for entry in prototype.tests:
            if not (need := needs[entry.id]).met_by(carried):
                unmet = {
                    "all": [name for name in need.all if name not in carried],
                    "none": [name for name in need.none if name in carried],
                    "any": [choice for choice in need.any if carried.isdisjoint(choice)],
                }
                text = f"prototype {prototype.key} does not suit {entry.id}, which needs"
                yield Fault("needs", f"{text} {needs_words(need.model_copy(update=unmet))}", entry.id)


def _unbuildable(instance: Instance, prototype: Prototype, carried: set[str]) -> Iterator[Fault]:
    name, variant = f"prototype {prototype.key}", prototype.variant
    ids = (variant, prototype.id or name)
    offered = next(entry.options for entry in instance.variants if entry.id == variant)
    if foreign := sorted(carried.difference(offered)):
        yield Fault("options", f"{name} has {names_words(foreign)}, which {variant} cannot have", *ids)
    if len(carried) < len(prototype.options or ()):
        yield Fault("options", f"{name} lists an option twice", *ids)
    for group in instance.build_rules.groups:
        if len(both := carried.intersection(group)) > 1:
            yield Fault("groups", f"{name} has {names_words(sorted(both))}, but {group_words(group, [*both])}", *ids)
    for rule in instance.build_rules.rules:
        if rule.applies_to(variant) and not rule.holds(carried):
            yield Fault("build_rules", f"{name} breaks the rule that {rule_words(rule, variant)}", *ids)
