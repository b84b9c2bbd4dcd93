"""The pages of a trace and of a campaign."""

import math
from collections.abc import Iterator, Mapping, Sequence

from benders.bench.tables import columns
from benders.bench.traces import Figures, figures, iteration_rows, iterations
from benders.bench.trial import Trial
from benders.engine.events import Event
from benders.engine.summary import TimeProfile, advice
from benders.report.document import Report
from benders.report.page import framed, history
from benders.report_parts.axis import number_axis
from benders.report_parts.chart import Chart, Point, Series, axis_around
from benders.report_parts.sections import Part, Section, Table, Text

_LINES_PER_CHART = 3
_MOST_RUNS_DRAWN = 40
_MOST_ROWS = 2000


def trace_page(name: str, verdict: str, events: Sequence[Event]) -> Report:
    sections = history(events, events[-1].seconds, "cost")
    if iterations(events):
        totals = [[key.replace("_", " "), value] for key, value in figures(events).items() if value is not None]
        sections += [
            Section("Where the time went", list(_time_spent(events))),
            Section("Bounds per iteration", [_per_iteration(events)]),
            Section("Totals", [Table(["Figure", "Value"], totals)]),
            Section("Iterations", list(_table(iteration_rows(events), "Every iteration"))),
        ]
    return _page(name, "Trace of a run", verdict, sections)


def campaign_page(
    name: str,
    note: str,
    trials: Sequence[Trial],
    overview: Sequence[Figures],
    rows: Sequence[Figures],
    ratios: Mapping[str, Mapping[str, Sequence[float]]],
) -> Report:
    """`ratios` holds, for "time" and for "cost", each strategy's ratios to the best."""
    times = {strategy: [math.log2(ratio) for ratio in own] for strategy, own in ratios["time"].items()}
    costs = {strategy: [100 * (ratio - 1) for ratio in own] for strategy, own in ratios["cost"].items()}
    sections = [
        Section("Strategies", list(_table(overview))),
        Section("Performance profile: time to a proof", list(_profiles(times, "Doublings of the fastest time"))),
        Section("Performance profile: cost of the plan", list(_profiles(costs, "Per cent above the best plan"))),
        Section("Bounds per iteration", list(_longest_runs(trials))),
        Section("Runs", list(_table(rows, "Every run"))),
    ]
    return _page(name, "Results of a campaign", note, [section for section in sections if section.parts])


def _page(name: str, title: str, lead: str, sections: Sequence[Section]) -> Report:
    return Report(
        framed(name=name, answer=title, badge="", proof=lead, facts={}, sections=sections, footer="Made by Benders.")
    )


def _table(rows: Sequence[Figures], folded: str = "") -> Iterator[Part]:
    names = columns(rows)
    cells = [["" if (value := row.get(name)) is None else value for name in names] for row in rows[:_MOST_ROWS]]
    if cells:
        yield Table([name.replace("_", " ").capitalize() for name in names], cells, folded)
    if len(rows) > _MOST_ROWS:
        yield Text(f"These are the first {_MOST_ROWS:,} of {len(rows):,}; the CSV file has them all.")


def _time_spent(events: Sequence[Event]) -> Iterator[Part]:
    """The seconds that the master, the subproblems and the heuristics have used up to each moment, with advice."""
    so_far, curves = TimeProfile(0.0), {name: [Point(0, 0)] for name in ("Master", "Subproblems", "Heuristics")}
    for event in iterations(events):
        so_far.add(event)
        for name, points in curves.items():
            points.append(Point(event.seconds, so_far.shares()[name]))
    series = [Series(name, points, "line") for name, points in curves.items() if points[-1].y]
    if series:
        most = 1.05 * max(one.points[-1].y for one in series)
        yield Chart(
            number_axis(0, events[-1].seconds, "Seconds into the run"), number_axis(0, most, "Seconds used"), series
        )
    shares = TimeProfile.of(events).shares()
    total = sum(shares.values()) or 1
    yield Table(["Part", "Seconds", "Share"], [[name, round(s, 2), f"{s / total:.0%}"] for name, s in shares.items()])
    yield from map(Text, advice(events))


def _profiles(values: Mapping[str, Sequence[float]], title: str) -> Iterator[Chart]:
    """The share of each strategy's runs that are within a distance of the best, on charts with the same axes."""
    finite = {name: sorted(filter(math.isfinite, own)) for name, own in values.items()}
    end = 1.05 * max((own[-1] for own in finite.values() if own), default=0) or 1
    series = []
    for name, own in finite.items():
        reached = {0.0: 0.0} | {value: 100 * count / len(values[name]) for count, value in enumerate(own, start=1)}
        points = [Point(value, share) for value, share in reached.items()]
        series.append(Series(name, [*points, Point(end, points[-1].y)]))
    for at in range(0, len(series) if any(finite.values()) else 0, _LINES_PER_CHART):
        yield Chart(
            number_axis(0, end, title), number_axis(0, 100, "Per cent of runs"), series[at : at + _LINES_PER_CHART]
        )


def _longest_runs(trials: Sequence[Trial]) -> Iterator[Part]:
    traced = [(trial, iterations(trial.result.trace)) for trial in trials if trial.result]
    drawn = sorted((entry for entry in traced if len(entry[1]) > 1), key=lambda entry: -len(entry[1]))
    for trial, events in drawn[:_MOST_RUNS_DRAWN]:
        yield _per_iteration(events, f"{trial.instance}, {trial.strategy}, seed {trial.settings['seed']}")
    if len(drawn) > _MOST_RUNS_DRAWN:
        yield Text(f"These are the {_MOST_RUNS_DRAWN} runs with the most iterations; benders trace draws any other.")


def _per_iteration(events: Sequence[Event], title: str = "Cost") -> Chart:
    rounds, series = iterations(events), []
    for name, key in (("Best plan", "objective"), ("Proved bound", "bound"), ("Master", "master_value")):
        known = [(at, value) for at, event in enumerate(rounds, start=1) if (value := getattr(event, key)) is not None]
        points = [
            Point(at, value, {"Iteration": at, "Cost": value})
            for (at, value), before in zip(known, [(0, None), *known], strict=False)
            if value != before[1]
        ]
        series.append(Series(name, [*points, *(Point(*last) for last in known[-1:])]))
    values = axis_around((point.y for one in series for point in one.points), title)
    return Chart(number_axis(1, len(rounds), "Iteration", whole=True), values, series)
