"""The changes that can be made by hand. Each gives its own description, and the new draft.

None of them judges the plan. That is left to the verifier.
"""

from collections.abc import Callable, Collection, Iterable, Mapping

from benders.core.errors import InputError
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import plan_dates
from benders.instances.prototypes.model import ExistingPrototype, Instance, Test
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import PrototypeProgress
from benders.model.editor import Draft, Values
from benders.prototypes.editing.fields import whole_number
from benders.prototypes.editing.pins import Pin, renamed_by_pins, with_pins, without_pins
from benders.prototypes.editing.programme import DraftProgramme

Change = tuple[str, Draft]


def move(old: DraftProgramme, values: Values) -> Change:
    """Put a test on another day or prototype. A new prototype that is left without tests is no longer built."""
    test, target = old.test(values.get("bar", "")), old.row(values.get("row", ""))
    start = old.days.day(values.get("start", ""), "The start")
    if old.plan is None:
        raise InputError("there is no plan to change; solve first")
    _refuse_started(old, test.id)
    if start < (old.today or 0):
        raise InputError(f"{old.words.day(start)} is before the latest update, on {old.words.day(old.today or 0)}")
    moved = PlannedTest.model_construct(id=test.id, start=start, end=start + test.duration)
    planned, prototypes = {prototype.id for prototype in old.plan.prototypes}, []
    for row in (row for row in old.rows.values() if row.id in planned or row is target):
        tests = [entry for entry in row.tests if entry.id != test.id] + [moved] * (row is target)
        prototypes.append(row.model_copy(update={"tests": tuple(sorted(tests, key=lambda entry: entry.start))}))
    plan = _with_prototypes(old.plan, prototypes)
    if len(kept := _without_empty_slots(old.instance, plan)) < len(prototypes):
        plan = _with_ready_days(old.instance, _with_prototypes(plan, kept))
    return f"Move {test.id} to {target.id}, {old.words.day(start)}", old.draft(plan=plan)


def _without_empty_slots(instance: Instance, plan: Plan) -> list[Prototype]:
    committed = Actuals(instance, plan).committed_slots if plan.progress else 0
    new = [p for p in plan.new_prototypes if p.tests or (p.slot or 0) <= committed]
    renumbered = [prototype.model_copy(update={"slot": slot}) for slot, prototype in enumerate(new, 1)]
    return [*(prototype for prototype in plan.prototypes if prototype.slot is None), *renumbered]


def pin(old: DraftProgramme, values: Values) -> Change:
    """Pin a test to the day and the prototype that the plan has for it."""
    host, entry = old.place(values.get("bar", ""))
    _refuse_started(old, entry.id)
    started = [other.id for other in host.tests if other.id in old.started and other.id in old.tests]
    follows = started[-1:] if host.slot is not None else []
    instance = without_pins(old.with_own_tests(entry.id, *follows), old.pins)
    pins = {name: pin for name, pin in old.pins.items() if name != entry.id}
    test = next(test for test in instance.tests if test.id == entry.id)
    if host.variant not in old.variants or not test.runs_on(old.variants[host.variant]):
        raise InputError(f"{test.id} can never go on {host.id}, since it cannot run on the variant {host.variant}")
    if host.slot is not None:
        anchor = follows[0] if follows else None
        pins[test.id] = Pin(prototype=host.id, variant=host.variant, variants=test.variants, follows=anchor)
    pinned = test.replace(start=entry.start, prototype=host.id if host.slot is None else None)
    instance = with_pins(_with_test(instance, pinned), pins)
    return f"Pin {test.id} to {host.id}, {old.words.day(entry.start)}", old.draft(instance, pins=pins)


def unpin(old: DraftProgramme, values: Values) -> Change:
    """Take out a test's pins, also those from the file."""
    name = old.test(values.get("bar", "")).id
    instance = without_pins(old.with_own_tests(name), old.pins)
    pins = {other: pin for other, pin in old.pins.items() if other != name}
    free = next(test for test in instance.tests if test.id == name).replace(start=None, prototype=None)
    return f"Unpin {name}", old.draft(with_pins(_with_test(instance, free), pins), pins=pins)


def change_test(old: DraftProgramme, values: Values) -> Change:
    """Give a test another duration, release or due day. For a test with a `count`, that holds for all its runs."""
    test = old.owner(values.get("bar", ""))
    due = old.days.optional_day(values.get("due", ""), "The due day", end=True)
    changed = test.replace(
        duration=whole_number(values.get("duration", ""), "The duration", 1),
        release=old.days.optional_day(values.get("release", ""), "The release") or 0,
        due=due,
        late_cost=None if due is None else test.late_cost,
    )

    def resized(entry: PlannedTest) -> PlannedTest:
        is_history = old.today is not None and entry.end is not None and entry.end <= old.today
        if entry.id not in test.run_ids or is_history or changed.duration == test.duration:
            return entry
        return entry.model_copy(update={"end": entry.start + changed.duration})

    plan = old.plan and _with_prototypes(
        old.plan, (p.model_copy(update={"tests": tuple(map(resized, p.tests))}) for p in old.plan.prototypes)
    )
    return f"Change {test.id}", old.draft(_with_test(old.given, changed), plan)


def change_delivery(old: DraftProgramme, values: Values) -> Change:
    """Set an existing prototype's ready day, or the day before which no prototype of a new one's variant is ready."""
    row, day = old.row(values.get("row", "")), old.days.day(values.get("ready", ""), "The delivery")
    instance, plan = old.given, old.plan
    if row.slot is None:
        fleet = tuple(one.replace(ready=day) if one.id == row.id else one for one in instance.fleet)
        instance = instance.replace(fleet=fleet)
    elif old.today is None:
        variants = tuple(one.replace(earliest=day) if one.id == row.variant else one for one in instance.variants)
        instance = instance.replace(variants=variants)
    if plan is not None and plan.progress is not None and row in plan.prototypes:
        states = {state.id: state for state in plan.progress.prototypes}
        states[row.id or ""] = states.get(row.id or "", PrototypeProgress(id=row.id)).replace(confirmed=True)
        plan = with_deliveries(plan, {row.id or "": day})
        progress = plan.progress and plan.progress.replace(prototypes=tuple(states.values()))
        plan = plan.model_copy(update={"progress": progress})
    elif plan is not None:
        plan = _with_ready_days(instance, plan)
    return f"Deliver {row.id} on {old.words.day(day)}", old.draft(instance, plan)


def add_prototype(old: DraftProgramme, values: Values) -> Change:
    """Add a prototype that exists or is on order."""
    if not (name := values.get("name", "").strip()):
        raise InputError("the prototype needs a name")
    if name in old.rows:
        raise InputError(f"there is a prototype {name!r} already")
    ready = old.days.optional_day(values.get("ready", ""), "The delivery") or 0
    options = tuple(option.strip() for option in values.get("options", "").split(",") if option.strip())
    added = ExistingPrototype(id=name, variant=values.get("variant", ""), ready=ready, options=options)
    return f"Add the prototype {name}", old.draft(old.given.replace(fleet=(*old.given.fleet, added)))


ACTIONS: Mapping[str, Callable[[DraftProgramme, Values], Change]] = {
    "move": move,
    "pin": pin,
    "unpin": unpin,
    "change-test": change_test,
    "change-delivery": change_delivery,
    "add-prototype": add_prototype,
}


def adopt(old: DraftProgramme, plan: Plan, changed: Instance | None, eased: Collection[str]) -> Draft:
    """The draft with a solver's plan, and with the pins that this plan keeps.

    A remedy that saves a prototype comes with a limit on the fleet that the user has not asked for. It is taken out.
    """
    instance = changed or old.given
    if changed is not None and "max_prototypes" not in eased:
        instance = instance.replace(build=instance.build.replace(max_prototypes=old.instance.build.max_prototypes))
    plan = named(instance, plan).model_copy(update={"dates": plan_dates(instance)})
    plan = plan if plan.progress else renamed_by_pins(plan, old.pins)
    hosts = {entry.id: prototype for prototype in plan.prototypes for entry in prototype.tests}
    pins = {
        test: pin.replace(prototype=host.id)
        for test, pin in old.pins.items()
        if (host := hosts.get(test)) and host.variant == pin.variant and hosts.get(pin.follows or test) is host
    }
    instance = with_pins(without_pins(instance, old.pins), pins)
    return old.draft(None if instance == old.given else instance, plan, pins)


def with_deliveries(plan: Plan, days: Mapping[str, int]) -> Plan:
    """The plan with these ready days for the prototypes of these names."""
    return _with_prototypes(
        plan, (p.model_copy(update={"ready": days.get(p.id or "", p.ready)}) for p in plan.prototypes)
    )


def _refuse_started(old: DraftProgramme, name: str) -> None:
    if name in old.started:
        raise InputError(f"{name} has started. To correct its days, enter its progress under Week")


def _with_test(instance: Instance, test: Test) -> Instance:
    return instance.replace(tests=tuple(test if other.id == test.id else other for other in instance.tests))


def _with_prototypes(plan: Plan, prototypes: Iterable[Prototype]) -> Plan:
    return plan.model_copy(update={"prototypes": tuple(prototypes)})


def _with_ready_days(instance: Instance, plan: Plan) -> Plan:
    """The plan with the ready days that the programme implies, where it knows the prototype."""
    actuals, slots = Actuals(instance, plan), instance.build.slots
    fleet, variants = {one.id for one in instance.fleet}, {one.id for one in instance.variants}
    known = [
        p
        for p in plan.prototypes
        if (p.id in fleet if p.slot is None else p.variant in variants and (slots is None or p.slot <= len(slots)))
    ]
    return with_deliveries(plan, {prototype.id or "": actuals.ready_day(prototype) for prototype in known})
