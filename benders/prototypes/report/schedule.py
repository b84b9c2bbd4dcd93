"""The sections that show a plan: the latest update, the build list, the schedule, facility load and late tests."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from benders.core.errors import Fault
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.overruns import SlackNetwork
from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.plan import Plan, Prototype
from benders.instances.prototypes.progress import PlanChange, Progress
from benders.instances.prototypes.workbook.days import with_dates
from benders.prototypes.report.build_sheet import build_sheet_section
from benders.prototypes.report.programme import LEGEND, ProgrammeView
from benders.report_parts.axis import Axis
from benders.report_parts.sections import Bullets, Details, Part, Section, Table, Text, Value, counted, words
from benders.report_parts.timeline import Bar, Gantt, GanttRow, Level, Levels, Mark, Step, Style, loads, stacked

_MAX_COMPONENT_COLUMNS = 4
_MAX_OPEN_CHANGES = 15


class _Placed(NamedTuple):
    """A test, or a stopped run of one, where the plan has it."""

    prototype: Prototype
    test: Test
    start: int

    @property
    def end(self) -> int:
        return self.start + self.test.duration

    @property
    def days_late(self) -> int:
        return self.test.days_late(self.start)


class ScheduleView(ProgrammeView):
    """A plan whose tests, variants and prototypes the programme knows. It may break rules, which are its `faults`.

    Ends and ready days are worked out here, since a plan may leave them out or misstate them.
    """

    def __init__(self, instance: Instance, plan: Plan, faults: Sequence[Fault] = ()) -> None:
        super().__init__(instance)
        self._plan = plan = named(instance, redated(instance, plan))
        self._actuals = actuals = Actuals(instance, plan)
        self._today = actuals.progress.now
        self._variants = {variant.id: variant for variant in instance.variants}
        self._fleet = [prototype for prototype in plan.prototypes if prototype.slot is None] + plan.new_prototypes
        self._tests = tests = {test.id: test for test in (*instance.tests, *actuals.with_actual_tests.tests)}
        self._runs = {
            prototype.key: sorted(
                (_Placed(prototype, tests[entry.id], entry.start) for entry in with_stopped.tests),
                key=lambda placed: placed.start,
            )
            for prototype, with_stopped in zip(plan.prototypes, actuals.plan.prototypes, strict=True)
        }
        self._placed = [placed for prototype in self._fleet for placed in self._runs[prototype.key]]
        self._planned = [placed for placed in self._placed if placed.test.id not in actuals.runs]
        self._late = [placed for placed in self._planned if placed.days_late]
        self._faults: dict[str, list[str]] = defaultdict(list)
        self._remarks: dict[str | None, list[PlanChange]] = defaultdict(list)
        for fault in faults:
            for name in fault.ids:
                self._faults[name].append(with_dates(instance, fault))
        for change in actuals.progress.changes:
            self._remarks[change.test].append(change)

    def answer(self) -> str:
        """The headline."""
        size, tests = len(self._fleet), len(self._planned)
        fleet = f"{counted(size, 'prototype')} {'runs' if size == 1 else 'run'}"
        if self._plan.left_out:
            return f"{fleet} {tests:,} of {counted(len(self.instance.tests), 'test')}"
        return f"{fleet} {'all ' if tests > 2 else ''}{counted(tests, 'test')}"

    def facts(self) -> Details:
        """The figures under the headline."""
        if not self._planned:
            return {}
        new = self._plan.new_prototypes
        facts: dict[str, Value] = {} if self._today is None else {"Updated on": self.day(self._today)}
        facts["Testing starts"] = self.day(min(placed.start for placed in self._placed))
        facts["Testing ends"] = self.end(max(placed.end for placed in self._placed))
        if self.instance.fleet:
            facts["New prototypes"] = len(new)
        facts["Variants built"] = len({prototype.variant for prototype in new})
        facts["Crash tests"] = sum(placed.test.crash for placed in self._planned)
        facts["Late tests"] = len(self._late)
        lateness = sum((placed.test.late_cost or 0) * placed.days_late for placed in self._late)
        if lateness or self._priced:
            facts["Fleet cost"] = sum(map(self._price, new))
        return {**facts, "Lateness cost": lateness} if lateness else facts

    @property
    def _priced(self) -> bool:
        return any(variant.cost != 1 for variant in self._variants.values()) or any(
            o.cost for o in self.instance.options
        )

    def _price(self, prototype: Prototype) -> float:
        options = (option.cost for option in self.instance.options if option.id in (prototype.options or ()))
        return self._variants[prototype.variant].cost + sum(options)

    def sections(self) -> Iterator[Section]:
        """All sections of a verified plan."""
        yield from update_sections(self, self._plan.progress)
        if self._plan.left_out:
            rows = [(t.id, t.duration, self.end(t.due)) for t in self.instance.tests if t.id in self._plan.left_out]
            yield Section("Tests left out", [Table(("Test", "Days", "Due"), rows)])
        if not self._placed:
            return
        yield Section("Build list", list(self._build_list()))
        yield from build_sheet_section(self.instance, self._plan)
        yield from self.schedule()
        if self._late:
            yield Section("Late tests", [self._late_tests()])
        yield from self._overruns()

    def schedule(self) -> Iterator[Section]:
        """The Gantt chart and the load on the facilities."""
        former = [int(bar.end) for prototype in self._fleet for bar in self._former_places(prototype)]
        axis = self.axis(max(0, self._today or 0, *former, *(placed.end for placed in self._placed)))
        rows = [row for prototype in self._fleet for row in self._rows(prototype, axis)]
        gantt = Gantt(axis, rows, LEGEND, "Find a test or a variant", self._today)
        yield Section("Schedule", [Text(self.convention()), gantt, self._fleet_use(axis), self._timetable()])
        if self.instance.facilities:
            levels = Levels(axis, list(self._levels(axis)), legend={"closed": "Closed"}, today=self._today)
            yield Section("Facility load", [levels])

    def _overruns(self) -> Iterator[Section]:
        shares = SlackNetwork(self._actuals.instance, self._actuals.plan).shares(self._today or 0)
        if any(placed.end > (self._today or 0) for placed in self._planned):
            yield Section("Overruns", [Text(str(shares))])

    def _build_list(self) -> Iterator[Part]:
        specification, specified = self._specifications({prototype.variant: None for prototype in self._fleet})
        rows: list[list[Value]] = []
        for prototype in self._fleet:
            variant, runs, built = self._variants[prototype.variant], self._runs[prototype.key], self._built(prototype)
            lost_on = self._actuals.state_of(prototype).lost_on
            row: list[Value] = [prototype.id or "", prototype.slot or "", variant.id, *specified[variant.id]]
            row += ["exists" if built is None else self.day(built), self.day(self._actuals.ready_day(prototype))]
            row += [self.end(runs[-1].end if runs else None), len(runs), sum(run.test.duration for run in runs)]
            row += [self._price(prototype) if self._priced and prototype.slot else ""]
            row += [
                runs[-1].test.id if runs and runs[-1].test.crash else "",
                "" if lost_on is None else self.day(lost_on),
            ]
            rows.append(row)
        columns = ("Prototype", "Slot", "Variant", *specification, "Built", "Ready", "Last test ends", "Tests")
        yield Table((*columns, "Test days", "Cost", "Crash test", "Lost"), rows)
        counts = Counter(prototype.variant for prototype in self._plan.new_prototypes)
        if len(counts) < counts.total():
            totals: list[list[Value]] = [[name, *specified[name], count] for name, count in counts.most_common()]
            yield Table(("Variant", *specification, "Prototypes"), totals, folded="Totals by variant")

    def _built(self, prototype: Prototype) -> int | None:
        return None if prototype.slot is None else self._actuals.build_day(prototype)

    def _specifications(self, names: Collection[str]) -> tuple[list[str], dict[str, list[str]]]:
        """Columns for the variants' components, and each variant's cells: one column each if they are few."""
        parts = list(dict.fromkeys(part for name in names for part in self._variants[name].components))
        if len(parts) > _MAX_COMPONENT_COLUMNS:
            return ["Components"], {name: [self._components(name)] for name in names}
        cells = {name: [self._variants[name].components.get(part, "") for part in parts] for name in names}
        return [part[0].upper() + part[1:] for part in parts], cells

    def _components(self, variant: str) -> str:
        return ", ".join(f"{part}: {choice}" for part, choice in self._variants[variant].components.items())

    def _rows(self, prototype: Prototype, axis: Axis) -> list[GanttRow]:
        """One row, or several if tests overlap."""
        label, runs = prototype.id or "", self._runs[prototype.key]
        rows = stacked(label, map(self._bar, runs), prototype.variant) or [GanttRow(label, [], prototype.variant)]
        late = [Bar(max(run.start, run.end - run.days_late), run.end, style="late") for run in runs if run.days_late]
        others = [*self._unusable(prototype, axis), *self._former_places(prototype), *late]
        return [GanttRow(label, [*others, *rows[0].bars], prototype.variant), *rows[1:]]

    def _unusable(self, prototype: Prototype, axis: Axis) -> list[Bar]:
        """The times before a prototype is ready, its downtime, and the time after it is lost."""
        variant, built, ready = (
            self._variants[prototype.variant],
            self._built(prototype),
            self._actuals.ready_day(prototype),
        )
        name, about = f"Prototype {prototype.id}", {"Variant": variant.id, "Components": self._components(variant.id)}
        setup = variant.setup + prototype.option_days(self.instance)
        about["Options"] = ", ".join(prototype.carried(self.instance))
        if built is not None:
            about |= {"Built": self.day(built), "Setup": self.days(setup)}
        about["Ready"] = self.day(ready)
        set_up = 0 if built is None else min(ready, built + setup)
        bars = [Bar(built or 0, set_up, name, "setup", about), Bar(set_up, ready, name, "wait", about)]
        for existing in (existing for existing in self.instance.fleet if existing.id == prototype.id):
            for begin, end in existing.unavailable:
                days = {"From": self.day(begin), "To": self.end(end)}
                bars.append(Bar(begin, min(end, axis.high), f"{name} is unavailable", "closed", days))
        if (lost_on := self._actuals.state_of(prototype).lost_on) is not None:
            bars.append(Bar(lost_on, axis.high, f"{name} is lost", "closed", {"From": self.day(lost_on)}))
        return [bar for bar in bars if bar.end > bar.start]

    def _former_places(self, prototype: Prototype) -> Iterator[Bar]:
        for change in self._actuals.progress.changes:
            if change.old_prototype == prototype.id and change.old_start is not None and change.test in self._tests:
                end = change.old_start + self._tests[change.test].duration
                yield Bar(change.old_start, end, f"{change.test} was here", "former", {"Change": change.text})

    def _bar(self, placed: _Placed) -> Bar:
        test, remarks = placed.test, self._remarks.get(placed.test.id, ())
        details: dict[str, Value] = {"Prototype": f"{placed.prototype.id} ({placed.prototype.variant})"}
        details |= {"Starts": self.day(placed.start), "Ends": self.end(placed.end), **self.terms(test)}
        if placed.days_late:
            details["Due"] = f"{details['Due']}, missed by {self.days(placed.days_late)}"
            details["Lateness cost"] = placed.days_late * (test.late_cost or 0) or ""
        elif test.due is not None:
            details["Due"] = f"{details['Due']}, {self.days(test.due - placed.end)} to spare"
        details["Change"] = "; ".join(remark.text for remark in remarks if remark.topic == "change")
        details["Fault"] = "; ".join(self._faults.get(test.id, ()))
        marks: dict[Mark, object] = {
            "done": self._today is not None and placed.end <= self._today,
            "changed": details["Change"],
            "broken": details["Fault"],
            "pinned": details["Pinned to"],
        }
        style: Style = "alert" if test.crash else "task"
        return Bar(placed.start, placed.end, test.id, style, details, [mark for mark, has in marks.items() if has])

    def _fleet_use(self, axis: Axis) -> Levels:
        """How many prototypes are under test at each time, against the size of the fleet."""
        busy, size = loads((placed.start, placed.end, 1, placed.test.id) for placed in self._placed), len(self._fleet)
        steps = [self._step(*period, capacity=size) for period in busy]
        level = Level("Fleet", steps, [size], note=_peak(steps, size))
        return Levels(axis, [level], "Under test", "Fleet size", today=self._today)

    def _timetable(self) -> Table:
        others, rows = self.instance.other_columns, []
        for prototype, test, start in self._placed:
            days = (self.day(start), self.end(start + test.duration), test.duration, self.end(test.due))
            marks = (test.days_late(start) or "", "crash" if test.crash else "")
            own = (texts.get(test.id, "") for texts in others.values())
            rows.append((prototype.id or "", prototype.variant, test.id, *days, *marks, *own))
        columns = ("Prototype", "Variant", "Test", "Starts", "Ends", "Days", "Due", "Days late", "Crash", *others)
        return Table(columns, rows, folded="The schedule as a table")

    def _late_tests(self) -> Table:
        rows = []
        for placed in sorted(self._late, key=lambda placed: -placed.days_late):
            test, late = placed.test, placed.days_late
            cost: Value = "" if test.late_cost is None else late * test.late_cost
            rows.append((test.id, placed.prototype.id or "", self.end(test.due), self.end(placed.end), late, cost))
        return Table(("Test", "Prototype", "Due", "Ends", "Days late", "Cost"), rows)

    def _levels(self, axis: Axis) -> Iterator[Level]:
        bookings = defaultdict(list)
        for _, test, start in self._placed:
            for use in test.uses:
                begin = start + use.offset
                bookings[use.facility].append((begin, begin + use.days(test.duration), use.amount, test.id))
        for facility in self.instance.facilities:
            steps = [self._step(*busy, capacity=facility.capacity) for busy in loads(bookings[facility.id])]
            closures = [
                Bar(start, end, f"{facility.id} is closed", "closed", {"From": self.day(start), "To": self.end(end)})
                for start, end in facility.closed
                if start < axis.high
            ]
            yield Level(facility.id, steps, [facility.capacity], closures, _peak(steps, facility.capacity))

    def _step(self, start: float, end: float, load: float, users: str, capacity: int) -> Step:
        days = {"From": self.day(int(start)), "To": self.end(int(end))}
        return Step(start, end, load, {**days, "In use": f"{words(load)} of {words(capacity)}", "Tests": users})


def update_sections(view: ProgrammeView, progress: Progress | None) -> Iterator[Section]:
    """What the latest update has changed, found broken and assumed, if there has been one."""
    if progress is None or progress.now is None:
        return
    lines: dict[str, list[str]] = defaultdict(list)
    for change in progress.changes:
        lines[change.topic].append(change.text)
    changes = lines["change"]
    parts: list[Part] = [Text(f"The update of {view.day(progress.now)} made {counted(len(changes), 'change')}.")]
    parts += [Bullets(changes[:_MAX_OPEN_CHANGES])] if changes else []
    if rest := changes[_MAX_OPEN_CHANGES:]:
        parts.append(Bullets(rest, folded=f"{len(rest):,} more"))
    for topic, lead in (("broken", "Late, or against a rule:"), ("assumption", "Assumed:")):
        parts += [Text(lead), Bullets(lines[topic], warning=True)] if lines[topic] else []
    yield Section("What has changed", parts)


def _peak(steps: list[Step], capacity: int) -> str:
    return f"peak {words(max((step.value for step in steps), default=0))} of {words(capacity)}"
