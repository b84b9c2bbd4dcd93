"""The rules of a project once more, instant by instant on the JSON form, and a search through all plans.

Nothing here comes from the product. A run is a dictionary: an activity's fields and its mode's, with `on`, `start`
and `end`.
"""

import itertools
import math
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
    for activity in data["activities"]:
        name = activity["id"]
        for batch in [f"{name}#{at + 1}" for at in range(activity["batches"])] if "batches" in activity else [name]:
            runs = [
                {**activity, **mode, "name": name, "id": batch, "mode": mode["id"], "on": on, "start": s, "end": e}
                for mode in activity.get("modes", [{"id": "1"}])
                for on in itertools.product(*(_members(data, need) for need in (activity | mode).get("units", ())))
                for e in range(LAST + 1)
                for s in range(e + 1)
            ]
            optional = any(name in group for group in data.get("alternatives", ()))
            found.append([None] * optional + [run for run in runs if fits_alone(data, run)])
    return found


def fits_alone(data, run):
    breaks = [b for c in data.get("calendars", ()) if c["id"] == run.get("calendar") for b in c["breaks"]]
    idle = [time for time in range(run["start"], run["end"] + 1) if any(_covers(b, time) for b in breaks)]
    paused = sum(time < run["end"] for time in idle)
    most = math.inf if run.get("open_ended") else run.get("max_duration", run["duration"])
    return (
        run["start"] >= run.get("release", 0)
        and run["end"] <= min(run.get("deadline", math.inf), data.get("deadline", math.inf))
        and run["start"] not in idle
        and (run.get("interruptible") or not paused)
        and run["duration"] <= run["end"] - run["start"] - paused <= most
    )


def _fits_beside(data, run, others):
    """The rules that no further run can mend."""
    lags = [{"from": a, "to": b, "min": 0, "from_event": "end", "to_event": "start"} for a, b in data["precedences"]]
    for other in others:
        if set(run["on"]) & set(other["on"]) and run["start"] < other["end"] and other["start"] < run["end"]:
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
            if sum(n for each, n in users if each["start"] <= time < each["end"]) > _capacity(resource, time):
                return False
    return True


def _setups(data, runs):
    """The time needed and the time left for each change on a unit."""
    times = {(s["on"], s["from"], s["to"]): s["time"] for s in data.get("setups", ())}
    for pool in data.get("pools", ()) if times else ():
        for unit in _members(data, pool["id"]):
            for a, b in itertools.pairwise(sorted((r for r in runs if unit in r["on"]), key=lambda r: r["start"])):
                pair = a["family"], b["family"]
                yield times.get((unit, *pair), times.get((pool["id"], *pair), 0)), b["start"] - a["end"]


def _fits_whole(data, runs):
    if any(sum(run["id"] in group for run in runs) != 1 for group in data.get("alternatives", ())):
        return False
    if any(needed > left for needed, left in _setups(data, runs)):
        return False
    levels = {material["id"]: material.get("initial", 0) for material in data.get("materials", ())}
    for time in range(max((run["end"] for run in runs), default=0) + 1) if levels else ():
        for run, (event, side, sign) in itertools.product(runs, (("start", "consumes", -1), ("end", "produces", 1))):
            for name, amount in run.get(side, {}).items() if run[event] == time else ():
                levels[name] += sign * amount
        if any(not m.get("safety", 0) <= levels[m["id"]] <= m.get("capacity", math.inf) for m in data["materials"]):
            return False
        if any(sum(map(levels.get, s["materials"])) > s["capacity"] for s in data.get("storages", ())):
            return False
    return all(levels[material["id"]] >= material.get("demand", 0) for material in data.get("materials", ()))


def valid(data, runs):
    alone = all(fits_alone(data, run) and _fits_beside(data, run, runs[:at]) for at, run in enumerate(runs))
    return alone and _fits_whole(data, runs)


def cost(data, runs, whole=True):
    late = [run["weight"] * max(0, run["end"] - run["due"]) for run in runs if "due" in run]
    measures = {
        "makespan": max((run["end"] for run in runs), default=0),
        "total_tardiness": sum(late),
        "max_tardiness": max(late, default=0),
        "setup_time": sum(needed for needed, _ in _setups(data, runs)) if whole else 0,
    }
    return round(sum(w * measures[name] for name, w in data.get("objective", {"makespan": 1}).items()), 6)


def plans(data, below=lambda: math.inf):
    """Every valid plan up to `LAST` that costs less than `below()`."""
    each = options(data)

    def extend(depth, runs):
        if depth == len(each):
            if _fits_whole(data, runs) and cost(data, runs) < below():
                yield runs
            return
        for run in each[depth]:
            if run is None:
                yield from extend(depth + 1, runs)
            elif cost(data, [*runs, run], whole=False) < below() and _fits_beside(data, run, runs):
                yield from extend(depth + 1, [*runs, run])

    return extend(0, [])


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
