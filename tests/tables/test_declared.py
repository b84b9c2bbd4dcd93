"""A kind gets its tables from declarations alone."""

from dataclasses import replace

import pytest

from benders.core.errors import InputError
from benders.instances import base
from benders.instances.base import EMPTY, Id, Model, Number, Positive, Table
from benders.instances.prototypes.workbook import WORKBOOK
from benders.instances.tables.cells import NAMES, NUMBER, TEXT, WHOLE, pairs, several
from benders.instances.tables.documents import Document, instance_files
from benders.instances.tables.layout import Column, Form, Sheet, Workbook
from benders.instances.tables.options import ReadOptions


class Mode(Model):
    needs: Table[Positive] = EMPTY
    rates: Table[tuple[Number, ...]] = EMPTY


class Job(Model):
    id: Id
    window: Table[Positive] = EMPTY
    modes: tuple[Mode, ...] = ()


class Bakery(base.Instance):
    horizon: Positive = 1
    jobs: tuple[Job, ...]
    order: tuple[tuple[Id, Id], ...] = ()
    groups: tuple[tuple[Id, ...], ...] = ()


JOBS = (Column("id", TEXT, "", required=True, unique=True), Column("opens", WHOLE, "", field="window.from"))
MODES = (Column("job", TEXT, ""), Column("needs", pairs(WHOLE), ""), Column("rates", pairs(several(NUMBER)), ""))
ORDER = (Column("first", TEXT, "", field="0", refers="jobs"), Column("then", TEXT, "", field="1", refers="jobs"))
SHEETS = (
    Sheet("jobs", "", JOBS, required=True),
    Sheet("modes", "", MODES, parent="jobs"),
    Sheet("order", "", ORDER),
    Sheet("groups", "", (Column("jobs", NAMES, "", field=".", refers="jobs"),)),
)
TABLES = Workbook(Form(SHEETS, (Column("horizon", WHOLE, ""),)), Form(SHEETS[:1]), "")
BAKERY = Bakery(
    kind="bakery",
    horizon=9,
    jobs=[
        {"id": "mix", "window": {"from": 2}, "modes": [{"needs": {"crew": 2, "a: b": 1}}, {"needs": {"crew": 3}}]},
        {"id": "bake", "modes": [{"rates": {"oven": [1.234, 2], "hob": []}}]},
    ],
    order=[["mix", "bake"]],
    groups=[["bake", "mix"]],
)


def parse(files):
    return Document(files, {"prototypes": WORKBOOK, "bakery": TABLES}, ReadOptions()).instance(Bakery.parse)


@pytest.mark.parametrize("file_format", ["xlsx", "csv", "folder"])
def test_declared_tables_hold_the_instance(file_format):
    assert parse(instance_files(TABLES, BAKERY, file_format)) == BAKERY


def test_the_kind_is_known_by_its_columns():
    assert parse({"": b"id,opens\nmix,2"}).kind == "bakery"


def test_the_models_mistakes_are_traced_to_cells():
    with pytest.raises(InputError) as error:
        parse({"jobs.csv": b"id,opens\nmix,0", "modes.csv": b"job,needs\nmix,crew: 0\nmixx,crew: 1"})
    assert list(map(str, error.value.mistakes)) == [
        "jobs.csv, row 2, column B (opens): must be at least 1, not 0",
        "modes.csv, row 2, column B (needs): must be at least 1, not 0",
        "modes.csv, row 3, column A (job): 'mixx' is not among the jobs; did you mean 'mix'?",
    ]


def test_a_field_without_a_column_is_not_lost_in_silence():
    with pytest.raises(InputError, match="cannot hold all of this instance's horizon"):
        instance_files(replace(TABLES, instance=Form(SHEETS)), BAKERY, "csv")
