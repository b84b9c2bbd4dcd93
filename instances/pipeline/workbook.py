"""A pipeline and its plan as tables."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from benders.core.errors import InputError
from benders.instances.pipeline.evaluate import evaluate
from benders.instances.pipeline.model import Instance, Loss, Product, Resource, Scenario, Test
from benders.instances.pipeline.plan import Plan, PlannedTest
from benders.instances.pipeline.verify import form_faults
from benders.instances.tables.book import Book
from benders.instances.tables.cells import (
    FLAG,
    MONEY,
    NAMES,
    NUMBER,
    SHARE,
    TEXT,
    WHOLE,
    CellType,
    pairs,
    refuse,
    several,
)
from benders.instances.tables.days import SPAN, per_time
from benders.instances.tables.grid import Raw
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent, Workbook
from benders.instances.tables.notation import Notation
from benders.instances.tables.records import read_records, write_records
from benders.instances.tables.rows import RowEntry


def _uncertain(cell: CellType) -> CellType:
    """A number, equally likely ones (``4; 6``), or numbers with their probabilities (``4: 70%; 6: 30%``)."""

    def read(raw: Raw, notation: Notation) -> Any:
        if not isinstance(raw, str) or not re.search("[:;\n]", raw):
            return cell.read(raw, notation)
        parts = [[text.strip() for text in part.split(":")] for part in re.split("[;\n]", raw) if part.strip()]
        if {len(part) for part in parts} not in ({1}, {2}):
            refuse(raw, "a number, or a distribution such as 4: 70%; 6: 30%")
        columns = zip(("values", "probabilities"), (cell, SHARE), zip(*parts, strict=True), strict=False)
        return {key: [kind.read(text, notation) for text in texts] for key, kind, texts in columns}

    def write(quantity: Any) -> Raw:
        if not isinstance(quantity, Mapping):
            return cell.write(quantity)
        columns = (str(several(NUMBER).write(numbers)).split("; ") for numbers in quantity.values())
        parts = [": ".join(part) for part in zip(*columns, strict=True)]
        return "; ".join(parts) if len(parts) > 1 else f"{parts[0]};"

    return replace(cell, read=read, write=write)


_SPREAD = "If it is uncertain, type values with their probabilities, such as: 4: 70%; 6: 30%."
_UNITS = pairs(
    CellType(
        lambda raw, notation: [WHOLE.read(word, notation) for word in str(raw).replace("+", " ").split()],
        lambda units: " + ".join(map(str, units)),
    )
)

_SETTINGS = (
    Column("notes", TEXT),
    Column("time_unit", TEXT),
    Column("discount_rate", per_time(SHARE), aliases=("interest rate",)),
    Column("now", SPAN),
    Column("tolerance", SHARE),
    Column("max_scenarios", WHOLE),
    Column("samples", WHOLE),
)
_TESTS = Sheet(
    "tests",
    "One row per test.",
    model=Test,
    required=True,
    aliases=("tasks",),
    columns=(
        Column("id", TEXT, required=True, unique=True, aliases=("test", "task")),
        Column("product", TEXT, holds_ids_of="products"),
        Column("cost", _uncertain(MONEY), _SPREAD, required=True),
        Column("duration", _uncertain(SPAN), _SPREAD, required=True),
        Column(
            "chance",
            _uncertain(SHARE),
            "Such as 0.8 or 80%.",
            aliases=("chance of success", "probability of success", "success rate", "success probability", "pos"),
        ),
        Column("after", NAMES, "The tests that must end first.", refers="tests", aliases=("predecessors",)),
        Column("successors", NAMES, "The tests that wait for it.", refers="tests", written=False),
        Column("needs", pairs(WHOLE), "Such as: lab: 1; technician: 2.", refers="resources"),
        Column(
            "outsourcing_cost",
            _uncertain(MONEY),
            aliases=("cost of outsourcing",),
        ),
        Column("running", FLAG),
        Column("holds", _UNITS, "Such as: lab: 2; crew: 1 + 3.", refers="resources"),
    ),
)
_PRODUCTS = Sheet(
    "products",
    "One row per product. Without this sheet, the products are those that the tests name.",
    model=Product,
    columns=(
        Column("id", TEXT, required=True, unique=True, aliases=("product",)),
        Column("deadline", SPAN),
    ),
)
_LOSSES = Sheet(
    "income_loss",
    "What a product loses by ending late. The rows of a product add up.",
    model=Loss,
    parent="products",
    aliases=("losses",),
    columns=(
        Column("product", TEXT, "The product.", required=True),
        Column("after", SPAN),
        Column("rate", _uncertain(per_time(MONEY)), _SPREAD, required=True),
    ),
)
_RESOURCES = Sheet(
    "resources",
    "One row per category of interchangeable units.",
    model=Resource,
    columns=(
        Column("id", TEXT, required=True, unique=True, aliases=("resource",)),
        Column("units", WHOLE, aliases=("capacity",)),
    ),
)
_PRECEDENCES = Sheet(
    "precedences",
    "Pairs of tests of one product. The column 'after' of the tests says the same.",
    columns=(
        Column("first", TEXT, "The test that must end first.", required=True, field="0", refers="tests"),
        Column("then", TEXT, "The test that waits for it.", required=True, field="1", refers="tests"),
    ),
)
_SCENARIOS = Sheet(
    "scenarios",
    "Futures in which several values change together. What a row lists replaces the usual value.",
    model=Scenario,
    columns=(
        Column("id", TEXT, required=True, unique=True, aliases=("scenario",)),
        Column("probability", SHARE, required=True),
        Column("costs", pairs(MONEY), "Such as: T1: 5000; T2: 800.", refers="tests"),
        Column("outsourcing_costs", pairs(MONEY), refers="tests"),
        Column("durations", replace(pairs(SPAN), timed="real"), refers="tests"),
        Column("chances", pairs(SHARE), refers="tests"),
        Column("loss_rates", pairs(several(per_time(MONEY))), 'Such as: A: "10; 50".', refers="products"),
    ),
)
_SCHEDULE = Sheet(
    "schedule",
    "One row per test. Under uncertain durations, start each test as soon as those in 'after' have ended.",
    model=PlannedTest,
    field="tests",
    required=True,
    columns=(
        Column("test", TEXT, required=True, unique=True, field="id"),
        Column("product", TEXT, "Its product.", derived=True),
        Column("start", NUMBER),
        Column("end", NUMBER),
        Column("after", NAMES, "The tests that it waits for.", refers="schedule"),
        Column("outsourced", FLAG),
        Column("units", _UNITS, "Such as: lab: 2; crew: 1 + 3."),
        Column("mean_start", NUMBER, "When it starts on average, if no test fails.", derived=True),
        Column("is_run", SHARE, "The chance that it is run at all.", derived=True),
    ),
)
_ESTIMATE = (
    Column("samples", WHOLE, field="estimate.samples"),
    Column("sample_seed", WHOLE, field="estimate.seed"),
    Column("interval_low", NUMBER, field="estimate.low"),
    Column("interval_high", NUMBER, field="estimate.high"),
)


def _arcs(rows: list[Any]) -> list[RowEntry]:
    """Take the column `after` out of the rows, as pairs."""
    return [RowEntry((first, row.get("id")), row, "after") for row in rows for first in row.pop("after", ())]


def _read_instance(book: Book, _: None) -> dict[str, Any]:
    data = read_records(book)
    tests = data.setdefault("tests", [])
    data["precedences"] = [*data.get("precedences", ()), *_arcs(tests)]
    stated = {tuple(pair) for pair in data["precedences"]}
    later = [RowEntry((row.get("id"), then), row, "successors") for row in tests for then in row.pop("successors", ())]
    data["precedences"] += [pair for pair in later if tuple(pair) not in stated]
    if book.has("products"):
        for row in (row for row in tests if "product" in row):
            row["product"] = row.resolve("product", row["product"], book.ids("products"), "products")
    else:
        named = dict.fromkeys(row["product"] for row in tests if "product" in row)
        data["products"] = [{"id": name} for name in named or (["product"] if tests else [])]
    return data


def _write_instance(instance: Instance, _: None) -> SheetContent:
    return write_records(_INSTANCE, instance.to_dict())


def _read_plan(book: Book, _: Instance | None) -> dict[str, Any]:
    data = read_records(book)
    data["arcs"] = _arcs(data.setdefault("tests", []))
    return data


def _write_plan(plan: Plan, instance: Instance | None) -> SheetContent:
    data = plan.to_dict()
    rows = {row["id"]: row for row in data["tests"]}
    for first, second in plan.arcs:
        if first not in rows or second not in rows:
            raise InputError(f"the plan has an arc from {first!r} to {second!r}, but does not list both tests")
        rows[second].setdefault("after", []).append(first)
    if instance is not None and instance.tests and not form_faults(instance, plan):
        values = evaluate(instance, plan)
        for test in instance.tests:
            row = rows[test.id]
            row |= {"product": instance.product_of(test), "is_run": round(values.reached[test.id], 4)}
            row |= {} if "start" in row else {"mean_start": float(f"{values.start[test.id]:.6g}")}
    return write_records(_PLAN, data)


_SHEETS = (_TESTS, _PRODUCTS, _LOSSES, _RESOURCES, _PRECEDENCES, _SCENARIOS)
_INSTANCE = Form(_SHEETS, _SETTINGS, _read_instance, _write_instance, model=Instance)
_PLAN = Form((_SCHEDULE,), _ESTIMATE, _read_plan, _write_plan, model=Plan)
WORKBOOK = Workbook(_INSTANCE, _PLAN, example="two-products")
