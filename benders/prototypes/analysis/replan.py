"""A new plan, and how it differs from the old one."""

import math
from collections.abc import Iterator
from typing import Any

from benders.engine.run import SolverFault, Status
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.moves import Fleet
from benders.instances.prototypes.analysis.partial import plan_from
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.words import DayWords, counted
from benders.model.replan import Replan
from benders.model.result import REPLAN, tidy


def replan_of(
    past: Past, best: tuple[Fleet, float] | None, bound: float, obstacles: list[str], seconds: float, interrupted: bool
) -> Replan:
    """The result for a fleet. Its cost and its bound leave out what is spent, which is the same for both."""
    instance, words = past.instance, DayWords(past.instance)
    started = f"{counted(len(past.built), 'prototype')} built and {counted(len(past.started), 'test')} started"
    kept = f"Before {words.day(past.now)}: {started}."
    run: dict[str, Any] = {"strategy": REPLAN, "interrupted": interrupted, "instance": instance, "now": past.now}
    if best is None:
        status: Status = "infeasible" if bound == math.inf else "unknown"
        numbers = (None, tidy(bound), seconds)
        return Replan(instance.kind, status, *numbers, obstacles=tuple(obstacles), kept=kept, **run)
    fleet, cost = best
    plan = plan_from(instance, fleet)
    if faults := verify.faults(instance, plan):
        raise SolverFault(f"the new plan breaks the rules: {'; '.join(faults[:3])}")
    objective, proved = verify.cost(instance, plan), bound >= cost * (1 - 1e-12)
    tests = list(_test_changes(past, fleet))
    moved = tuple(name for name, _ in tests if name)
    changes = (*_fleet_changes(past, fleet), *(text for _, text in tests))
    kept += f" Of {counted(len(instance.tests), 'test')}, {len(moved):,} moved." if changes else " Nothing has changed."
    status, lower_bound = ("optimal", objective) if proved else ("feasible", max(0, objective - (cost - bound)))
    details = (tidy(objective), tidy(lower_bound), seconds, plan)
    return Replan(instance.kind, status, *details, moved=moved, changes=changes, kept=kept, **run)


def _fleet_changes(past: Past, fleet: Fleet) -> Iterator[str]:
    for slot in range(max(len(fleet), len(past.fleet))):
        old = past.fleet[slot].variant if slot < len(past.fleet) else None
        new = fleet[slot][0] if slot < len(fleet) and fleet[slot][1] else None
        closed = "; the new plan numbers the later ones one lower" if any(tests for _, tests in fleet[slot:]) else ""
        if new is None and slot < len(past.built):
            yield f"prototype {slot + 1} ({old}) is built but has no test left, so it is not listed or costed{closed}"
        elif new is None and old is not None:
            yield f"prototype {slot + 1} ({old}) is no longer needed{closed}"
        elif new != old:
            yield f"prototype {slot + 1} is {f'now {new} instead of {old}' if old else f'new: {new}'}"


def _test_changes(past: Past, fleet: Fleet) -> Iterator[tuple[str, str]]:
    """The test if it has moved, and the words. Prototypes have the numbers that they had before any are closed up."""
    words = DayWords(past.instance)
    old = {entry.id: (prototype.slot, entry.start) for prototype in past.fleet for entry in prototype.tests}
    new = {name: (slot, start) for slot, (_, starts) in enumerate(fleet, start=1) for name, start in starts.items()}
    for name, (slot, start) in sorted(new.items(), key=lambda entry: entry[1][::-1]):
        if name not in old:
            yield "", f"{name} is new: it starts on {words.day(start)} on prototype {slot}"
        elif old[name] != (slot, start):
            was, shift = old[name][0], start - old[name][1]
            parts = [f"moves from prototype {was} to {slot}"] if was != slot else []
            if shift:
                parts += [
                    f"starts {words.days(abs(shift))} {'later' if shift > 0 else 'earlier'}, on {words.day(start)}"
                ]
            yield name, f"{name} {' and '.join(parts)}"
    yield from (("", f"{name} is no longer in the programme") for name in old if name not in new)
