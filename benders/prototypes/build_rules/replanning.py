"""Replanning with options: the prototypes that are not built yet may change their options before any test moves."""

from benders.instances.prototypes.build_rules.logic import Partial
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem
from benders.instances.prototypes.plan import Plan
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
