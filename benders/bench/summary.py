"""A campaign's runs side by side: tables, and the profiles of Dolan and Moré (2002)."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean

from benders.bench.tables import csv_bytes, markdown
from benders.bench.traces import Figures
from benders.bench.trial import Trial
from benders.instances.files import write_atomically
from benders.model.result import Result

_CLOCK = 0.01
"""Times below this many seconds count as equal."""


def seconds_to_proof(result: Result) -> float | None:
    return max(result.seconds, _CLOCK) if result.status in ("optimal", "infeasible") else None


def ratios(trials: Sequence[Trial], measure: Callable[[Result], float | None]) -> dict[str, list[float]]:
    """By strategy, each run's measure over the least for its instance and seed; infinite where it has none."""
    values = [None if trial.result is None else measure(trial.result) for trial in trials]
    cases = [(trial.instance, trial.settings["seed"]) for trial in trials]
    least = dict.fromkeys(cases, math.inf)
    for case, value in zip(cases, values, strict=True):
        least[case] = min(least[case], math.inf if value is None else value)
    found: dict[str, list[float]] = {}
    for trial, case, value in zip(trials, cases, values, strict=True):
        if value is not None and math.isclose(value, least[case]):
            ratio = 1.0
        else:
            ratio = value / least[case] if value is not None and least[case] > 0 else math.inf
        found.setdefault(trial.strategy, []).append(ratio)
    return found


def by_strategy(trials: Sequence[Trial]) -> list[Figures]:
    """A plan is compared with the best that any strategy has for the same instance and seed."""
    rows: list[Figures] = []
    for strategy, costs in ratios(trials, lambda result: result.objective).items():
        own = [trial for trial in trials if trial.strategy == strategy]
        results = [trial.result for trial in own if trial.result]
        above = [100 * (ratio - 1) for ratio in costs if math.isfinite(ratio)]
        rows.append(
            {
                "strategy": strategy,
                "runs": len(own),
                "proved": sum(seconds_to_proof(result) is not None for result in results),
                "with a plan": sum(result.plan is not None for result in results),
                "best plan": costs.count(1.0),
                "mean % above best": round(fmean(above), 2) if above else None,
                "mean seconds": round(fmean(result.seconds for result in results), 2) if results else None,
                **{end: sum(trial.outcome == end for trial in own) or None for end in ("refused", "crashed", "hung")},
            }
        )
    return rows


def write_summaries(name: str, trials: Sequence[Trial], planned: int, folder: Path) -> None:
    from benders.bench.report import campaign_page

    rows, overview = [trial.row() for trial in trials], by_strategy(trials)
    shown = ("instance", "strategy", "seed", "status", "objective", "bound", "seconds", "iterations", "message")
    brief = [{key: row[key] for key in shown} for row in rows]
    setups = dict.fromkeys(", ".join(f"{k} {v}" for k, v in trial.versions.items()) for trial in trials if trial.result)
    notes = [f"{len(trials):,} of {planned:,} runs have ended.", *(f"Made with {setup}." for setup in setups)]
    profiles = {"time": ratios(trials, seconds_to_proof), "cost": ratios(trials, lambda result: result.objective)}
    write_atomically(folder / "runs.csv", csv_bytes(rows))
    text = "\n\n".join([" ".join(notes), markdown(overview), markdown(brief)])
    write_atomically(folder / "summary.md", f"{text}\n".encode(errors="replace"))
    campaign_page(name, " ".join(notes), trials, overview, brief, profiles).save(folder / "report.html")
