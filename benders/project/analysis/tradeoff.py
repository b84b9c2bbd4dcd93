"""The capacity of each resource against the end of the project."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from benders.core.errors import InputError, unknown_choice
from benders.engine.run import Settings
from benders.instances.base import Id, Model, Number, Whole
from benders.instances.project import usage, verify
from benders.instances.project.absences import TimeWords
from benders.instances.project.model import Instance, Objective, Resource
from benders.instances.project.plan import Plan
from benders.instances.tables.grid import Raw
from benders.model.tradeoff import Tradeoff
from benders.project.analysis.changes import with_capacity
from benders.report_parts.axis import Tick, number_axis
from benders.report_parts.chart import Chart, Point, Series, axis_around
from benders.report_parts.sections import Content, Part, Section, Table, Text
from benders.solving.analysis import Analysis
from benders.solving.jobs.executor import Executor

_MAX_POINTS = 10
_MAX_CAPACITY = 10**9
_ROUNDS = (0.3, 1.0)
"""The share of the remaining time that each round over the open points may take."""


class CapacityPoint(Model):
    """The earliest end that was found with one capacity of a resource."""

    capacity: Whole
    """The resource's capacity."""
    value: Whole | None = None
    """The makespan of the plan, if there is one."""
    bound: Whole | None = 0
    """No plan with this capacity has a smaller makespan. None if it is proved that there is no plan."""
    plan: Plan | None = None
    """The plan."""

    @property
    def status(self) -> str:
        """As for a result: "optimal", "feasible", "infeasible" or "unknown"."""
        if self.value is None:
            return "infeasible" if self.bound is None else "unknown"
        return "optimal" if self.value == self.bound else "feasible"


class CapacityCurve(Model):
    """The points of one resource, by rising capacity."""

    name: Id
    """The resource."""
    points: tuple[CapacityPoint, ...] = ()
    """The points."""
    unlimited_bound: Whole | None = 0
    """No capacity allows a smaller makespan. None if no capacity allows a plan."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with every field of every point."""
        points = [{**dict(p), "status": p.status, "plan": p.plan and p.plan.to_dict()} for p in self.points]
        return {"name": self.name, "unlimited_bound": self.unlimited_bound, "points": points}


class _SavedCurves(Model):
    kind: Literal["project"]
    version: Literal[1]
    seconds: Number = 0
    interrupted: bool = False
    curves: tuple[CapacityCurve, ...]


@dataclass(frozen=True)
class CapacityTradeoff(Tradeoff):
    """For each resource, when the project can end with more or less of it. The other resources stay as they are."""

    curves: Mapping[str, CapacityCurve]
    instance: Instance

    def title(self, name: str) -> str:
        return f"The capacity of {name} against the end of the project"

    def table(self, name: str, most_names: int = 6) -> tuple[Sequence[str], list[list[str | int]]]:
        words, today = TimeWords(self.instance), _resource(self.instance, name).capacity
        rows: list[list[str | int]] = []
        for point in self.curves[name].points:
            proof = {"optimal": "proved", "infeasible": "proved", "unknown": "not proved"}.get(point.status)
            proof = proof or (None if point.bound else "not proved")
            end = "no plan" if point.value is None else words.end(point.value)
            length = "" if point.value is None else words.length(point.value)
            capacity = f"{point.capacity:,}" + " (now)" * (point.capacity == today)
            rows.append([capacity, end, length, proof or f"not before {words.end(point.bound or 0)}"])
        return ["Capacity", "End", "Takes", "Bound"], rows

    def notes(self, name: str) -> list[str]:
        curve = self.curves[name]
        if curve.unlimited_bound is None:
            return [f"No capacity of {name} gives the project a plan. For the reason, run: benders explain"]
        enough = [point.capacity for point in curve.points if point.value == curve.unlimited_bound]
        return [f"More than {capacity:,} would not end the project earlier." for capacity in enough[:1]]

    def _csv_rows(self) -> list[list[Raw]]:
        words = TimeWords(self.instance)
        rows: list[list[Raw]] = [["resource", "capacity", "makespan", "end", "bound", "status"]]
        for name, curve in self.curves.items():
            for p in curve.points:
                rows.append(
                    [name, p.capacity, p.value, None if p.value is None else words.end(p.value), p.bound, p.status]
                )
        return rows

    @property
    def status(self) -> Literal["feasible", "infeasible", "unknown"]:
        if any(point.plan for curve in self.curves.values() for point in curve.points):
            return "feasible"
        return "infeasible" if all(curve.unlimited_bound is None for curve in self.curves.values()) else "unknown"


def _resource(instance: Instance, name: str) -> Resource:
    renewables = {resource.id: resource for resource in instance.resources if resource.capacity is not None}
    if name not in renewables:
        raise unknown_choice("resource with a capacity", name, renewables)
    return renewables[name]


def _variant(instance: Instance, name: str, capacity: int) -> Instance:
    """The project with another capacity of one resource, and with the makespan as its only cost."""
    resources = tuple(with_capacity(r, capacity) if r.id == name else r for r in instance.resources)
    return instance.model_copy(update={"resources": resources, "objective": Objective()})


class _CurveSearch:
    """Solves the points of one curve.

    More capacity only adds plans. So a plan holds for each larger capacity, and a bound for each smaller one. A
    capacity of 0 takes no bound from the others, since activities may pause at 0 and cannot at 1.
    """

    def __init__(self, instance: Instance, name: str, analysis: Analysis) -> None:
        self._instance, self._analysis = instance, analysis
        self._today = _resource(instance, name).capacity or 0
        self._demands = [
            [mode.uses.get(name, 0) for mode in each.all_modes() if mode.duration] for each in instance.activities
        ]
        self.curve = CapacityCurve(name=name)

    def begin(self, share: float) -> None:
        """Solve without a limit on the resource. The peak use in that plan is the largest capacity of interest."""
        name = self.curve.name
        ample = _variant(self._instance, name, _MAX_CAPACITY // 2)
        result = self._analysis.solve(ample, self._analysis.share(share))
        bound = None if result.status == "infeasible" else math.ceil(result.bound or 0)
        lowest = max([1, *(min(each, default=0) for each in self._demands)])
        step = math.gcd(*(amount for each in self._demands for amount in each)) or 1
        highest = 2 * max(lowest, self._today)
        if result.plan is not None:
            periods = _resource(self._instance, name).periods
            shortfall = max([0, *(self._today - period.capacity for period in periods if period.capacity)])
            highest = usage.peak(usage.jobs_of(ample, result.plan), name) + shortfall
        step *= max(1, math.ceil((highest - lowest) / step / (_MAX_POINTS - 1)))
        capacities = (
            sorted({*range(lowest, highest, step), max(lowest, highest), self._today}) if bound is not None else []
        )
        points = tuple(CapacityPoint(capacity=capacity, bound=bound if capacity else 0) for capacity in capacities)
        self.curve = CapacityCurve.model_construct(name=name, points=points, unlimited_bound=bound)
        if result.plan is not None:
            self._record(highest, result.plan, 0)

    def open_capacities(self) -> list[int]:
        """The capacities that are not settled, those nearest to today's first."""
        unsettled = [point.capacity for point in self.curve.points if point.status in ("feasible", "unknown")]
        return sorted(unsettled, key=lambda capacity: abs(capacity - self._today))

    def solve(self, capacity: int, seconds: float) -> None:
        start = next(point.plan for point in self.curve.points if point.capacity == capacity)
        variant = _variant(self._instance, self.curve.name, capacity)
        result = self._analysis.solve(variant, self._analysis.budget.slice(seconds), start=start)
        self._record(capacity, result.plan, None if result.status == "infeasible" else math.ceil(result.bound or 0))

    def _record(self, capacity: int, plan: Plan | None, bound: int | None) -> None:
        points = []
        for point in self.curve.points:
            if min(1, capacity) <= point.capacity <= capacity and point.bound is not None:
                point = point.model_copy(update={"bound": None if bound is None else max(bound, point.bound)})
            if plan is not None and point.capacity >= capacity:
                variant = _variant(self._instance, self.curve.name, point.capacity)
                value = round(verify.cost(variant, plan))
                if (point.value is None or value < point.value) and not verify.faults(variant, plan):
                    point = point.model_copy(update={"value": value, "plan": plan})
            points.append(point)
        self.curve = self.curve.model_copy(update={"points": tuple(points)})


def compute(instance: Instance, *, curve: str, settings: Settings, executor: Executor, progress: bool) -> Tradeoff:
    """`TradeoffHooks.compute` for projects. `curve` names a resource, or is "both" for each one that is used."""
    if executor.processes or executor.scheduler:
        raise InputError("a project's trade-off runs in one process; give the number of cores with --workers")
    used = {name for each in instance.activities for mode in each.all_modes() for name, n in mode.uses.items() if n}
    names = [r.id for r in instance.resources if r.capacity is not None and r.id in used]
    if curve != "both":
        names = [_resource(instance, curve).id]
    elif not names:
        raise InputError("the project uses no resource with a capacity, so there is nothing to trade off")
    analysis = Analysis(settings)
    searches = [_CurveSearch(instance, name, analysis) for name in names]

    def work() -> None:
        for at, search in enumerate(searches):
            analysis.stage(f"{search.curve.name} without a limit")
            search.begin(0.25 / (len(searches) - at))
        for share in _ROUNDS:
            budget = analysis.share(share)
            pending = [(search, capacity) for search in searches for capacity in search.open_capacities()]
            for at, (search, capacity) in enumerate(pending):
                if capacity in search.open_capacities() and not budget.expired:
                    analysis.stage(f"{capacity} of {search.curve.name}")
                    search.solve(capacity, budget.remaining / (len(pending) - at))

    interrupted = analysis.conduct(work, progress)
    curves = {search.curve.name: search.curve for search in searches}
    return CapacityTradeoff(curves, round(analysis.budget.elapsed, 3), interrupted, instance)


def read(data: Mapping[str, Any], instance: Instance) -> Tradeoff:
    """`TradeoffHooks.read` for projects. A point's status follows from its other fields, and is not read."""
    saved = _SavedCurves.parse(_without_status(data, depth=4))
    for curve in saved.curves:
        _resource(instance, curve.name)
        for point in curve.points:
            variant, place = _variant(instance, curve.name, point.capacity), f"{point.capacity} of {curve.name}"
            if point.plan is not None and (faults := verify.faults(variant, point.plan)):
                raise InputError(f"the plan for {place} does not fit this project: {faults[0]}")
            value = point.plan and verify.cost(variant, point.plan)
            if value != point.value or (value is not None and (point.bound is None or point.bound > value)):
                raise InputError(f"the makespan or the bound for {place} does not agree with its plan")
    return CapacityTradeoff({curve.name: curve for curve in saved.curves}, saved.seconds, saved.interrupted, instance)


def _without_status(data: Any, depth: int) -> Any:
    if isinstance(data, Mapping):
        return {k: _without_status(v, depth - 1) if depth else v for k, v in data.items() if depth or k != "status"}
    return [_without_status(entry, depth - 1) for entry in data] if isinstance(data, list) and depth else data


def report(tradeoff: CapacityTradeoff) -> Content:
    """`TradeoffHooks.report` for projects."""
    return Content("What more or less of each resource can do", sections=list(_sections(tradeoff)))


def _sections(tradeoff: CapacityTradeoff) -> Iterator[Section]:
    words = TimeWords(tradeoff.instance)
    for name, curve in tradeoff.curves.items():
        parts: list[Part] = [Text(note) for note in tradeoff.notes(name)]
        header, rows = tradeoff.table(name)
        solved = [(point, row) for point, row in zip(curve.points, rows, strict=True) if point.value is not None]
        if solved:
            plans = [Point(p.capacity, p.value or 0, dict(zip(header, row, strict=True))) for p, row in solved]
            series = [Series("Best plan", plans, "line")]
            if any(point.status != "optimal" for point, _ in solved):
                series.append(Series("Proved bound", [Point(p.capacity, p.bound or 0) for p, _ in solved], "line"))
            ends = axis_around((point.y for each in series for point in each.points), "End")
            scales = [replace(s, ticks=[Tick(t.value, words.end(int(t.value))) for t in s.ticks]) for s in ends.scales]
            capacities = number_axis(plans[0].x - 1, plans[-1].x + 1, f"Capacity of {name}", whole=True)
            parts.append(Chart(capacities, replace(ends, scales=scales), series))
        yield Section(tradeoff.title(name), parts + [Table(header, rows)] * bool(rows))
