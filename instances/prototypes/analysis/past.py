"""What has happened by a given day under an earlier plan, and the programme that is left.

A test has started, and a prototype is built, if that was planned for a day before `now`. Nothing else starts before
`now`, and no other prototype is built before it, even if its slot has passed.
"""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from benders.core.errors import InputError
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.costs import horizon
from benders.instances.prototypes.model import Build, Instance, Test, Variant
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.presolve import eligibility, numbered, with_windows
from benders.instances.prototypes.problem import Problem, ints
from benders.instances.prototypes.workbook.days import with_dates


class Past:
    """`built` are the first prototypes of the old plan, and `started` maps a test to its slot, from 0, and start."""

    def __init__(self, instance: Instance, old: Plan, now: int) -> None:
        self.instance, self.now = instance, now
        self.fleet = old.new_prototypes
        self.variants = {variant.id: variant for variant in instance.variants}
        if [prototype.slot for prototype in self.fleet] != list(range(1, len(self.fleet) + 1)):
            raise InputError(f"the old plan's slots must be 1 to {len(self.fleet)}, each used once")
        for name, times in Counter(entry.id for prototype in self.fleet for entry in prototype.tests).most_common(1):
            if times > 1:
                raise InputError(f"the old plan lists {name} {times} times")
        names, days = {test.id for test in instance.tests}, instance.build.slots
        self.started = {
            t.id: (slot, t.start)
            for slot, p in enumerate(self.fleet)
            for t in p.tests
            if t.start < now and t.id in names
        }
        passed = [
            s
            for s in range(1, len(self.fleet[: None if days is None else len(days)]) + 1)
            if instance.build.day(s) < now
        ]
        self.built = self.fleet[: max([0, *passed, *(slot + 1 for slot, _ in self.started.values())])]
        for prototype in self.built:
            if prototype.variant not in self.variants:
                raise InputError(f"prototype {prototype.slot} is built, but there is no variant {prototype.variant!r}")

    def faults(self) -> list[str]:
        """The rules of the programme that the past has already broken."""
        fleet = tuple(
            Prototype.model_construct(
                slot=prototype.slot,
                variant=prototype.variant,
                tests=tuple(_entry(t.id, t.start) for t in prototype.tests if t.id in self.started),
            )
            for prototype in self.built
        )
        faults = verify.faults(only(self.instance, self.started), Plan.model_construct(prototypes=fleet))
        return [with_dates(self.instance, fault) for fault in faults if fault.rule != "empty"]

    @cached_property
    def build_days(self) -> list[int]:
        """For every slot that a plan can fill. The past must be free of `faults`."""
        build, size = self.instance.build, len(self.built) + len(self.instance.tests) - len(self.started)
        days = [build.day(slot + 1) for slot in range(size if build.limit is None else min(size, build.limit))]
        return [day if slot < len(self.built) else max(day, self.now) for slot, day in enumerate(days)]

    def ready(self, slot: int) -> int:
        """The ready day of a prototype that is built."""
        return self.variants[self.built[slot].variant].ready_day(self.build_days[slot])

    def problem(self) -> Problem | None:
        """The programme with the windows and slots that the past leaves, all its variants, and room for the old plan.

        Every release, ready day and old start lies within `shift` of the old horizon's, so that much more is enough.
        """
        plain, tests = numbered(self.instance), self.instance.tests
        shift = max([self.now, *(entry.start for prototype in self.fleet for entry in prototype.tests)])
        end = horizon(self.instance) + shift + max(self.build_days, default=0)
        earliest = np.maximum(plain.earliest, self.now)
        latest = ints(end if test.deadline is None else min(test.deadline, end) for test in tests) - plain.duration
        for at, test in enumerate(tests):
            if test.id in self.started:
                earliest[at] = latest[at] = self.started[test.id][1]
        days = ints(self.build_days)
        counts = ints(len(days) if v.max_count is None else v.max_count for v in self.instance.variants)
        narrow = with_windows(replace(plain, build_day=days, max_count=counts), earliest, latest)
        return narrow and replace(narrow, build_day=days, max_count=counts, available=plain.available)


class Rest:
    """The rest of the programme as an ordinary `instance`, whose plans are just those that keep the past.

    Each built prototype is a variant of its own that costs nothing and can be built once. A test that has started is
    tied to it and to its day. One without such a test gets a stand-in, from the day before `now` until it is ready.
    Only the built slots are early enough for these tests, so no new prototype can take one. Since a stand-in precedes
    all real tests, "first" is restated as being spoilt by every other real test.
    """

    def __init__(self, past: Past) -> None:
        self._past = past
        instance, self._mark = past.instance, "#"
        names = [test.id for test in instance.tests] + [variant.id for variant in instance.variants]
        while any(name.startswith(self._mark) for name in names):
            self._mark += "#"
        self._slots = {f"{self._mark}{slot}": slot for slot in range(len(past.built))}
        busy = {slot for slot, _ in past.started.values()}
        self.stand_ins = {name: slot for name, slot in self._slots.items() if slot not in busy}
        spoils = dict(instance.spoils)
        if firsts := [test.id for test in instance.tests if test.first and self.stand_ins]:
            spoils = {t.id: (*spoils.get(t.id, ()), *(n for n in firsts if n != t.id)) for t in instance.tests}
        slots = (0,) * len(past.built) + tuple(past.build_days[len(past.built) :])
        parts = {"build": Build.model_construct(slots=slots), "variants": self._variants(), "tests": self._tests()}
        self.instance = instance.model_copy(update={**parts, "spoils": spoils})

    def encoded(self, fleet: list[tuple[str, dict[str, int]]]) -> Plan:
        """A fleet of the real programme, by slot, as a plan of `instance`."""
        prototypes: list[Prototype] = []
        for slot, (variant, starts) in enumerate(fleet):
            name = f"{self._mark}{slot}" if slot < len(self._slots) else variant
            entries = [_entry(name, self._past.now - 1)] if slot < len(self._slots) and name in self.stand_ins else []
            if entries := entries + [_entry(test, start) for test, start in starts.items()]:
                prototypes.append(
                    Prototype.model_construct(slot=len(prototypes) + 1, variant=name, tests=tuple(entries))
                )
        return Plan.model_construct(prototypes=tuple(prototypes))

    def decoded(self, plan: Plan) -> list[tuple[str, dict[str, int]]]:
        """The inverse of `encoded`. A built prototype may be left without a test."""
        fleet = []
        for prototype in sorted(plan.prototypes, key=lambda p: self._slots.get(p.variant, (p.slot or 0) - 1)):
            slot = self._slots.get(prototype.variant)
            starts = {entry.id: entry.start for entry in prototype.tests if entry.id not in self.stand_ins}
            fleet.append((prototype.variant if slot is None else self._past.built[slot].variant, starts))
        return fleet

    def _variants(self) -> tuple[Variant, ...]:
        past, taken = self._past, Counter(prototype.variant for prototype in self._past.built)
        variants = [
            v if v.max_count is None else v.model_copy(update={"max_count": v.max_count - taken[v.id]})
            for v in past.instance.variants
        ]
        for name, slot in self._slots.items():
            idle, most = name in self.stand_ins, past.variants[past.built[slot].variant].max_tests
            ready = 0 if idle else past.ready(slot)
            variants.append(
                Variant.model_construct(id=name, earliest=ready, cost=0, max_count=1, max_tests=most and most + idle)
            )
        return tuple(variants)

    def _tests(self) -> tuple[Test, ...]:
        past, tests = self._past, []
        names = [[variant.id] for variant in past.instance.variants]
        number = {variant.id: at for at, variant in enumerate(past.instance.variants)}
        for name, slot in self._slots.items():
            names[number[past.built[slot].variant]].append(name)
        for test, eligible in zip(past.instance.tests, eligibility(past.instance), strict=True):
            changes: dict[str, object] = {"requires": {}, "first": test.first and not self.stand_ins}
            if test.id in past.started:
                slot, start = past.started[test.id]
                changes |= {"release": start, "due": start + test.duration, "late_cost": None}
                changes["variants"] = (f"{self._mark}{slot}",)
            else:
                changes["release"] = max(test.release, past.now)
                changes["variants"] = tuple(name for at in np.flatnonzero(eligible) for name in names[at])
            tests.append(test.model_copy(update=changes))
        for name, slot in self.stand_ins.items():
            begin, end = past.now - 1, max(past.now, past.ready(slot))
            tests.append(Test.model_construct(id=name, duration=end - begin, release=begin, due=end, variants=(name,)))
        return tuple(tests)


def _entry(name: str, start: int) -> PlannedTest:
    return PlannedTest.model_construct(id=name, start=start)
