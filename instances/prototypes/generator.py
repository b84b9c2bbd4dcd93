"""Seeded synthetic programmes. They imitate published statistics, and are not the published instances.

Each is made around a hidden schedule, so it always has a plan.
"""

import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from benders.core.errors import InputError, unknown_choice
from benders.instances.prototypes.build_rules.generator import with_build_rules
from benders.instances.prototypes.model import Instance

_Data = dict[str, Any]


@dataclass(frozen=True)
class _Statistics:
    """A column of table 2.1 in Limtanyakul's thesis (2009). Days are means, and `ratio` is variants per test."""

    tests: int
    variants: int
    duration: int
    release: int
    due: int
    interval: int
    setup: int
    delay: int
    ratio: float
    releases: int
    dues: int
    precedences: int
    together: int
    apart: int
    crash: int


_THESIS = (
    _Statistics(41, 38, 11, 125, 281, 5, 13, 13, 0.36, 19, 25, 1, 2, 2, 1),
    _Statistics(100, 3, 10, 53, 175, 5, 4, 89, 0.98, 17, 18, 1, 2, 6, 0),
    _Statistics(231, 9, 10, 173, 275, 5, 5, 5, 0.31, 27, 41, 3, 6, 6, 3),
    _Statistics(487, 663, 45, 81, 395, 1, 20, 85, 0.02, 7, 74, 1, 68, 2, 1),
)
_LARGE = _Statistics(2000, 500, 30, 150, 470, 1, 20, 60, 0.02, 30, 120, 20, 200, 20, 60)


def _fleet(stated: _Statistics, rng: random.Random, size: int, priced: bool = False) -> _Data:
    """Variants come in families. Where a test has few variants, most tests have just one, from a popular few."""
    scale = size / stated.tests
    count = max(1, round(stated.variants * scale))
    variants = [
        {"id": f"V{at + 1}", "setup": _about(rng, stated.setup, 0.5), "earliest": _about(rng, stated.delay, 1)}
        for at in range(count)
    ]
    popular = rng.sample(range(count), max(1, count // 6))
    releases = [_about(rng, stated.release, 0.9) for _ in range(stated.releases)]
    dues = sorted(_about(rng, stated.due, 0.3) for _ in range(stated.dues))
    tests: list[_Data] = []
    for at in range(size):
        duration = min(max(1, round(stated.duration * rng.lognormvariate(-0.32, 0.8))), stated.due // 3)
        narrow, home = stated.ratio < 0.1, rng.choice(popular)
        others = _about(
            rng, stated.ratio * min(count, stated.variants) / (0.45 if narrow else 1), 0.9 * (stated.ratio < 0.5)
        )
        allowed = {home} if narrow and rng.random() < 0.55 else {home, *rng.sample(range(count), min(count, others))}
        release = rng.choice(releases)
        due = rng.choice([day for day in dues if day >= release + 2 * duration] or [release + 2 * duration])
        names = [variants[number]["id"] for number in sorted(allowed)]
        tests.append({"id": f"T{at + 1}", "duration": duration, "release": release, "due": due, "variants": names})
    for test in rng.sample(tests, round(stated.crash * scale)):
        test["crash"] = True
    data: _Data = {"build": {"interval": stated.interval}, "variants": variants, "tests": tests}
    chains, start = _hidden_schedule(data)
    for test in tests:
        test["due"] = max(test["due"], start[test["id"]] + test["duration"])
    pairs = [rng.sample(tests, 2) for _ in range(20 * size)] if size > 1 else []
    ordered = [[a["id"], b["id"]] for a, b in pairs if start[a["id"]] + a["duration"] <= start[b["id"]]]
    host = {name: slot for slot, chain in enumerate(chains) for name in chain}
    separate = [[a["id"], b["id"]] for a, b in pairs[::-1] if host[a["id"]] != host[b["id"]]]
    neighbours = [chain[at : at + 2] for chain in chains for at in range(0, len(chain) - 1, 2)]
    data["precedences"] = ordered[: round(stated.precedences * scale)]
    data["different_prototype"] = separate[: round(stated.apart * scale / 2)]
    data["same_prototype"] = rng.sample(neighbours, min(len(neighbours), round(stated.together * scale / 2)))
    if priced:
        _add_prices(data, start, rng)
    return data


def _add_prices(data: _Data, start: dict[str, int], rng: random.Random) -> None:
    """Price the variants, let two fifths of the tests be late at a cost, and give an eighth of them a rig to share.

    The soft due days are moved forward, so that lateness competes with building more. The rig has the capacity that
    the hidden schedule needs.
    """
    for variant in data["variants"]:
        variant["cost"] = 100_000 * rng.randint(8, 12)
    load: Counter[int] = Counter()
    for test in data["tests"]:
        if rng.random() < 0.4:
            slack = test["due"] - test["release"] - test["duration"]
            test["due"] -= round(slack * rng.uniform(0, 0.5))
            test["late_cost"] = rng.choice([5000, 10_000, 20_000])
        if rng.random() < 0.125:
            days = min(3, test["duration"])
            test["uses"] = [{"facility": "rig", "duration": days}]
            load.update(range(start[test["id"]], start[test["id"]] + days))
    data["facilities"] = [{"id": "rig", "capacity": max(load.values(), default=1)}]


def _destructive(count: int, interval: int, rng: random.Random, size: int) -> _Data:
    """After the thesis's account of Bartels and Zimmermann's sets: crashes, spoiling, lags and one deadline."""
    variants = [{"id": f"V{at + 1}"} for at in range(count)]
    names = [f"T{at + 1}" for at in range(size)]
    tests: list[_Data] = [
        {
            "id": name,
            "duration": rng.randint(1, 20),
            "release": 0,
            "variants": [v["id"] for v in rng.sample(variants, max(1, _about(rng, 0.35 * count, 0.6)))],
        }
        for name in names
    ]
    for test in rng.sample(tests, size // 10):
        test["crash"] = True
    spoilers = rng.sample(names, size * 3 // 10)
    spoils = {name: [other for other in names if other != name and rng.random() < 0.5] for name in spoilers}
    data: _Data = {"build": {"interval": interval}, "variants": variants, "tests": tests, "spoils": spoils}
    for test in tests:
        test["due"] = 60 + 6 * interval + round(3 * size**0.5)
    _, start = _hidden_schedule(data)
    deadline = max(start[test["id"]] + test["duration"] for test in tests)
    for test in tests:
        test["due"] = max(test["due"], deadline)
    data["lags"] = []
    for _ in range(size if size > 1 else 0):
        earlier, later = sorted(rng.sample(names, 2), key=start.__getitem__)
        days = start[later] - start[earlier]
        most = {"max": days + rng.randint(5, 40)} if rng.random() < 0.1 else {}
        data["lags"].append({"from": earlier, "to": later, "min": min(days, rng.randint(1, 20)), **most})
    return data


def _hidden_schedule(data: _Data) -> tuple[list[list[str]], dict[str, int]]:
    """First fit by due day. A test that fits nowhere opens a prototype, however late that makes it."""
    variants = {variant["id"]: variant for variant in data["variants"]}
    chains: list[list[str]] = []
    built: list[str] = []
    free: list[float] = []
    spoilt: list[set[str]] = []
    start: dict[str, int] = {}
    spoils = data.get("spoils", {})
    for test in sorted(data["tests"], key=lambda test: (test.get("crash", False), test["due"], test["id"] in spoils)):
        name, allowed = test["id"], set(test["variants"])
        fitting = (
            slot
            for slot, variant in enumerate(built)
            if variant in allowed
            and max(free[slot], test["release"]) + test["duration"] <= test["due"]
            and name not in spoilt[slot]
        )
        slot = next(fitting, len(built))
        if slot == len(built):
            variant = min((variants[v] for v in test["variants"]), key=lambda v: v.get("earliest", 0))
            built.append(variant["id"])
            free.append(
                max((slot + 1) * data["build"]["interval"] + variant.get("setup", 0), variant.get("earliest", 0))
            )
            chains.append([])
            spoilt.append(set())
        start[name] = int(max(free[slot], test["release"]))
        free[slot] = float("inf") if test.get("crash") else start[name] + test["duration"]
        chains[slot].append(name)
        spoilt[slot].update(spoils.get(name, ()))
    return chains, start


def _about(rng: random.Random, mean: float, spread: float) -> int:
    return round(mean * rng.uniform(1 - spread, 1 + spread))


def _imitating(stated: _Statistics) -> tuple[int, Callable[[random.Random, int], _Data]]:
    return stated.tests, partial(_fleet, stated)


_PRESETS: dict[str, tuple[int, Callable[[random.Random, int], _Data]]] = {
    **{f"fleet{stated.tests}": _imitating(stated) for stated in _THESIS},
    "fleet2000": _imitating(_LARGE),
    "fleet5000": _imitating(
        replace(
            _LARGE,
            tests=5000,
            variants=1000,
            release=280,
            due=880,
            ratio=0.012,
            precedences=50,
            together=680,
            apart=50,
            crash=150,
        )
    ),
    "destructive20": (20, partial(_destructive, 4, 3)),
    "destructive100": (100, partial(_destructive, 10, 1)),
    "destructive600": (600, partial(_destructive, 25, 1)),
    **{f"priced{stated.tests}": (stated.tests, partial(_fleet, stated, priced=True)) for stated in _THESIS[1:]},
    "options600": (600, with_build_rules),
    "priced-options100": (100, partial(with_build_rules, priced=True)),
}
PRESETS = tuple(_PRESETS)
"""The names that `generate` accepts."""


def generate(preset: str, *, seed: int = 0, tests: int | None = None) -> Instance:
    """Make a synthetic test programme, which always has a plan.

    fleet41 to fleet487 follow the statistics of four industrial programmes in Limtanyakul's thesis, and the two larger
    ones are scaled up from them. The destructive ones have crash tests, spoiling and lags. The priced ones add prices
    for variants and for lateness, and a shared facility, to the fleet presets of the same size. Those named after
    options have build rules, and tests that run on several prototypes.

    Args:
        preset: One of `PRESETS`.
        seed: The same preset, seed and size always give the same programme.
        tests: The number of tests, if it is to differ from the preset's.

    Returns:
        The programme.

    Raises:
        InputError: If there is no such preset, or `tests` is not a positive whole number.
    """
    if preset not in _PRESETS:
        raise unknown_choice("preset", str(preset), PRESETS)
    if tests is not None and (not isinstance(tests, int) or tests < 1):
        raise InputError(f"the number of tests must be a whole number, 1 or more, not {tests!r}")
    size, make = _PRESETS[preset]
    data = make(random.Random(f"{preset} {seed}"), tests or size)
    return Instance.parse({"name": f"Synthetic {preset}, {tests or size} tests, seed {seed}", **data})
