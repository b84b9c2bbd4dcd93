"""Plans that leave tests out. A same-prototype group goes whole, and a test goes with its predecessor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from benders.instances.prototypes.analysis.redating import plan_dates
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype, with_ids
from benders.instances.prototypes.presolve import numbered, presolve, with_windows
from benders.instances.prototypes.problem import Problem

_Item = TypeVar("_Item")


def with_dependants(instance: Instance, names: Iterable[str]) -> set[str]:
    """These tests and all that must be left out with them."""
    follows: dict[str, list[str]] = {}
    for before, after in instance.precedences:
        follows.setdefault(before, []).append(after)
    for group in instance.same_prototype:
        for name, other in zip(group, (*group[1:], group[0]), strict=True):
            follows.setdefault(name, []).append(other)
    gone = set(names)
    queue = list(gone)
    while queue:
        fresh = set(follows.get(queue.pop(), ())) - gone
        gone |= fresh
        queue += fresh
    return gone


def without(instance: Instance, names: Iterable[str]) -> Instance:
    """The programme that remains once these tests and their dependants are left out."""
    return only(instance, {test.id for test in instance.tests} - with_dependants(instance, names))


def plan_from(instance: Instance, prototypes: Iterable[Prototype]) -> Plan:
    """The plan of these prototypes, with ends and ready days by this programme.

    Prototypes without a test are dropped and their slots closed up. Tests that none of them runs are left out.
    """
    tests, kept = {test.id: test for test in instance.tests}, []
    slots = count(1)
    for prototype in sorted((p for p in prototypes if p.tests), key=lambda prototype: prototype.slot or 0):
        entries = tuple(
            PlannedTest.model_construct(id=entry.id, start=entry.start, end=entry.start + tests.pop(entry.id).duration)
            for entry in sorted(prototype.tests, key=lambda entry: entry.start)
        )
        placed = prototype.model_copy(update={"slot": prototype.slot and next(slots), "tests": entries})
        kept.append(placed.model_copy(update={"ready": placed.ready_day(instance)}))
    return Plan.model_construct(prototypes=with_ids(instance, kept), left_out=tuple(tests), dates=plan_dates(instance))


def part_of(instance: Instance, prototypes: Sequence[Prototype]) -> Plan:
    """The plan of these prototypes alone, less the tests that depend on one that they do not run."""
    planned = {entry.id for prototype in prototypes for entry in prototype.tests}
    gone = with_dependants(instance, {test.id for test in instance.tests} - planned)
    plan = plan_from(
        instance, (p.model_copy(update={"tests": [t for t in p.tests if t.id not in gone]}) for p in prototypes)
    )
    problem = numbered(instance) if instance.has_options and gone & planned else None
    return problem.without_spare_options(plan) if isinstance(problem, OptionProblem) else plan


def failing_alone(items: Sequence[_Item], fails: Callable[[Sequence[_Item]], bool]) -> Iterator[_Item]:
    """The items that fail by themselves. Halving passes over each set that does not fail as a whole."""
    if items and fails(items):
        if len(items) == 1:
            yield items[0]
        else:
            yield from failing_alone(items[: len(items) // 2], fails)
            yield from failing_alone(items[len(items) // 2 :], fails)


def without_impossible_groups(instance: Instance) -> Instance:
    """The programme without the groups that have no plan even alone, which every partial plan leaves out."""
    groups = [[instance.tests[test].id for test in group] for group in numbered(instance).groups.values()]
    hopeless = failing_alone(groups, lambda some: presolve(only(instance, [n for g in some for n in g])) is None)
    return without(instance, (name for group in hopeless for name in group))


def open_problem(instance: Instance) -> Problem:
    """A problem whose windows and orders hold whichever tests are left out.

    The programme must come from `without_impossible_groups`. A lag binds only while both of its tests are planned, so
    nothing is deduced from the lags. All other steps of presolve look at one group or at one pair of groups, and hold
    whenever those are planned.
    """
    plain = numbered(instance)
    problem = with_windows(replace(plain, arcs=plain.arcs[:0]), plain.earliest, plain.latest)
    assert problem is not None
    return replace(problem, arcs=plain.arcs)
