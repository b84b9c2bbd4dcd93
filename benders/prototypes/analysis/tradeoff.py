"""The trade-off curves as data: a table for people, JSON with the plans, and CSV."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from benders.core.errors import InputError
from benders.instances.base import Flag, Model, Number, Whole
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.words import DayWords, counted, listed
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.tables.days import last_cell
from benders.instances.tables.grid import Raw
from benders.model.result import tidy
from benders.model.tradeoff import Tradeoff
from benders.prototypes.analysis.frontier import Frontier

TITLES = {"end": "Fleet size against the day testing ends", "tests": "Fleet size against the tests done on time"}


class FleetPoint(Model):
    """The best `plan` found with at most `fleet` prototypes: its `value`, and the `bound` that no such plan passes."""

    fleet: Whole
    value: Whole
    bound: Whole
    status: Literal["optimal", "feasible"]
    cost: Number
    plan: Plan


class FleetCurve(Model):
    """For "end", the value is the day on which testing ends; for "tests", the number of tests done on time.

    No fleet of any size passes `limit`, which is None if the programme is proved impossible. No fleet smaller than
    `fewest` can run all tests; that is None if none can.
    """

    name: Literal["end", "tests"]
    limit: Whole | None
    fewest: Whole | None
    points: tuple[FleetPoint, ...]


class _Stored(Model):
    kind: Literal["prototypes"]
    version: Literal[1]
    seconds: Number = 0
    interrupted: Flag = False
    curves: tuple[FleetCurve, ...]


@dataclass(frozen=True)
class FleetTradeoff(Tradeoff):
    """What each size of fleet can do. `curves` maps "end", "tests" or both to a `FleetCurve`."""

    instance: Instance = field(repr=False, compare=False)

    @property
    def status(self) -> Literal["feasible", "infeasible", "unknown"]:
        if not self.instance.tests or any(curve.points for curve in self.curves.values()):
            return "feasible"
        return "infeasible" if all(curve.fewest is None for curve in self.curves.values()) else "unknown"

    def title(self, name: str) -> str:
        return TITLES[name]

    def table(self, name: str, most_names: int = 6) -> tuple[Sequence[str], list[list[str | int]]]:
        """The header and the rows of one curve, in words."""
        words, rows = DayWords(self.instance), list[list[str | int]]()
        for point in self.curves[name].points:
            if name == "end":
                proof = "best possible" if point.status == "optimal" else f"not before {words.end(point.bound)}"
                rows.append([point.fleet, words.end(point.value), proof])
            else:
                proof = "best possible" if point.status == "optimal" else f"at most {point.bound:,}"
                rows.append([point.fleet, point.value, proof, listed(point.plan.left_out, most_names)])
        columns = ("Testing ends", "Proved") if name == "end" else ("Tests on time", "Proved", "Left out")
        return ("New prototypes" if self.instance.fleet else "Prototypes", *columns), rows

    def notes(self, name: str) -> list[str]:
        """What is known of the fleets beyond the two ends of a curve."""
        curve, words = self.curves[name], DayWords(self.instance)
        if curve.limit is None:
            return ["No fleet can run all the tests; benders explain says why."]
        if not self.instance.tests:
            return ["The programme has no tests."]
        if not curve.points:
            return ["No test can be done on time." if name == "tests" and not curve.limit else "No plan was found."]
        first, last, notes = curve.points[0], curve.points[-1], []
        if name == "end" and first.fleet > (not self.instance.fleet):
            fewer = counted(first.fleet - 1, "new prototype" if self.instance.fleet else "prototype")
            proved = curve.fewest == first.fleet
            notes += [f"{fewer} cannot run all the tests." if proved else f"No plan was found for {fewer}."]
        if curve.limit == last.value:
            return [*notes, "More prototypes would not help."]
        limit = f"end before {words.end(curve.limit)}" if name == "end" else f"do more than {curve.limit:,} on time"
        return [*notes, f"Nothing better was found with more prototypes; no fleet can {limit}."]

    def _csv_rows(self) -> list[list[Raw]]:
        dates = dates_of(self.instance)
        rows: list[list[Raw]] = [["curve", "fleet", "value", "bound", "status", "cost", "left_out"]]
        for name, curve in self.curves.items():
            for p in curve.points:
                values = [last_cell(dates, value) if name == "end" else value for value in (p.value, p.bound)]
                rows.append([name, p.fleet, *values, p.status, tidy(p.cost), "; ".join(p.plan.left_out)])
        return rows


def read_curves(data: Mapping[str, Any], instance: Instance) -> FleetTradeoff:
    """Read the JSON form, and check each point against the instance."""
    stored, instance = _Stored.parse(data), expanded(instance)
    for curve in stored.curves:
        for point in curve.points:
            if fault := _fault(instance, curve.name, point):
                raise InputError(f"the curve {curve.name!r} does not fit the instance at {point.fleet}: {fault}")
    return FleetTradeoff({curve.name: curve for curve in stored.curves}, stored.seconds, stored.interrupted, instance)


def curve_of(name: str, instance: Instance, frontier: Frontier) -> FleetCurve:
    """The curve as it stands. The frontier of "tests" counts those that are left out."""

    def shown(value: float) -> int:
        return int(value if name == "end" else len(instance.tests) - value)

    points = []
    for size in frontier.useful_sizes():
        plan = frontier.plan(size)
        assert plan is not None
        value, bound = shown(frontier.measure(plan)), shown(frontier.bound(size))
        status, cost = "optimal" if value == bound else "feasible", tidy(verify.cost(instance, plan))
        points.append(FleetPoint(fleet=size, value=value, bound=bound, status=status, cost=cost, plan=plan))
    hopeful = (s for s in range(frontier.largest + 1) if frontier.bound(s) < (math.inf if name == "end" else 1))
    limit = frontier.bound(frontier.largest)
    return FleetCurve(
        name=name, limit=shown(limit) if limit < math.inf else None, fewest=next(hopeful, None), points=points
    )


def _fault(instance: Instance, name: str, point: FleetPoint) -> str:
    plan = point.plan
    if faults := verify.faults(instance, plan):
        return faults[0]
    starts = plan.starts()
    planned = [test for test in instance.tests if test.id in starts]
    if name == "end":
        value = None if plan.left_out else max((starts[test.id] + test.duration for test in planned), default=0)
    else:
        value = sum(not test.days_late(starts[test.id]) for test in planned)
    if len(plan.new_prototypes) > point.fleet or value != point.value:
        return "its plan does not have the fleet and the value that it states"
    beaten = point.bound > point.value if name == "end" else point.bound < point.value
    return "its bound or status is at odds with its value" if beaten or _misstated(point) else ""


def _misstated(point: FleetPoint) -> bool:
    return (point.status == "optimal") != (point.bound == point.value)
