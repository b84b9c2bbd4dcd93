"""Build rules and needs as sentences."""

from collections.abc import Iterator, Sequence

from benders.instances.prototypes.build_rules.model import WITHOUT, BuildRule, Needs, option_of

_MAX_NAMES = 8


def names_words(names: Sequence[str], last: str = "and") -> str:
    """Such as "A, B and C". A long list is cut short."""
    if len(names) > _MAX_NAMES:
        return f"{', '.join(names[:_MAX_NAMES])} {last} {len(names) - _MAX_NAMES:,} more"
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _literals(every: Sequence[str] | None, some: Sequence[str] | None) -> str:
    words = [f"no {option_of(name)}" if name.startswith(WITHOUT) else name for name in some or every or ()]
    return names_words(words, "or" if some else "and")


def rule_words(rule: BuildRule, variant: str = "") -> str:
    """Such as "a prototype of Van with tow bar must have oil cooler". Given a `variant`, no other is named."""
    variants = rule.variants and ([variant] if variant else rule.variants)
    subject = f"a prototype of {names_words(variants, 'or')}" if variants else "a prototype"
    condition = _literals(rule.if_all, rule.if_any)
    return f"{subject}{f' with {condition}' if condition else ''} must have {_literals(rule.then_all, rule.then_any)}"


def group_words(group: Sequence[str], among: Sequence[str] = ()) -> str:
    """The rule of a group. The options `among` are named first, since a long list is cut short."""
    names = sorted(dict.fromkeys(group), key=lambda name: name not in among)
    return f"a prototype has at most one of {names_words(names)}"


def needs_words(needs: Needs) -> str:
    """Such as "tow bar; diesel or petrol; no sunroof"."""
    choices = (names_words(choice, "or") for choice in needs.any)
    return "; ".join([*needs.all, *choices, *(f"no {name}" for name in needs.none)])


def option_changes(prototype: str, before: Sequence[str], after: Sequence[str]) -> Iterator[str]:
    """A sentence on the options that a prototype gains and loses from one plan to the next, if it does."""
    gained, lost = ([name for name in one if name not in other] for one, other in ((after, before), (before, after)))
    changes = [f"{word} {names_words(names)}" for word, names in (("with", gained), ("without", lost)) if names]
    if changes:
        yield f"{prototype} is now to be built {', and '.join(changes)}"
