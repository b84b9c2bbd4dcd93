"""Stored events, and the figures by which runs of a decomposition are compared."""

import json
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benders.bench.stored import StoredEvent, StoredRun
from benders.core.errors import InputError
from benders.engine.events import Event
from benders.instances.files import InputWarning, read_bytes
from benders.instances.text import decode
from benders.model.result import Result, tidy

Figures = dict[str, str | float | None]


def read_trace(path: Path) -> list[Event]:
    """The events of a trace file, of a campaign's stored run, or the few that a saved result keeps."""
    try:
        text = decode(read_bytes(path), None, lambda _: None)
        whole = _parsed(text)
        if isinstance(whole, dict) and "outcome" in whole:
            events = [event.restored() for event in StoredRun.parse(whole).events]
        elif isinstance(whole, dict) and "status" in whole:
            events = list(Result.from_dict(whole).trace)
        elif isinstance(whole, dict) and "event" not in whole:
            raise InputError("is no trace; write one with benders solve --trace")
        else:
            events = _lines(text, path)
        if not events:
            raise InputError("holds no events")
    except InputError as error:
        raise InputError(error.mistakes, str(path)) from None
    return events


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _lines(text: str, path: Path) -> list[Event]:
    events: list[Event] = []
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if (data := _parsed(line)) is not None:
            try:
                events.append(StoredEvent.parse(data).restored())
            except InputError as error:
                raise InputError(f"line {number}: {'; '.join(map(str, error.mistakes))}") from None
        elif line.strip() and events and number == len(lines):
            warnings.warn(f"{path}: the last line is cut off, and was not read", InputWarning, stacklevel=2)
        elif line.strip():
            raise InputError(f"line {number}: not valid JSON; write a trace with benders solve --trace")
    return events


def iterations(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.event == "iteration"]


def figures(events: Sequence[Event]) -> Figures:
    """The totals of a run. Those of each subproblem and each cut family go by its name."""
    plans, rounds = [event for event in events if event.event == "plan"], iterations(events)
    values = [tidy(event.master_value) for event in rounds if event.master_value is not None]
    row: Figures = {
        "first_plan_seconds": plans[0].seconds if plans else None,
        "best_plan_seconds": plans[-1].seconds if plans else None,
        "iterations": len(rounds),
        "first_master": values[0] if values else None,
        "last_master": values[-1] if values else None,
    }
    totals: Counter[str] = Counter()
    for event in rounds:
        totals.update(_work(event))
    return row | {name: tidy(round(total, 4)) for name, total in totals.items()}


def iteration_rows(events: Sequence[Event]) -> list[Figures]:
    return [
        {
            "iteration": event.iteration,
            "source": event.source,
            "seconds": event.seconds,
            "master": tidy(event.master_value),
            "bound": tidy(event.bound),
            "objective": tidy(event.objective),
            **{name: tidy(amount) for name, amount in _work(event).items()},
        }
        for event in iterations(events)
    ]


def _work(event: Event) -> Mapping[str, float]:
    return {
        **{verdict: event.verdicts.get(verdict, 0) for verdict in ("feasible", "infeasible", "undecided")},
        "master_seconds": event.master_seconds or 0,
        "subproblem_seconds": event.subproblem_seconds or 0,
        **{f"{name}_{what}": amount for name, work in event.subproblems.items() for what, amount in work.items()},
        **{f"{name}_{what}": amount for name, work in event.heuristics.items() for what, amount in work.items()},
        **{f"cuts_{family}": count for family, count in event.cuts.items()},
    }
