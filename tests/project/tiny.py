"""Seeded tiny instances in the JSON form, each with the features asked for. Many are infeasible."""

import itertools
import random

FEATURES = {
    "plain": "",
    "modes": "modes totals",
    "alternatives": "alternatives modes lags",
    "lags": "lags windows",
    "stretch": "stretch lags modes",
    "tardiness": "tardiness modes windows",
    "periods": "periods modes",
    "pools": "pools modes",
    "setups": "pools setups",
    "named-units": "pools setups named modes",
    "detours": "pools setups detours",
    "setup-time": "pools setups detours setup-time modes",
    "stocks": "stocks stretch",
    "stock-modes": "stocks modes alternatives",
    "batches": "stocks batches pools",
    "calendars": "calendars stretch lags modes",
    "releases": "calendars periods releases modes",
    "releases-stretch": "calendars periods releases stretch lags",
    "routes": "routes modes lags",
    "ovens": "pools ovens windows",
    "oven-modes": "pools ovens named modes stretch calendars lags",
    "oven-setups": "pools ovens setups first-setups setup-time cleaning",
    "cleaning": "pools cleaning setups",
    "first-setups": "pools setups first-setups named",
    "first-detours": "pools setups detours first-setups setup-time",
    "earliness": "tardiness earliness modes stretch",
    "mode-costs": "modes mode-costs alternatives totals",
    "capacity-costs": "capacity-costs modes periods",
    "released-peaks": "capacity-costs calendars periods releases",
    "everything": "modes totals alternatives lags stretch tardiness periods pools setups named stocks calendars",
}


def tiny(feature, seed):
    rng, has = random.Random(f"{feature} {seed}"), set(FEATURES.get(feature, feature).split())
    count = 2 if "batches" in has else 3 if has & {"stretch", "named", "stocks", "releases"} else 4
    count = 3 if {"ovens", "setups"} <= has else count
    ids = list("ABCD"[:count])
    data = {"kind": "project", "resources": [{"id": "crew", "capacity": rng.randint(2, 3)}]}
    if "periods" in has:
        data["resources"][0]["periods"] = [{**_span(rng), "capacity": rng.randint(0, 4)} for _ in range(2)]
    if "totals" in has:
        data["resources"].append({"id": "cash", "total": rng.randint(3, 7), **_maybe(rng, 0.5, capacity=3)})
    if "pools" in has:
        data["pools"] = [{"id": "P", "units": ["U1", "U2", "U3"][: rng.choice((1, 2, 2, 3))]}, {"id": "Q"}]
    if "ovens" in has:
        data["pools"][1] |= {"load_capacity": rng.randint(2, 3)} | _maybe(rng, 0.3, units=["Q1", "Q2"])
    for pool in data["pools"] if "cleaning" in has else ():
        pool |= {"clean_after": rng.randint(1, 2), "cleaning_time": rng.randint(1, 2)}
    if "calendars" in has:
        data["calendars"] = [{"id": name, "breaks": [_span(rng)]} for name in ("day", "night")]
    data["activities"] = [_activity(rng, has, name, data) for name in ids]
    if "stocks" in has:
        data["materials"] = [_material(rng, name, data["activities"]) for name in "XY"]
        room = sum(material["initial"] for material in data["materials"]) + rng.randint(1, 3)
        data |= _maybe(rng, 0.3, storages=[{"id": "S", "materials": ["X", "Y"], "capacity": room}])
    data["precedences"] = [pair for pair in itertools.combinations(ids, 2) if rng.random() < 0.15]
    if "lags" in has:
        data["lags"] = [_lag(rng, *rng.sample(ids, 2)) for _ in range(rng.randint(1, 2))]
    if "alternatives" in has and rng.random() < 0.8:
        data["alternatives"] = [rng.sample(ids, 2) for _ in range(rng.choice((1, 1, 2)))]
    if "setups" in has:
        places = ["P", "Q", *(["U1"] if "named" in has else [])]
        times = (0, 0, 5, 6) if "detours" in has else (0, 1, 1, 2)
        changes = itertools.product(places, *[sorted({a["family"] for a in data["activities"]})] * 2)
        data["setups"] = [{"on": on, "from": a, "to": b, "time": rng.choice(times)} for on, a, b in changes]
    if "first-setups" in has:
        firsts = itertools.product(places, sorted({a["family"] for a in data["activities"]}))
        data["setups"] += [{"on": on, "to": family, "time": rng.choice(times)} for on, family in firsts]
    if "routes" in has:
        first, second, *rest = rng.sample(ids, 4)
        data["routes"] = [{"id": "one", "activities": [first, second]}, {"id": "two", "activities": rest}]
        data["alternatives"] = [["one", "two"]]
        if rng.random() < 0.4:
            data |= {"routes": data["routes"][:1], "alternatives": [["one", rest[0]]]}
    if "tardiness" in has:
        names = rng.sample(["makespan", "total_tardiness", "max_tardiness"], rng.randint(1, 3))
        data["objective"] = {name: rng.choice((1, 2, 0.5, 0.3)) for name in names}
    if "setup-time" in has:
        data["objective"] = {"setup_time": rng.choice((1, 3)), "makespan": rng.choice((0, 1)) or int("ovens" in has)}
    if "earliness" in has:
        data["objective"]["total_earliness"] = rng.choice((1, 2, 0.5))
    if "mode-costs" in has:
        data["objective"] = {"mode_cost": rng.choice((1, 0.5)), "makespan": rng.choice((0, 1))}
    if "capacity-costs" in has:
        data["resources"][0] |= {"capacity": 4, "capacity_cost": rng.choice((1, 2.5))}
        data["objective"] = {"capacity_cost": 1, "makespan": rng.choice((0, 1, 1))}
        data["deadline"] = rng.randint(4, 7)
    return data | (_maybe(rng, 0.2, deadline=rng.randint(4, 9)))


def _maybe(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _span(rng):
    begin, length = rng.randint(0, 4), rng.randint(1, 2)
    return {"from": begin, "to": begin + length, **_maybe(rng, 0.6, every=rng.choice((3, 4, 6)))}


def _material(rng, name, activities):
    """Limits that the first modes just keep at the beginning and the end, so that the order decides."""
    works = [activity | activity.get("modes", [{}])[0] for activity in activities]
    net = sum(
        work.get("batches", 1) * sign * work.get(side, {}).get(name, 0)
        for work in works
        for side, sign in (("consumes", -1), ("produces", 1))
    )
    safety = rng.choice((0, 0, 1))
    initial = max(0, safety - net) + rng.choice((0, 0, 0, 1))
    limits = _maybe(rng, 0.7, capacity=max(initial, initial + net) + rng.choice((0, 0, 1)))
    return {"id": name, "initial": initial, "safety": safety, **limits, **_maybe(rng, 0.2, demand=initial + net)}


def _activity(rng, has, name, data):
    activity = {"id": name}
    if "modes" in has and rng.random() < 0.7:
        first = _work(rng, has, data)
        varied = first | {"duration": rng.randint(1, 3), "uses": {"crew": rng.randint(0, 2)}}
        activity["modes"] = [{"id": "m1", **first}, {"id": "m2", **rng.choice((varied, _work(rng, has, data)))}]
    else:
        activity |= _work(rng, has, data)
    if "setups" in has:
        activity["family"] = name if "detours" in has else rng.choice("fg")
    if "ovens" in has:
        activity["family"] = rng.choice("fffg")
        on_oven = any("Q" in work.get("units", ()) for work in (activity, *activity.get("modes", ())))
        activity |= _maybe(rng, 0.2 * on_oven, load_size=2)
    if "mode-costs" in has:
        for work in activity.get("modes", [activity]):
            work["cost"] = rng.choice((0, 1, 2, 3.5))
    if "windows" in has:
        activity |= _maybe(rng, 0.3, release=rng.randint(1, 3)) | _maybe(rng, 0.2, deadline=rng.randint(2, 7))
    if "tardiness" in has and (name == "A" or rng.random() < 0.7):
        activity |= {"due": rng.randint(0, 4), "weight": rng.randint(1, 3)}
        if "earliness" in has:
            activity |= {"due": rng.randint(1, 6)} | _maybe(rng, 0.4, earliness_weight=rng.randint(0, 2))
    if "batches" in has:
        activity |= {"batches": 2, "deadline": 7}
    return activity


def _work(rng, has, data):
    work = {"duration": rng.choice((0, 1, 1, 2, 2, 3)), "uses": _maybe(rng, 0.75, crew=rng.randint(1, 2))}
    if "totals" in has:
        work["uses"] |= _maybe(rng, 0.8, cash=rng.randint(1, 3))
    if "pools" in has and rng.random() < 0.85:
        needs = [["Q"], ["Q"], ["Q"], ["P", "Q"]] if "detours" in has else [["P"], ["P"], ["Q"], ["P", "Q"]]
        work["units"] = rng.choice(needs + ([[data["pools"][0]["units"][-1]]] if "named" in has else []))
        work["duration"] = rng.randint(1, 2)
        if "ovens" in has:
            work |= {"units": rng.choice((["Q"], ["Q"], ["Q"], ["P", "Q"])), "uses": _maybe(rng, 0.3, crew=1)}
    if "stretch" in has:
        work |= rng.choice(({}, {"open_ended": True}, {"max_duration": 3 + rng.randint(0, 1)}))
    if "calendars" in has:
        work |= _maybe(rng, 0.8, calendar=rng.choice(("day", "night")), interruptible=rng.random() < 0.5)
    if "releases" in has and rng.random() < 0.7:
        work |= {"releases_resources": True, "interruptible": True}
    if "stocks" in has:
        for side in ("consumes", "produces"):
            work |= _maybe(rng, 0.6, **{side: {rng.choice("XXY"): rng.randint(1, 2)}})
    return work


def _lag(rng, first, second):
    least = rng.randint(-2, 3)
    limits = rng.choice(({"min": least}, {"max": least + 1}, {"min": least, "max": least + rng.randint(0, 2)}))
    events = {side: rng.choice(("start", "end")) for side in ("from_event", "to_event")}
    return {"from": first, "to": second, **limits, **events}
