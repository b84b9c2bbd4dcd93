"""Timings of the questions that follow a plan. Each command is a process of its own, and is timed as a whole."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import benders
from benchmarking import weekly

_PLANTED = ["X1", "X2", "X3"]


def _benders(arguments: Sequence[str]) -> str:
    return subprocess.run([sys.executable, "-m", "benders", *arguments], capture_output=True, text=True).stdout


def _timed(*arguments: str) -> tuple[Any, float]:
    began = time.monotonic()
    return json.loads(_benders([*arguments, "--json", "--quiet"])), time.monotonic() - began


def weekly_updates(seed: int, preset: str = "fleet231") -> bool:
    """Eight updates while prototypes are still being built, and eight in the busiest weeks. True if all verify."""
    instance, valid = weekly.programme(seed, preset), True
    first = benders.solve(instance)
    print("| Day | Entries | Status | Prototypes | Moved | Seconds |\n|---|---|---|---|---|---|")
    for first_day in (25, 170):
        with tempfile.TemporaryDirectory() as folder:
            for now, news, _, after, seconds in weekly.play(first, first_day, seed, Path(folder), _benders):
                valid &= not benders.verify(instance, after)
                moved = after.plan and sum(change.old_start is not None for change in after.plan.progress.changes)
                print(
                    f"| {now} | {len(news)} | {after.status} | {after.objective} | {moved} | {seconds:.1f} |",
                    flush=True,
                )
    return valid


def planted_conflicts(seed: int) -> bool:
    """Three 10-day tests in a window of 25 days that share a prototype, or a facility. True if named exactly."""
    exact = True
    print("| Programme | Solving it clean | Shared prototype | Shared facility |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for preset in ("fleet231", "fleet487"):
            data, file = benders.prototypes.generate(preset, seed=seed).to_dict(), Path(folder) / "programme.json"
            file.write_text(json.dumps(data))
            seconds = [_timed("solve", str(file))[1]]
            tests = [{"id": name, "duration": 10, "release": 200, "due": 225} for name in _PLANTED]
            users = [{**test, "uses": [{"facility": "rig"}]} for test in tests]
            for added in (
                {"tests": data["tests"] + tests, "same_prototype": [*data["same_prototype"], _PLANTED]},
                {"tests": data["tests"] + users, "facilities": [{"id": "rig", "capacity": 1}]},
            ):
                file.write_text(json.dumps(data | added))
                found, taken = _timed("explain", str(file))
                exact &= [(c["tests"], c["minimal"]) for c in found["conflicts"]] == [(_PLANTED, True)]
                seconds.append(taken)
            print(f"| {preset} | {' | '.join(f'{taken:.1f} s' for taken in seconds)} |", flush=True)
    return exact


QUESTIONS: dict[str, Callable[[int], bool]] = {
    "weekly-updates": weekly_updates,
    "weekly-updates-487": partial(weekly_updates, preset="fleet487"),
    "planted-conflicts": planted_conflicts,
}
