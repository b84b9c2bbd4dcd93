"""From a certificate to the bound that it proves.

Each test runs on one prototype, so the prototypes of any plan collect all the points between them. A prototype
collects its tests' points less `scale` times their lateness, and at most its limit. Hence, for any plan,

    scale * cost >= all points - the existing prototypes' limits + the sum over new ones of (scale * price - limit).

With all prices taken as 0, the left side is 0, so a number of new prototypes that leaves the right side positive is
too small. A condition that holds in a case, such as "at most 3 of these variants", may be added to the right side with
any weight, as in Lagrangian relaxation.
"""

import itertools
import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from benders.checker.format import Certificate, Leaf, Split, TreeNode, WeightedRow
from benders.checker.limits import Scoring, limit_by_rows, limit_by_search
from benders.checker.programme import Host, Programme
from benders.instances.prototypes.model import Instance


class Refusal(Exception):
    """The certificate proves nothing about this instance. The message says why."""


class SplitSide(NamedTuple):
    """One side of a split."""

    split: Split
    more: bool


@dataclass(frozen=True)
class Case:
    """A checked leaf. Its plans have an objective of at least `bound` units; if that is infinite, it has none.

    `limits` has, for each slot from the first, the most that a prototype there collects beyond its price in points.
    """

    conditions: tuple[SplitSide, ...]
    leaf: Leaf
    bound: float
    existing_limit: int = 0
    limits: Sequence[int] = ()


@dataclass(frozen=True)
class Checked:
    """Every plan builds at least `fleet` prototypes and costs at least `cost`. Both are None if there is no plan."""

    fleet: int | None
    cost: Fraction | None
    fleet_cases: Sequence[Case] = ()
    cost_cases: Sequence[Case] = ()


def time_guard(seconds: float) -> Callable[[], None]:
    """A function that raises `Refusal` when it is called after so many seconds."""
    deadline = time.monotonic() + seconds

    def tick() -> None:
        if time.monotonic() > deadline:
            raise Refusal(f"checking it takes more than the limit of {seconds:g} s")

    return tick


def check(instance: Instance, certificate: Certificate, time_limit: float) -> Checked:
    """What the certificate proves about the instance. Raises `Refusal` if it cannot be checked."""
    return check_programme(Programme(instance, time_guard(time_limit)), certificate)


def check_programme(programme: Programme, certificate: Certificate) -> Checked:
    """As `check`, for a programme that has been prepared already."""
    if programme.contradictory:
        return Checked(None, None)
    fleet_cases = [check_leaf(programme, *case, priced=False) for case in _cases(certificate.fleet)]
    fleet = min(case.bound for case in fleet_cases)
    cost_cases = [check_leaf(programme, *case, priced=True) for case in _cases(certificate.cost)]
    cost = min(case.bound for case in cost_cases)
    if fleet > programme.slots or cost == math.inf:
        return Checked(None, None, fleet_cases, cost_cases)
    cheapest = min((programme.units(host.variant.cost) for host in programme.new if host.tests), default=0)
    return Checked(int(fleet), programme.unit * int(max(cost, fleet * cheapest)), fleet_cases, cost_cases)


def _cases(tree: Sequence[TreeNode]) -> Iterator[tuple[tuple[SplitSide, ...], Leaf]]:
    """Each leaf with its conditions. Both sides of each split get a tree, so the leaves cover all plans."""
    open_cases: list[tuple[SplitSide, ...]] = [()]
    for node in tree or [TreeNode(leaf=Leaf())]:
        if not open_cases:
            raise Refusal("its tree has more nodes than cases")
        conditions = open_cases.pop()
        if node.split is not None and node.leaf is None:
            open_cases += [(*conditions, SplitSide(node.split, more)) for more in (True, False)]
        elif node.leaf is not None and node.split is None:
            yield conditions, node.leaf
        else:
            raise Refusal("each node of its tree needs either a split or a leaf")
    if open_cases:
        raise Refusal("its tree leaves a case without an argument")


def check_leaf(programme: Programme, conditions: tuple[SplitSide, ...], leaf: Leaf, *, priced: bool) -> Case:
    """The bound for the plans that meet the conditions: on their cost if `priced`, else on their new prototypes."""
    _check_names_and_cliques(programme, conditions, leaf)
    points = {programme.number[name]: value for name, value in leaf.points.items()}
    late = {at: leaf.scale * programme.units(t.late_cost) for at, t in enumerate(programme.tests) if t.late_cost}
    scoring = Scoring(programme, points, late if priced else {})
    price = {host.name: leaf.scale * programme.units(host.variant.cost) if priced else 0 for host in programme.new}
    total = sum(points.values()) + _add_weights(programme, conditions, leaf, price)

    def limit(host: Host, ready: int, at_least: int, users: Callable[[WeightedRow], Collection[str] | None]) -> int:
        if leaf.search:
            return limit_by_search(scoring, host, ready, at_least)
        rows = [row for row in leaf.rows if (names := users(row)) is None or host.name in names]
        return limit_by_rows(scoring, host, ready, rows)

    existing = sum(limit(host, host.first_ready, 0, lambda row: row.existing) for host in programme.existing)
    builders = [host for host in programme.new if host.tests]
    on_all = [condition for condition in conditions if condition.split.variants is None]
    fewest = max((split.at_most + 1 for split, more in on_all if more), default=0)
    most = min([programme.slots if builders else 0, *(split.at_most for split, more in on_all if not more)])
    # From the last step to the first. A limit may be too high, so what one step has found can stand for those before.
    limits: list[int] = []
    for step in sorted({slot for slot in (1, *leaf.steps) if slot <= most}, reverse=True):
        day, best = programme.instance.build.day(step), limits[0] if limits else -max(price.values())
        for host in builders:
            programme.tick()
            collected = limit(host, host.variant.ready_day(day), best + price[host.name], lambda row: row.variants)
            best = max(best, collected - price[host.name])
        limits[:0] = [best] * (most + 1 - step - len(limits))
    by_fleet_size = [total - existing - collected for collected in itertools.accumulate(limits, initial=0)]
    if priced:
        bound = min((max(0, -(-value // leaf.scale)) for value in by_fleet_size[fewest:]), default=math.inf)
    else:
        bound = next((size for size in range(fewest, most + 1) if by_fleet_size[size] <= 0), math.inf)
    return Case(conditions, leaf, bound, existing, limits)


def _add_weights(programme: Programme, conditions: Sequence[SplitSide], leaf: Leaf, price: dict[str, int]) -> int:
    """Add weight * (count - upper limit) or weight * (lower limit - count), which is never positive, to the cost.

    The counts go into the variants' prices. Returns the sum of the constants.
    """
    terms = list(zip(conditions, leaf.split_weights, strict=False))
    for variant in programme.instance.variants:
        if variant.max_count is not None and variant.id in leaf.max_count_weights:
            split = Split(at_most=variant.max_count, variants=[variant.id])
            terms.append((SplitSide(split, more=False), leaf.max_count_weights[variant.id]))
    constant = 0
    for (split, more), weight in terms:
        programme.tick()
        constant += weight * (split.at_most + 1 if more else -split.at_most)
        for name in set(price if split.variants is None else split.variants):
            price[name] += -weight if more else weight
    return constant


def _check_names_and_cliques(programme: Programme, conditions: Sequence[SplitSide], leaf: Leaf) -> None:
    variants, existing = ({host.name for host in hosts} for hosts in (programme.new, programme.existing))
    _check_names("test", leaf.points, programme.number)
    _check_names("variant", leaf.max_count_weights, variants)
    for condition in conditions:
        programme.tick()
        _check_names("variant", condition.split.variants, variants)
    if leaf.search and leaf.rows:
        raise Refusal("a leaf has both rows and a search")
    for row in leaf.rows:
        _check_names("variant", row.variants, variants)
        _check_names("existing prototype", row.existing, existing)
        _check_names("test", row.clique, programme.number)
        if row.clique is not None and row.window is not None:
            raise Refusal("a row has both a window and a clique")
        for one, other in itertools.combinations(dict.fromkeys(row.clique or ()), 2):
            programme.tick()
            if not programme.clash(programme.number[one], programme.number[other]):
                raise Refusal(f"it says that {one} and {other} cannot share a prototype, but no rule keeps them apart")


def _check_names(what: str, names: Iterable[str] | None, known: Collection[str]) -> None:
    for name in names or ():
        if name not in known:
            raise Refusal(f"it was made for another programme: this one has no {what} {name[:100]!r}")
