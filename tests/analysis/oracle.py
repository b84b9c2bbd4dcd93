"""The answers to the questions by brute force, on the JSON form. It shares no code with the product."""

import itertools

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
            closed = all(a in kept for a, b in data.get("precedences", ()) if b in kept)
            closed &= all(set(group) <= kept for group in data.get("same_prototype", ()) if kept & set(group))
            if closed and possible(limited(restricted(data, kept), fleet)):
                return size
    return 0


def continuation(data, past, now):
    """The programme whose plans are those that keep the past, and what the built prototypes have cost.

    `past` lists the prototypes that are built or exist, each with the tests that have started. Those become pins.
    A due day that has passed, or that belongs to a started test, no longer binds.
    """
    variants = {variant["id"]: variant for variant in data["variants"]}
    built = [p for p in past if p["slot"] is not None]
    places = {t["id"]: {"prototype": p["id"], "start": t["start"]} for p in past for t in p["tests"]}
    tests = []
    for test in data["tests"]:
        waived = "late_cost" not in test and (test["id"] in places or test.get("due", now + 1) <= now)
        test = {key: value for key, value in test.items() if not (key == "due" and waived)}
        tests.append({**test, **places.get(test["id"], {"release": max(now, test.get("release", 0))})})
    days = brute.build_days({**data, "tests": [None] * 9})
    ready = {p["id"]: p["ready"] for p in past}
    existing = [{**car, "ready": ready.get(car["id"], car["ready"])} for car in data.get("fleet", ())]
    return {
        **data,
        "tests": tests,
        "build": {"slots": [max(now, day) for day in days[len(built) :]]},
        "fleet": existing + [{"id": p["id"], "variant": p["variant"], "ready": p["ready"]} for p in built],
        "variants": [
            {**v, "max_count": max(0, v.get("max_count", 9) - sum(p["variant"] == v["id"] for p in built))}
            for v in data["variants"]
        ],
    }, sum(variants[p["variant"]].get("cost", 1) for p in built)


def cheapest_keeping(rest, old, names):
    """The least cost at which these tests keep their prototype and day. All prototypes of the old plan must exist."""
    places = {t["id"]: {"prototype": p["id"], "start": t["start"]} for p in old for t in p["tests"] if t["id"] in names}
    if any(
        test.get(pin, value) != value for test in rest["tests"] for pin, value in places.get(test["id"], {}).items()
    ):
        return None
    return brute.optimum({**rest, "tests": [{**test, **places.get(test["id"], {})} for test in rest["tests"]]})
