"""What is wrong, or probably wrong, between a programme's options, its build rules and its tests' needs."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from benders.core.budget import Budget
from benders.core.errors import Mistake, suggestion
from benders.instances import base
from benders.instances.prototypes.build_rules.conflicts import build_conflict
from benders.instances.prototypes.build_rules.model import (
    MAX_CLAUSES,
    MAX_OPTIONS,
    WITHOUT,
    BuildRules,
    Needs,
    Option,
    option_of,
)
from benders.instances.prototypes.build_rules.space import ConfigurationSpace, Offering, space_of
from benders.instances.prototypes.build_rules.words import group_words, names_words, rule_words

MAX_TYPES = 500
"""The variants of a programme with options."""
_MAX_NAMED_RULES = 6
_SHRINK_SECONDS = 2


class _Needing(Protocol):
    @property
    def needs(self) -> Needs: ...


class _Existing(Offering, Protocol):
    @property
    def variant(self) -> str: ...


class Programme(Protocol):
    """What is read of an instance."""

    @property
    def variants(self) -> Sequence[Offering]: ...

    @property
    def tests(self) -> Sequence[_Needing]: ...

    @property
    def fleet(self) -> Sequence[_Existing]: ...

    @property
    def options(self) -> Sequence[Option]: ...

    @property
    def build_rules(self) -> BuildRules: ...


def mistakes(programme: Programme) -> Iterator[Mistake]:
    """Whether each variant can be built is asked only once all else is in order."""
    found = [*_size_mistakes(programme)] or [*_name_mistakes(programme), *_rule_mistakes(programme)]
    return iter(found) if found else _unbuildable_variants(programme)


def _offered(programme: Programme) -> set[str]:
    return {name for variant in programme.variants for name in variant.options}


def _size_mistakes(programme: Programme) -> Iterator[Mistake]:
    if (count := len(_offered(programme))) > MAX_OPTIONS:
        yield Mistake(f"they have {count:,} different options, more than the limit of {MAX_OPTIONS:,}", ("variants",))
    if count and (count := len(programme.variants)) > MAX_TYPES:
        yield Mistake(f"there are {count:,}, and with options the limit is {MAX_TYPES:,}", ("variants",))
    count = sum(len(rule.if_any or "1") * len(rule.then_all or "1") for rule in programme.build_rules.rules)
    if count > MAX_CLAUSES:
        cause = f"they make {count:,} pairs of a condition and a consequence, more than the limit of {MAX_CLAUSES:,}"
        yield Mistake(cause, ("build_rules", "rules"))


def _name_mistakes(programme: Programme) -> Iterator[Mistake]:
    offered, offers = _offered(programme), {variant.id: variant.options for variant in programme.variants}
    hints: dict[str, str] = {}

    def unknown(names: Sequence[str], *path: str | int) -> Iterator[Mistake]:
        for name in (name for name in names if name not in offered):
            if name not in hints:
                hints[name] = suggestion(name, offered) if len(hints) < _MAX_NAMED_RULES**2 else ""
            yield Mistake(f"no variant has the option {name!r}{hints[name]}", path)

    for at, variant in enumerate(programme.variants):
        for name in (name for name in variant.options if name.startswith(WITHOUT)):
            cause = f"{name!r} begins with {WITHOUT}, which in a rule means without"
            yield Mistake(cause, ("variants", at, "options"))
    yield from base.repeated_ids("options", (option.id for option in programme.options))
    for at, option in enumerate(programme.options):
        yield from unknown([option.id], "options", at, "id")
    for at, needs in enumerate(test.needs for test in programme.tests):
        if needs.all or needs.none or needs.any:
            yield from unknown(needs.all, "tests", at, "needs", "all")
            yield from unknown(needs.none, "tests", at, "needs", "none")
            yield from unknown([name for choice in needs.any for name in choice], "tests", at, "needs", "any")
    for at, existing in enumerate(programme.fleet):
        for name in sorted(set(existing.options) - set(offers.get(existing.variant, existing.options))):
            cause = f"its variant {existing.variant} has no option {name!r}"
            yield Mistake(cause + suggestion(name, offers[existing.variant]), ("fleet", at, "options"))


def _rule_mistakes(programme: Programme) -> Iterator[Mistake]:
    variants = {variant.id for variant in programme.variants}
    for at, rule in enumerate(programme.build_rules.rules):
        path = ("build_rules", "rules", at)
        yield from base.within(path, rule.mistakes())
        yield from base.unknown_ids((*path, "variants"), "variant", rule.variants or (), variants)
    for at, group in enumerate(programme.build_rules.groups):
        for name in (name for name in group if name.startswith(WITHOUT)):
            yield Mistake(f"a group lists options, so {name!r} cannot be in it", ("build_rules", "groups", at))


def _unbuildable_variants(programme: Programme) -> Iterator[Mistake]:
    """Unless a rule asks something of a prototype without options, that one can be built."""
    demanding = [rule for rule in programme.build_rules.rules if not rule.holds(())]
    budget = Budget(_SHRINK_SECONDS)
    space = space_of(programme.variants, programme.build_rules, programme.options) if demanding else None
    for at, variant in enumerate(programme.variants):
        if space is not None and any(rule.applies_to(variant.id) for rule in demanding):
            rules = space.rules_of(variant.id)
            if not rules.may_be_built(rules.root):
                cause = _why_unbuildable(space, programme.build_rules, variant.id, budget)
                yield Mistake(f"cannot be built at all{cause}", ("variants", at, "id"))


def _why_unbuildable(space: ConfigurationSpace, build_rules: BuildRules, variant: str, budget: Budget) -> str:
    conflict = build_conflict(space, [variant], [], budget)
    if conflict is None or len(conflict.rules) + len(conflict.groups) > _MAX_NAMED_RULES:
        return ": no choice of its options keeps all its build rules"
    rules = (build_rules.rules[at] for at in conflict.rules)
    wanted = dict.fromkeys(name for rule in rules for name in rule.then_all or rule.then_any or ())
    lacking = [name for name in wanted if not name.startswith(WITHOUT) and name not in space.offers[variant]]
    ending = [f"it cannot have {names_words(lacking, 'or')}"] if lacking else []
    return ", since " + "; ".join([*conflict.sentences(build_rules), *ending])


def doubts(programme: Programme) -> Iterator[str]:
    """Rules about an option that no variant has, and existing prototypes that could not be built today."""
    offered, rules = _offered(programme), programme.build_rules.rules
    unknown = {
        option_of(literal): at
        for at, rule in reversed(list(enumerate(rules)))
        for part in (rule.if_all, rule.if_any, rule.then_all, rule.then_any)
        for literal in part or ()
        if option_of(literal) not in offered
    }
    for name, at in sorted(unknown.items(), key=lambda entry: entry[1])[: _MAX_NAMED_RULES**2]:
        yield f"build_rules.rules[entry {at + 1}]: no variant has the option {name!r}{suggestion(name, offered)}"
    for existing in programme.fleet:
        carried = set(existing.options)
        broken = [rule_words(rule) for rule in rules if rule.applies_to(existing.variant) and not rule.holds(carried)]
        groups = (group for group in programme.build_rules.groups if len(carried.intersection(group)) > 1)
        if broken := [*broken, *(group_words(group, existing.options) for group in groups)]:
            yield f"fleet[{existing.id!r}].options: they are taken as given, although {broken[0]}"
