"""A programme's rules one by one, and the programmes that come of relaxing some or of leaving tests out.

Neither removes a plan. A plan stays valid when a rule is relaxed. It also stays valid when a test is left out, provided
that a prototype which is left without tests is removed and the later ones move up by one slot.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from benders.instances.base import MAX_TIME
from benders.instances.prototypes.analysis.option_rules import OPTION_KINDS, option_rules, without_option_rules
from benders.instances.prototypes.model import Build, ExistingPrototype, Facility, Instance, Lag, Test, Variant

DROPPED = 2**40
"""The amount that relaxes a rule until nothing is left of it."""

GRADUAL = (
    *("max_prototypes", "due", "max_count", "capacity", "release", "ready", "earliest", "setup", "build", "slots"),
    *("lag_min", "lag_max", "max_tests"),
)
"""The kinds of rule that can be relaxed by some days or some units."""
_ALL_OR_NOTHING = (
    *("closed", "start", "prototype", "unavailable", "precedences", "different_prototype", "same_prototype"),
    *("spoils", "requires", "variants", "first", "uses", "crash"),
    *OPTION_KINDS,
)
"""The kinds of rule that can only be dropped."""
KINDS = (*GRADUAL, *_ALL_OR_NOTHING)
"""Roughly in the order in which a planner would give them up."""


class Rule(NamedTuple):
    """One of `KINDS`, the `ids` that it names, and its position where there is a list of its like."""

    kind: str
    ids: tuple[str, ...] = ()
    at: int = 0


Relaxation = Mapping[Rule, int]


def rules(instance: Instance) -> list[Rule]:
    """Every rule that can stand in the way of a plan. Durations are no rules, nor are due days that may be missed."""
    return sorted(dict.fromkeys(_rules(instance)), key=lambda rule: KINDS.index(rule.kind))


def _rules(instance: Instance) -> Iterator[Rule]:
    def present(ids: tuple[str, ...], **kinds: object) -> Iterator[Rule]:
        return (Rule(kind, ids) for kind, there in kinds.items() if there)

    build = instance.build
    yield from present((), max_prototypes=build.max_prototypes is not None, slots=build.slots is not None)
    yield from present((), build=build.interval or any(build.slots or ()))
    for v in instance.variants:
        yield from present((v.id,), setup=v.setup, earliest=v.earliest)
        yield from present((v.id,), max_count=v.max_count is not None, max_tests=v.max_tests)
    for existing in instance.fleet:
        yield from present((existing.id,), ready=existing.ready)
        yield from (Rule("unavailable", (existing.id,), at) for at in range(len(existing.unavailable)))
    for t in instance.tests:
        yield from present((t.id,), release=t.release, due=t.deadline is not None, crash=t.crash, first=t.first)
        yield from present((t.id,), variants=t.variants is not None)
        yield from present((t.id,), start=t.start is not None, prototype=t.prototype)
        yield from (Rule("requires", (t.id, component)) for component in t.requires)
        yield from (Rule("uses", (t.id, use.facility), at) for at, use in enumerate(t.uses))
    for facility in instance.facilities:
        yield Rule("capacity", (facility.id,))
        yield from (Rule("closed", (facility.id,), at) for at in range(len(facility.closed)))
    for kind in ("precedences", "same_prototype", "different_prototype"):
        yield from (Rule(kind, names, at) for at, names in enumerate(getattr(instance, kind)))
    for at, lag in enumerate(instance.lags):
        limits = {"lag_min": lag.min, "lag_max": lag.max}
        yield from (Rule(kind, (lag.from_, lag.to), at) for kind, days in limits.items() if days is not None)
    yield from (Rule("spoils", (name, other)) for name, spoilt in instance.spoils.items() for other in spoilt)
    yield from (Rule(*key) for key in option_rules(instance))


def relaxed(instance: Instance, relaxation: Relaxation) -> Instance:
    """The programme with each of these rules relaxed by its amount. A rule that is not `GRADUAL` is dropped."""

    def kept(kind: str) -> tuple[Any, ...]:
        return tuple(ids for at, ids in enumerate(getattr(instance, kind)) if Rule(kind, ids, at) not in relaxation)

    instance = without_option_rules(instance, lambda key: Rule(*key) in relaxation)
    named = {rule.ids[0] for rule in relaxation if rule.ids}
    lags = (_lag(lag, at, relaxation) for at, lag in enumerate(instance.lags))
    spoils = {a: tuple(b for b in bs if Rule("spoils", (a, b)) not in relaxation) for a, bs in instance.spoils.items()}
    return instance.model_copy(
        update={
            "build": _build(instance, relaxation),
            "variants": tuple(_variant(v, relaxation) if v.id in named else v for v in instance.variants),
            "tests": tuple(_test(test, relaxation) if test.id in named else test for test in instance.tests),
            "fleet": tuple(_existing(existing, relaxation) for existing in instance.fleet),
            "facilities": tuple(_facility(facility, relaxation) for facility in instance.facilities),
            "lags": tuple(lag for lag in lags if lag.min is not None or lag.max is not None),
            "spoils": {name: spoilt for name, spoilt in spoils.items() if spoilt},
            **{kind: kept(kind) for kind in ("precedences", "same_prototype", "different_prototype")},
        }
    )


def _moved(limit: int | None, amount: int) -> int | None:
    return None if limit is None or abs(limit + amount) > MAX_TIME else limit + amount


def _build(instance: Instance, relaxation: Relaxation) -> Build:
    build, sooner = instance.build, relaxation.get(Rule("build"), 0)
    slots = build.slots
    if slots is not None:
        more = min(relaxation.get(Rule("slots"), 0), len(instance.tests))
        slots = tuple(max(0, day - sooner) for day in (*slots, *(slots[-1:] or (0,)) * more))
    most = _moved(build.max_prototypes, relaxation.get(Rule("max_prototypes"), 0))
    return build.model_copy(
        update={"interval": max(0, build.interval - sooner), "slots": slots, "max_prototypes": most}
    )


def _variant(variant: Variant, relaxation: Relaxation) -> Variant:
    def amount(kind: str) -> int:
        return relaxation.get(Rule(kind, (variant.id,)), 0)

    days = {kind: max(0, getattr(variant, kind) - amount(kind)) for kind in ("setup", "earliest")}
    limits = {kind: _moved(getattr(variant, kind), amount(kind)) for kind in ("max_count", "max_tests")}
    return variant.model_copy(update=days | limits)


def _test(test: Test, relaxation: Relaxation) -> Test:
    def amount(kind: str) -> int:
        return relaxation.get(Rule(kind, (test.id,)), 0)

    changes: dict[str, Any] = {
        "release": max(0, test.release - amount("release")),
        "due": _moved(test.due, amount("due")),
        "crash": test.crash and not amount("crash"),
        "first": test.first and not amount("first"),
        "uses": tuple(u for at, u in enumerate(test.uses) if Rule("uses", (test.id, u.facility), at) not in relaxation),
        **{pin: None for pin in ("start", "prototype") if amount(pin)},
        "variants": None if amount("variants") else test.variants,
        "requires": {
            part: v for part, v in test.requires.items() if Rule("requires", (test.id, part)) not in relaxation
        },
    }
    return test.model_copy(update=changes)


def _existing(existing: ExistingPrototype, relaxation: Relaxation) -> ExistingPrototype:
    ids = (existing.id,)
    periods = tuple(p for at, p in enumerate(existing.unavailable) if Rule("unavailable", ids, at) not in relaxation)
    ready = max(0, existing.ready - relaxation.get(Rule("ready", ids), 0))
    return existing.model_copy(update={"ready": ready, "unavailable": periods})


def _facility(facility: Facility, relaxation: Relaxation) -> Facility:
    ids = (facility.id,)
    closed = tuple(span for at, span in enumerate(facility.closed) if Rule("closed", ids, at) not in relaxation)
    capacity = min(MAX_TIME, facility.capacity + relaxation.get(Rule("capacity", ids), 0))
    return facility.model_copy(update={"capacity": capacity, "closed": closed})


def _lag(lag: Lag, at: int, relaxation: Relaxation) -> Lag:
    less, more = (relaxation.get(Rule(kind, (lag.from_, lag.to), at), 0) for kind in ("lag_min", "lag_max"))
    return lag.model_copy(update={"min": _moved(lag.min, -less), "max": _moved(lag.max, more)}) if less or more else lag


def only(instance: Instance, names: Collection[str]) -> Instance:
    """The programme of just these tests, with the rules among them."""
    kept = set(names)

    def among(groups: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
        return tuple(left for group in groups if len(left := tuple(filter(kept.__contains__, group))) > 1)

    spoils = {name: tuple(filter(kept.__contains__, bs)) for name, bs in instance.spoils.items() if name in kept}
    return instance.model_copy(
        update={
            "tests": tuple(test for test in instance.tests if test.id in kept),
            "lags": tuple(lag for lag in instance.lags if lag.from_ in kept and lag.to in kept),
            "spoils": {name: spoilt for name, spoilt in spoils.items() if spoilt},
            **{k: among(getattr(instance, k)) for k in ("precedences", "same_prototype", "different_prototype")},
        }
    )
