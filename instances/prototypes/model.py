"""A test programme. Times are whole days from day 0, and intervals are half open."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from benders.core.errors import Mistake, Path, suggestion
from benders.instances import base
from benders.instances.base import EMPTY, Flag, Id, Model, Money, Offset, Positive, Table, Time

MAX_TESTS = 25_000
"""Solving keeps a few matrices of tests by tests."""
MAX_VARIANTS = 5000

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
    slots: tuple[Time, ...] | None = None
    max_prototypes: Time | None = None

    def day(self, slot: int) -> int:
        """The day on which a slot, counted from 1, is built."""
        return slot * self.interval if self.slots is None else self.slots[slot - 1]

    @property
    def limit(self) -> int | None:
        """The largest fleet allowed, if there is a limit."""
        limits = [self.max_prototypes, None if self.slots is None else len(self.slots)]
        return min((limit for limit in limits if limit is not None), default=None)

    def mistakes(self) -> Iterator[Mistake]:
        if self.slots is not None and self.interval:
            yield Mistake("give either interval or slots, not both", ("slots",))
        days = self.slots or ()
        for at in range(1, len(days)):
            if days[at] < days[at - 1]:
                yield Mistake(f"day {days[at]} follows day {days[at - 1]}; slots must not decrease", ("slots", at))


class Variant(Model):
    """A kind of prototype. One is ready on day max(its slot's day + `setup`, `earliest`)."""

    id: Id
    setup: Time = 0
    earliest: Time = 0
    cost: Money = 1
    max_count: Time | None = None
    max_tests: Positive | None = None
    components: Table[Id] = EMPTY

    def ready_day(self, build_day: int) -> int:
        """The first day of testing for a prototype that is built on `build_day`."""
        return max(build_day + self.setup, self.earliest)


class Use(Model):
    """A test takes `amount` of a facility from `offset` days after its start, by default until it ends."""

    facility: Id
    offset: Time = 0
    duration: Positive | None = None
    amount: Positive = 1

    def days(self, test_duration: int) -> int:
        """How long the facility is held."""
        return test_duration - self.offset if self.duration is None else self.duration


class Test(Model):
    """A test, which runs on one prototype without a break. `due` is its latest end."""

    id: Id
    duration: Positive
    release: Time = 0
    due: Time | None = None
    late_cost: Money | None = None
    variants: tuple[Id, ...] | None = None
    requires: Table[tuple[Id, ...]] = EMPTY
    crash: Flag = False
    first: Flag = False
    uses: tuple[Use, ...] = ()

    @property
    def deadline(self) -> int | None:
        """The due day if it may not be missed at any price."""
        return self.due if self.late_cost is None else None

    def runs_on(self, variant: Variant) -> bool:
        """Whether the variant is listed, if there is a list, and has the components required."""
        listed = self.variants is None or variant.id in self.variants
        return listed and all(variant.components.get(part) in wanted for part, wanted in self.requires.items())

    def days_late(self, start: int) -> int:
        """By how many days the test misses its due day when it starts on `start`."""
        return 0 if self.due is None else max(0, start + self.duration - self.due)

    def mistakes(self) -> Iterator[Mistake]:
        if self.late_cost is not None and self.due is None:
            yield Mistake("needs a due day to be late against", ("late_cost",))
        for at, use in enumerate(self.uses):
            if use.days(self.duration) < 1:
                cause = f"day {use.offset} is past the end of this {self.duration}-day test"
                yield Mistake(cause, ("uses", at, "offset"))


class Facility(Model):
    """Something that tests share across prototypes, such as a crash barrier."""

    id: Id
    capacity: Time
    closed: tuple[tuple[Time, Time], ...] = ()

    def mistakes(self) -> Iterator[Mistake]:
        for at, (begin, end) in enumerate(self.closed):
            if end <= begin:
                yield Mistake(f"must end after it begins, but runs from day {begin} to day {end}", ("closed", at))


class Lag(Model):
    """`min` <= start of `to` - start of `from` <= `max`. In code, `from` is spelt `from_`."""

    from_: Id = Field(alias="from")
    to: Id
    min: Offset | None = None
    max: Offset | None = None

    def mistakes(self) -> Iterator[Mistake]:
        if self.min is None and self.max is None:
            yield Mistake("needs a min, a max or both")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Mistake(f"{self.max} is less than the min of {self.min}", ("max",))


class Calendar(Model):
    """The working days. With a calendar, every time and length counts these days only."""

    workdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = ("mon", "tue", "wed", "thu", "fri")
    holidays: tuple[Date, ...] = ()


class Instance(base.Instance):
    """A test programme: the variants that can be built, the tests, and the rules between them."""

    kind: Literal["prototypes"] = "prototypes"
    version: Literal[1] = 1
    start_date: Date | None = None
    calendar: Calendar | None = None
    build: Build = Build.model_construct()
    variants: Annotated[tuple[Variant, ...], Field(max_length=MAX_VARIANTS)]
    tests: Annotated[tuple[Test, ...], Field(max_length=MAX_TESTS)]
    facilities: tuple[Facility, ...] = ()
    precedences: tuple[tuple[Id, Id], ...] = ()
    lags: tuple[Lag, ...] = ()
    same_prototype: tuple[Group, ...] = ()
    different_prototype: tuple[Group, ...] = ()
    spoils: Table[tuple[Id, ...]] = EMPTY

    def mistakes(self) -> Iterator[Mistake]:
        if self.calendar is not None and self.start_date is None:
            yield Mistake("needs a start_date", ("calendar",))
        yield from base.within(("build",), self.build.mistakes())
        for field in ("variants", "tests", "facilities"):
            yield from base.repeated_ids(field, (part.id for part in getattr(self, field)))
        for field in ("tests", "facilities", "lags"):
            for at, part in enumerate(getattr(self, field)):
                yield from base.within((field, at), part.mistakes())
        yield from self._reference_mistakes()
        tests = {test.id for test in self.tests}
        for path, names in self._rules():
            yield from base.unknown_ids(path, "test", names, tests)
            if len(set(names)) < len(names):
                yield Mistake(f"names {Counter(names).most_common(1)[0][0]!r} twice", path)

    def doubts(self) -> Iterator[str]:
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
        for at, test in enumerate(self.tests):
            yield from base.unknown_ids(("tests", at, "variants"), "variant", test.variants or (), variants)
            yield from base.unknown_ids(("tests", at, "requires"), "component", test.requires, components)
            yield from base.unknown_ids(("tests", at, "uses"), "facility", (u.facility for u in test.uses), facilities)

    def _rules(self) -> Iterable[tuple[Path, Sequence[str]]]:
        """Each rule between tests, with the tests that it names."""
        for field in ("precedences", "same_prototype", "different_prototype"):
            yield from (((field, at), names) for at, names in enumerate(getattr(self, field)))
        yield from ((("lags", at), (lag.from_, lag.to)) for at, lag in enumerate(self.lags))
        yield from ((("spoils", name), (name, *dict.fromkeys(spoilt))) for name, spoilt in self.spoils.items())
