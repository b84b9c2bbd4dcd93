"""Replanning with options: the prototypes that are not built yet may change their options before any test moves."""

from collections import Counter

from benders.instances.prototypes.build_rules.logic import Partial, members
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem
from benders.instances.prototypes.plan import Plan, Prototype
from benders.instances.prototypes.problem import NEVER, Problem


def reconfigured(problem: Problem, old: Plan) -> Plan:
    """The old plan with options that suit today's programme, where that needs no test to move.

    A new prototype whose options no longer keep the rules or suit its tests gets others. Each then gains the options
    for tests without a place, as far as those cost nothing and take no time. Final plans drop what stays unused.
    """
    if not isinstance(problem, OptionProblem):
        return old
    table, instance, schedule = problem.needs, problem.instance, problem.schedule(old)
    waiting = list(dict.fromkeys(table.need_of[schedule.host < 0].tolist()))
    variants, changed = {variant.id: at for at, variant in enumerate(instance.variants)}, {}
    for slot, prototype in enumerate(old.new_prototypes[: problem.new_slots]):
        if (variant := variants.get(prototype.variant)) is None:
            continue
        own, given = table.need_of[schedule.host == slot].tolist(), problem.configuration_of(prototype)
        options = given.options if given and table.served_by(given.options)[own].all() else None
        if options is None and (options := table.cheapest(variant, own, NEVER)) is None:
            continue
        rules, free = table.rules(variant), table.within(table.price(options), table.days(options))
        kept = [Partial(on=options), *(table.needs[need] for need in own)]
        for need in (table.needs[at] for at in waiting):
            if (more := rules.found(rules.starting_from([*kept, need]), free)) is not None:
                options, kept = more, [*kept, need]
        changed[prototype.key] = problem.carrying(prototype, Configuration(variant, options))
    return old.model_copy(update={"prototypes": tuple(changed.get(p.key, p) for p in old.prototypes)})


def with_old_options(problem: Problem, old: Plan, plan: Plan) -> Plan:
    """A valid plan in which each new prototype keeps what it can of the options of its counterpart in the old plan.

    Solving chooses freely among configurations of equal cost. The counterpart is the prototype of the same variant with
    which it shares the most tests.
    """
    if not isinstance(problem, OptionProblem):
        return plan
    table, number = problem.needs, {test.id: at for at, test in enumerate(problem.instance.tests)}
    before = {
        entry.id: known for p in old.new_prototypes if (known := problem.configuration_of(p)) for entry in p.tests
    }

    def nearer(prototype: Prototype) -> Prototype:
        if prototype.slot is None or (own := problem.configuration_of(prototype)) is None:
            return prototype
        rules, needs = table.rules(own.variant), table.need_of[[number[entry.id] for entry in prototype.tests]].tolist()
        shared = Counter(before.get(entry.id) for entry in prototype.tests).most_common()
        former = next((known.options for known, _ in shared if known and known.variant == own.variant), own.options)
        needed = partial = table.joined(own.variant, needs)
        assert needed is not None
        for option in members(former):
            partial = (partial and rules.extended(partial, Partial(on=1 << option))) or partial
        if (options := rules.found(partial)) is None:
            return prototype
        options, no_worse = (
            rules.minimal(needed, options),
            table.within(table.price(own.options), table.days(own.options)),
        )
        fits = no_worse is None or no_worse(options)
        return problem.carrying(prototype, Configuration(own.variant, options)) if fits else prototype

    return plan.model_copy(update={"prototypes": tuple(map(nearer, plan.prototypes))})
