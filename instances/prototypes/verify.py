"""The solver-free verifier. It reads the instance as the user gave it, and shares nothing with any strategy."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from benders.core.errors import Fault
from benders.instances.prototypes.build_rules.verify import configuration_faults
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import ExistingPrototype, Instance, Test, Variant
from benders.instances.prototypes.plan import Plan, Prototype


def faults(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks."""
    instance = expanded(instance)
    found = list(_identity_faults(instance, plan))
    tests = {test.id: test for test in instance.tests}
    variants = {variant.id: variant for variant in instance.variants}
    if any(fault.rule == "unknown" for fault in found):
        return found
    found += _build_faults(instance, plan)
    found += configuration_faults(instance, plan)
    existing = {prototype.id: prototype for prototype in instance.fleet}
    for prototype in plan.prototypes:
        if prototype.slot is None:
            found += _existing_faults(prototype, existing[prototype.id or ""], tests)
        elif 1 <= prototype.slot <= (prototype.slot if instance.build.slots is None else len(instance.build.slots)):
            # Any other slot has no day, and `_build_faults` has reported it.
            build_day = instance.build.day(prototype.slot) + prototype.option_days(instance)
            found += _readiness_faults(prototype, variants[prototype.variant].ready_day(build_day))
        found += _pin_faults(prototype, tests)
        found += _test_faults(prototype, variants[prototype.variant], tests)
        found += _order_faults(instance, prototype, tests)
    found += _timing_faults(instance, plan, tests)
    found += _group_faults(instance, plan)
    found += _facility_faults(instance, plan)
    return found


def cost(instance: Instance, plan: Plan) -> float:
    """The cost of the prototypes that are to be built and of their options, plus all costs of lateness."""
    instance, extra = expanded(instance), {option.id: option.cost for option in instance.options}
    options = [extra.get(name, 0) for prototype in plan.new_prototypes for name in prototype.options or ()]
    price = {variant.id: variant.cost for variant in instance.variants}
    starts = plan.starts()
    lateness = [t.late_cost * t.days_late(starts[t.id]) for t in instance.tests if t.late_cost and t.id in starts]
    return math.fsum([*(price[prototype.variant] for prototype in plan.new_prototypes), *options, *lateness])


def _identity_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    seen = Counter([*(test.id for prototype in plan.prototypes for test in prototype.tests), *plan.left_out])
    for test in instance.tests:
        times = seen.pop(test.id, 0)
        if times != 1:
            yield Fault("once", f"{test.id} is listed {times} times" if times else f"{test.id} is missing", test.id)
    for name in seen:
        yield Fault("unknown", f"the programme has no test {name}", name)
    for name in sorted({p.variant for p in plan.prototypes} - {variant.id for variant in instance.variants}):
        yield Fault("unknown", f"the programme has no variant {name}", name)
    yield from _id_faults(instance, plan)


def _id_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    existing = {prototype.id for prototype in instance.fleet}
    for prototype in plan.prototypes:
        name = prototype.id
        if name is None and prototype.slot is None:
            yield Fault("unknown", "a prototype has neither a slot nor the id of an existing prototype")
        elif name is not None and prototype.slot is None and name not in existing:
            yield Fault("unknown", f"{name} has no slot, and the programme has no existing prototype {name}", name)
        elif name is not None and prototype.slot is not None and name in existing:
            yield Fault("fleet", f"{name} exists already, so it cannot be built in slot {prototype.slot}", name)
    for name, times in Counter(prototype.id for prototype in plan.prototypes).items():
        if name is not None and times > 1:
            yield Fault("id", f"{times} prototypes are named {name}", name)


def _build_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    new = plan.new_prototypes
    size, limit = len(new), instance.build.limit
    if [prototype.slot for prototype in new] != list(range(1, size + 1)):
        yield Fault("slots", f"the slots must be 1 to {size}, each used once")
    if limit is not None and size > limit:
        yield Fault("max_prototypes", f"{size} prototypes are built, but at most {limit} can be")
    built = Counter(prototype.variant for prototype in new)
    for variant in instance.variants:
        if variant.max_count is not None and built[variant.id] > variant.max_count:
            message = f"{variant.id} is built {built[variant.id]} times, but at most {variant.max_count} are allowed"
            yield Fault("max_count", message, variant.id)


def _readiness_faults(prototype: Prototype, ready: int) -> Iterator[Fault]:
    name = f"prototype {prototype.key}"
    if prototype.ready not in (None, ready):
        yield Fault("ready", f"{name} is ready on day {ready}, not on day {prototype.ready}")
    for entry in prototype.tests:
        if entry.start < ready:
            message = f"{entry.id} starts on day {entry.start}, before {name} is ready on day {ready}"
            yield Fault("ready", message, entry.id)


def _existing_faults(prototype: Prototype, existing: ExistingPrototype, tests: dict[str, Test]) -> Iterator[Fault]:
    name = existing.id
    if prototype.variant != existing.variant:
        yield Fault("fleet", f"prototype {name} is of the variant {existing.variant}, not {prototype.variant}", name)
    yield from _readiness_faults(prototype, existing.ready)
    for entry in prototype.tests:
        for begin, end in existing.unavailable:
            if entry.start < end and begin < entry.start + tests[entry.id].duration:
                message = f"{entry.id} runs on day {max(begin, entry.start)}, when prototype {name} is unavailable"
                yield Fault("unavailable", message, entry.id, name)


def _pin_faults(prototype: Prototype, tests: dict[str, Test]) -> Iterator[Fault]:
    for entry in prototype.tests:
        test, name = tests[entry.id], entry.id
        if test.prototype not in (None, prototype.key):
            message = f"{name} runs on prototype {prototype.key}, but is pinned to prototype {test.prototype}"
            yield Fault("prototype", message, name)
        if test.start not in (None, entry.start):
            yield Fault("start", f"{name} starts on day {entry.start}, but is pinned to day {test.start}", name)


def _test_faults(prototype: Prototype, variant: Variant, tests: dict[str, Test]) -> Iterator[Fault]:
    if not prototype.tests and prototype.slot is not None:
        yield Fault("empty", f"prototype {prototype.key} has no test")
    if variant.max_tests is not None and len(prototype.tests) > variant.max_tests:
        message = f"prototype {prototype.key} has {len(prototype.tests)} tests; {variant.id} takes {variant.max_tests}"
        yield Fault("max_tests", message, variant.id)
    for entry in prototype.tests:
        test, name = tests[entry.id], entry.id
        end = entry.start + test.duration
        if not test.runs_on(variant):
            yield Fault("variants", f"{name} cannot run on {variant.id}", name, variant.id)
        if entry.end not in (None, end):
            yield Fault("duration", f"{name} ends on day {end}, not on day {entry.end}", name)
        if entry.start < test.release:
            yield Fault(
                "release", f"{name} starts on day {entry.start}, before its release on day {test.release}", name
            )
        if test.deadline is not None and end > test.deadline:
            yield Fault("due", f"{name} ends on day {end}, but is due on day {test.deadline}", name)


def _order_faults(instance: Instance, prototype: Prototype, tests: dict[str, Test]) -> Iterator[Fault]:
    order = sorted(prototype.tests, key=lambda entry: entry.start)
    where = f"on prototype {prototype.key}"
    for position, entry in enumerate(order):
        test, name = tests[entry.id], entry.id
        if test.first and position:
            yield Fault("first", f"{name} must be first {where}, but follows {order[0].id}", name, order[0].id)
        spoilt = set(instance.spoils.get(name, ()))
        for later in order[position + 1 :]:
            overlap = later.start < entry.start + test.duration
            if overlap:
                yield Fault("overlap", f"{name} and {later.id} overlap {where}", name, later.id)
            if test.crash:
                yield Fault("crash", f"{later.id} follows the crash test {name} {where}", name, later.id)
            if later.id in spoilt:
                yield Fault("spoils", f"{later.id} follows {name} {where}, which spoils it", name, later.id)
            if not (overlap or test.crash or spoilt):
                break


def _timing_faults(instance: Instance, plan: Plan, tests: dict[str, Test]) -> Iterator[Fault]:
    starts = plan.starts()
    for before, after in instance.precedences:
        if after in starts and before in plan.left_out:
            yield Fault("precedences", f"{after} is planned, but its predecessor {before} is left out", before, after)
        elif after in starts and before in starts and starts[before] + tests[before].duration > starts[after]:
            yield Fault("precedences", f"{before} must end before {after} starts", before, after)
    for lag in instance.lags:
        if lag.from_ in starts and lag.to in starts:
            days = starts[lag.to] - starts[lag.from_]
            stated = f"{lag.to} starts {days} days after {lag.from_}"
            if lag.min is not None and days < lag.min:
                yield Fault("lags", f"{stated}, but at least {lag.min} are needed", lag.from_, lag.to)
            if lag.max is not None and days > lag.max:
                yield Fault("lags", f"{stated}, but at most {lag.max} are allowed", lag.from_, lag.to)


def _group_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    hosts = plan.hosts()
    for group in instance.same_prototype:
        if len({hosts.get(name) for name in group}) > 1:
            yield Fault("same_prototype", f"{', '.join(group)} must run on one prototype", *group)
    for group in instance.different_prototype:
        sharing = defaultdict(list)
        for name in group:
            if name in hosts:
                sharing[hosts[name]].append(name)
        for host, names in sharing.items():
            if len(names) > 1:
                yield Fault("different_prototype", f"{', '.join(names)} must not share prototype {host}", *names)


def _facility_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    starts = plan.starts()
    bookings = defaultdict(list)
    for test in instance.tests:
        for use in test.uses if test.id in starts else ():
            begin = starts[test.id] + use.offset
            bookings[use.facility].append((begin, begin + use.days(test.duration), use.amount, test.id))
    for facility in instance.facilities:
        booked = bookings[facility.id]
        for begin, end, _, name in booked:
            for closes, opens in facility.closed:
                if begin < opens and closes < end:
                    message = f"{name} uses {facility.id} on day {max(begin, closes)}, when it is closed"
                    yield Fault("closed", message, name, facility.id)
        change: Counter[int] = Counter()
        for begin, end, amount, _ in booked:
            change[begin] += amount
            change[end] -= amount
        load = 0
        for day in sorted(change):
            load += change[day]
            if load > facility.capacity and change[day] > 0:
                users = [name for begin, end, _, name in booked if begin <= day < end]
                message = f"{', '.join(users)} need {load} of {facility.id} on day {day}; it has {facility.capacity}"
                yield Fault("capacity", message, *users, facility.id)
