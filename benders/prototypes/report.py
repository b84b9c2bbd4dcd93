"""The sections of a test programme: build list, schedule, late tests and facility load."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from benders.instances.prototypes.dates import dates_of, day_words, end_words
from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.plan import Plan, Prototype
from benders.report_parts.axis import Axis, date_axis, number_axis
from benders.report_parts.sections import Content, Details, Part, Section, Table, Text, Value, counted, listed, words
from benders.report_parts.timeline import Bar, Gantt, Level, Levels, Row, Step, Style, loads

_MAX_COMPONENT_COLUMNS = 4
_LEGEND: dict[Style, str] = {
    "setup": "Build and setup",
    "wait": "Waiting for the variant's earliest day",
    "task": "Test",
    "alert": "Crash test",
    "late": "Past its due day",
}


def content(instance: Instance, plan: Plan | None) -> Content:
    counting = all(variant.cost == 1 for variant in instance.variants) and not any(t.late_cost for t in instance.tests)
    measure = "fleet size" if counting else "cost"
    if plan is None:
        programme = _Programme(instance)
        return Content(measure=measure, facts=programme.size(), sections=list(programme.windows()))
    schedule = _Schedule(instance, plan)
    return Content(schedule.answer(), measure, schedule.facts(), list(schedule.sections()))


class _Programme:
    """What can be said without a plan, and the words for days."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.dates = dates_of(instance)
        self.unit = "working day" if instance.calendar else "day"

    def day(self, day: int) -> str:
        return day_words(self.dates, day)

    def end(self, end: int | None) -> str:
        return "" if end is None else end_words(self.dates, end)

    def days(self, count: int) -> str:
        return counted(count, self.unit)

    def axis(self, high: int) -> Axis:
        """From day 0, with room at the end for a label."""
        high += 1 + high // 20
        if self.dates is None:
            return number_axis(0, high, "Day", whole=True)
        return date_axis(0, high, "Working days" if self.instance.calendar else "Date", self.dates.first_date)

    def convention(self) -> str:
        if self.dates is None:
            return "Days count from 0, and a test that ends on day 10 leaves day 10 free."
        working = " Only working days are drawn and counted." if self.instance.calendar else ""
        return f"End dates and due dates are inclusive: done by the end of that day.{working}"

    def size(self) -> Details:
        tests = self.instance.tests
        facts = {"Tests": len(tests), "Crash tests": sum(test.crash for test in tests)}
        facts |= {"Variants": len(self.instance.variants), "Days of testing": sum(test.duration for test in tests)}
        limit = self.instance.build.limit
        return facts if limit is None else {**facts, "Most prototypes allowed": limit}

    def terms(self, test: Test) -> Details:
        """What the programme asks of a test."""
        return {
            "Takes": self.days(test.duration),
            "Released": self.day(test.release) if test.release else "",
            "Due": self.end(test.due),
            "Uses": listed(list(dict.fromkeys(use.facility for use in test.uses))),
            "Crash test": "nothing may follow it" if test.crash else "",
            "First test": "nothing may precede it" if test.first else "",
        }

    def windows(self) -> Iterator[Section]:
        """Each test at its release, with the time until it is due; those with the least to spare first."""
        tests = sorted(self.instance.tests, key=lambda t: (t.deadline is None, (t.due or 0) - t.release - t.duration))
        if not tests:
            return
        axis = self.axis(max(max(test.release + test.duration, test.due or 0) for test in tests))
        rows = []
        for test in tests:
            end = test.release + test.duration
            bars = [Bar(test.release, end, test.id, "alert" if test.crash else "task", self.terms(test))]
            note = ""
            if test.due is not None and test.due >= end:
                bars.append(Bar(end, test.due, test.id, "wait", self.terms(test)))
                note = f"{counted(test.due - end, 'day')} spare"
            elif test.due is not None:
                bars.append(Bar(max(test.release, test.due), end, style="late"))
                note = f"{counted(end - test.due, 'day')} short"
            rows.append(Row(test.id, bars, note))
        text = "This is not a plan. Each test is drawn at its release, and the tightest hard due days come first."
        gantt = Gantt(axis, rows, {**_LEGEND, "wait": "Time to spare"}, "Find a test")
        yield Section("Time windows", [Text(f"{text} {self.convention()}"), gantt])


class _Schedule(_Programme):
    """A verified plan. Ends and ready days are worked out here, since a plan may leave them out."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        super().__init__(instance)
        self.plan = plan
        self.tests = {test.id: test for test in instance.tests}
        self.variants = {variant.id: variant for variant in instance.variants}
        self.starts = plan.starts()
        self.fleet = [p for p in plan.prototypes if p.slot is None] + plan.new_prototypes
        self.runs = {
            prototype.key: [self.tests[entry.id] for entry in sorted(prototype.tests, key=lambda entry: entry.start)]
            for prototype in self.fleet
        }
        self.planned = [(prototype, test) for prototype in self.fleet for test in self.runs[prototype.key]]
        self.late = [(prototype, test) for prototype, test in self.planned if self.days_late(test)]
        self.last = max((self.finish(test) for _, test in self.planned), default=0)

    def finish(self, test: Test) -> int:
        return self.starts[test.id] + test.duration

    def days_late(self, test: Test) -> int:
        return test.days_late(self.starts[test.id])

    def ready(self, prototype: Prototype) -> int:
        return prototype.ready_day(self.instance)

    def built(self, prototype: Prototype) -> int:
        return self.ready(prototype) if prototype.slot is None else self.instance.build.day(prototype.slot)

    def answer(self) -> str:
        fleet = f"{counted(len(self.fleet), 'prototype')} {'runs' if len(self.fleet) == 1 else 'run'}"
        if self.plan.left_out:
            return f"{fleet} {len(self.planned):,} of {counted(len(self.tests), 'test')}"
        return f"{fleet} {'all ' if len(self.planned) > 2 else ''}{counted(len(self.planned), 'test')}"

    def facts(self) -> Details:
        if not self.planned:
            return {}
        facts: dict[str, Value] = {
            "Testing starts": self.day(min(self.starts.values())),
            "Testing ends": self.end(self.last),
            "Variants built": len({prototype.variant for prototype in self.fleet}),
            "Crash tests": sum(test.crash for _, test in self.planned),
            "Late tests": len(self.late),
        }
        lateness = sum((test.late_cost or 0) * self.days_late(test) for _, test in self.late)
        if lateness or any(variant.cost != 1 for variant in self.variants.values()):
            facts["Fleet cost"] = sum(self.variants[prototype.variant].cost for prototype in self.fleet)
        return {**facts, "Lateness cost": lateness} if lateness else facts

    def sections(self) -> Iterator[Section]:
        if self.plan.left_out:
            rows = [(t.id, t.duration, self.end(t.due)) for t in map(self.tests.__getitem__, self.plan.left_out)]
            yield Section("Tests left out", [Table(("Test", "Days", "Due"), rows)])
        if not self.planned:
            return
        axis = self.axis(self.last)
        yield Section("Build list", list(self.build_list()))
        gantt = Gantt(axis, [self.row(prototype) for prototype in self.fleet], _LEGEND, "Find a test or a variant")
        yield Section("Schedule", [Text(self.convention()), gantt, self.fleet_use(axis), self.timetable()])
        if self.instance.facilities:
            yield Section("Facility load", [Levels(axis, list(self.levels(axis)), legend={"closed": "Closed"})])
        if self.late:
            yield Section("Late tests", [self.late_tests()])

    def build_list(self) -> Iterator[Part]:
        built = Counter(prototype.variant for prototype in self.fleet)
        priced = any(variant.cost != 1 for variant in self.variants.values())
        specification, specified = self.specifications(built)
        rows: list[list[Value]] = []
        for prototype in self.fleet:
            variant, tests = self.variants[prototype.variant], self.runs[prototype.key]
            days = (self.day(self.built(prototype)), self.day(self.ready(prototype)))
            rows.append([prototype.key, variant.id, *specified[variant.id], *days])
            rows[-1] += [self.end(self.finish(tests[-1])), len(tests), sum(test.duration for test in tests)]
            rows[-1] += [variant.cost if priced else "", tests[-1].id if tests[-1].crash else ""]
        columns = ("Slot", "Variant", *specification, "Built", "Ready", "Last test ends", "Tests", "Test days", "Cost")
        yield Table((*columns, "Crash test"), rows)
        if len(built) < len(self.fleet):
            totals: list[list[Value]] = [[name, *specified[name], count] for name, count in built.most_common()]
            yield Table(("Variant", *specification, "Prototypes"), totals, folded="Totals by variant")

    def specifications(self, names: Collection[str]) -> tuple[list[str], dict[str, list[str]]]:
        """Columns for the variants' components, and each variant's cells: one column each if they are few."""
        parts = list(dict.fromkeys(part for name in names for part in self.variants[name].components))
        if len(parts) > _MAX_COMPONENT_COLUMNS:
            return ["Components"], {name: [self.components(name)] for name in names}
        cells = {name: [self.variants[name].components.get(part, "") for part in parts] for name in names}
        return [part[0].upper() + part[1:] for part in parts], cells

    def components(self, variant: str) -> str:
        return ", ".join(f"{part}: {choice}" for part, choice in self.variants[variant].components.items())

    def row(self, prototype: Prototype) -> Row:
        variant, ready = self.variants[prototype.variant], self.ready(prototype)
        built = self.built(prototype)
        name = f"Prototype {prototype.key}"
        about = {"Variant": variant.id, "Components": self.components(variant.id)}
        about |= {"Built": self.day(built), "Setup": self.days(variant.setup), "Ready": self.day(ready)}
        stages = [
            Bar(built, built + variant.setup, name, "setup", about),
            Bar(built + variant.setup, ready, name, "wait", about),
        ]
        bars = [bar for bar in stages if bar.end > bar.start]
        for test in self.runs[prototype.key]:
            start, end = self.starts[test.id], self.finish(test)
            bars.append(Bar(start, end, test.id, "alert" if test.crash else "task", self.details(prototype, test)))
            if late := self.days_late(test):
                bars.append(Bar(max(start, end - late), end, style="late"))
        return Row(str(prototype.key), bars, variant.id)

    def details(self, prototype: Prototype, test: Test) -> Details:
        late, end = self.days_late(test), self.finish(test)
        details: dict[str, Value] = {"Prototype": f"{prototype.key} ({prototype.variant})"}
        details |= {"Starts": self.day(self.starts[test.id]), "Ends": self.end(end), **self.terms(test)}
        if late:
            details["Due"] = f"{details['Due']}, missed by {self.days(late)}"
            details["Lateness cost"] = late * (test.late_cost or 0)
        elif test.due is not None:
            details["Due"] = f"{details['Due']}, {self.days(test.due - end)} to spare"
        return details

    def fleet_use(self, axis: Axis) -> Levels:
        """How many prototypes are under test at each time, against the size of the fleet."""
        tests = ((self.starts[test.id], self.finish(test), 1, test.id) for _, test in self.planned)
        size = len(self.fleet)
        steps = [self.step(*busy, capacity=size) for busy in loads(tests)]
        return Levels(axis, [Level("Fleet", steps, [size], note=_peak(steps, size))], "Under test", "Fleet size")

    def timetable(self) -> Table:
        rows = []
        for prototype, test in self.planned:
            days = (self.day(self.starts[test.id]), self.end(self.finish(test)), test.duration, self.end(test.due))
            marks = (self.days_late(test) or "", "crash" if test.crash else "")
            rows.append((prototype.key, prototype.variant, test.id, *days, *marks))
        columns = ("Slot", "Variant", "Test", "Starts", "Ends", "Days", "Due", "Days late", "Crash")
        return Table(columns, rows, folded="The schedule as a table")

    def late_tests(self) -> Table:
        rows = []
        for prototype, test in sorted(self.late, key=lambda pair: -self.days_late(pair[1])):
            late, days = self.days_late(test), (self.end(test.due), self.end(self.finish(test)))
            rows.append((test.id, prototype.key, *days, late, late * (test.late_cost or 0)))
        return Table(("Test", "Slot", "Due", "Ends", "Days late", "Cost"), rows)

    def levels(self, axis: Axis) -> Iterator[Level]:
        bookings = defaultdict(list)
        for _, test in self.planned:
            for use in test.uses:
                begin = self.starts[test.id] + use.offset
                bookings[use.facility].append((begin, begin + use.days(test.duration), use.amount, test.id))
        for facility in self.instance.facilities:
            steps = [self.step(*busy, capacity=facility.capacity) for busy in loads(bookings[facility.id])]
            closures = [
                Bar(start, end, f"{facility.id} is closed", "closed", {"From": self.day(start), "To": self.end(end)})
                for start, end in facility.closed
                if start < axis.high
            ]
            yield Level(facility.id, steps, [facility.capacity], closures, _peak(steps, facility.capacity))

    def step(self, start: float, end: float, load: float, users: str, capacity: int) -> Step:
        days = {"From": self.day(int(start)), "To": self.end(int(end))}
        return Step(start, end, load, {**days, "In use": f"{words(load)} of {words(capacity)}", "Tests": users})


def _peak(steps: list[Step], capacity: int) -> str:
    return f"peak {words(max((step.value for step in steps), default=0))} of {words(capacity)}"
