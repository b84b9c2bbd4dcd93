"""Prototypes keep their names from plan to plan."""

import itertools
import re
from collections import Counter

from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, Prototype, with_ids


def named(instance: Instance, plan: Plan) -> Plan:
    """The plan with an id on every prototype, given in build order."""
    if all(prototype.id for prototype in plan.prototypes):
        return plan
    existing = [prototype for prototype in plan.prototypes if prototype.slot is None]
    return plan.model_copy(update={"prototypes": with_ids(instance, [*existing, *plan.new_prototypes])})


def with_names_from(instance: Instance, old: Plan, plan: Plan, settled_slots: int = 0) -> Plan:
    """The plan with each new prototype named after its counterpart in an older plan.

    Counterparts are of one variant. Those that share the most tests are paired first, and then those in the nearest
    slots. A prototype without a counterpart gets a number above all of the old plan's. The prototypes in the first
    `settled_slots` slots have their names already.
    """
    old, existing = named(instance, old), {prototype.id for prototype in instance.fleet}
    before = [p for p in old.new_prototypes[settled_slots:] if p.id not in existing]
    after = plan.new_prototypes[settled_slots:]
    old_host = {entry.id: at for at, prototype in enumerate(before) for entry in prototype.tests}
    by_variant: dict[str, list[int]] = {}
    for at, prototype in enumerate(before):
        by_variant.setdefault(prototype.variant, []).append(at)
    pairs = []
    for at, prototype in enumerate(after):
        shared = Counter(old_host.get(entry.id) for entry in prototype.tests)
        pairs += [(-shared[other], abs(at - other), at, other) for other in by_variant.get(prototype.variant, ())]
    names: dict[int | str, str | None] = {}
    paired = set()
    for _, _, at, other in sorted(pairs):
        if after[at].key not in names and other not in paired:
            names[after[at].key] = before[other].id
            paired.add(other)
    numbers = [int(match[1]) for p in old.prototypes if (match := re.fullmatch(r"P(\d{1,9})", p.id or ""))]
    fresh = (name for number in itertools.count(max(numbers, default=0) + 1) if (name := f"P{number}") not in existing)
    names |= {prototype.key: next(fresh) for prototype in after if prototype.key not in names}

    def renamed(prototype: Prototype) -> Prototype:
        return prototype.model_copy(update={"id": names[prototype.key]}) if prototype.key in names else prototype

    return plan.model_copy(update={"prototypes": tuple(map(renamed, plan.prototypes))})
