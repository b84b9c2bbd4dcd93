"""The sections of a project: the schedule, its critical chain, resource load and stock levels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from benders.instances.project import usage
from benders.instances.project.absences import TimeWords, with_absences
from benders.instances.project.critical_chain import critical_chain
from benders.instances.project.dates import ProjectDates
from benders.instances.project.model import Instance, Resource
from benders.instances.project.operations import operations
from benders.instances.project.plan import Plan
from benders.instances.project.timeline import capacity_of, working_time
from benders.instances.project.usage import PlannedJob
from benders.project.describe import assumptions_sentence
from benders.report_parts.axis import Axis, date_axis, number_axis
from benders.report_parts.sections import Content, Details, Section, Table, Text, Value, counted, words
from benders.report_parts.timeline import Bar, Gantt, GanttRow, Level, Levels, Mark, Step, Style, loads, stacked

_MAX_OWN_ROWS = 150
_MAX_PIECES = 2000
_MAX_INSTANTS = 5_000_000
_MAX_OPEN_ROWS = 25
_LEGEND: dict[Style | Mark, str] = {
    "task": "Activity",
    "purple": "On the critical chain",
    "done": "Finished",
    "setup": "Setup",
    "closed": "Break",
    "late": "Past its due time",
}


def content(instance: Instance, plan: Plan | None) -> Content:
    weights = {name: weight for name, weight in instance.objective.weights().items() if weight}
    measure = next(iter(weights)).replace("_", " ") if list(weights.values()) == [1] else "cost"
    if plan is None:
        size = {"Activities": len(operations(instance)), "Resources": len(instance.resources)}
        size |= {"Units": sum(len(pool.members) for pool in instance.pools), "Materials": len(instance.materials)}
        return Content(measure=measure, facts={name: count for name, count in size.items() if count})
    schedule = _Schedule(with_absences(instance), plan)
    scope = assumptions_sentence(instance)
    return Content(schedule.answer(), measure, schedule.facts(), list(schedule.sections()), scope=scope)


def _amounts(table: Details) -> str:
    return ", ".join(f"{words(amount)} {name}" for name, amount in table.items() if amount)


class _Schedule:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.measures = instance, usage.measures(instance, plan)
        self.jobs = sorted(usage.jobs_of(instance, plan), key=lambda job: (job.start, job.end))
        self.end = self.measures["makespan"] + 1 + self.measures["makespan"] // 30
        self.words, self.chain = TimeWords(instance), critical_chain(instance, plan)
        self.critical = {step.job.id for step in self.chain}
        self.today = plan.progress.now if plan.progress else None
        self.axis = self._time_axis()
        self.calendars = {calendar.id: working_time(calendar) for calendar in instance.calendars}

    def _time_axis(self) -> Axis:
        """Where time counts in less than days, the ticks of an axis of working days are put at their times."""
        dates, unit = self.words.dates, self.instance.time_unit
        if dates is None or (last := dates.start_moment(self.end)) is None:
            return number_axis(0, self.end, f"Time ({unit})" if unit else "Time", True)
        days = ProjectDates(dates.start, dates.timetable, None)
        count = days.end_time(last.date()) if dates.step else self.end
        axis = date_axis(0, count, "Date", days.start_value)
        if not dates.step:
            return axis

        def time_of(day: float) -> int:
            return dates.start_time(days.start_value(int(day)) or dates.start)

        scales = [replace(s, ticks=[replace(t, value=time_of(t.value)) for t in s.ticks]) for s in axis.scales]
        return replace(axis, high=time_of(count), scales=scales)

    def _span(self, start: int, end: int, names: tuple[str, str] = ("From", "To")) -> dict[str, Value]:
        return dict(zip(names, self.words.span(start, end) if self.words.dates else (start, end), strict=True))

    def answer(self) -> str:
        late = sum(job.tardiness > 0 for job in self.jobs)
        done = f"All is done by {self.instance.time_unit or 'time'} {words(self.measures['makespan'])}"
        if self.words.dates:
            done = f"All is done by {self.words.end(self.measures['makespan'])}"
        return f"{done}, with {words(late)} of {words(len(self.jobs))} activities late" if late else done

    def facts(self) -> Details:
        measures = {name.replace("_", " ").capitalize(): value for name, value in self.measures.items() if value}
        return {"Activities": len(self.jobs), **measures}

    def sections(self) -> Iterator[Section]:
        instance = self.instance
        if not self.jobs:
            return
        gantt = Gantt(self.axis, [*self._unit_rows(), *self._other_rows()], _LEGEND, "Find an activity", self.today)
        text = "An activity that ends at 10 leaves 10 free. A row's breaks stop only activities with that calendar."
        if self.words.dates:
            text = "Only working time is drawn." if instance.calendar else ""
            text += "" if self.words.dates.step else " An end is the last day of work."
        yield Section("Schedule", [Text(text.strip()), gantt, self._table()])
        yield self._chain_section()
        held = [self._load(resource) for resource in instance.resources if resource.capacity is not None]
        if held:
            legend: dict[Style, str] = {"closed": "Less capacity"}
            yield Section(
                "Resource load", [Levels(self.axis, held, limit="Highest capacity", legend=legend, today=self.today)]
            )
        totals = [(r.id, self._spent(r), r.total) for r in instance.resources if r.total is not None]
        if totals:
            yield Section("Resource totals", [Table(["Resource", "Used", "Available"], totals)])
        stocks = [self._stock(m.id, (m.id,), m.safety, m.capacity) for m in instance.materials]
        stocks += [self._stock(storage.id, storage.materials, 0, storage.capacity) for storage in instance.storages]
        if stocks:
            yield Section("Stock levels", [Levels(self.axis, stocks, "In stock", "Safety stock and capacity")])

    def _details(self, job: PlannedJob) -> dict[str, Value]:
        mode, activity = job.mode, job.operation.activity
        return {
            **self._span(job.start, job.end, ("Start", "End")),
            "Mode": mode.id if activity.modes else "",
            "Size": job.operation.size or "",
            "Units": ", ".join(job.units),
            "Uses": _amounts(mode.uses),
            "Consumes": _amounts(mode.consumes),
            "Produces": _amounts(mode.produces),
            "Due": "" if activity.due is None else self.words.end(activity.due) if self.words.dates else activity.due,
            "Late by": job.tardiness or "",
            "Critical": "yes" if job.id in self.critical else "",
            **{header: texts.get(activity.id, "") for header, texts in self.instance.other_columns.items()},
        }

    def _bar(self, job: PlannedJob) -> Bar:
        marks: list[Mark] = ["done"] if self.today is not None and job.end <= self.today else []
        return Bar(
            job.start, job.end, job.id, "purple" if job.id in self.critical else "task", self._details(job), marks
        )

    def _chain_section(self) -> Section:
        text = "Each of these activities is held back by the one before it, so a delay of any of them delays the end."
        rows = [[s.job.id, *self._span(s.job.start, s.job.end).values(), s.reason()] for s in self.chain]
        folded = f"Its {len(rows)} activities" if len(rows) > _MAX_OPEN_ROWS else ""
        return Section(
            "Critical chain", [Text(text), Table(["Activity", "Start", "End", "Why not earlier"], rows, folded)]
        )

    def _marks(self, jobs: list[PlannedJob]) -> list[Bar]:
        """The lateness of the jobs in one row, and the breaks of their calendars."""
        marks = [Bar(max(job.start, job.end - job.tardiness), job.end, style="late") for job in jobs if job.tardiness]
        for name in dict.fromkeys(job.mode.calendar for job in jobs if job.mode.calendar):
            pieces = self.calendars[name].pieces(min(self.end, _MAX_INSTANTS))[:_MAX_PIECES]
            marks += [Bar(a, b, f"Break of {name}", "closed", self._span(a, b)) for a, b, on in pieces if not on]
        for job in (job for job in jobs if job.mode.releases_resources and not job.mode.calendar):
            pauses = [(a, b) for (_, a), (b, _) in pairwise(job.holding_spans())][:_MAX_PIECES]
            marks += [Bar(a, b, "A resource is away", "closed", self._span(a, b)) for a, b in pauses]
        return marks

    def _unit_rows(self) -> Iterator[GanttRow]:
        """A setup is drawn just before the activity that needs it."""
        changes = [change for change in usage.changeovers(self.instance, self.jobs) if change.time or change.cleaning]
        for unit in (unit for pool in self.instance.pools for unit in pool.members):
            jobs = [job for job in self.jobs if unit in job.units]
            bars = [*map(self._bar, jobs), *self._marks(jobs)]
            for change in (change for change in changes if change.unit == unit):
                time, label = max(change.time, change.cleaning), "Cleaning" if change.cleaning else "Setup"
                details: Details = {
                    "From": change.before.id if change.before else "",
                    "To": change.after.id,
                    "Takes": time,
                }
                bars.append(Bar(change.after.start - time, change.after.start, label, "setup", details))
            busy = sum(end - start for start, end in {(job.start, job.end) for job in jobs})
            yield GanttRow(unit, bars, f"{busy / max(1, self.measures['makespan']):.0%} busy")

    def _other_rows(self) -> list[GanttRow]:
        """The activities without a unit: a row for each, or packed if they are many."""
        jobs = {job.id: job for job in self.jobs if not job.units}
        if len(jobs) <= _MAX_OWN_ROWS:
            return [GanttRow(name, [self._bar(job), *self._marks([job])]) for name, job in jobs.items()]
        rows = stacked("No unit", map(self._bar, jobs.values()))
        return [GanttRow(row.label, [*row.bars, *self._marks([jobs[bar.label] for bar in row.bars])]) for row in rows]

    def _table(self) -> Table:
        rows = [[job.id, *self._details(job).values()] for job in self.jobs]
        return Table(
            ["Activity", *self._details(self.jobs[0])], rows, f"The schedule as a table of {counted(len(rows), 'row')}"
        )

    def _spent(self, resource: Resource) -> int:
        return sum(job.mode.uses.get(resource.id, 0) for job in self.jobs)

    def _load(self, resource: Resource) -> Level:
        capacity = capacity_of(resource)
        bookings = (
            (*span, job.mode.uses.get(resource.id, 0), job.id) for job in self.jobs for span in job.holding_spans()
        )
        steps = [
            Step(a, b, n, {**self._span(int(a), int(b)), "In use": n, "By": users})
            for a, b, n, users in loads(bookings)
        ]
        pieces = capacity.pieces(min(self.end, _MAX_INSTANTS))[:_MAX_PIECES]
        lows = [(a, b, value) for a, b, value in pieces if value < capacity.highest]
        bars = [Bar(a, b, resource.id, "closed", {**self._span(a, b), "Capacity": value}) for a, b, value in lows]
        note = f"peak {words(max((step.value for step in steps), default=0))} of {words(capacity.highest)}"
        return Level(resource.id, steps, [capacity.highest], bars, note)

    def _stock(self, name: str, materials: tuple[str, ...], safety: int, capacity: int | None) -> Level:
        levels = usage.stock(self.instance, self.jobs, materials)
        spans = pairwise([*levels, (self.end, 0)])
        steps = [Step(a, b, level, {**self._span(a, b), "In stock": level}) for (a, level), (b, _) in spans]
        limits = [safety] * bool(safety) + ([] if capacity is None else [capacity])
        return Level(name, steps, limits, note="not storable" if capacity == 0 else f"ends at {words(levels[-1][1])}")
