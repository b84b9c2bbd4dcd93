"""What the report shows of a test programme without a plan."""

from collections.abc import Iterator

from benders.instances.prototypes.build_rules.words import needs_words
from benders.instances.prototypes.dates import dates_of, day_words, end_words
from benders.instances.prototypes.model import Instance, Test
from benders.report_parts.axis import Axis, date_axis, number_axis
from benders.report_parts.sections import Details, Section, Text, counted, listed
from benders.report_parts.timeline import Bar, Gantt, GanttRow, Mark, Style

LEGEND: dict[Style | Mark, str] = {
    "setup": "Build and setup",
    "wait": "Not yet ready",
    "task": "Test",
    "alert": "Crash test",
    "late": "Past its due day",
    "closed": "Unavailable",
    "done": "Done",
    "changed": "Changed",
    "former": "Was here",
    "broken": "Breaks a rule",
    "pinned": "Pinned",
}


class ProgrammeView:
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
        """What the programme asks of a test, and the user's own columns. A space keeps their names apart from ours."""
        return {
            "Takes": self.days(test.duration),
            "Released": self.day(test.release) if test.release else "",
            "Due": self.end(test.due),
            "Uses": listed(list(dict.fromkeys(use.facility for use in test.uses))),
            "Needs": needs_words(test.needs),
            "Crash test": "nothing may follow it" if test.crash else "",
            "First test": "nothing may precede it" if test.first else "",
            "Pinned to": ", ".join(filter(None, (test.prototype, "" if test.start is None else self.day(test.start)))),
            **{f"{header} ": texts.get(test.id, "") for header, texts in self.instance.other_columns.items()},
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
            rows.append(GanttRow(test.id, bars, note))
        text = "This is not a plan. Each test is drawn at its release, and the tightest hard due days come first."
        gantt = Gantt(axis, rows, {**LEGEND, "wait": "Time to spare"}, "Find a test")
        yield Section("Time windows", [Text(f"{text} {self.convention()}"), gantt])
