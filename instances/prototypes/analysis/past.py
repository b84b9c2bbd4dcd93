"""What has happened by a given day, according to the plan being followed and the progress entered in it.

A test without a report is taken to have started as planned, unless what is reported makes that impossible. A prototype
is built if its build day has passed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from benders.core.errors import InputError, Mistake, suggestion
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import plan_dates, redated
from benders.instances.prototypes.analysis.words import DayWords
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import PlanChange, Progress, PrototypeProgress, StoppedRun, TestProgress


class Past:
    """The past of a programme on the day `now`. The prototypes of the next `frozen_days` count as ordered.

    Attributes:
        followed: The old plan in its own calendar, with a name on every prototype.
        old: The same in the programme's day numbers.
        plan: The prototypes that exist, are built or are ordered, each with only the tests that have started.
        newly_stopped: The tests that have failed, or were cancelled or cut short, since the latest update.
        remarks: What was assumed, and the news about prototypes.

    Raises:
        InputError: If the old plan or its progress contradicts itself.
    """

    def __init__(self, instance: Instance, followed: Plan, now: int, frozen_days: int = 0) -> None:
        self.instance, self.now, self.frozen_days = instance, now, frozen_days
        self.followed = named(instance, followed)
        self.old = redated(instance, self.followed)
        self.remarks: list[PlanChange] = []
        self._words, self._reports = DayWords(instance), Actuals(instance, self.old)
        self._tests = {test.id: test for test in instance.tests}
        self._variants = {variant.id: variant for variant in instance.variants}
        self._fleet = {existing.id: existing for existing in instance.fleet}
        if mistakes := [Mistake(cause) for cause in (*self._plan_mistakes(), *self._report_mistakes())]:
            raise InputError(mistakes)
        self._ready: dict[str | None, int] = {}
        self._states = {prototype.id: self._state_of(prototype) for prototype in self.old.prototypes}
        self._stopped = list(self._reports.progress.stopped)
        self._started: dict[str, tuple[str | None, PlannedTest]] = {}
        self._kept_reports: list[TestProgress] = []
        self._follow_the_tests()
        self.newly_stopped = self._stopped[len(self._reports.progress.stopped) :]
        self.plan = self._plan_so_far()

    def _plan_mistakes(self) -> Iterator[str]:
        new = self.old.new_prototypes
        if [prototype.slot for prototype in new] != list(range(1, len(new) + 1)):
            yield f"the old plan's slots must be 1 to {len(new)}, each used once"
            return
        names = [entry.id for prototype in self.old.prototypes for entry in prototype.tests]
        for name, times in (Counter(names) + Counter(f"prototype {p.id}" for p in self.old.prototypes)).items():
            if times > 1:
                yield f"the old plan lists {name} {times} times"
        for prototype in (prototype for prototype in new if prototype.id in self._fleet):
            yield (
                f"{prototype.id} is in the programme's fleet, but the old plan builds it in slot {prototype.slot}; "
                "replan keeps built prototypes by itself, so take it out of the fleet, or rename one of the two"
            )
        if self.now < self._reports.now:
            yield f"now is before {self._words.day(self._reports.now)}, the day of the old plan's latest update"

    def _report_mistakes(self) -> Iterator[str]:
        progress, starts, words = self._reports.progress, self.old.starts(), self._words
        prototypes = [prototype.id or "" for prototype in self.old.prototypes]
        named_there = [state.id for state in progress.prototypes] + [run.prototype for run in progress.stopped]
        for name in (name for name in dict.fromkeys(named_there) if name and name not in prototypes):
            yield f"the progress names a prototype {name!r} that the old plan lacks{suggestion(name, prototypes)}"
        for state in (state for state in progress.prototypes if (state.lost_on or 0) > self.now):
            yield f"prototype {state.id} cannot have been lost on {words.day(state.lost_on or 0)}, which is after today"
        for report in progress.tests:
            name = report.id
            if name not in starts:
                yield f"the progress names a test {name!r} that the old plan lacks{suggestion(name, starts)}"
                continue
            start = starts[name] if report.actual_start is None else report.actual_start
            if report.outcome == "not started" and _shows_a_start(report):
                yield f"{name} is marked as not started, but has an actual start, an actual end or days remaining"
            elif report.outcome == "passed" and (self._reported_end(report) or 0) > self.now + 1:
                yield f"{name} is marked as passed, but has days remaining or an actual end after today"
            elif report.actual_start is not None and start > self.now:
                yield f"{name} cannot have started on {words.day(start)}, which is after today"
            elif _shows_a_start(report) and start > self.now:
                yield f"{name} has progress, but was not to start before {words.day(start)}; enter its actual start"
            elif (end := self._reported_end(report)) is not None and end <= start:
                yield f"{name} cannot end on {words.end(end)}, since it starts on {words.day(start)}"
            elif report.days_remaining is not None and report.actual_end not in (None, end, self._old_ends[name]):
                yield f"{name} has an actual end and days remaining that disagree; empty one of them"

    @property
    def _old_ends(self) -> dict[str, int | None]:
        return {entry.id: entry.end for prototype in self.old.prototypes for entry in prototype.tests}

    def _reported_end(self, report: TestProgress) -> int | None:
        return report.actual_end if report.days_remaining is None else self.now + report.days_remaining

    def _state_of(self, prototype: Prototype) -> PrototypeProgress:
        """Settle the ready day. One that is later than the programme implies is a late delivery, and is kept."""
        state, name = self._reports.state_of(prototype), prototype.id
        known = prototype.variant in self._variants if prototype.slot else name in self._fleet
        expected = self._reports.ready_day(prototype) if known else prototype.ready or 0
        self._ready[name] = max(expected, expected if prototype.ready is None else prototype.ready)
        if late := self._ready[name] - expected:
            text = f"prototype {name} is ready {self._words.days(late)} later than the programme says"
            self._remark("change", f"{text}, on {self._words.day(self._ready[name])}")
        update: dict[str, Any] = {"confirmed": state.confirmed or late > 0, "built": self._reports.build_day(prototype)}
        if state.lost or state.lost_on is not None:
            update |= {"lost": True, "lost_on": self.now if state.lost_on is None else state.lost_on}
        return state.model_copy(update=update)

    def _follow_the_tests(self) -> None:
        """Decide for each test, in the order of the starts, whether it has started, and how it has ended."""
        self._occupied: dict[str | None, list[tuple[int, int, str]]] = defaultdict(list)
        for run in (run for run in self._stopped if run.start is not None):
            self._occupied[run.prototype].append((run.start or 0, run.end or 0, run.test))
        self._gaps: dict[str, list[tuple[str, int | None]]] = defaultdict(list)
        for before, after in self.instance.precedences:
            self._gaps[after].append((before, None))
        for lag in (lag for lag in self.instance.lags if lag.min is not None and lag.min > 0):
            self._gaps[lag.to].append((lag.from_, lag.min))
        self._cancelled = {run.test for run in self._stopped if run.outcome == "cancelled"}
        self._cancelled |= {report.id for report in self._reports.progress.tests if report.outcome == "cancelled"}
        planned: list[tuple[int, bool, int, str | None, PlannedTest, TestProgress]] = []
        for prototype in self.old.prototypes:
            for entry in prototype.tests:
                report = self._reports.report_on(entry.id)
                start = entry.start if report.actual_start is None else report.actual_start
                planned.append((start, not _shows_a_start(report), len(planned), prototype.id, entry, report))
        for start, _, _, host, entry, report in sorted(planned):
            if self._has_started(host, start, entry, report):
                self._record_run(host, start, entry, report)
            elif report.outcome == "cancelled":
                self._stopped.append(StoppedRun.model_construct(test=entry.id, outcome="cancelled"))
            elif report.accepted_end is not None and entry.id in self._tests:
                self._kept_reports.append(TestProgress.model_construct(id=entry.id, accepted_end=report.accepted_end))

    def _has_started(self, host: str | None, start: int, entry: PlannedTest, report: TestProgress) -> bool:
        if _shows_a_start(report):
            return True
        if start >= self.now or report.outcome == "not started":
            return False
        if start < self._reports.now:
            return True
        if report.outcome == "cancelled":
            return False
        if (obstacle := self._obstacle(host, start, entry.id)) and entry.id in self._tests:
            text = f"{entry.id} did not start on {self._words.day(start)}, since {obstacle}"
            self._remark("assumption", f"{text}. If it has started, enter its actual start.", entry.id)
        return not obstacle

    def _obstacle(self, host: str | None, start: int, name: str) -> str:
        """Why a test cannot have started on its planned day, or nothing."""
        lost_on, test = self._states[host].lost_on, self._tests.get(name)
        if start < self._ready[host]:
            return f"prototype {host} was not ready"
        if lost_on is not None and lost_on <= start:
            return f"prototype {host} was lost"
        if host in self._fleet and any(begin <= start < end for begin, end in self._fleet[host].unavailable):
            return f"prototype {host} was unavailable"
        if test is not None and start < test.release:
            return "it was not released"
        for begin, end, other in self._occupied[host]:
            if begin <= start < end:
                return f"{other} was still on prototype {host}"
            if begin <= start and other in self._tests and self._tests[other].crash:
                return f"{other} had destroyed prototype {host}"
        for before, days in (gap for gap in self._gaps[name] if gap[0] not in self._cancelled):
            _, run = self._started.get(before, (None, None))
            if run is None or ((run.end or 0) if days is None else run.start + days) > start:
                return f"it had to wait for {before}"
        return ""

    def _record_run(self, host: str | None, start: int, entry: PlannedTest, report: TestProgress) -> None:
        name, reported, test = entry.id, self._reported_end(report), self._tests.get(entry.id)
        planned_days = None if entry.end is None or entry.end <= entry.start else entry.end - entry.start
        history = entry.end is not None and entry.end <= self._reports.now and start == entry.start
        days = planned_days if planned_days and (history or test is None) else test.duration if test else 1
        end, lost_on = start + days if reported is None else reported, self._states[host].lost_on
        if test is not None and reported is None and days != test.duration and days is planned_days:
            text = f"{name} ended on {self._words.end(end)}, although the programme now gives it another duration"
            self._remark("assumption", f"{text}. If that is wrong, enter its actual end.", name)
        outcome: str | None = report.outcome
        if outcome == "passed":
            outcome, end = None, max(start + 1, min(end, self.now)) if reported is None else reported
            reported = end
        outcome = outcome or (None if test else "removed")
        if outcome is not None and reported is None:
            end = max(start + 1, min(end, self.now))
        if lost_on is not None and start < lost_on < end:
            outcome, end = outcome or "interrupted", lost_on
        self._occupied[host].append((start, end, name))
        if outcome is not None:
            run = StoppedRun.model_construct(test=name, outcome=outcome, prototype=host, start=start, end=end)
            self._stopped.append(run)
            return
        self._started[name] = (host, PlannedTest.model_construct(id=name, start=start, end=end))
        if _shows_a_start(report):
            actual_start = start if report.actual_start is not None or start == self.now else None
            self._kept_reports.append(
                TestProgress.model_construct(id=name, actual_start=actual_start, actual_end=reported)
            )

    def _plan_so_far(self) -> Plan:
        frozen_until = self.now + self.frozen_days

        def is_committed(prototype: Prototype) -> bool:
            state = self._states[prototype.id]
            frozen = any(self.now <= entry.start < frozen_until for entry in prototype.tests)
            built = state.built is not None and state.built < frozen_until
            return built or frozen or state.confirmed or state.lost or bool(self._occupied[prototype.id])

        new = self.old.new_prototypes
        committed = new[: max((prototype.slot or 0 for prototype in new if is_committed(prototype)), default=0)]
        existing = [p for p in self.old.prototypes if p.slot is None and (p.id in self._fleet or self._occupied[p.id])]
        runs = defaultdict(list)
        for host, entry in self._started.values():
            runs[host].append(entry)
        prototypes, states = [], []
        for prototype in (*existing, *committed):
            name, state, ready = prototype.id, self._states[prototype.id], self._ready[prototype.id]
            if prototype.slot is None and name not in self._fleet:
                raise InputError(f"{name} has run tests, but is no longer in the fleet; keep it, and mark it as lost")
            variant = prototype.variant if prototype.slot else self._fleet[name or ""].variant
            if variant not in self._variants:
                raise InputError(f"prototype {prototype.slot} is built, but there is no variant {variant!r}")
            options = prototype.carried(self.instance) if self.instance.has_options else prototype.options
            known = {"variant": variant, "ready": ready, "options": options}
            prototypes.append(prototype.model_copy(update={**known, "tests": tuple(runs[name])}))
            built = state.built if state.built is not None and state.built <= self.now else None
            confirmed = state.confirmed or (prototype.slot is not None and (ready < self.now or state.lost))
            if built is not None or confirmed or state.lost:
                states.append(state.model_copy(update={"built": built, "confirmed": confirmed}))
        progress = Progress.model_construct(
            now=self.now,
            frozen_days=self.frozen_days,
            tests=tuple(self._kept_reports),
            prototypes=tuple(states),
            stopped=tuple(self._stopped),
        )
        return Plan.model_construct(prototypes=tuple(prototypes), dates=plan_dates(self.instance), progress=progress)

    def _remark(self, topic: str, text: str, test: str | None = None) -> None:
        self.remarks.append(PlanChange.model_construct(topic=topic, text=text, test=test))


def _shows_a_start(report: TestProgress) -> bool:
    entered = (report.actual_start, report.actual_end, report.days_remaining)
    return report.outcome in ("passed", "failed") or any(value is not None for value in entered)
