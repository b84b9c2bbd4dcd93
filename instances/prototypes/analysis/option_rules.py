"""Needs, build rules and option groups one by one, as `rules` lists, drops and words all other rules."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from benders.instances.prototypes.build_rules.model import WITHOUT, Needs, option_of
from benders.instances.prototypes.build_rules.words import group_words, names_words, rule_words
from benders.instances.prototypes.model import Instance, Test

OPTION_KINDS = ("needs", "build_rule", "option_group")

Key = tuple[str, tuple[str, ...], int]
"""The kind, the ids and the position of a `Rule`."""


def _needs(test: Test) -> Iterator[tuple[Key, str, Any]]:
    """Each single need of a test, with its field and its entry there."""
    needs = test.needs
    entries = [*(("all", n, n) for n in needs.all), *(("none", n, f"no {n}") for n in needs.none)]
    choices = [("any", choice, names_words(choice, "or")) for choice in needs.any]
    for at, (field, entry, words) in enumerate([*entries, *choices]):
        yield ("needs", (test.id, words), at), field, entry


def rule_key(at: int) -> Key:
    return "build_rule", (f"rule {at + 1}",), at


def group_key(at: int) -> Key:
    return "option_group", (f"group {at + 1}",), at


def option_rules(instance: Instance) -> Iterator[Key]:
    if instance.has_options:
        yield from (key for test in instance.tests for key, _, _ in _needs(test))
        yield from map(rule_key, range(len(instance.build_rules.rules)))
        yield from map(group_key, range(len(instance.build_rules.groups)))


def without_option_rules(instance: Instance, dropped: Callable[[Key], bool]) -> Instance:
    """The programme without the needs, rules and groups that are `dropped`."""
    if not instance.has_options:
        return instance

    def eased(test: Test) -> Test:
        every = list(_needs(test))
        kept = [(field, entry) for key, field, entry in every if not dropped(key)]
        fields: dict[str, Any] = {name: tuple(e for field, e in kept if field == name) for name in Needs.model_fields}
        return test if len(kept) == len(every) else test.model_copy(update={"needs": Needs.model_construct(**fields)})

    given = instance.build_rules
    left = {
        "rules": tuple(rule for at, rule in enumerate(given.rules) if not dropped(rule_key(at))),
        "groups": tuple(group for at, group in enumerate(given.groups) if not dropped(group_key(at))),
    }
    tests = tuple(map(eased, instance.tests))
    return instance.model_copy(update={"tests": tests, "build_rules": given.model_copy(update=left)})


def option_statement(instance: Instance, kind: str, ids: Sequence[str], at: int) -> str:
    """What the rule demands, and which variants lack an option that it asks for."""
    rules = instance.build_rules.rules
    if kind == "option_group":
        named = [name for test in instance.tests for choice in (test.needs.all, *test.needs.any) for name in choice]
        return f"{group_words(instance.build_rules.groups[at], named)} ({ids[0]})"
    if kind == "build_rule":
        rule = rules[at]
        wanted = [name for name in rule.then_all or rule.then_any or () if not name.startswith(WITHOUT)]
        subjects = [variant.id for variant in instance.variants if rule.applies_to(variant.id)]
        return f"{rule_words(rule)} ({'; '.join([ids[0], *_lacking(instance, subjects, wanted)])})"
    test = next(test for test in instance.tests if test.id == ids[0])
    _, field, entry = list(_needs(test))[at]
    wanted = [] if field == "none" else [entry] if field == "all" else list(entry)
    notes = "; ".join(
        _lacking(instance, [variant.id for variant in instance.variants if test.runs_on(variant)], wanted)
    )
    days = next((o.setup for o in instance.options if field == "all" and o.id == entry), 0)
    slow = f", which adds {days:,} to the days of setup" if days and test.deadline is not None else ""
    return f"{test.id} needs {ids[1]}{slow}" + (f" ({notes})" if notes else "")


def _lacking(instance: Instance, variants: Sequence[str], options: Sequence[str]) -> Iterator[str]:
    offers = {variant.id: variant.options for variant in instance.variants}
    for option in map(option_of, options[:3]):
        having = [name for name in variants if option in offers[name]]
        others = [name for name in variants if name not in having]
        if having and len(having) < len(others):
            yield f"only {names_words(having)} can have {option}"
        elif others:
            yield f"{names_words(others)} cannot have {option}"
