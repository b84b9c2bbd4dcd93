"""Checks on the options that every solving call takes."""

import math
import os
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from benders.core.errors import InputError, unknown_choice
from benders.cuts.registry import SHARED
from benders.cuts.shrink import METHODS
from benders.engine.run import Settings
from benders.model.kind import Strategy


def make_settings(time_limit: float, workers: int | None, seed: int, gap: float = 0, **choices: Any) -> Settings:
    """Check the numbers that every solving call takes."""
    if not isinstance(time_limit, Real) or math.isnan(time_limit) or time_limit <= 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if workers is not None and (not isinstance(workers, Integral) or not 1 <= workers <= 1024):
        raise InputError(f"workers must be a whole number from 1 to 1024, not {workers!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    if not isinstance(gap, Real) or not 0 <= gap < 1:
        raise InputError(f"the gap must be a fraction from 0 to below 1, such as 0.05 for 5%, not {gap!r}")
    return Settings(float(time_limit), int(workers or available_cores()), int(seed), float(gap), **choices)


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def limited_settings(
    time_limit: float | None, work_limit: float | None, workers: int | None, seed: int, gap: float = 0, **choices: Any
) -> Settings:
    """The settings for a time limit, by default 60 s, or else for a work limit."""
    if work_limit is None:
        return make_settings(60 if time_limit is None else time_limit, workers, seed, gap, **choices)
    if not isinstance(work_limit, Real) or not work_limit > 0:
        raise InputError(f"the work limit must be a positive number, not {work_limit!r}")
    if time_limit is not None:
        raise InputError("give either a time limit or a work limit, since a run that time can stop does not repeat")
    if workers not in (None, 1):
        raise InputError(f"a work limit needs one worker, not {workers!r}, since several do not repeat")
    return make_settings(work_limit, 1, seed, gap, repeatable=True, **choices)


def make_choices(
    name: str, strategy: Strategy[Any, Any], cuts: Iterable[str] | None, shrink: str | None, without: Iterable[str]
) -> dict[str, Any]:
    """Check the choices by name. One that the strategy has no use for is refused, never passed over."""
    if not strategy.cuts and (cuts is not None or shrink is not None):
        raise InputError(f"the strategy {name!r} makes no cuts, so cut families and shrinking cannot be chosen")
    parts = known_names("part", without, strategy.parts) if strategy.parts else tuple(without)
    if parts and not strategy.parts:
        raise InputError(f"the strategy {name!r} has no parts to switch off")
    return {
        "cuts": strategy.cuts
        if cuts is None
        else known_names("cut family", cuts, (*strategy.cuts, *SHARED.users_names())),
        "shrink": METHODS[0] if shrink is None else known_names("shrinking method", [shrink], METHODS)[0],
        "without": frozenset(parts),
    }


def known_names(what: str, names: Iterable[str], known: tuple[str, ...]) -> tuple[str, ...]:
    """The names without repeats, or `InputError` for one that is not known."""
    chosen = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    for name in chosen:
        if name not in known:
            raise unknown_choice(what, str(name), dict.fromkeys(known))
    return chosen
