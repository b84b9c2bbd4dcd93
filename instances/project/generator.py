"""Synthetic projects. Each is feasible, because its limits are drawn around a plan that is made first."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benders.core.errors import InputError, unknown_choice
from benders.instances.project.model import MAX_OPERATIONS, Instance

FEATURES = ("modes", "alternatives", "lags", "due", "shifts", "setups", "storage", "calendars")

_CREWS = ("crew1", "crew2", "crew3")
_FAMILIES = ("red", "green", "blue", "white")
_CAPACITY, _NIGHT_CAPACITY = 16, 10
_DAY, _NIGHT, _BREAK = 24, range(16, 24), range(10, 12)
_WIDTH = 20


@dataclass(frozen=True)
class _Planted:
    start: int
    end: int


def generate(activities: int = 30, *, features: Iterable[str] = (), seed: int = 0) -> Instance:
    """Make a synthetic project with precedences and three crews.

    Args:
        activities: The number of activities.
        features: Any of "modes", "alternatives", "lags", "due", "shifts", "setups", "storage" and "calendars".
        seed: The same arguments give the same project.

    Returns:
        The project.

    Raises:
        InputError: If a feature is unknown, or the number of activities is out of range.
    """
    chosen = {features} if isinstance(features, str) else set(features)
    for name in sorted(chosen.difference(FEATURES), key=str):
        raise unknown_choice("feature", str(name), FEATURES)
    if not isinstance(activities, int) or not 1 <= activities <= MAX_OPERATIONS // 2:
        raise InputError(f"the number of activities must be from 1 to {MAX_OPERATIONS // 2:,}, not {activities!r}")
    draft = _Draft(activities, chosen, random.Random(seed))
    for feature in ("lags", "due", "storage", "modes", "alternatives"):
        if feature in chosen:
            getattr(draft, f"add_{feature}")()
    return Instance.parse({"name": f"Synthetic project of {activities} activities, seed {seed}", **draft.data})


class _Draft:
    def __init__(self, count: int, features: set[str], rng: random.Random) -> None:
        self._rng = rng
        self._activities = [self._activity(f"A{at + 1}", features) for at in range(count)]
        earlier = [range(max(0, at - 2 * _WIDTH), max(0, at - _WIDTH // 4)) for at in range(count)]
        self._before = [rng.sample(each, min(len(each), rng.randint(1, 2))) for each in earlier]
        self._pairs = [(first, at) for at, firsts in enumerate(self._before) for first in firsts]
        nights = [{"from": _NIGHT.start, "to": _NIGHT.stop, "every": _DAY, "capacity": _NIGHT_CAPACITY}]
        self.data: dict[str, Any] = {
            "activities": self._activities,
            "precedences": [self._ids(pair) for pair in self._pairs],
            "resources": [{"id": c, "capacity": _CAPACITY, "periods": nights * ("shifts" in features)} for c in _CREWS],
        }
        self._setups = {(a, b): rng.randint(1, 4) for a in _FAMILIES for b in _FAMILIES if a != b}
        if "setups" in features:
            used = {activity.get("family") for activity in self._activities}
            changes = [(a, b, time) for (a, b), time in self._setups.items() if {a, b} <= used]
            self.data["pools"] = [{"id": "lines", "units": ["line1", "line2"]}]
            self.data["setups"] = [{"on": "lines", "from": a, "to": b, "time": time} for a, b, time in changes]
        if "calendars" in features:
            self.data["calendars"] = [
                {"id": "day", "breaks": [{"from": _BREAK.start, "to": _BREAK.stop, "every": _DAY}]}
            ]
        self._planted = self._plant("shifts" in features)

    def _ids(self, numbers: Iterable[int]) -> list[str]:
        return [self._activities[at]["id"] for at in numbers]

    def _activity(self, name: str, features: set[str]) -> dict[str, Any]:
        rng = self._rng
        uses = {crew: rng.randint(1, 8) for crew in rng.sample(_CREWS, rng.randint(1, 3))}
        activity = {"id": name, "duration": rng.randint(1, 10), "uses": uses}
        if "setups" in features and rng.random() < 0.3:
            activity |= {"units": ["lines"], "family": rng.choice(_FAMILIES)}
        if "calendars" in features and rng.random() < 0.5:
            activity |= {"calendar": "day", "interruptible": rng.random() < 0.5}
        return activity

    def _plant(self, shifts: bool) -> list[_Planted]:
        """Each activity in turn, at the first time that fits, and on a line after all that are there."""
        hours = np.arange(2 * _DAY * (len(self._activities) + 1)) % _DAY
        free = {crew: np.where(np.isin(hours, _NIGHT) & shifts, _NIGHT_CAPACITY, _CAPACITY) for crew in _CREWS}
        lines, planted = [(0, ""), (0, "")], list[_Planted]()
        for activity, before in zip(self._activities, self._before, strict=True):
            start = max((planted[first].end for first in before), default=0)
            if "units" in activity:
                free_at, family = lines.pop(lines.index(min(lines)))
                start = max(start, free_at + self._setups.get((family, activity["family"]), 0))
            while (end := _end(activity, start)) is None or any(
                free[crew][start:end].min() < amount for crew, amount in activity["uses"].items()
            ):
                start += 1
            for crew, amount in activity["uses"].items():
                free[crew][start:end] -= amount
            lines += [(end, activity["family"])] if "units" in activity else []
            planted.append(_Planted(start, end))
        return planted

    def add_lags(self) -> None:
        self.data["lags"] = []
        for pair in self._rng.sample(self._pairs, len(self._pairs) // 5):
            (first, second), wait = self._ids(pair), self._planted[pair[1]].start - self._planted[pair[0]].end
            limits = {"min": min(wait, self._rng.randint(0, 3)), "max": wait + self._rng.randint(0, 10)}
            self.data["lags"].append({"from": first, "to": second, "from_event": "end", **limits})

    def add_due(self) -> None:
        self.data["objective"] = {"makespan": 1, "total_tardiness": 1}
        for activity, planted in list(zip(self._activities, self._planted, strict=True))[::4]:
            activity |= {"due": int(planted.end * self._rng.uniform(0.6, 1.1)), "weight": self._rng.randint(1, 3)}

    def add_storage(self) -> None:
        """Some activities hand a material on to a successor, and its store is as large as the plan needs."""
        levels = {name: np.zeros(max(each.end for each in self._planted) + 1, dtype=int) for name in ("M1", "M2")}
        for first, second in self._rng.sample(self._pairs, len(self._pairs) // 4):
            name, amount = self._rng.choice(list(levels)), self._rng.randint(1, 5)
            for at, side in ((first, "produces"), (second, "consumes")):
                flows = self._activities[at].setdefault(side, {})
                flows[name] = flows.get(name, 0) + amount
            levels[name][self._planted[first].end : self._planted[second].start] += amount
        self.data["materials"] = [{"id": name, "capacity": int(level.max())} for name, level in levels.items()]

    def add_modes(self) -> None:
        """A fast mode takes more hands and money, and a slow one less. The budget pays for the usual ones."""
        total = 0
        for activity in self._activities:
            duration, uses, cash = activity.pop("duration"), activity.pop("uses"), self._rng.randint(3, 8)
            total += cash
            fast = {crew: amount + self._rng.randint(0, 2) for crew, amount in uses.items()}
            slow = {crew: max(1, amount - self._rng.randint(1, 3)) for crew, amount in uses.items()}
            activity["modes"] = [
                {"id": "usual", "duration": duration, "uses": uses | {"cash": cash}},
                {"id": "fast", "duration": max(1, 2 * duration // 3), "uses": fast | {"cash": cash + 3}},
                {"id": "slow", "duration": duration + self._rng.randint(1, 4), "uses": slow | {"cash": cash - 2}},
            ]
        self.data["resources"].append({"id": "cash", "total": total})

    def add_alternatives(self) -> None:
        """Every tenth activity can be bought in instead, which takes longer but no crew."""
        self.data["alternatives"] = []
        for activity in self._activities[::10]:
            name, other = activity["id"], f"{activity['id']}-bought"
            keys = ["consumes", "produces", "due", "weight"]
            kept = {key: activity[key] for key in keys if key in activity}
            self._activities.append({"id": other, "duration": self._rng.randint(8, 16), **kept})
            pairs = [pair for pair in self.data["precedences"] if name in pair]
            self.data["precedences"] += [[other if each == name else each for each in pair] for pair in pairs]
            self.data["alternatives"].append([name, other])


def _end(activity: dict[str, Any], start: int) -> int | None:
    """The end that follows from this start, or None if the calendar forbids it."""
    end, left = start, activity["duration"]
    while left:
        if "calendar" not in activity or end % _DAY not in _BREAK:
            left -= 1
        elif end == start or not activity["interruptible"]:
            return None
        end += 1
    return end
