"""A plan as tables: the schedule, the build list, and what replanning adds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from benders.instances.base import Model
from benders.instances.dates import Dates
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.redating import END_FIELDS, FIRST_DAY_FIELDS, own_dates
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import Progress
from benders.instances.prototypes.workbook.plan_reading import read_plan
from benders.instances.prototypes.workbook.plan_sheets import (
    BUILD_LIST,
    CHANGES,
    EXISTING,
    LEFT_OUT,
    SCHEDULE,
    STOPPED,
    SUMMARY,
)
from benders.instances.tables.days import first_cell, last_cell
from benders.instances.tables.layout import Form, SheetContent


class _PlanWriter:
    """Days are written as dates if the programme is known and has them."""

    def __init__(self, plan: Plan, instance: Instance | None) -> None:
        instance = instance and expanded(instance)
        self._plan, self._instance = plan, instance
        self._dates: Dates | None = own_dates(instance, plan) if instance else None
        self._tests = {test.id: test for test in instance.tests} if instance else {}
        self._progress = plan.progress or Progress.model_construct()

    def content(self) -> SheetContent:
        plan, progress = self._plan, self._progress
        ends = [self._end(entry) for prototype in plan.prototypes for entry in prototype.tests]
        summary: dict[str, Any] = {
            "programme": (self._instance.name or None) if self._instance else None,
            "prototypes": len(plan.new_prototypes),
            "testing_ends": last_cell(self._dates, max(ends, default=None)),
            "updated_on": first_cell(self._dates, progress.now),
            "frozen_days": progress.frozen_days or None,
        }
        if plan.dates is not None:
            summary["start_date"] = plan.dates.start_date
            if (calendar := plan.dates.calendar) is not None:
                summary |= {"workdays": calendar.workdays, "holidays": calendar.holidays or None}
        rows = {
            SCHEDULE.name: list(self._schedule()),
            BUILD_LIST.name: list(self._build_list()),
            CHANGES.name: [self._cells(change) for change in progress.changes],
            STOPPED.name: [self._cells(run) for run in progress.stopped],
        }
        needed = progress.prototypes or not all(p.tests and p.options is None for p in plan.prototypes)
        return SheetContent(summary, dict(rows), needed=[BUILD_LIST.name] if needed else [])

    def _end(self, entry: PlannedTest) -> int:
        return entry.end or entry.start + (self._tests[entry.id].duration if entry.id in self._tests else 0)

    def _cells(self, record: Model | None) -> dict[str, Any]:
        """A record of progress by column, with dates for its days."""
        cells = {name: value for name, value in (record.to_dict() if record else {}).items() if name != "id"}
        cells |= {name: first_cell(self._dates, cells[name]) for name in cells.keys() & set(FIRST_DAY_FIELDS)}
        return cells | {name: last_cell(self._dates, cells[name]) for name in cells.keys() & set(END_FIELDS)}

    def _identity(self, prototype: Prototype) -> dict[str, Any]:
        host = prototype.key
        if isinstance(host, str) and re.fullmatch(r"[\d\s.,+-]+|left\W*out", host, re.IGNORECASE):
            host = EXISTING + host
        cells = {"prototype": host, "prototype_name": prototype.id, "variant": prototype.variant}
        return {**cells, "ready": first_cell(self._dates, prototype.ready)}

    def _build_list(self) -> Iterator[dict[str, Any]]:
        instance, states = self._instance, {state.id: state for state in self._progress.prototypes}
        components = {variant.id: variant.components for variant in instance.variants} if instance else {}
        actuals = Actuals(instance, self._plan) if instance else None
        for prototype in self._plan.prototypes:
            parts = components.get(prototype.variant, {})
            yield {
                **self._identity(prototype),
                "components": ", ".join(f"{name}: {value}" for name, value in parts.items()) or None,
                "options": prototype.options,
                "built": first_cell(self._dates, actuals.build_day(prototype) if actuals else None),
                "tests": len(prototype.tests),
                "finished": last_cell(self._dates, max(map(self._end, prototype.tests), default=None)),
                **self._cells(states.get(prototype.id or "")),
            }

    def _schedule(self) -> Iterator[dict[str, Any]]:
        now, reports = self._progress.now, {report.id: report for report in self._progress.tests}
        remarks, due_dates = defaultdict(list), dates_of(self._instance) if self._instance else None
        for change in self._progress.changes:
            remarks[change.test].append(change.text.removeprefix(f"{change.test} "))
        for prototype in self._plan.prototypes:
            for entry in prototype.tests:
                row = {**self._identity(prototype), **self._cells(entry), **self._cells(reports.get(entry.id))}
                row |= {"test": entry.id, "change": "; ".join(remarks[entry.id]) or None}
                end = self._end(entry)
                if now is not None and entry.start < now:
                    row["state"] = "done" if end <= now else "running"
                if test := self._tests.get(entry.id):
                    late = test.due is not None and max(0, end - test.due)
                    row |= {"duration": end - entry.start, "due": last_cell(due_dates, test.due)}
                    row |= {"days_late": late or None, "crash": test.crash or None}
                yield row
        yield from ({"prototype": LEFT_OUT, "test": name} for name in self._plan.left_out)


def _write(plan: Plan, instance: Instance | None) -> SheetContent:
    return _PlanWriter(plan, instance).content()


PLAN = Form((SCHEDULE, BUILD_LIST, CHANGES, STOPPED), SUMMARY, read_plan, _write)
