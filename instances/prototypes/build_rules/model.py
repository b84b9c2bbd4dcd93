"""The parts of a programme that describe options. A configuration is the set of options that one prototype carries."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field

from benders.core.errors import Mistake
from benders.instances.base import Id, Model, Money, Time

MAX_OPTIONS = 5000
MAX_RULES = 20_000
MAX_GROUPS = 5000
MAX_CLAUSES = 200_000
"""A rule counts once for each entry of `if_any`, times once for each entry of `then_all`."""

WITHOUT = "~"
"""In a rule, this goes before an option that the prototype does not have."""

OptionNames = Annotated[tuple[Id, ...], Field(max_length=MAX_OPTIONS)]


def option_of(literal: str) -> str:
    """The option that an entry of a rule is about: F for both "F" and "~F"."""
    return literal.removeprefix(WITHOUT)


def opposite(literal: str) -> str:
    """Turn "F" into "~F", and "~F" into "F"."""
    return option_of(literal) if literal.startswith(WITHOUT) else WITHOUT + literal


def is_true(literal: str, options: Collection[str]) -> bool:
    """Whether an entry of a rule is true of a prototype with these options."""
    return (option_of(literal) in options) != literal.startswith(WITHOUT)


class Option(Model):
    """What an option adds to a new prototype. An option that is not listed is free and takes no time."""

    id: Id
    """The option's name."""
    cost: Money = 0
    """What it adds to the price of a prototype."""
    setup: Time = 0
    """The days that it adds to the prototype's setup."""


class Needs(Model):
    """The options that a test needs on its prototype."""

    all: OptionNames = ()
    """The prototype must have all of these options."""
    none: OptionNames = ()
    """The prototype must have none of these options."""
    any: Annotated[tuple[Annotated[OptionNames, Field(min_length=1)], ...], Field(max_length=MAX_OPTIONS)] = ()
    """The prototype must have at least one option of each of these lists."""

    def met_by(self, options: Collection[str]) -> bool:
        """Check whether a configuration suits the test.

        Args:
            options: The options that the prototype carries.

        Returns:
            True if it has what the test needs, and nothing that the test excludes.
        """
        return (
            all(name in options for name in self.all)
            and not any(name in options for name in self.none)
            and all(any(name in options for name in choice) for choice in self.any)
        )


class BuildRule(Model):
    """When the condition holds for a prototype, so must the consequence. "~F" means without the option F."""

    variants: tuple[Id, ...] | None = None
    """The variants for which the rule holds. By default, all."""
    if_all: OptionNames | None = None
    """The condition: all of these are true. Without a condition, the consequence must always hold."""
    if_any: OptionNames | None = None
    """The condition, instead of `if_all`: at least one of these is true."""
    then_all: OptionNames | None = None
    """The consequence: all of these are true."""
    then_any: OptionNames | None = None
    """The consequence, instead of `then_all`: at least one of these is true."""

    def applies_to(self, variant: str) -> bool:
        """Check whether the rule is about a variant.

        Args:
            variant: The variant's id.

        Returns:
            True if the rule lists it, or lists no variants.
        """
        return self.variants is None or variant in self.variants

    def holds(self, options: Collection[str]) -> bool:
        """Check the rule on a configuration.

        Args:
            options: The options that the prototype carries.

        Returns:
            False only if the condition is true and the consequence is not.
        """

        def true(every: tuple[str, ...] | None, some: tuple[str, ...] | None) -> bool:
            if some is not None:
                return any(is_true(literal, options) for literal in some)
            return all(is_true(literal, options) for literal in every or ())

        return not true(self.if_all, self.if_any) or true(self.then_all, self.then_any)

    def mistakes(self) -> Iterator[Mistake]:
        """A condition or a consequence that is given twice or is missing, and a rule that contradicts itself."""
        for part in ("if", "then"):
            if getattr(self, f"{part}_all") is not None and getattr(self, f"{part}_any") is not None:
                yield Mistake(f"give either {part}_all or {part}_any, not both", (f"{part}_any",))
        if self.then_all is None and self.then_any is None:
            yield Mistake("needs a consequence: then_all or then_any")
        for field in ("if_all", "if_any", "then_all", "then_any"):
            literals = getattr(self, field) or ()
            if getattr(self, field) == () and field != "if_all":
                yield Mistake("must name at least one option", (field,))
            for literal in (name for name in literals if not option_of(name) or option_of(name).startswith(WITHOUT)):
                yield Mistake(f"{literal!r} is neither an option nor {WITHOUT} and an option", (field,))
            if field.endswith("all") and (
                both := sorted(set(literals) & {option_of(n) for n in literals if n[0] == WITHOUT})
            ):
                yield Mistake(f"can never hold: it asks for {both[0]} and for its absence", (field,))


class BuildRules(Model):
    """Which options can be built together. They hold for new prototypes, not for those in `fleet`."""

    groups: Annotated[tuple[OptionNames, ...], Field(max_length=MAX_GROUPS)] = ()
    """A prototype has at most one option of each group. Groups may overlap."""
    rules: Annotated[tuple[BuildRule, ...], Field(max_length=MAX_RULES)] = ()
    """The rules of the form "if ..., then ..."."""
