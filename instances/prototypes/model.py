"""A test programme. Times are whole days from day 0, and intervals are half open."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from benders.core.errors import Mistake, Path, suggestion
from benders.instances import base
from benders.instances.base import EMPTY, Flag, Id, Model, Money, Offset, Positive, Table, Time
from benders.instances.prototypes.build_rules import validation
from benders.instances.prototypes.build_rules.model import MAX_OPTIONS, BuildRules, Needs, Option, OptionNames

MAX_TESTS = 25_000
"""The limit exists because solving keeps a few matrices with one row and one column per test."""
MAX_VARIANTS = 5000
MAX_FLEET = 2000
MAX_PAIRS = 1_000_000
"""The pairs of runs that precedences, lags and spoiling may relate through tests with a `count`."""

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Group = Annotated[tuple[Id, ...], Field(min_length=2)]


def _written_date(value: object) -> object:
    """Refuse numbers, which pydantic would read as seconds since 1970."""
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"must be a date such as 2027-01-04, not {value!r}") from None


Date = Annotated[datetime.date, BeforeValidator(_written_date)]


class Build(Model):
    """When the workshop finishes each prototype: slot i on day i * `interval`, or on the i-th day of `slots`."""

    interval: Time = 0
    """The days from one build slot to the next. Slot i is built on day i times this."""
    slots: tuple[Time, ...] | None = None
    """The day of each build slot, in rising order, instead of `interval`. No further prototype can be built."""
    max_prototypes: Time | None = None
    """The largest number of prototypes that may be built. Those in `fleet` do not count."""

    def day(self, slot: int) -> int:
        """Look up when a slot is built.

        Args:
            slot: The slot, counted from 1.

        Returns:
            Its build day.
        """
        return slot * self.interval if self.slots is None else self.slots[slot - 1]

    @property
    def limit(self) -> int | None:
        """The largest number of prototypes that may be built, if there is a limit."""
        limits = [self.max_prototypes, None if self.slots is None else len(self.slots)]
        return min((limit for limit in limits if limit is not None), default=None)

    def mistakes(self) -> Iterator[Mistake]:
        """Slots that are given in two ways, or out of order."""
        if self.slots is not None and self.interval:
            yield Mistake("give either interval or slots, not both", ("slots",))
        days = self.slots or ()
        for at in range(1, len(days)):
            if days[at] < days[at - 1]:
                yield Mistake(f"day {days[at]} follows day {days[at - 1]}; slots must not decrease", ("slots", at))


class Variant(Model):
    """A kind of prototype. One is ready on day max(its slot's day + `setup`, `earliest`)."""

    id: Id
    """The variant's name."""
    setup: Time = 0
    """The days from being built until it is ready for its first test."""
    earliest: Time = 0
    """The first day on which a prototype of this variant can be ready, for example when its parts arrive."""
    cost: Money = 1
    """The price of building one prototype. With the default of 1, the objective counts prototypes."""
    max_count: Time | None = None
    """The largest number of prototypes of this variant that may be built. Those in `fleet` do not count."""
    max_tests: Positive | None = None
    """The largest number of tests on one prototype of this variant."""
    components: Table[Id] = EMPTY
    """What it is made of, such as {"engine": "diesel"}. Tests ask for these with `requires`."""
    options: OptionNames = ()
    """The options that a prototype of this variant may carry. Tests ask for these with `needs`."""

    def ready_day(self, build_day: int) -> int:
        """Work out when a new prototype of this variant is ready.

        Args:
            build_day: The day on which it is built.

        Returns:
            The first day on which it can run a test.
        """
        return max(build_day + self.setup, self.earliest)


class ExistingPrototype(Model):
    """A prototype that exists or is on order. It takes no build slot, adds no cost, and may stay without a test.

    It does not count towards `max_prototypes` or its variant's `max_count`, which limit what is still to be built.
    """

    id: Id
    """The prototype's name, which plans keep."""
    variant: Id
    """Its variant, which decides the tests that it can run and how many."""
    ready: Time = 0
    """The first day on which it can run a test. The variant's `setup` and `earliest` do not apply."""
    unavailable: tuple[tuple[Time, Time], ...] = ()
    """Periods in which it can run no test, each as its first day and the day after its last."""
    options: OptionNames = ()
    """The options that it carries, which cannot be changed."""

    def mistakes(self) -> Iterator[Mistake]:
        """Periods that do not end after they begin."""
        return _empty_periods("unavailable", self.unavailable)


def _empty_periods(field: str, periods: Iterable[tuple[int, int]]) -> Iterator[Mistake]:
    for at, (begin, end) in enumerate(periods):
        if end <= begin:
            yield Mistake(f"must end after it begins, but runs from day {begin} to day {end}", (field, at))


class Use(Model):
    """A test takes `amount` of a facility from `offset` days after its start, by default until it ends."""

    facility: Id
    """The name of the facility."""
    offset: Time = 0
    """The days from the test's start until it takes the facility."""
    duration: Positive | None = None
    """The days for which the test holds the facility. By default it holds it until the test ends."""
    amount: Positive = 1
    """How much of the facility's capacity the test takes."""

    def days(self, test_duration: int) -> int:
        """Work out how long the facility is held.

        Args:
            test_duration: The duration of the test.

        Returns:
            The number of days.
        """
        return test_duration - self.offset if self.duration is None else self.duration


class Test(Model):
    """A test, which runs on one prototype without a break. `due` is its latest end."""

    id: Id
    """The test's name."""
    duration: Positive
    """The days for which it occupies a prototype."""
    release: Time = 0
    """The first day on which it may start."""
    due: Time | None = None
    """The day by which it must have ended: its start plus its duration may be at most this."""
    late_cost: Money | None = None
    """The cost of each day past `due`. With this, the due day may be missed; without it, it may not."""
    variants: tuple[Id, ...] | None = None
    """The variants on which it can run. By default, all that have the required components."""
    requires: Table[tuple[Id, ...]] = EMPTY
    """For each component, the choices that suit the test, such as {"engine": ["diesel"]}."""
    crash: Flag = False
    """Whether it destroys the prototype, so that no test can follow it there."""
    first: Flag = False
    """Whether it needs an unused prototype, so that no test can precede it there."""
    uses: tuple[Use, ...] = ()
    """The shared facilities that it needs."""
    prototype: Id | None = None
    """The prototype in `fleet` on which it must run."""
    start: Time | None = None
    """The day on which it must start. Its `release` and `due` still apply."""
    count: Positive = 1
    """The number of different prototypes on which it runs. With more than 1, the runs are named T#1, T#2 and so on."""
    needs: Needs = Needs.model_construct()
    """The options that its prototype must and must not have."""

    @property
    def run_ids(self) -> tuple[str, ...]:
        """The names under which plans list it: its id, or with a `count` above 1 a name for each run."""
        return (self.id,) if self.count == 1 else tuple(f"{self.id}#{run + 1}" for run in range(self.count))

    @property
    def deadline(self) -> int | None:
        """The due day if it is hard, and None if there is none or it may be missed at a price."""
        return self.due if self.late_cost is None else None

    def runs_on(self, variant: Variant) -> bool:
        """Check whether the test can run on a variant.

        Args:
            variant: The variant.

        Returns:
            True if it has the required components and, where the test lists its variants, is among them.
        """
        listed = self.variants is None or variant.id in self.variants
        return listed and all(variant.components.get(part) in wanted for part, wanted in self.requires.items())

    def days_late(self, start: int) -> int:
        """Work out the test's lateness.

        Args:
            start: The day on which it starts.

        Returns:
            The days by which it misses its due day, or 0.
        """
        return 0 if self.due is None else max(0, start + self.duration - self.due)

    def mistakes(self) -> Iterator[Mistake]:
        """A price on lateness without a due day, and facility uses that begin after the test has ended."""
        if self.late_cost is not None and self.due is None:
            yield Mistake("needs a due day to be late against", ("late_cost",))
        for at, use in enumerate(self.uses):
            if use.days(self.duration) < 1:
                cause = f"day {use.offset} is past the end of this {self.duration}-day test"
                yield Mistake(cause, ("uses", at, "offset"))


class Facility(Model):
    """Something that tests share across prototypes, such as a crash barrier."""

    id: Id
    """The facility's name."""
    capacity: Time
    """How much of it can be in use on one day."""
    closed: tuple[tuple[Time, Time], ...] = ()
    """Periods in which it cannot be used, each as its first day and the day after its last."""

    def mistakes(self) -> Iterator[Mistake]:
        """Closures that do not end after they begin."""
        return _empty_periods("closed", self.closed)


class Lag(Model):
    """`min` <= start of `to` - start of `from` <= `max`. In code, `from` is spelt `from_`."""

    from_: Id = Field(alias="from")
    """The test from whose start the days are counted."""
    to: Id
    """The test to whose start the days are counted."""
    min: Offset | None = None
    """The fewest days between the two starts. It may be negative."""
    max: Offset | None = None
    """The most days between the two starts. It may be negative."""

    def mistakes(self) -> Iterator[Mistake]:
        """Limits that are both missing, or that contradict each other."""
        if self.min is None and self.max is None:
            yield Mistake("needs a min, a max or both")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Mistake(f"{self.max} is less than the min of {self.min}", ("max",))


class Calendar(Model):
    """The working days. With a calendar, every time and length counts these days only."""

    workdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = ("mon", "tue", "wed", "thu", "fri")
    """The days of the week on which work is done."""
    holidays: tuple[Date, ...] = ()
    """Dates on which no work is done."""


class Instance(base.Instance):
    """A test programme: the variants that can be built, the tests, and the rules between them."""

    kind: Literal["prototypes"] = "prototypes"
    """The kind of problem."""
    version: Literal[1] = 1
    """The version of the file format."""
    start_date: Date | None = None
    """The date of day 0."""
    calendar: Calendar | None = None
    """The working days. It needs a `start_date`. Without it, every day counts."""
    build: Build = Build.model_construct()
    """When new prototypes can be built, and how many."""
    variants: Annotated[tuple[Variant, ...], Field(max_length=MAX_VARIANTS)]
    """The kinds of prototype."""
    tests: Annotated[tuple[Test, ...], Field(max_length=MAX_TESTS)]
    """The tests to run."""
    fleet: Annotated[tuple[ExistingPrototype, ...], Field(max_length=MAX_FLEET)] = ()
    """The prototypes that exist already or are on order."""
    facilities: tuple[Facility, ...] = ()
    """What tests share across prototypes."""
    precedences: tuple[tuple[Id, Id], ...] = ()
    """Pairs of tests of which the first must end before the second starts, on any prototypes."""
    lags: tuple[Lag, ...] = ()
    """Limits on the days between the starts of two tests."""
    same_prototype: tuple[Group, ...] = ()
    """Groups of tests that must all run on one prototype."""
    different_prototype: tuple[Group, ...] = ()
    """Groups of tests of which no two may run on one prototype."""
    spoils: Table[tuple[Id, ...]] = EMPTY
    """For a test, the tests that can no longer run on its prototype after it."""
    options: Annotated[tuple[Option, ...], Field(max_length=MAX_OPTIONS)] = ()
    """The price and the setup days of the options that have any."""
    build_rules: BuildRules = BuildRules.model_construct()
    """Which options can be built together."""

    @property
    def has_options(self) -> bool:
        """Whether a prototype has options to choose besides its variant."""
        return any(variant.options for variant in self.variants)

    def mistakes(self) -> Iterator[Mistake]:
        """The mistakes of all parts, ids that are used twice, and references to things that do not exist."""
        if self.calendar is not None and self.start_date is None:
            yield Mistake("needs a start_date", ("calendar",))
        yield from base.within(("build",), self.build.mistakes())
        for field in ("variants", "tests", "fleet", "facilities"):
            yield from base.repeated_ids(field, (part.id for part in getattr(self, field)))
        for field in ("tests", "fleet", "facilities", "lags"):
            for at, part in enumerate(getattr(self, field)):
                yield from base.within((field, at), part.mistakes())
        yield from self._reference_mistakes()
        yield from validation.mistakes(self)
        if (total := sum(test.count for test in self.tests)) > MAX_TESTS:
            yield Mistake(f"their counts add up to {total:,}, more than the limit of {MAX_TESTS:,}", ("tests",))
            return
        runs = {test.id: test.run_ids for test in self.tests if test.count > 1}
        yield from self._count_mistakes(runs)
        tests = {test.id for test in self.tests}
        for path, names in self._rules():
            yield from base.unknown_ids(path, "test", names, tests)
            if len(set(names)) < len(names):
                yield Mistake(f"names {Counter(names).most_common(1)[0][0]!r} twice", path)

    def _count_mistakes(self, runs: Mapping[str, Sequence[str]]) -> Iterator[Mistake]:
        if not runs:
            return
        owner = {run: name for name, own in runs.items() for run in own}
        for at, test in enumerate(self.tests):
            if test.id in owner:
                yield Mistake(f"{test.id!r} is also the name of a run of {owner[test.id]!r}", ("tests", at, "id"))
        pairs = [*self.precedences, *((lag.from_, lag.to) for lag in self.lags)]
        pairs += [(name, other) for name, spoilt in self.spoils.items() for other in spoilt]
        added = sum(len(runs.get(one, "1")) * len(runs.get(other, "1")) - 1 for one, other in pairs)
        if added > MAX_PAIRS:
            cause = f"with their counts, rules relate {added:,} more pairs of runs, and the limit is {MAX_PAIRS:,}"
            yield Mistake(cause, ("tests",))

    def doubts(self) -> Iterator[str]:
        """Components and options that no variant has, which are probably misspelt, and counts that cannot be met."""
        yield from validation.doubts(self)
        tied = {name for group in self.same_prototype for name in group}
        for several in (t for t in self.tests if t.count > 1 and (t.prototype is not None or t.id in tied)):
            cause = f"its {several.count} runs need different prototypes, but a rule or a pin ties them all to one"
            yield f"tests[{several.id!r}].count: {cause}"
        offered = {pair for variant in self.variants for pair in variant.components.items()}
        asked = {(part, value): t.id for t in self.tests for part, values in t.requires.items() for value in values}
        for (part, value), test in asked.items():
            if (part, value) not in offered:
                hint = suggestion(value, (other for name, other in offered if name == part))
                yield f"tests[{test!r}].requires: no variant has {value!r} as its {part}{hint}"

    def _reference_mistakes(self) -> Iterator[Mistake]:
        variants = {variant.id for variant in self.variants}
        components = {part for variant in self.variants for part in variant.components}
        facilities = {facility.id for facility in self.facilities}
        existing = {prototype.id for prototype in self.fleet}
        for at, prototype in enumerate(self.fleet):
            yield from base.unknown_ids(("fleet", at, "variant"), "variant", [prototype.variant], variants)
        for at, test in enumerate(self.tests):
            pinned = [] if test.prototype is None else [test.prototype]
            yield from base.unknown_ids(("tests", at, "prototype"), "existing prototype", pinned, existing)
            yield from base.unknown_ids(("tests", at, "variants"), "variant", test.variants or (), variants)
            yield from base.unknown_ids(("tests", at, "requires"), "component", test.requires, components)
            yield from base.unknown_ids(("tests", at, "uses"), "facility", (u.facility for u in test.uses), facilities)

    def _rules(self) -> Iterable[tuple[Path, Sequence[str]]]:
        """Each rule between tests, with the tests that it names."""
        for field in ("precedences", "same_prototype", "different_prototype"):
            yield from (((field, at), names) for at, names in enumerate(getattr(self, field)))
        yield from ((("lags", at), (lag.from_, lag.to)) for at, lag in enumerate(self.lags))
        yield from ((("spoils", name), (name, *dict.fromkeys(spoilt))) for name, spoilt in self.spoils.items())
