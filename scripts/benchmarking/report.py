"""Measurements as a Markdown table, a summary for each method, and the reasons to fail."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarking.runs import Measurement

_COLUMNS = ("Instance", "Known", "Method", "Status", "Plan", "Bound", "Gap", "First plan, s", "Seconds", "MB")
_CERTIFICATE_COLUMNS = ("Certified", "Certifying, s", "Checking, s")


def table_header(certified: bool) -> str:
    """The first two lines of the table."""
    columns = _COLUMNS + _CERTIFICATE_COLUMNS * certified
    return f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}"


def table_row(run: Measurement) -> str:
    """The run's line of the table."""
    limits = dict.fromkeys(filter(None, (_number(run.case.lower), _number(run.case.upper))))
    known = "infeasible" if run.case.lower == math.inf else " to ".join(limits)
    cells = [run.case.name, known, run.method, run.status, _number(run.objective), _number(run.bound)]
    cells += [_number(_gap(run), ".1%"), _number(run.first_plan_seconds, ".1f"), _number(run.seconds, ".1f")]
    cells.append(_number(run.megabytes, ".0f"))
    if run.certified is not None:
        cells += [_number(run.certified), _number(run.certifying_seconds, ".1f"), _number(run.checking_seconds, ".2f")]
    return f"| {' | '.join(cells)} |"


def summaries(runs: Sequence[Measurement]) -> Iterator[str]:
    """One line for each method."""
    for method in dict.fromkeys(run.method for run in runs):
        own = [run for run in runs if run.method == method]
        planned = [run for run in own if run.objective < math.inf]
        words = [f"{sum(run.status in ('optimal', 'infeasible') for run in own)} of {len(own)} proved"]
        words.append(f"{len(planned)} with a plan")
        if gaps := [gap for run in planned if (gap := _gap(run)) is not None]:
            words.append(f"a mean gap of {fmean(gaps):.2%}")
        if above := [run.objective / run.case.upper - 1 for run in planned if 0 < run.case.upper < math.inf]:
            words.append(f"{sum(share <= 0 for share in above)} at the best known plan or better")
            words.append(f"{fmean(above):.2%} above it on average")
        if certified := [run.certified >= run.bound for run in own if run.certified is not None]:
            words.append(f"{sum(certified)} with the whole bound certified")
        yield f"{method}: {', '.join(words)}; {sum(run.seconds or 0 for run in own):.1f} s in all."


def failures(runs: Sequence[Measurement]) -> Iterator[str]:
    """Wrong results, runs that crashed or hung, and methods that refused every instance and so measured nothing."""
    for run in runs:
        broken = [f"{run.status}: {run.message}"] if run.status in ("crashed", "hung") else []
        yield from (f"{run.case.name}, {run.method}: {fault}" for fault in (*run.faults, *broken))
    measured = {run.method for run in runs if run.status != "refused"}
    for method, message in {run.method: run.message for run in runs if run.method not in measured}.items():
        yield f"{method} refused every instance: {message}"


def _gap(run: Measurement) -> float | None:
    if not (math.isfinite(run.objective) and math.isfinite(run.bound)):
        return None
    return (run.objective - run.bound) / run.objective if run.objective else 0.0


def _number(value: float | None, layout: str = ".10g") -> str:
    return "" if value is None or not math.isfinite(value) else format(value, layout)
