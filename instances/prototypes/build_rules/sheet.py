"""A plan's build sheet: each option of each prototype, with the reason for it."""

from collections.abc import Iterator
from typing import NamedTuple

from benders.instances.prototypes.build_rules.model import BuildRule, Option, option_of
from benders.instances.prototypes.build_rules.words import names_words, rule_words
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, Prototype


class BuildSheetLine(NamedTuple):
    """One option of one prototype. Its `cost` and `setup` are 0 on a prototype from the `fleet`."""

    prototype: Prototype
    option: str
    reason: str
    cost: float
    setup: int


def build_sheet(instance: Instance, plan: Plan) -> Iterator[BuildSheetLine]:
    """The reason for an option is the tests that would not be suited without it, or else a rule that would break."""
    needs = {test.id: test.needs for test in expanded(instance).tests}
    terms = {option.id: option for option in instance.options}
    naming: dict[str, list[tuple[int, BuildRule]]] = {}
    for number, rule in enumerate(instance.build_rules.rules, 1):
        for literal in (*(rule.then_all or rule.then_any or ()), *(rule.if_all or rule.if_any or ())):
            naming.setdefault(option_of(literal), []).append((number, rule))
    for prototype in plan.prototypes:
        carried, is_new = prototype.carried(instance), prototype.slot is not None
        suited = [entry.id for entry in prototype.tests if entry.id in needs and needs[entry.id].met_by(carried)]
        for option in carried:
            without = set(carried) - {option}
            tests = [name for name in suited if not needs[name].met_by(without)]
            rules = (
                f"rule {number}: {rule_words(rule, prototype.variant)}"
                for number, rule in naming.get(option, ())
                if is_new and rule.applies_to(prototype.variant) and not rule.holds(without)
            )
            spare = "no test that is planned on it calls for it" if is_new else "the prototype has it already"
            reason = f"needed by {names_words(tests)}" if tests else next(rules, spare)
            own = terms.get(option) if is_new else None
            own = own or Option.model_construct(id=option)
            yield BuildSheetLine(prototype, option, reason, own.cost, own.setup)
