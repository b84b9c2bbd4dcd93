"""The differences between the plan that was being followed and the new one, as sentences.

Dates are compared, not day numbers, since a new holiday changes the one without the other.
"""

import datetime
from collections.abc import Iterator

from benders.instances.dates import Dates, day_words, end_words
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.redating import own_dates
from benders.instances.prototypes.analysis.words import DayWords, counted, listed
from benders.instances.prototypes.build_rules.words import option_changes
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import PlanChange, StoppedRun
from benders.instances.prototypes.workbook.days import with_dates


def changes_from(past: Past, plan: Plan) -> list[PlanChange]:
    """What has changed, which rules the new plan does not keep, and what was assumed."""
    comparison = _Comparison(past, plan)
    return [
        *(remark for remark in past.remarks if remark.topic == "change"),
        *(_change(text) for text in comparison.of_prototypes()),
        *comparison.of_tests(),
        *_possibly_new_holidays(past, plan),
        *broken_rules(past, plan),
        *(remark for remark in past.remarks if remark.topic != "change"),
    ]


def broken_rules(past: Past, plan: Plan) -> list[PlanChange]:
    """The rules that a plan, which may hold only the past, is excused from."""
    actuals, words = Actuals(past.instance, plan), DayWords(past.instance)
    tests, starts = {test.id: test for test in actuals.instance.tests}, plan.starts()
    found = []
    for fault in filter(actuals.is_excused, actuals.all_faults()):
        name = next((name for name in fault.ids[:1] if name in starts), None)
        text = with_dates(past.instance, fault)
        if fault.rule == "due" and name is not None:
            test, end = tests[name], starts[name] + tests[name].duration
            when = f"it {'ended' if end <= past.now else 'ends'} on {words.end(end)}"
            text = (
                f"{name} is {words.days(end - (test.due or 0))} late: {when}, and was due on {words.end(test.due or 0)}"
            )
        found.append(PlanChange.model_construct(topic="broken", text=text, test=name))
    return found


def _change(text: str, test: str | None = None) -> PlanChange:
    return PlanChange.model_construct(topic="change", text=text, test=test)


class _Comparison:
    def __init__(self, past: Past, plan: Plan) -> None:
        self._past, self._plan, self._words = past, plan, DayWords(past.instance)
        self._old_dates = own_dates(past.instance, past.followed)
        self._before, self._after = Actuals(past.instance, past.old), Actuals(past.instance, plan)
        self._old = {entry.id: (p.id, entry) for p in past.followed.prototypes for entry in p.tests}
        self._old_starts = past.old.starts()
        self._stopped = {run.test: run for run in past.newly_stopped}

    def of_prototypes(self) -> Iterator[str]:
        old = {prototype.id: prototype for prototype in self._past.followed.prototypes}
        for prototype in self._plan.prototypes:
            if (before := old.pop(prototype.id, None)) is not None:
                yield from self._of_prototype(before, prototype)
            elif prototype.slot is not None:
                when = f"in slot {prototype.slot}, ready on {self._words.day(prototype.ready or 0)}"
                yield f"prototype {prototype.id} is new: {prototype.variant}, {when}"
        for prototype in (prototype for prototype in old.values() if prototype.slot is not None):
            yield f"prototype {prototype.id} ({prototype.variant}) is no longer needed"

    def _of_prototype(self, before: Prototype, prototype: Prototype) -> Iterator[str]:
        name, lost_on = f"prototype {prototype.id}", self._after.state_of(prototype).lost_on
        if prototype.slot is not None:
            yield from option_changes(name, before.options or (), prototype.options or ())
        if prototype.slot != before.slot:
            yield f"{name} is built in slot {prototype.slot} instead of {before.slot}"
        was, ready = day_words(self._old_dates, before.ready or 0), self._words.day(prototype.ready or 0)
        if before.ready is not None and was != ready:
            yield f"{name} is ready on {ready} instead of {was}"
        old = self._before.state_of(before)
        known = old.lost and old.lost_on is not None and old.lost_on <= self._before.now
        if lost_on is not None and (not known or len(before.tests) > len(prototype.tests)):
            yield f"{name} is lost, and runs no test from {self._words.day(lost_on)}"
        elif before.tests and not prototype.tests and prototype.slot is not None:
            yield f"{name} ({prototype.variant}) is built or ordered, but has no test left"

    def of_tests(self) -> Iterator[PlanChange]:
        planned = [(entry, prototype.id) for prototype in self._plan.prototypes for entry in prototype.tests]
        for entry, host in sorted(planned, key=lambda pair: pair[0].start):
            place = f"on {self._words.day(entry.start)} on prototype {host}"
            if entry.id in self._stopped:
                yield _change(f"{self._how_it_stopped(self._stopped[entry.id])}; it is repeated {place}", entry.id)
            elif entry.id not in self._old:
                yield _change(f"{entry.id} is new: it starts {place}", entry.id)
            elif (change := self._of_test(entry, host)) is not None:
                yield change
        starts = self._plan.starts()
        for name in (name for name in self._old if name not in starts):
            run = self._stopped.get(name)
            yield _change(self._how_it_stopped(run) if run else f"{name} is no longer in the programme", name)

    def _how_it_stopped(self, run: StoppedRun) -> str:
        where = f"on prototype {run.prototype}"
        if run.outcome == "failed":
            return f"{run.test} failed {where}"
        if run.outcome == "interrupted":
            return f"{run.test} was cut short {where}"
        state = "is cancelled" if run.outcome == "cancelled" else "is no longer in the programme"
        return f"{run.test} {state}" + (f", but counts as having run {where}" if run.prototype else "")

    def _of_test(self, entry: PlannedTest, host: str | None) -> PlanChange | None:
        name, words, (old_host, old) = entry.id, self._words, self._old[entry.id]
        was, start, shift = (
            day_words(self._old_dates, old.start),
            words.day(entry.start),
            entry.start - self._old_starts[name],
        )
        started = name in self._after.started
        parts = [f"moves from prototype {old_host} to {host}"] if old_host != host else []
        if was != start and started:
            parts.append(f"started on {start} instead of {was}")
        elif shift:
            parts.append(f"starts {words.days(abs(shift))} {'later' if shift > 0 else 'earlier'}, on {start}")
        elif was != start:
            parts.append(f"moves from {was} to {start}")
        moved = bool(parts) and not started
        if old.end is not None and entry.end is not None and (started or was == start):
            old_end, end = end_words(self._old_dates, old.end), words.end(entry.end)
            verb = "ended" if entry.end <= self._past.now else "ends"
            parts += [f"{verb} on {end} instead of {old_end}"] if old_end != end else []
        if not parts:
            return None
        former = {"old_prototype": old_host, "old_start": self._old_starts[name]} if moved else {}
        return _change(f"{name} {' and '.join(parts)}", name).model_copy(update=former)


def _possibly_new_holidays(past: Past, plan: Plan) -> Iterator[PlanChange]:
    """An old plan that does not record its calendar cannot show whether a holiday was added after it was made."""
    instance, calendar = past.instance, past.instance.calendar
    if past.followed.dates is not None or instance.start_date is None or calendar is None:
        return
    dates, week = (
        Dates(instance.start_date, calendar),
        Dates(instance.start_date, calendar.model_copy(update={"holidays": ()})),
    )
    entries = sorted((entry for p in past.old.prototypes for entry in p.tests), key=lambda entry: entry.start)
    last = max((entry.end or entry.start + 1 for entry in entries), default=0)
    holidays = sorted({d for d in calendar.holidays if week.is_working(d) and past.now <= dates.start_day(d) < last})
    if not holidays:
        return
    others: tuple[datetime.date, ...] = tuple(day for day in calendar.holidays if day != holidays[0])
    without = Dates(instance.start_date, calendar.model_copy(update={"holidays": others}))
    later = [entry for entry in entries if entry.start >= dates.start_day(holidays[0])]
    effect = "a running test ends a day later"
    if later:
        name, start = later[0].id, plan.starts().get(later[0].id, later[0].start)
        effect = f"{name} moves from {day_words(without, later[0].start)} to {day_words(dates, start)}"
        effect += f", and {counted(len(later) - 1, 'later test')} too" if later[1:] else ""
    more = f". The same goes for {listed([str(day) for day in holidays[1:]], 4)}" if holidays[1:] else ""
    yield _change(f"if the holiday on {holidays[0]} is new, {effect} (the old plan was saved without its dates){more}")
