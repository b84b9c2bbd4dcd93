"""What `explain` says about options: why no fewer prototypes will do, and which build rules keep tests apart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.instances.prototypes.analysis.option_rules import group_key, rule_key
from benders.instances.prototypes.analysis.reasons import Reason
from benders.instances.prototypes.analysis.rules import Rule
from benders.instances.prototypes.analysis.words import counted, listed
from benders.instances.prototypes.build_rules.conflicts import BuildConflict, build_conflict
from benders.instances.prototypes.build_rules.space import space_of
from benders.instances.prototypes.build_rules.words import needs_words
from benders.instances.prototypes.model import Instance, Test

if TYPE_CHECKING:
    from benders.prototypes.build_rules.points import Points

_PAIRS_TRIED = 30
_MAX_SENTENCES = 3
_MAX_POINT_VALUES = 6


def _conflict_of(instance: Instance, tests: Sequence[Test], budget: Budget) -> BuildConflict | None:
    """The build rules under which no new prototype can take all these tests, if they alone show that."""
    space = space_of(instance.variants, instance.build_rules, instance.options)
    variants = [v.id for v in instance.variants if v.max_count != 0 and all(test.runs_on(v) for test in tests)]
    return build_conflict(space, variants, [space.numbering.partial(test.needs) for test in tests], budget)


def without_idle_build_rules(instance: Instance, rules: Sequence[Rule], budget: Budget) -> list[Rule] | None:
    """The rules, with only the build rules that keep the tests from sharing one prototype; None if there are none.

    This spares the search for a conflict hundreds of rules. It is a guess, which the caller must check.
    """
    if not instance.has_options or (conflict := _conflict_of(instance, instance.tests, budget)) is None:
        return None
    kept = {*map(rule_key, conflict.rules), *map(group_key, conflict.groups)}
    return [rule for rule in rules if rule.kind not in ("build_rule", "option_group") or rule in kept]


def with_option_reasons(
    instance: Instance, found: list[Reason], wanted: int, budget: Budget, solvers: bool
) -> list[Reason]:
    """The reasons, or one from the configurations if that counts for more. A clash names the rules for one pair."""
    if not instance.has_options:
        return found
    if solvers and (count := sum(reason.count for reason in found)) < wanted:
        from benders.prototypes.build_rules.points import points

        if (scored := points(instance, budget)) is not None and scored.needed > count:
            found = [_reason(scored)]
    return [replace(reason, text=" ".join([reason.text, *_example(instance, reason, budget)])) for reason in found]


def _reason(scored: "Points") -> Reason:
    names, values = tuple(scored.by_test), sorted(set(scored.by_test.values()), reverse=True)
    if values == [scored.most] and not scored.existing:
        cause = "any two need options that cannot be built together, or are kept apart by another rule"
        return Reason("clash", scored.needed, names, (), f"No two of {listed(names)} can share a prototype: {cause}.")
    shares = [
        f"{counted(value, 'point')} to each of {listed([name for name in names if scored.by_test[name] == value], 6)}"
        for value in values[:_MAX_POINT_VALUES]
    ]
    rest = "; and fewer to some more" if values[_MAX_POINT_VALUES:] else ""
    existing = f" The existing prototypes can collect at most {scored.existing:,}." if scored.existing else ""
    text = (
        f"Give {'; '.join(shares)}{rest}. That makes {sum(scored.by_test.values()):,}.{existing} Under the build "
        f"rules, no new prototype can run tests with more than {counted(scored.most, 'point')}."
    )
    return Reason("points", scored.needed, names, (), text)


def _example(instance: Instance, reason: Reason, budget: Budget) -> Iterator[str]:
    """At most one sentence, on two of the reason's tests that a few build rules keep apart."""
    named = set(reason.tests if reason.kind in ("clash", "points") else ())
    different = {test.needs: test for test in reversed(instance.tests) if test.id in named and test.needs.to_dict()}
    for pair in islice(combinations(reversed(different.values()), 2), _PAIRS_TRIED):
        if budget.expired:
            return
        conflict = _conflict_of(instance, pair, budget)
        wanted = [name for test in pair for choice in (test.needs.all, *test.needs.any) for name in choice]
        if conflict and 0 < len(sentences := conflict.sentences(instance.build_rules, wanted)) <= _MAX_SENTENCES:
            one, other = (f"{test.id} ({needs_words(test.needs)})" for test in pair)
            yield f"For instance, no new prototype suits both {one} and {other}, since {'; '.join(sentences)}."
            return
