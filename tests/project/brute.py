"""The rules of a project once more, instant by instant on the JSON form, and a search through all plans.

Nothing here comes from the product. A run is a dictionary: an activity's fields and its mode's, with `on`, `start`
and `end`.
"""

import itertools
import math
from collections import defaultdict
from functools import cache

from tests.project.tiny import tiny

LAST = 10
"""Plans are tried up to this time."""


def _covers(span, time):
    since = time - span["from"]
    return since >= 0 and (since % span["every"] if "every" in span else since) < span["to"] - span["from"]


def _capacity(resource, time):
    return [resource["capacity"], *(p["capacity"] for p in resource.get("periods", ()) if _covers(p, time))][-1]


def _members(data, name):
    return next((pool.get("units", [name]) for pool in data["pools"] if pool["id"] == name), [name])


def options(data):
    """For each activity or batch, every run that keeps the rules that concern it alone; None stands for no run."""
    found = []
    works = [activity | mode for activity in data["activities"] for mode in activity.get("modes", [{}])]
    longest = LAST if any("interruptible" in work for work in works) else max(map(_longest, works))
    for activity in data["activities"]:
        name = activity["id"]
        for batch in [f"{name}#{at + 1}" for at in range(activity["batches"])] if "batches" in activity else [name]:
            runs = [
                {**activity, **mode, "name": name, "id": batch, "mode": mode["id"], "on": on, "start": s, "end": e}
                for mode in activity.get("modes", [{"id": "1"}])
                for on in itertools.product(*(_members(data, need) for need in (activity | mode).get("units", ())))
                for e in range(LAST + 1)
                for s in range(max(0, e - longest), e + 1)
            ]
            groups = [*data.get("alternatives", ()), *(route["activities"] for route in data.get("routes", ()))]
            optional = any(name in group for group in groups)
            found.append([None] * optional + [run for run in runs if fits_alone(data, run)])
    return found


def _works(data, run, time):
    breaks = [b for c in data.get("calendars", ()) if c["id"] == run.get("calendar") for b in c["breaks"]]
    used = [r for r in data["resources"] if run["uses"].get(r["id"]) and "capacity" in r]
    away = run.get("releases_resources") and any(not _capacity(resource, time) for resource in used)
    return not (away or any(_covers(b, time) for b in breaks))


def _holds(data, run, time):
    return run["start"] <= time < run["end"] and (not run.get("releases_resources") or _works(data, run, time))


def _pool(data, unit):
    return next(pool for pool in data["pools"] if unit in pool.get("units", [pool["id"]]))


def _is_oven(data, unit):
    return "load_capacity" in _pool(data, unit)


def _ends_in_time(data, run, longest):
    """The run ends no later than the instant at which it has worked that long."""
    return all(
        sum(_works(data, run, time) for time in range(run["start"], until)) < longest
        for until in range(run["start"], run["end"])
    )


def _longest(run):
    return math.inf if run.get("open_ended") else run.get("max_duration", run["duration"])


def fits_alone(data, run):
    works = [_works(data, run, time) for time in range(run["start"], run["end"])]
    in_oven = any(_is_oven(data, unit) for unit in run["on"])
    return (
        run["end"] >= run["start"] >= run.get("release", 0)
        and run["end"] <= min(run.get("deadline", math.inf), data.get("deadline", math.inf))
        and _works(data, run, run["start"])
        and (run.get("interruptible") or all(works))
        and run["duration"] <= sum(works)
        and _ends_in_time(data, run, run.get("max_duration", math.inf) if in_oven else _longest(run))
    )


def _fits_beside(data, run, others):
    """The rules that no further run can mend."""
    lags = [{"from": a, "to": b, "min": 0, "from_event": "end", "to_event": "start"} for a, b in data["precedences"]]
    for other in others:
        for unit in set(run["on"]) & set(other["on"]):
            together = _is_oven(data, unit) and all(run[key] == other[key] for key in ("start", "end", "family"))
            if not together and run["start"] < other["end"] and other["start"] < run["end"]:
                return False
        for lag in lags + data.get("lags", []):
            for first, second in ((run, other), (other, run)):
                if (first["name"], second["name"]) == (lag["from"], lag["to"]):
                    gap = second[lag["to_event"]] - first[lag["from_event"]]
                    if not lag.get("min", gap) <= gap <= lag.get("max", gap):
                        return False
    for resource in data["resources"]:
        users = [(each, each["uses"].get(resource["id"], 0)) for each in (run, *others)]
        if sum(amount for _, amount in users) > resource.get("total", math.inf):
            return False
        for time in range(run["start"], run["end"]) if "capacity" in resource else ():
            if sum(n for each, n in users if _holds(data, each, time)) > _capacity(resource, time):
                return False
    return True


def _loads(data, runs):
    """Each unit with its pool, and the runs on it in order, grouped by their start."""
    for pool in data.get("pools", ()):
        for unit in _members(data, pool["id"]):
            here = sorted((run for run in runs if unit in run["on"]), key=lambda run: run["start"])
            yield pool, unit, [list(load) for _, load in itertools.groupby(here, key=lambda run: run["start"])]


def _setups(data, runs):
    """The time needed and the time left for each change on a unit."""
    times = {(s["on"], s.get("from"), s["to"]): s["time"] for s in data.get("setups", ())}
    for pool, unit, loads in _loads(data, runs) if times else ():
        for a, b in itertools.pairwise([{"family": None, "end": 0}, *(load[0] for load in loads)]):
            pair = a["family"], b["family"]
            yield times.get((unit, *pair), times.get((pool["id"], *pair), 0)), b["start"] - a["end"]


def _units_fit(data, runs):
    special = any("load_capacity" in pool or "clean_after" in pool for pool in data.get("pools", ()))
    for pool, _, loads in _loads(data, runs) if special else ():
        for load in loads if "load_capacity" in pool else ():
            if sum(run.get("load_size", 1) for run in load) > pool["load_capacity"]:
                return False
            if not any(_ends_in_time(data, run, _longest(run)) for run in load):
                return False
        if "clean_after" in pool:
            clean = [b[0]["start"] - a[0]["end"] >= pool["cleaning_time"] for a, b in itertools.pairwise(loads)]
            if "0" * pool["clean_after"] in "".join(str(int(each)) for each in clean):
                return False
    return all(needed <= left for needed, left in _setups(data, runs))


def _fits_whole(data, runs):
    ids = {run["id"] for run in runs}
    for route in data.get("routes", ()):
        if ids.issuperset(route["activities"]):
            ids.add(route["id"])
        elif not ids.isdisjoint(route["activities"]):
            return False
    if any(len(ids.intersection(group)) != 1 for group in data.get("alternatives", ())) or not _units_fit(data, runs):
        return False
    levels = {material["id"]: material.get("initial", 0) for material in data.get("materials", ())}
    changes = defaultdict(list)
    for run, (event, side, sign) in itertools.product(runs, (("start", "consumes", -1), ("end", "produces", 1))):
        changes[run[event]] += [(name, sign * amount) for name, amount in run.get(side, {}).items()]
    for time in sorted({0, *changes}) if levels else ():
        for name, amount in changes[time]:
            levels[name] += amount
        if any(not m.get("safety", 0) <= levels[m["id"]] <= m.get("capacity", math.inf) for m in data["materials"]):
            return False
        if any(sum(map(levels.get, s["materials"])) > s["capacity"] for s in data.get("storages", ())):
            return False
    return all(levels[material["id"]] >= material.get("demand", 0) for material in data.get("materials", ()))


def valid(data, runs):
    alone = all(fits_alone(data, run) and _fits_beside(data, run, runs[:at]) for at, run in enumerate(runs))
    return alone and _fits_whole(data, runs)


def _peak(data, runs, resource):
    return max(sum(run["uses"].get(resource, 0) for run in runs if _holds(data, run, t)) for t in range(LAST + 1))


def cost(data, runs, whole=True):
    late = [run["weight"] * max(0, run["end"] - run["due"]) for run in runs if "due" in run]
    due = [run for run in runs if "due" in run]
    measures = {
        "makespan": lambda: max((run["end"] for run in runs), default=0),
        "total_tardiness": lambda: sum(late),
        "max_tardiness": lambda: max(late, default=0),
        "setup_time": lambda: sum(needed for needed, _ in _setups(data, runs)) if whole else 0,
        "total_earliness": lambda: sum(
            r.get("earliness_weight", r["weight"]) * max(0, r["due"] - r["end"]) for r in due
        ),
        "mode_cost": lambda: sum(run.get("cost", 0) for run in runs),
        "capacity_cost": lambda: sum(r.get("capacity_cost", 0) * _peak(data, runs, r["id"]) for r in data["resources"]),
    }
    return round(sum(w * measures[name]() for name, w in data.get("objective", {"makespan": 1}).items()), 6)


def plans(data, below=lambda: math.inf):
    """Every valid plan up to `LAST` that costs less than `below()`."""
    each = options(data)

    def extend(runs, open_options):
        if not open_options:
            if _fits_whole(data, runs) and cost(data, runs) < below():
                yield runs
            return
        for run in open_options[0]:
            if run is None:
                yield from extend(runs, open_options[1:])
            elif (below() == math.inf or cost(data, [*runs, run], whole=False) < below()) and _fits_beside(
                data, run, runs
            ):
                rest = [[other for other in later if other is None or fit(run, other)] for later in open_options[1:]]
                if all(rest):
                    yield from extend([*runs, run], rest)

    def fit(first, second):
        if (key := (id(first), id(second))) not in pairs:
            pairs[key] = _fits_beside(data, second, [first])
        return pairs[key]

    pairs = {}
    return extend([], each)


def as_result(runs):
    keys = {"id": "id", "mode": "mode", "units": "on", "start": "start", "end": "end"}
    return {"activities": [{key: run[field] for key, field in keys.items()} for run in runs]}


@cache
def optimum(feature, seed):
    """The least cost of a tiny instance's plans up to `LAST`, or infinity."""
    data, best = tiny(feature, seed), math.inf
    for runs in plans(data, lambda: best):  # noqa: B023
        best = cost(data, runs)
    return best
