"""Brute force on the JSON form of a tiny programme. It shares no code with the product."""

import functools
import itertools
import json
import math
from fractions import Fraction
from typing import NamedTuple

LAST_DAY = 60


class Found(NamedTuple):
    """A fleet, as (variant, tests in order) by slot, with the starts that cost it the least lateness.

    `existing` has the tests in order on each existing prototype.
    """

    fleet: tuple
    starts: dict
    cost: float
    lateness: float
    existing: tuple = ()


@functools.cache
def exact(price):
    return Fraction(str(price))


def build_days(data):
    build, size = data.get("build", {}), len(data["tests"])
    days = build.get("slots", [slot * build.get("interval", 0) for slot in range(1, size + 1)])
    return days[: build.get("max_prototypes", size)]


def may_run(test, variant):
    wanted = test.get("requires", {}).items()
    listed = variant["id"] in test.get("variants", [variant["id"]])
    return listed and all(variant.get("components", {}).get(part) in choices for part, choices in wanted)


def in_order(data, chain):
    """Whether these tests may follow each other on one prototype, days apart."""
    names = [test["id"] for test in chain]
    if any(test.get("crash") for test in chain[:-1]) or any(test.get("first") for test in chain[1:]):
        return False
    if any(later in data.get("spoils", {}).get(name, ()) for name, later in itertools.combinations(names, 2)):
        return False
    if any(len(set(group) & set(names)) > 1 for group in data.get("different_prototype", ())):
        return False
    return all(len(set(group) & set(names)) in (0, len(group)) for group in data.get("same_prototype", ()))


def release(test):
    return max(test.get("release", 0), test.get("start", 0))


def deadline(test):
    due = test.get("due", LAST_DAY) if "late_cost" not in test else LAST_DAY
    return min(due, test.get("start", LAST_DAY) + test["duration"])


def on_time(chain, day):
    for test in chain:
        day = max(day, release(test)) + test["duration"]
        if day > deadline(test):
            return False
    return True


def crowded(data, starts):
    """A day on which a facility is overbooked, with a minimal list of (test, offset) that overbook it."""
    for facility in data.get("facilities", ()):
        users = {}
        for test in data["tests"]:
            for use in test.get("uses", ()):
                offset = use.get("offset", 0)
                for day in range(use.get("duration", test["duration"] - offset) * (use["facility"] == facility["id"])):
                    users.setdefault(starts[test["id"]] + offset + day, []).append(
                        (use.get("amount", 1), test["id"], offset)
                    )
        for day, there in sorted(users.items()):
            closed = any(begin <= day < end for begin, end in facility.get("closed", ()))
            there.sort(reverse=True)
            for count in range(1, len(there) + 1):
                if sum(amount for amount, _, _ in there[:count]) > (0 if closed else facility["capacity"]):
                    return day, [entry[1:] for entry in there[:count]]
    return None


def timed(data, chains, ready, downtime=()):
    """The least lateness and its starts. Lateness never falls with a later start, so starts only rise when forced."""
    tests = {test["id"]: test for test in data["tests"]}
    gaps = [(a, b, tests[a]["duration"]) for a, b in data.get("precedences", ())]
    gaps += [(a, b, tests[a]["duration"]) for chain in chains for a, b in itertools.pairwise(chain)]
    gaps += [(lag["from"], lag["to"], lag["min"]) for lag in data.get("lags", ()) if "min" in lag]
    gaps += [(lag["to"], lag["from"], -lag["max"]) for lag in data.get("lags", ()) if "max" in lag]
    first = {name: max(day, release(tests[name])) for chain, day in zip(chains, ready, strict=True) for name in chain}
    best, stack, seen = (math.inf, None), [first], set()
    while stack:
        starts, moved = stack.pop(), True
        while moved and all(starts[name] + test["duration"] <= deadline(test) for name, test in tests.items()):
            moved = False
            for a, b, days in gaps:
                if starts[b] < starts[a] + days:
                    starts[b], moved = starts[a] + days, True
            for name, begin, end in downtime:
                if begin - tests[name]["duration"] < starts[name] < end:
                    starts[name], moved = end, True
        if moved or tuple(starts.values()) in seen:
            continue
        seen.add(tuple(starts.values()))
        late = [t for t in tests.values() if "late_cost" in t]
        lateness = sum(exact(t["late_cost"]) * max(0, starts[t["id"]] + t["duration"] - t["due"]) for t in late)
        if lateness < best[0]:
            if clash := crowded(data, starts):
                stack += [{**starts, name: clash[0] - offset + 1} for name, offset in clash[1]]
            else:
                best = (lateness, starts)
    return best


def plans(data, only_better=False):
    """Every fleet that has a schedule, or with `only_better` a series of ever cheaper ones."""
    days, tests = build_days(data), data["tests"]
    orders = [order for size in range(1, len(tests) + 1) for order in itertools.permutations(tests, size)]
    orders = [order for order in orders if on_time(order, 0) and in_order(data, order)]
    options = [
        (variant, order, tuple(test["id"] for test in order))
        for variant in data["variants"]
        for order in reversed(orders)
        if len(order) <= variant.get("max_tests", len(order)) and all(may_run(test, variant) for test in order)
    ]
    timing = functools.cache(functools.partial(timed, data))
    cost_limit = math.inf
    alone = (crowded({**data, "tests": [test]}, {test["id"]: LAST_DAY}) for test in tests)
    if any(alone) or timing(tuple((test["id"],) for test in tests), (0,) * len(tests))[1] is None:
        return iter(())

    cars, variants = data.get("fleet", ()), {variant["id"]: variant for variant in data["variants"]}

    def on_existing(chains, left):
        if len(chains) == len(cars):
            yield from extend(chains, (), (), left, 0)
            return
        car = cars[len(chains)]
        yield from on_existing((*chains, ()), left)
        for variant, order, names in options:
            allowed = all(test.get("prototype", car["id"]) == car["id"] for test in order)
            suited = variant is variants[car["variant"]] and on_time(order, car.get("ready", 0))
            if allowed and suited and left.issuperset(names):
                yield from on_existing((*chains, names), left - set(names))

    def extend(existing, fleet, ready, left, cost):
        nonlocal cost_limit
        if not left:
            pairs = zip(cars, existing, strict=True)
            down = tuple((n, *days) for car, chain in pairs for n in chain for days in car.get("unavailable", ()))
            chains = (*existing, *(names for _, names in fleet))
            lateness, starts = timing(chains, (*(car.get("ready", 0) for car in cars), *ready), down)
            if cost + lateness < cost_limit:
                cost_limit = cost + lateness if only_better else cost_limit
                yield Found(fleet, starts, float(cost + lateness), float(lateness), existing)
        elif len(fleet) < len(days) and cost < cost_limit and left.isdisjoint(pinned):
            for variant, order, names in options:
                if left.issuperset(names):
                    day = max(days[len(fleet)] + variant.get("setup", 0), variant.get("earliest", 0))
                    built = sum(name == variant["id"] for name, _ in fleet)
                    if built < variant.get("max_count", math.inf) and on_time(order, day):
                        more, price = (*fleet, (variant["id"], names)), exact(variant.get("cost", 1))
                        yield from extend(existing, more, (*ready, day), left - set(names), cost + price)

    pinned = {test["id"] for test in tests if "prototype" in test}
    return on_existing((), {test["id"] for test in tests})


@functools.cache
def _optimum(text):
    return min((found.cost for found in plans(json.loads(text), only_better=True)), default=None)


def optimum(data):
    """The least cost, or None if there is no plan."""
    return _optimum(json.dumps(data))
