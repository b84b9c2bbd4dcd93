"""The work that is left, as an ordinary programme whose plans are exactly those that continue the past.

Built and ordered prototypes become its `fleet`. Tests that have started are taken out, so that no rule which they
have broken can make it infeasible. What they still impose on the other tests is restated:

- A prototype is ready when its running test ends. One that is lost or crashed is left out.
- A prototype that its history bars from some tests, or that has fewer tests left, gets a variant of its own.
- A same-prototype group that has begun is pinned to its prototype.
- A precedence or a minimum lag from a started test becomes a release day.
- Maximum lags and the facility bookings that are still running belong to one placeholder test, pinned to today.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import with_names_from
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.rules import Rule, only
from benders.instances.prototypes.model import Build, ExistingPrototype, Instance, Lag, Test, Use, Variant
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import Progress, PrototypeProgress, TestProgress


class Remainder:
    """The rest of a programme.

    Args:
        past: What has happened.
        frozen: Tests that keep their old place if it lies in the frozen days, and otherwise stay out of those days.
        accepted_ends: Later due days that are allowed from now on, by test.

    Attributes:
        instance: The ordinary programme. Its cost leaves out what is already spent.
        old: What is left of the old plan, as a plan of `instance` that need not be valid.
        urgent: The tests whose due day, pinned day or maximum lag has already passed.
        placeholder: The name of the placeholder test, and of its variant and prototype.
    """

    def __init__(
        self, past: Past, frozen: Collection[str] = (), accepted_ends: Mapping[str, int] | None = None
    ) -> None:
        self.past, self._now = past, past.now
        self._actuals = actuals = Actuals(past.instance, past.plan)
        self._whole, self._starts = actuals.instance, actuals.plan.starts()
        self._tests = {test.id: test for test in self._whole.tests}
        self._committed = len(past.plan.new_prototypes)
        self._accepted = {r.id: r.accepted_end for r in actuals.progress.tests if r.accepted_end is not None}
        self._accepted |= accepted_ends or {}
        self._names = {*self._tests, *(v.id for v in self._whole.variants), *(p.id for p in self._whole.fleet)}
        self.placeholder = self._unused("the work under way")
        self.urgent: set[str] = set()
        self._rest = only(self._whole, self._tests.keys() - actuals.started)
        self._changes: dict[str, dict[str, Any]] = {test.id: self._own_dates(test) for test in self._rest.tests}
        self._variants = self._buildable_variants()
        self._fleet = self._usable_prototypes()
        self._pin_groups()
        self._freeze(frozen)
        self.instance = self._assembled(self._lags_to_the_past(), self._running_bookings())
        self.old = self._old_plan()

    def _unused(self, name: str) -> str:
        while name in self._names:
            name += "'"
        self._names.add(name)
        return name

    def _own_dates(self, test: Test) -> dict[str, Any]:
        changes: dict[str, Any] = {"release": max(test.release, self._now)}
        if test.deadline is not None and test.deadline <= self._now:
            changes["due"] = None
            self.urgent.add(test.id)
        elif test.deadline is not None and test.id in self._accepted:
            changes["due"] = max(test.deadline, self._accepted[test.id])
        if test.start is not None and test.start < self._now:
            changes["start"] = None
            self.urgent.add(test.id)
        if test.prototype in self._actuals.out_of_use:
            changes["prototype"] = None
        return changes

    def _buildable_variants(self) -> dict[str, Variant]:
        built = Counter(prototype.variant for prototype in self.past.plan.new_prototypes)
        return {
            v.id: v if v.max_count is None else v.model_copy(update={"max_count": max(0, v.max_count - built[v.id])})
            for v in self._whole.variants
        }

    def _usable_prototypes(self) -> dict[str, ExistingPrototype]:
        history = defaultdict(list)
        for name, host in self._actuals.hosts.items():
            history[host].append(name)
        apart: dict[str, set[str]] = defaultdict(set)
        for group in self._whole.different_prototype:
            for name in self._actuals.started.intersection(group):
                apart[name].update(group)
        fleet = {}
        for prototype in (p for p in self._whole.fleet if p.id not in self._actuals.out_of_use):
            runs, variant = history[prototype.id], self._variants[prototype.variant]
            barred = {other for name in runs for other in (*self._whole.spoils.get(name, ()), *apart[name])}
            suited = [test for test in self._rest.tests if test.runs_on(variant)]
            allowed = [test for test in suited if test.id not in barred and not (test.first and runs)]
            if runs and (variant.max_tests is not None or len(allowed) < len(suited)):
                left = None if variant.max_tests is None else variant.max_tests - len(runs)
                allowed = [] if left is not None and left <= 0 else allowed
                own = {"id": self._unused(f"{variant.id} ({prototype.id})"), "max_count": 0}
                variant = variant.model_copy(update={**own, "max_tests": None if left is None else max(1, left)})
                self._add_variant(variant, {test.id for test in allowed})
            ready = max([self._now, prototype.ready, *(self._end(name) for name in runs)])
            downtime = tuple(period for period in prototype.unavailable if period[1] > ready)
            fleet[prototype.id] = prototype.model_copy(
                update={"variant": variant.id, "ready": ready, "unavailable": downtime}
            )
        return fleet

    def _add_variant(self, variant: Variant, allowed: Collection[str]) -> None:
        """Add a variant on which only the `allowed` tests may run."""
        for test in self._rest.tests:
            listed = self._changes[test.id].get("variants", test.variants)
            if test.id in allowed and listed is not None:
                self._changes[test.id]["variants"] = (*listed, variant.id)
            elif test.id not in allowed and listed is None:
                self._changes[test.id]["variants"] = tuple(self._variants)
        self._variants[variant.id] = variant

    def _end(self, name: str) -> int:
        return self._starts[name] + self._tests[name].duration

    def _pin(self, name: str, prototype: str) -> None:
        """A test that is already pinned elsewhere can then run nowhere."""
        changes = self._changes[name]
        if changes.get("prototype", self._tests[name].prototype) not in (None, prototype):
            changes["variants"] = ()
        changes["prototype"] = prototype

    def _pin_groups(self) -> None:
        for first, *others in self._whole.same_prototype:
            for name in (name for name in others if first in self._starts and name in self._changes):
                self._pin(name, self._actuals.hosts[first])

    def _freeze(self, frozen: Collection[str]) -> None:
        until = self._now + self.past.frozen_days
        for prototype in self.past.old.prototypes:
            for entry in (entry for entry in prototype.tests if entry.id in frozen):
                changes = self._changes[entry.id]
                changes["release"] = max(changes["release"], min(until, entry.start))
                if entry.start < until:
                    changes["start"] = changes.get("start", self._tests[entry.id].start)
                    changes["start"] = entry.start if changes["start"] is None else changes["start"]
                    self._pin(entry.id, prototype.id or "")

    def _lags_to_the_past(self) -> list[Lag]:
        """Restate each rule between a started test and a waiting one. A limit that has already passed is dropped."""
        earliest = [(b, self._end(a)) for a, b in self._whole.precedences if a in self._starts and b in self._changes]
        latest = []
        for lag in self._whole.lags:
            if lag.from_ in self._starts and lag.to in self._changes:
                name, origin, low, high = lag.to, self._starts[lag.from_], lag.min, lag.max
            elif lag.to in self._starts and lag.from_ in self._changes:
                name, origin = lag.from_, self._starts[lag.to]
                low, high = (None if days is None else -days for days in (lag.max, lag.min))
            else:
                continue
            earliest += [] if low is None else [(name, origin + low)]
            latest += [] if high is None else [(name, origin + high)]
        for name, day in earliest:
            self._changes[name]["release"] = max(self._changes[name]["release"], day)
        self.urgent |= {name for name, day in latest if day < self._now}
        return [
            Lag.model_construct(from_=self.placeholder, to=name, max=day - self._now)
            for name, day in latest
            if day >= self._now
        ]

    def _running_bookings(self) -> list[Use]:
        """What started tests take of each facility from today on, cut down to its capacity and to its open days."""
        steps: dict[str, Counter[int]] = defaultdict(Counter)
        for name, start in self._starts.items():
            for use in self._tests[name].uses:
                begin, end = start + use.offset, start + use.offset + use.days(self._tests[name].duration)
                if end > self._now:
                    steps[use.facility].update({max(begin, self._now): use.amount, end: -use.amount})
        uses = []
        for facility in (facility for facility in self._whole.facilities if facility.id in steps):
            load, change = 0, steps[facility.id]
            for begin, end in pairwise(sorted({*change, *(day for period in facility.closed for day in period)})):
                load += change[begin]
                if min(load, facility.capacity) and not any(a <= begin < b for a, b in facility.closed):
                    days: dict[str, Any] = {"offset": begin - self._now, "duration": end - begin}
                    uses.append(Use.model_construct(facility=facility.id, amount=min(load, facility.capacity), **days))
        return uses

    def _assembled(self, lags: list[Lag], uses: list[Use]) -> Instance:
        name, tests = self.placeholder, [test.model_copy(update=self._changes[test.id]) for test in self._rest.tests]
        if tests and (lags or uses):
            # As a first test and a crash test, the placeholder keeps every other test off its prototype.
            pins: dict[str, Any] = {"prototype": name, "start": self._now, "first": True, "crash": True}
            tests.append(Test.model_construct(id=name, duration=1, uses=tuple(uses), **pins))
            self._variants[name] = Variant.model_construct(id=name, max_count=0, max_tests=1)
            self._fleet[name] = ExistingPrototype.model_construct(id=name, variant=name, ready=self._now)
        build, taken = self._whole.build, self._committed
        most = None if build.max_prototypes is None else max(0, build.max_prototypes - taken)
        count = max(len(tests), len(self.past.old.prototypes)) if build.slots is None else len(build.slots) - taken
        slots = tuple(max(self._now, build.day(taken + slot)) for slot in range(1, count + 1))
        return self._rest.model_copy(
            update={
                "build": Build.model_construct(slots=slots, max_prototypes=most),
                "variants": tuple(self._variants.values()),
                "fleet": tuple(self._fleet.values()),
                "tests": tuple(tests),
                "lags": (*self._rest.lags, *lags),
            }
        )

    def _old_plan(self) -> Plan:
        repeated = {run.test for run in self.past.newly_stopped}
        prototypes = []
        for prototype in self.past.old.prototypes:
            tests = tuple(t for t in prototype.tests if t.id in self._changes and t.id not in repeated)
            if prototype.id in self._fleet:
                update = {"slot": None, "variant": self._fleet[prototype.id].variant}
                prototypes.append(prototype.model_copy(update={**update, "tests": tests}))
            elif (slot := (prototype.slot or 0) - self._committed) > 0:
                prototypes.append(prototype.model_copy(update={"slot": slot, "tests": tests}))
        if (name := self.placeholder) in self._fleet:
            entry = PlannedTest.model_construct(id=name, start=self._now)
            prototypes.append(Prototype.model_construct(id=name, slot=None, variant=name, tests=(entry,)))
        return Plan.model_construct(prototypes=tuple(prototypes))

    def is_restated(self, rule: Rule) -> bool:
        """Whether a rule of `instance` stands for the past or the freeze, so that the user cannot relax it."""
        name, given = rule.ids[0] if rule.ids else "", self.past.instance
        match rule.kind:
            case "build":
                return True
            case "slots":
                return given.build.slots is None
            case "max_count" | "max_tests" | "setup" | "earliest":
                return all(variant.id != name for variant in given.variants)
            case "release" | "variants" | "prototype" | "start" if name in self._changes:
                own = getattr(self._tests[name], rule.kind)
                return bool(self._changes[name].get(rule.kind, own) != own)
        return self.placeholder in rule.ids

    def whole_plan(self, rest: Plan) -> Plan:
        """The past, continued by a plan of `instance` that has no empty slot."""
        past, instance = self.past, self.past.instance
        future = {prototype.id: prototype for prototype in rest.prototypes if prototype.slot is None}
        future.pop(self.placeholder, None)
        continued = [
            p.model_copy(update={"tests": (*p.tests, *future.pop(p.id).tests)}) if p.id in future else p
            for p in past.plan.prototypes
        ]
        fleet = {existing.id: existing for existing in instance.fleet}
        first_used = [p.model_copy(update={"ready": fleet[p.id or ""].ready}) for p in future.values() if p.tests]
        new = [p.model_copy(update={"slot": (p.slot or 0) + self._committed}) for p in rest.new_prototypes]
        plan = past.plan.model_copy(update={"prototypes": (*first_used, *continued, *new)})
        plan = with_names_from(instance, past.old, plan, self._committed)
        return plan.model_copy(update={"progress": self._progress(plan)})

    def _progress(self, plan: Plan) -> Progress:
        """The past's progress, with the lateness that the plan uses and the prototypes that must be built today."""
        progress, build, starts = self._actuals.progress, self.past.instance.build, plan.starts()
        reports = [report for report in progress.tests if report.accepted_end is None]
        for name, accepted in self._accepted.items():
            if name in self._changes and self._tests[name].days_late(starts[name]):
                reports.append(TestProgress.model_construct(id=name, accepted_end=accepted))
        states = {state.id: state for state in progress.prototypes}
        for prototype in plan.new_prototypes:
            name, slot = prototype.id or "", prototype.slot or 0
            state = states.get(name) or PrototypeProgress.model_construct(id=name)
            if slot > self._committed and build.day(slot) <= self._now:
                states[name] = state.model_copy(update={"built": self._now})
            elif not prototype.tests and (state.built is None or state.built == self._now):
                states[name] = state.model_copy(update={"confirmed": True})
        order = {name: at for at, name in enumerate((*starts, *(prototype.id for prototype in plan.prototypes)))}
        return progress.model_copy(
            update={
                "tests": tuple(sorted(reports, key=lambda report: order[report.id])),
                "prototypes": tuple(states[p.id] for p in plan.prototypes if p.id in states),
            }
        )
