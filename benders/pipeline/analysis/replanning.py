"""`benders.replan` for pipelines."""

from collections.abc import Collection, Mapping
from typing import Any

from benders.core.errors import InputError
from benders.engine.run import Settings
from benders.instances.pipeline.model import Instance
from benders.model.kind import ReplanHooks
from benders.model.replan import Replan
from benders.model.result import Result
from benders.pipeline.analysis.calls import replan

_TIMED_FLAGS = ("passed", "failed", "started")


def _replan(
    instance: Instance,
    followed: Result,
    *,
    now: Any,
    settings: Settings,
    progress: bool,
    **options: Any,
) -> Replan:
    limits: dict[str, Any] = {"time_limit": settings.time_limit, "workers": settings.workers, "seed": settings.seed}
    return replan(instance, followed, now=_time(now), progress=progress, **(limits | options))


def _time(now: Any) -> float | None:
    try:
        return None if now is None else float(now)
    except (TypeError, ValueError):
        raise InputError(f"now must be a number, such as 4.5, not {now!r}") from None


def _parse_flags(instance: Instance, flags: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the command line's lists of TEST or TEST@TIME into the arguments of `remaining`."""
    ids, parsed = {test.id for test in instance.tests}, dict(flags)
    for name in flags.keys() & {*_TIMED_FLAGS, "waiting"}:
        entries = [entry for word in flags[name] for entry in _entries(word, ids)]
        parsed[name] = _with_times(name, entries, ids) if name in _TIMED_FLAGS else entries
    return parsed


def _entries(word: str, ids: Collection[str]) -> list[str]:
    """Split at commas, unless the comma is part of an id."""
    if word in ids or word.rpartition("@")[0] in ids:
        return [word]
    return [entry.strip() for entry in word.split(",") if entry.strip()]


def _with_times(flag: str, entries: list[str], ids: Collection[str]) -> dict[str, float | None]:
    times: dict[str, float | None] = {}
    for entry in entries:
        name, _, text = (entry, "", None) if entry in ids or "@" not in entry else entry.rpartition("@")
        try:
            time = None if text is None else float(text)
        except ValueError:
            raise InputError(f"--{flag} {entry}: the time after @ must be a number, such as 4.5") from None
        if times.setdefault(name, time) != time and name in ids:
            raise InputError(f"--{flag} gives {name!r} two different times")
    return times


REPLAN_HOOKS = ReplanHooks(
    _replan, (*_TIMED_FLAGS, "waiting", "strategy", "allow_late"), time_limit=60, parse_flags=_parse_flags
)
