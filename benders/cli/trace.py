"""benders trace"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from benders.bench.traces import Figures, figures, iteration_rows, iterations, read_trace
from benders.core.errors import InputError
from benders.engine.events import Event
from benders.engine.summary import TimeProfile, advice
from benders.instances.previous import replace_file
from benders.io.writing import check_apart
from benders.model.result import tidy

_MOST_ROWS = 40


def trace(
    file: Annotated[Path, typer.Argument(help="From solve --trace, a campaign's folder of runs, or solve --out.")],
    everything: Annotated[bool, typer.Option("--all", help="Show every event, however many.")] = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write one row for each iteration.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")] = None,
) -> None:
    """Show one run: its plans, bounds and iterations, and where the time went."""
    from benders.bench.tables import csv_bytes, plain

    events = read_trace(file)
    for target in filter(None, (csv, report)):
        check_apart(target, file)
    if csv and report and csv.resolve() == report.resolve():
        raise InputError("cannot hold both the table and the page", str(csv))
    if csv and not iterations(events):
        raise InputError("has no iterations to write as CSV", str(file))
    if csv:
        replace_file(csv, csv_bytes(iteration_rows(events)), "log")
    if report:
        from benders.bench.report import trace_page

        trace_page(file.name, _verdict(events), events).save(report)
    rows = [_row(event) for event in events]
    if len(rows) > _MOST_ROWS and not everything:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [{"event": f"({len(rows) - _MOST_ROWS} more: --all)"}]
    print(plain(rows), "", *_totals(events), _verdict(events), sep="\n")


def _row(event: Event) -> Figures:
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in event.verdicts.items())
    cuts = ", ".join(f"{count} {family}" for family, count in event.cuts.items())
    return {
        "seconds": event.seconds,
        "event": event.event if event.iteration is None else f"iteration {event.iteration}",
        "source": event.source,
        "master": tidy(event.master_value and float(f"{event.master_value:.7g}")),
        "bound": tidy(event.bound),
        "plan": tidy(event.objective),
        "details": event.message or verdicts + (f"; cuts: {cuts}" if cuts else ""),
    }


def _totals(events: Sequence[Event]) -> Iterator[str]:
    total, rounds = figures(events), iterations(events)
    if not rounds:
        return
    yield f"Iterations: {len(rounds)}"
    span = "" if total["first_master"] is None else f", from {total['first_master']:g} to {total['last_master']:g}"
    yield f"Master: {total['master_seconds']:.2f} s{span}"
    yield from TimeProfile.of(events).lines()
    yield from (f"Advice: {line}" for line in advice(events))


def _verdict(events: Sequence[Event]) -> str:
    last = events[-1]
    plan = "no plan" if last.objective is None else f"a plan of {last.objective:,.10g}"
    if last.bound is not None:
        bound = f"a bound of {last.bound:,.10g}"
    else:  # an infinite bound: either nothing is proved, or that there is no plan
        proved = any(event.event == "bound" and event.bound is None for event in events)
        bound = "a proof that there is none" if proved else "no bound"
    stop = "The run ended" if last.event == "end" else "The trace breaks off"
    return f"{stop} after {last.seconds:.2f} s, with {plan} and {bound}."
