"""Verifying and pricing a plan that records progress.

The past cannot be changed, so a rule that it has already broken is reported, but is no fault of the plan. Everything
else is checked by the ordinary verifier, on the programme as it has really turned out.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from benders.core.errors import Fault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import holiday_faults, redated
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.build_rules.verify import UNBUILDABLE
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import ExistingPrototype, Instance, Lag, Test
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import Progress, PrototypeProgress, StoppedRun, TestProgress

_STRUCTURAL_RULES = ("once", "unknown", "id", "fleet", "slots", "duration", "empty", "progress")
_FOR_GOOD = 2**40


def faults(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks, with its calendar and its progress taken into account."""
    found, plan = list(holiday_faults(instance, plan)), redated(instance, plan)
    if plan.progress is None:
        return found + verify.faults(instance, plan)
    actuals = Actuals(instance, plan)
    return [fault for fault in (*found, *actuals.all_faults()) if not actuals.is_excused(fault)]


def cost(instance: Instance, plan: Plan) -> float:
    """The cost of all prototypes in the build order, built ones included, plus all costs of lateness."""
    plan = redated(instance, plan)
    return verify.cost(instance if plan.progress is None else Actuals(instance, plan).with_actual_tests, plan)


class Actuals:
    """The programme as it has turned out, according to a plan whose day numbers are the programme's.

    Attributes:
        now: The day of the plan's latest update.
        started: The names of the tests and stopped runs that have started.
        runs: Each stopped run that had started, under a name that no test has.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan = expanded(instance), named(instance, plan)
        self.progress = plan.progress or Progress.model_construct()
        self.now = self.progress.now or 0
        self._tests = {report.id: report for report in self.progress.tests}
        self._prototypes = {report.id: report for report in self.progress.prototypes}
        self._variants = {variant.id: variant for variant in instance.variants}
        self._fleet = {existing.id: existing for existing in instance.fleet}
        self._entries = {entry.id: entry for prototype in plan.prototypes for entry in prototype.tests}
        self.runs: dict[str, StoppedRun] = {}
        taken = {test.id for test in self._instance.tests}
        for run in (run for run in self.progress.stopped if run.start is not None):
            name = f"{run.test} ({run.outcome} run)"
            while name in taken or name in self.runs:
                name += "'"
            self.runs[name] = run
        self.started = set(self.runs) | {
            name
            for name, entry in self._entries.items()
            if entry.start < self.now or entry.start == self.now == self.report_on(name).actual_start
        }

    def report_on(self, test: str) -> TestProgress:
        return self._tests.get(test) or TestProgress.model_construct(id=test)

    def state_of(self, prototype: Prototype) -> PrototypeProgress:
        return self._prototypes.get(prototype.id or "") or PrototypeProgress.model_construct(id=prototype.id)

    def build_day(self, prototype: Prototype) -> int | None:
        """The day on which a prototype in the build order was or will be built. None if its slot has no day."""
        build, slot, recorded = self._instance.build, prototype.slot, self.state_of(prototype).built
        if slot is None or slot < 1 or (build.slots is not None and slot > len(build.slots)):
            return recorded
        if recorded is not None and recorded < self.now:
            return recorded
        return max(build.day(slot), recorded or 0)

    def ready_day(self, prototype: Prototype) -> int:
        """A confirmed day overrides the programme, except that it cannot advance a coming delivery from `fleet`."""
        if prototype.slot is None:
            planned = self._fleet[prototype.id or ""].ready
        else:
            day = (self.build_day(prototype) or 0) + prototype.option_days(self._instance)
            planned = self._variants[prototype.variant].ready_day(day)
        if prototype.ready is None or not self.state_of(prototype).confirmed:
            return planned
        return (
            max(planned, prototype.ready) if prototype.slot is None and prototype.ready >= self.now else prototype.ready
        )

    @cached_property
    def committed_slots(self) -> int:
        """The number of slots up to the last one whose prototype is built or ordered."""
        in_use = {run.prototype for run in self.runs.values()}
        committed = [
            prototype.slot or 0
            for prototype in self._plan.new_prototypes
            if ((day := self.build_day(prototype)) is not None and day < self.now)
            or self.state_of(prototype).confirmed
            or prototype.id in in_use
            or any(entry.id in self.started for entry in prototype.tests)
        ]
        return max(committed, default=0)

    @cached_property
    def with_actual_tests(self) -> Instance:
        """The programme without its cancelled tests, with the actual durations, and with each stopped run as a test.

        A stopped run has worn its prototype as its test would have. A repeat must wait until it has ended.
        """
        instance, tests = self._instance, {test.id: test for test in self._instance.tests}
        cancelled = {run.test for run in self.progress.stopped if run.outcome == "cancelled"}
        kept = only(instance, tests.keys() - cancelled)
        actual, spoils, precedences = [self._with_actual_duration(test) for test in kept.tests], {}, []
        for name, run in self.runs.items():
            days, test = (run.end or 0) - (run.start or 0), tests.get(run.test) or Test.model_construct(id=run.test)
            uses = [u.model_copy(update={"duration": min(u.days(days), days - u.offset)}) for u in test.uses]
            held = tuple(use for use in uses if use.offset < days)
            actual.append(Test.model_construct(id=name, duration=days, crash=test.crash, uses=held))
            spoils[name] = tuple(other for other in instance.spoils.get(run.test, ()) if other not in cancelled)
            if run.test in tests and run.test not in cancelled:
                precedences.append((name, run.test))
        rules = {"spoils": {**kept.spoils, **spoils}, "precedences": (*kept.precedences, *precedences)}
        return kept.model_copy(update={"tests": tuple(actual), **rules})

    def _with_actual_duration(self, test: Test) -> Test:
        entry = self._entries.get(test.id)
        if entry is None or entry.end is None or test.id not in self.started or entry.end <= entry.start:
            return test
        if entry.end > self.now and entry.end != self.report_on(test.id).actual_end:
            return test
        days = entry.end - entry.start
        return test.model_copy(update={"duration": days, "uses": tuple(u for u in test.uses if u.offset < days)})

    @cached_property
    def plan(self) -> Plan:
        """The plan for `instance`: every prototype is an existing one, and the stopped runs are among its tests."""
        prototypes = []
        for prototype in self._plan.prototypes:
            stopped = tuple(
                PlannedTest.model_construct(id=name, start=run.start, end=run.end)
                for name, run in self.runs.items()
                if run.prototype == prototype.id
            )
            prototypes.append(prototype.model_copy(update={"slot": None, "tests": (*stopped, *prototype.tests)}))
        return Plan.model_construct(prototypes=tuple(prototypes), left_out=self._plan.left_out)

    @cached_property
    def instance(self) -> Instance:
        """`with_actual_tests`, with each prototype of the plan as an existing one. The plan's names must be known.

        In a same-prototype group, the tests still to run follow the member that started last, unless its prototype can
        run no more tests. Then they only have to stay together.
        """
        fleet = dict(self._fleet)
        for prototype in self._plan.prototypes:
            name, lost_on = prototype.id or "", self.state_of(prototype).lost_on
            downtime = self._fleet[name].unavailable if name in self._fleet else ()
            fleet[name] = ExistingPrototype.model_construct(
                id=name,
                variant=self._fleet[name].variant if name in self._fleet else prototype.variant,
                ready=self.ready_day(prototype),
                unavailable=downtime if lost_on is None else (*downtime, (lost_on, _FOR_GOOD)),
                options=self._fleet[name].options if name in self._fleet else prototype.options or (),
            )
        groups = []
        for started, waiting in self._groups:
            followed = [name for name in started[-1:] if self.hosts[name] not in self.out_of_use]
            groups += [group for group in (tuple(started), (*followed, *waiting)) if len(group) > 1]
        return self.with_actual_tests.model_copy(
            update={"fleet": tuple(fleet.values()), "same_prototype": tuple(groups)}
        )

    @cached_property
    def hosts(self) -> dict[str, str]:
        """The name of the prototype of each test and stopped run."""
        return {name: str(host) for name, host in self.plan.hosts().items()}

    @cached_property
    def out_of_use(self) -> set[str]:
        """The prototypes that are lost, or on which a crash test has started."""
        crashed = [test.id for test in self.with_actual_tests.tests if test.crash and test.id in self.started]
        lost = {report.id for report in self.progress.prototypes if report.lost_on is not None}
        return lost | {self.hosts[name] for name in crashed if name in self.hosts}

    @cached_property
    def _groups(self) -> list[tuple[list[str], list[str]]]:
        """For each set of tests that must share a prototype, those that have started, in order, and the others."""
        merged: dict[str, list[str]] = {}
        for group in self.with_actual_tests.same_prototype:
            members = list(dict.fromkeys(member for name in group for member in merged.get(name, [name])))
            merged |= dict.fromkeys(members, members)
        return [
            (
                sorted((name for name in members if name in self.started), key=lambda name: self._entries[name].start),
                [name for name in members if name not in self.started],
            )
            for name, members in merged.items()
            if name == members[0]
        ]

    def can_no_longer_hold(self, lag: Lag, starts: dict[str, int]) -> tuple[bool, bool]:
        """Whether the past has broken the lag's min, and its max, wherever a test that is still to run is put."""
        source, target = (starts[name] if name in self.started else None for name in (lag.from_, lag.to))
        return (
            lag.min is not None and target is not None and target - (self.now if source is None else source) < lag.min,
            lag.max is not None and source is not None and (self.now if target is None else target) - source > lag.max,
        )

    def all_faults(self) -> list[Fault]:
        """The rules that the plan breaks, including those that `is_excused`."""
        found = list(self._build_faults())
        if any(fault.rule in ("unknown", "id", "fleet") for fault in found):
            return found
        found += self._unapplied_reports()
        found += verify.faults(self.instance, self.plan)
        for started, waiting in self._groups:
            if started and waiting and (host := self.hosts[started[-1]]) in self.out_of_use:
                text = f"{', '.join(waiting)} had to follow {started[-1]} on prototype {host}, which is out of use"
                found.append(Fault("same_prototype", text, started[-1]))
        return found

    def _build_faults(self) -> Iterator[Fault]:
        """The faults of the prototypes by themselves. A built or ordered one may be idle."""
        idle = tuple(p.model_copy(update={"tests": (), "ready": None}) for p in self._plan.prototypes)
        for fault in verify.faults(only(self._instance, ()), Plan.model_construct(prototypes=idle)):
            if fault.rule not in ("empty", "fleet_options"):
                yield fault
        for prototype in self._plan.new_prototypes[self.committed_slots :]:
            if not prototype.tests:
                yield Fault("empty", f"prototype {prototype.id} has no test")
        names = {prototype.id for prototype in self._plan.prototypes}
        for name in ({run.prototype for run in self.runs.values()} | self._prototypes.keys()) - names:
            yield Fault("unknown", f"the progress names a prototype {name} that the plan does not have")

    def _unapplied_reports(self) -> Iterator[Fault]:
        advice = "has progress entered that the plan does not reflect yet; run replan"
        for name, report in self._tests.items():
            entry = self._entries.get(name)
            if (
                entry is None
                or report.actual_start not in (None, entry.start)
                or report.actual_end not in (None, entry.end)
                or (report.days_remaining, report.outcome) != (None, None)
            ):
                yield Fault("progress", f"{name} {advice}", name)
        for name, state in self._prototypes.items():
            if state.lost and state.lost_on is None:
                yield Fault("progress", f"prototype {name} {advice}")

    def is_excused(self, fault: Fault) -> bool:
        """Whether the past has made this fault unavoidable, or it is a late end that has been accepted."""
        if fault.rule in _STRUCTURAL_RULES:
            return False
        if fault.rule in ("max_prototypes", "max_count"):
            still_to_build = self._plan.new_prototypes[self.committed_slots :]
            return not any(fault.ids in ((), (prototype.variant,)) for prototype in still_to_build)
        if fault.rule in UNBUILDABLE:
            return any(p.id == fault.ids[1] for p in self._plan.new_prototypes[: self.committed_slots])
        if fault.rule == "max_tests":
            return self._only_past_exceeds_max_tests(fault.ids[0])
        tests = fault.ids[:-1] if fault.rule in ("variants", "closed", "capacity", "unavailable") else fault.ids
        if not tests or all(name in self.started for name in tests):
            return bool(tests)
        test = self._by_id.get(tests[0])
        match fault.rule:
            case "precedences":
                return tests[1] in self.started
            case "lags":
                lags = (lag for lag in self.instance.lags if (lag.from_, lag.to) == tests)
                return any(any(self.can_no_longer_hold(lag, self.plan.starts())) for lag in lags)
            case "due" if test is not None:
                end, accepted = self._entries[test.id].start + test.duration, self.report_on(test.id).accepted_end
                return (test.due or 0) <= self.now or (accepted is not None and end <= accepted)
            case "start" if test is not None:
                return (test.start or 0) < self.now
            case "prototype" if test is not None:
                return test.prototype in self.out_of_use
        return False

    @cached_property
    def _by_id(self) -> dict[str, Test]:
        return {test.id: test for test in self.with_actual_tests.tests}

    def _only_past_exceeds_max_tests(self, variant: str) -> bool:
        waiting = Counter(host for name, host in self.hosts.items() if name not in self.started)
        most = self._variants[variant].max_tests or 0
        return not any(
            p.variant == variant and len(p.tests) > most and waiting[p.id or ""] for p in self.plan.prototypes
        )
