"""Pins to prototypes that are still to be built.

A test's `prototype` can only name an existing one. A new prototype has no identity before the plan is made, so a pin
to it is stated in other rules: the test runs on that variant, tests that are pinned to the same new prototype share
one, and those that are pinned to different ones do not. Its place in the build order stays free.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from benders.instances.base import Id, Model
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan

_Groups = tuple[tuple[str, ...], ...]


class Pin(Model):
    """The new prototype that a test is pinned to."""

    prototype: Id
    """Its name in the plan."""
    variant: Id
    """Its variant."""
    variants: tuple[Id, ...] | None = None
    """The test's own list of variants, which comes back when the pin is taken out."""
    follows: Id | None = None
    """A test that has already started on that prototype, and so identifies it."""


Pins = Mapping[str, Pin]


def with_pins(instance: Instance, pins: Pins) -> Instance:
    """The programme with the rules that state these pins."""
    tests = tuple(
        test.model_copy(update={"variants": (pins[test.id].variant,)}) if test.id in pins else test
        for test in instance.tests
    )
    same, different = _groups(pins)
    groups = {
        "same_prototype": (*instance.same_prototype, *same),
        "different_prototype": (*instance.different_prototype, *different),
    }
    return instance.model_copy(update={"tests": tests, **groups}) if pins else instance


def without_pins(instance: Instance, pins: Pins) -> Instance:
    """The inverse of `with_pins`. Meanwhile a remedy may have dropped some of the rules, or left tests out."""
    tests = tuple(
        test.model_copy(update={"variants": pins[test.id].variants})
        if test.id in pins and test.variants == (pins[test.id].variant,)
        else test
        for test in instance.tests
    )
    (same, different), known = _groups(pins), {test.id for test in tests}
    groups = {
        "same_prototype": _without(instance.same_prototype, same, known),
        "different_prototype": _without(instance.different_prototype, different, known),
    }
    return instance.model_copy(update={"tests": tests, **groups}) if pins else instance


def _groups(pins: Pins) -> tuple[_Groups, _Groups]:
    """They do not depend on the prototypes' names or on the order of the pins."""
    members: dict[str, set[str]] = defaultdict(set)
    for test, pin in pins.items():
        members[pin.prototype] |= {test, pin.follows or test}
    groups = sorted(tuple(sorted(names)) for names in members.values())
    firsts = tuple(dict.fromkeys(group[0] for group in groups))
    return tuple(group for group in groups if len(group) > 1), (firsts,) if len(firsts) > 1 else ()


def _without(groups: Sequence[tuple[str, ...]], added: _Groups, known: set[str]) -> _Groups:
    """Each added group is removed once, since the user may have stated the same group herself."""
    left = list(reversed(groups))
    for group in added:
        if (remaining := tuple(name for name in group if name in known)) in left:
            left.remove(remaining)
    return tuple(reversed(left))


def renamed_by_pins(plan: Plan, pins: Pins) -> Plan:
    """The plan in which the new prototype that runs a pinned test has the pin's name. Names are swapped for that."""
    names = {prototype.key: prototype.id for prototype in plan.new_prototypes}
    hosts, settled = plan.hosts(), set[int | str]()
    for test, pin in pins.items():
        if (host := hosts.get(test)) in names and host not in settled and host is not None:
            holder = next((slot for slot, name in names.items() if name == pin.prototype), host)
            if holder not in settled:
                names[holder], names[host] = names[host], pin.prototype
                settled.add(host)
    prototypes = tuple(p.model_copy(update={"id": names.get(p.key, p.id)}) for p in plan.prototypes)
    return plan.model_copy(update={"prototypes": prototypes})
