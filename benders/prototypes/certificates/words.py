"""A checked certificate in words. Every figure in them is the checker's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from benders.checker.check import Case, Checked, SplitSide
from benders.instances.prototypes.model import Instance

_MAX_CASES = 6
_MAX_NAMES = 12
_MAX_POINT_VALUES = 12

Paragraph = tuple[str, Sequence[str]]


def reasons(instance: Instance, checked: Checked) -> Iterator[Paragraph]:
    """Why no fewer prototypes will do, and then why no plan is cheaper if that takes more."""
    if checked.fleet is None and not checked.fleet_cases:
        yield "The releases, due days and lags leave some test no day on which it can start.", ()
    elif checked.fleet != 0 and any(case.leaf.points for case in checked.fleet_cases):
        yield from _in_cases(checked.fleet_cases)
        for case in checked.fleet_cases[:_MAX_CASES]:
            yield _fleet_argument(instance, case, checked.fleet)
    if any(case.leaf.points for case in checked.cost_cases):
        yield from _in_cases(checked.cost_cases)
        yield from map(_cost_argument, checked.cost_cases[:_MAX_CASES])


def _in_cases(cases: Sequence[Case]) -> Iterator[Paragraph]:
    if len(cases) > 1:
        shown = f" These are the first {_MAX_CASES}; the certificate has them all." if cases[_MAX_CASES:] else ""
        yield f"Every plan belongs to one of {len(cases):,} cases.{shown}", ()


def _fleet_argument(instance: Instance, case: Case, fleet: int | None) -> Paragraph:
    leaf, opening = case.leaf, _opening(case.conditions)
    points = {name: value for name, value in leaf.points.items() if value}
    total, too_few = sum(points.values()), min(len(case.limits), math.inf if fleet is None else fleet - 1)
    limits = case.limits[: int(too_few)]
    collected = case.existing_limit + sum(limits)
    if case.bound == math.inf and not case.conditions:
        ending = "So there is no plan."
    else:
        ending = "So this case has no plan." if case.bound == math.inf else f"So at least {case.bound:,} must be built."
    new = f"{len(limits):,} new prototype{'' if len(limits) == 1 else 's'}"
    cars = f"the existing prototypes and {new}" if instance.fleet else new
    if any(leaf.split_weights) or any(leaf.max_count_weights.values()):
        short = "With these limits on the variants, a smaller fleet cannot collect them all."
        return f"{opening}Give the tests the points below, {total:,} in all. {short} {ending}", _points(points)
    if len(leaf.rows) == 1 and (clique := leaf.rows[0].clique) and points == dict.fromkeys(clique, 1):
        lead = f"No two of these {len(clique):,} tests can share a prototype, and {cars} can take at most {collected:,}"
        return f"{opening}{lead} of them. {ending}", [_names(clique)]
    if len(leaf.rows) == 1 and leaf.rows[0].weight == 1 and leaf.rows[0].window and not case.conditions:
        begin, end = leaf.rows[0].window
        lead = f"From day {begin:,} until day {end:,}, the tests need these days on a prototype, {total:,} in all."
        return f"{lead} At most {collected:,} are offered by {cars}. {ending}", _points(points, "day")
    most = f"No new prototype can collect more than {max(limits):,}, whichever tests it runs. " if limits else ""
    lead = f"Give the tests the points below, {total:,} in all. {most}At most {collected:,} can be collected by {cars}."
    return f"{opening}{lead} {ending}", _points(points)


def _cost_argument(case: Case) -> Paragraph:
    points = {name: value for name, value in case.leaf.points.items() if value}
    lead = (
        f"For the cost, give the tests the points below, {sum(points.values()):,} in all, and count prices and "
        "lateness in points too. The checker works out the most that any prototype can collect beyond its own cost. "
        "Whatever points are left over, every plan must pay for."
    )
    return _opening(case.conditions) + lead, _points(points)


def _opening(conditions: Sequence[SplitSide]) -> str:
    parts = [
        f"{f'at least {split.at_most + 1:,}' if more else f'at most {split.at_most:,}'} new prototypes"
        + ("" if split.variants is None else f" of {_names(split.variants)}")
        for split, more in conditions
    ]
    return f"Suppose that the plan has {'; and '.join(parts)}. " if parts else ""


def _points(points: dict[str, int], unit: str = "point") -> list[str]:
    by_value = defaultdict(list)
    for name, value in points.items():
        by_value[value].append(name)
    values = sorted(by_value, reverse=True)
    lines = [f"{v:,} {unit}{'' if v == 1 else 's'}: {_names(by_value[v])}" for v in values[:_MAX_POINT_VALUES]]
    rest = sum(len(by_value[value]) for value in values[_MAX_POINT_VALUES:])
    return [*lines, *[f"fewer for {rest:,} more tests, which the certificate lists"] * bool(rest)]


def _names(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMES:,} more" if names[_MAX_NAMES:] else ""
    return ", ".join(names[:_MAX_NAMES]) + more
