"""The few build rules and groups that make some needs unbuildable."""

from collections.abc import Sequence
from typing import NamedTuple

from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.logic import Partial, VariantRules
from benders.instances.prototypes.build_rules.model import BuildRules, option_of
from benders.instances.prototypes.build_rules.space import ConfigurationSpace
from benders.instances.prototypes.build_rules.words import group_words, rule_words


class BuildConflict(NamedTuple):
    """Positions among the programme's `rules` and `groups`."""

    rules: list[int]
    groups: list[int]

    def sentences(self, build_rules: BuildRules, wanted: Sequence[str] = ()) -> list[str]:
        """Each rule and group in words. A long group names the `wanted` options and those of the rules first."""
        rules = [build_rules.rules[at] for at in self.rules]
        named = [*wanted, *(option_of(name) for rule in rules for name in rule.then_all or rule.then_any or ())]
        return [*map(rule_words, rules), *(group_words(build_rules.groups[at], named) for at in self.groups)]


def build_conflict(
    space: ConfigurationSpace, variants: Sequence[str], needs: Sequence[Partial], budget: Budget
) -> BuildConflict | None:
    """Rules and groups under which none of these variants can meet all the needs; None if that is not proved.

    Ever shorter runs of them are dropped while the proof stands, so unless the budget ends, none can be spared.
    """
    count, reachable = len(space.clauses), space.reachable(needs)
    offered = {variant: space.rules_of(variant).offered for variant in variants}

    def fails_on(variant: str, kept: list[int]) -> bool:
        stated = (space.clauses[at] for at in kept if at < count)
        clauses = (clause for subject, own in stated if subject is None or variant in subject for clause in own)
        groups = (space.groups[at - count] & reachable for at in kept if at >= count)
        rules = VariantRules(space.numbering, offered[variant], groups, clauses)
        return not rules.may_be_built(rules.starting_from(needs))

    kept = [count + at for at, group in enumerate(space.groups) if (group & reachable).bit_count() > 1]
    kept += (at for at, (_, clauses) in enumerate(space.clauses) if any(not c.given & ~reachable for c in clauses))
    if not all(fails_on(variant, kept) for variant in variants):
        return None
    for size in (1 << power for power in reversed(range(len(kept).bit_length()))):
        for begin in reversed(range(0, len(kept), size)):
            rest = kept[:begin] + kept[begin + size :]
            if not budget.expired and all(fails_on(variant, rest) for variant in variants):
                kept = rest
    return BuildConflict([at for at in kept if at < count], [at - count for at in kept if at >= count])
