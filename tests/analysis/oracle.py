"""The answers to the questions by brute force, on the JSON form. It shares no code with the product."""

import itertools
import math

from tests.prototypes import brute


def possible(data):
    return next(iter(brute.plans(data)), None) is not None


def limited(data, fleet):
    build = data.get("build", {})
    return {**data, "build": {**build, "max_prototypes": min(fleet, build.get("max_prototypes", fleet))}}


def restricted(data, names):
    def among(key):
        return [kept for group in data.get(key, ()) if len(kept := [name for name in group if name in names]) > 1]

    return {
        **data,
        "tests": [test for test in data["tests"] if test["id"] in names],
        "lags": [lag for lag in data.get("lags", ()) if {lag["from"], lag["to"]} <= set(names)],
        **{key: among(key) for key in ("precedences", "same_prototype", "different_prototype")},
    }


def hard(test, due):
    return {**{key: value for key, value in test.items() if key != "late_cost"}, "due": due}


def ends_by(data, fleet, day):
    tests = [hard(test, min(day, brute.deadline(test))) for test in data["tests"]]
    return possible(limited({**data, "tests": tests}, fleet))


def most_on_time(data, fleet):
    data = {**data, "tests": [hard(test, test.get("due", brute.LAST_DAY)) for test in data["tests"]]}
    names = [test["id"] for test in data["tests"]]
    for size in range(len(names), 0, -1):
        for kept in map(set, itertools.combinations(names, size)):
            closed = all(a in kept for a, b in data["precedences"] if b in kept)
            closed &= all(set(group) <= kept for group in data["same_prototype"] if kept & set(group))
            if closed and possible(limited(restricted(data, kept), fleet)):
                return size
    return 0


def continuations(data, old, now, pinned=(), idle=()):
    """The cost and the variants of each fleet that keeps the past, and keeps the `pinned` tests where they were.

    The built prototypes in the slots `idle` run no test. Slots count from 0.
    """
    places = {t["id"]: (p["slot"] - 1, t["start"]) for p in old for t in p["tests"]}
    fixed = {
        t["id"]: places[t["id"]] for t in data["tests"] if t["id"] in pinned or places.get(t["id"], (0, now))[1] < now
    }
    days = brute.build_days({**data, "tests": [None] * 9})
    built = [p["variant"] for p, day in zip(old, days, strict=False) if day < now]
    slots = [slot for slot in range(len(days)) if slot not in idle]
    spent = sum(v.get("cost", 1) for slot in idle for v in data["variants"] if v["id"] == built[slot])
    variants = [
        {**v, "max_count": v.get("max_count", 9) - sum(built[slot] == v["id"] for slot in idle)}
        for v in data["variants"]
    ]
    tests = []
    for test in data["tests"]:
        if test["id"] not in fixed:
            tests.append({**test, "release": max(now, test.get("release", 0))})
            continue
        start, end = fixed[test["id"]][1], fixed[test["id"]][1] + test["duration"]
        if start < test.get("release", 0) or end > brute.deadline(test):
            return
        tests.append({**hard(test, end), "release": start})
        spent += test.get("late_cost", 0) * max(0, end - test.get("due", 0))
    build = {"slots": [days[slot] if slot < len(built) else max(now, days[slot]) for slot in slots]}
    for found in brute.plans({**data, "build": build, "variants": variants, "tests": tests}):
        fleet = dict(zip(slots, found.fleet, strict=False))
        kept = all(fleet.get(slot, [None])[0] == variant for slot, variant in enumerate(built) if slot not in idle)
        if kept and all(slot in fleet and name in fleet[slot][1] for name, (slot, _) in fixed.items()):
            yield found.cost + spent, [variant for variant, _ in found.fleet]


def least_cost(data, old, now, built):
    """With the cost of the idle prototypes, which is spent."""
    choices = (idle for size in range(built + 1) for idle in itertools.combinations(range(built), size))
    return min((cost for idle in choices for cost, _ in continuations(data, old, now, idle=idle)), default=None)


def fewest_moves(data, old, now, cost):
    """Among the plans of this cost with no idle prototype. A slot with another variant is a move too."""
    names = {test["id"] for test in data["tests"]}
    waiting = [t["id"] for p in old for t in p["tests"] if t["start"] >= now and t["id"] in names]
    return min(
        (
            len(waiting) - size + sum(p["variant"] != variant for p, variant in zip(old, variants, strict=False))
            for size in range(len(waiting) + 1)
            for pinned in itertools.combinations(waiting, size)
            for found, variants in continuations(data, old, now, pinned)
            if math.isclose(found, cost, abs_tol=1e-9)
        ),
        default=None,
    )
