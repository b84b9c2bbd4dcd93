"""The page for a pipeline: the savings, the precedence graph, the two Gantt charts and the spread of the cost."""

from collections import defaultdict

import numpy as np

from benders.instances.pipeline.compare import simple_costs
from benders.instances.pipeline.evaluate import evaluate
from benders.instances.pipeline.model import Instance, mean
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.simulate import total_costs
from benders.model.result import Result
from benders.pipeline.analysis.outcome import PipelineReplan
from benders.report_parts.axis import number_axis
from benders.report_parts.chart import Chart
from benders.report_parts.graph import Graph, GraphNode
from benders.report_parts.sections import Content, Details, Part, Section, Table, Text, Value, counted, listed, words
from benders.report_parts.timeline import Bar, Gantt, GanttRow, Mark, Step, Style, stacked

_RUNS, _MOST_DRAWS, _BINS = 20_000, 4_000_000, 40
_MOST_DRAWN = 300
_LEGEND: dict[Style, str] = {"task": "In house", "yellow": "Outsourced"}
_GANTT_LEGEND: dict[Style | Mark, str] = {
    "task": "In house",
    "yellow": "Outsourced",
    "done": "Ended",
    "changed": "Changed",
    "former": "Old plan",
}


def replan_content(result: Result) -> Content | None:
    """The page for a replanned pipeline, whose charts also show the past and where the moved tests were."""
    if isinstance(result, PipelineReplan) and isinstance(result.instance, Instance) and result.plan is not None:
        return content(result.instance, result.plan, result)
    return None


def content(instance: Instance, plan: Plan | None, replan: PipelineReplan | None = None) -> Content:
    """The pipeline's part of the page."""
    facts: dict[str, Value] = {"Products": len(instance.products), "Tests": len(instance.tests)}
    if plan is None:
        nodes = [GraphNode(test.id, f"{mean(test.chance):.0%} pass") for test in instance.tests]
        graph = [Section("Precedences", [Graph(nodes, instance.precedences)])] if len(nodes) <= _MOST_DRAWN else []
        return Content(measure="expected cost", facts=facts, sections=graph)
    if not instance.tests:
        return Content("No test is left to run", "expected cost", facts)
    page = _PipelinePage(instance, plan, replan)
    values = page.values
    facts |= {
        "Outsourced": sum(test.outsourced for test in plan.tests),
        "Expected cost of tests": _money(values.test_cost),
        "Expected lost income": _money(values.lost_income),
    }
    sections = [page.savings(), page.graph(), *page.gantt_charts(), page.spread(), page.table()]
    return Content(
        f"The plan has an expected cost of {words(_money(values.objective))}", "expected cost", facts, sections
    )


def _money(amount: float) -> float:
    return round(amount) if amount >= 1000 else amount


class _PipelinePage:
    def __init__(self, instance: Instance, plan: Plan, replan: PipelineReplan | None) -> None:
        self.instance, self.plan = instance, plan
        self.past = {test.id: test for test in replan._past} if replan else {}
        self.moved = set(replan.moved if replan else ())
        self.old = {test.id: test for test in replan._old.tests} if replan and replan._old else {}
        self.today = instance.now if replan or any(test.running for test in instance.tests) else None
        self.values = evaluate(instance, plan)
        self.tests = {test.id: test for test in instance.tests}
        self.planned = {test.id: test for test in sorted(plan.tests, key=lambda test: self.values.start[test.id])}
        self.timed = problem_of(instance).timed
        self.arcs = list(dict.fromkeys([*instance.precedences, *plan.arcs]))
        self.waits: defaultdict[str, list[str]] = defaultdict(list)
        for first, second in self.arcs:
            self.waits[second].append(first)

    def details(self, name: str) -> Details:
        test, planned, values = self.tests[name], self.planned[name], self.values
        price = test.outsourcing_cost if planned.outsourced and test.outsourcing_cost is not None else test.cost
        units = ", ".join(f"{resource} #{unit}" for resource, units in planned.units.items() for unit in units)
        return {
            "Product": self.instance.product_of(test),
            "Start" if self.timed else "Mean start": values.start[name],
            "End" if self.timed else "Mean end": values.end[name],
            "Cost": _money(mean(price)),
            "Passes": f"{mean(test.chance):.1%}",
            "Is run": f"{values.reached[name]:.1%}",
            "Where": "outsourced" if planned.outsourced else units or "in house",
            "Waits for": listed(self.waits[name]),
        }

    def style(self, name: str) -> Style:
        return "yellow" if self.planned[name].outsourced else "task"

    def savings(self) -> Section:
        objective = self.values.objective
        rows: list[list[Value]] = [["This plan", _money(objective), "", ""]]
        for name, cost in simple_costs(self.instance, self.plan).items():
            if cost is None:
                rows.append([f"All {name} (misses a deadline)", "", "", ""])
            else:
                saved = float(f"{cost - objective:.0f}") if cost >= 1000 else float(f"{cost - objective:.6g}")
                rows.append([f"All {name}", _money(cost), saved, f"{saved / cost if cost else 0:.1%}"])
        parts: list[Part] = [
            Text(
                "In the parallel plan, a test waits only for its precedences and for units. In the serial plan, each "
                "product runs one test at a time, the cheap and risky ones first. Both outsource only what they must."
            ),
            Table(["Plan", "Expected cost", "This plan saves", "Share"], rows),
        ]
        if (estimate := self.plan.estimate) is not None:
            interval = f"{words(_money(estimate.low))} to {words(_money(estimate.high))}"
            sample = counted(estimate.samples, "sampled scenario")
            parts.append(Text(f"These are estimates from {sample}. This plan's 95% confidence interval is {interval}."))
        return Section("Saving against the simple plans", parts)

    def graph(self) -> Section:
        if len(self.tests) > _MOST_DRAWN:
            return Section("Precedence graph", [Text("It is too large to draw. The table of tests lists its arcs.")])
        nodes = [
            GraphNode(name, "outsourced" if test.outsourced else "", self.style(name), self.details(name))
            for name, test in self.planned.items()
        ]
        problem = problem_of(self.instance)
        added = {(a, b) for a, b in self.arcs if not problem.required[problem.index[a], problem.index[b]]}
        rule = "" if self.timed else " Start each test as soon as all that point to it have ended."
        text = Text(f"Arcs that follow from others are left out.{rule}")
        return Section("Precedence graph", [text, Graph(nodes, self.arcs, _LEGEND, added)])

    def gantt_charts(self) -> list[Section]:
        instance, values = self.instance, self.values
        first = min([instance.now, *(test.start for test in self.past.values())])
        axis = number_axis(first, max(values.end.values()), instance.time_unit.capitalize() or "Time")
        by_product: defaultdict[str, list[Bar]] = defaultdict(list)
        by_unit: defaultdict[tuple[str, int], list[Bar]] = defaultdict(list)
        outsourced = []
        for name, test in self.planned.items():
            start, end = (float(f"{times[name]:.12g}") for times in (values.start, values.end))
            start = self.past[name].start if name in self.past else start
            bar = Bar(
                start, end, name, self.style(name), self.details(name), ("changed",) if name in self.moved else ()
            )
            by_product[instance.product_of(self.tests[name])].append(bar)
            outsourced += [bar] if test.outsourced else []
            for resource, units in test.units.items():
                for unit in units:
                    by_unit[resource, unit].append(bar)
        text = Text(f"{'The times hold' if self.timed else 'The bars show mean times, which hold'} if no test fails.")
        for past in (past for past in self.past.values() if past.id not in self.planned):
            details: Details = {"Outcome": past.outcome.replace("running", "dropped"), "End": past.end}
            by_product[past.product].append(Bar(past.start, past.end, past.id, "task", details, ("done",)))
        products = dict.fromkeys([*(product.id for product in instance.products), *by_product])
        rows = [self.with_former(row, first) for name in products for row in stacked(name, by_product[name])]
        sections = [Section("Schedule by product", [text, Gantt(axis, rows, _GANTT_LEGEND, "Find a test", self.today)])]
        rows = [
            GanttRow(resource.id, by_unit[resource.id, unit], f"#{unit}" if resource.units > 1 else "")
            for resource in instance.resources
            for unit in range(1, resource.units + 1)
            if unit == 1 or (resource.id, unit) in by_unit
        ]
        if rows := rows + stacked("Outsourced", outsourced):
            sections.append(
                Section("Schedule by resource", [Gantt(axis, rows, _GANTT_LEGEND, "Find a test", self.today)])
            )
        return sections

    def with_former(self, row: GanttRow, first: float) -> GanttRow:
        """The row with an outline wherever the old plan had one of its moved tests."""
        old = (self.old[bar.label] for bar in row.bars if bar.label in self.moved)
        last = max(self.values.end.values())
        former = [
            Bar(max(first, test.start), min(last, test.end), test.id, "former")
            for test in old
            if test.start is not None and test.end is not None and first < test.end and test.start < last
        ]
        return GanttRow(row.label, [*row.bars, *former], row.note)

    def spread(self) -> Section:
        costs = total_costs(self.instance, self.plan, min(_RUNS, _MOST_DRAWS // len(self.tests)))
        room = float(np.ptp(costs)) / _BINS or float(costs[0]) / 100 or 1.0
        counts, edges = np.histogram(costs, _BINS, (max(0.0, costs.min() - room), costs.max() + room))
        columns = [
            Step(low, high, share, {"From": _money(low), "To": _money(high), "Share": f"{share:.2f}%"})
            for low, high, share in zip(
                edges.tolist(), edges[1:].tolist(), (100 * counts / len(costs)).tolist(), strict=False
            )
            if share
        ]
        x = number_axis(float(edges[0]), float(edges[-1]), "Total cost")
        y = number_axis(0, 1.1 * max(column.value for column in columns), "Percent of runs")
        low, middle, high = (words(_money(cost)) for cost in np.quantile(costs, [0.05, 0.5, 0.95], method="nearest"))
        text = Text(
            f"Discounted payments plus lost income in {counted(len(costs), 'simulated run')}, in which tests pass or "
            f"fail by their chances. The median is {middle}, and at least nine runs in ten cost from {low} to {high}."
        )
        return Section("Distribution of the total cost", [text, Chart(x, y, columns=columns)])

    def table(self) -> Section:
        details = {name: self.details(name) for name in self.planned}
        columns = ["Test", *next(iter(details.values()))]
        rows = [
            [name, *{**lines, "Waits for": ", ".join(self.waits[name])}.values()] for name, lines in details.items()
        ]
        return Section("Tests", [Table(columns, rows, folded=f"Show {counted(len(rows), 'test')}" * (len(rows) > 40))])
