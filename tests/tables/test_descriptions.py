"""A field's docstring is its description in the JSON Schema and in the workbook."""

import json
import re

import pytest

import benders
from benders.cli import run
from benders.instances.base import Model, Positive
from benders.instances.descriptions import description_at, field_descriptions
from benders.instances.tables.cells import WHOLE
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.output import table_sheet
from benders.model.kind import kind_named
from benders.model.registry import KINDS


class Window(Model):
    opens: Positive
    """The first day, counted from
    `start`."""
    closes: Positive


class Job(Model):
    window: Window | None = None
    """When it may run."""


def test_a_docstring_describes_its_field_alone():
    assert field_descriptions(Window) == {"opens": "The first day, counted from `start`."}
    assert description_at(Job, "window.closes") == ""
    assert Job.model_json_schema()["properties"]["window"]["description"] == "When it may run."


def test_a_column_shows_the_description_and_then_its_own_note():
    sheet = Sheet("jobs", "", (Column("from", WHOLE, "Empty: 1.", field="window.opens"),), model=Job)
    assert table_sheet(sheet, []).columns[0].note == "The first day, counted from start. Empty: 1."


def test_the_schema_has_inherited_descriptions(capsys):
    assert run(["schema", "project"]) == 0
    assert "title for summaries" in json.loads(capsys.readouterr().out)["properties"]["name"]["description"]


@pytest.mark.parametrize("result", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_describes_every_field_in_words_that_json_schema_knows(kind, result, capsys):
    assert run(["schema", kind, *["--result"] * result]) == 0
    text = capsys.readouterr().out
    schema = json.loads(text)
    models = {"": schema, **schema["$defs"]}
    models.pop("Note", None)  # a dataclass of the core layer, which the API reference describes
    fields = {
        f"{name}.{key}": field for name, model in models.items() for key, field in model.get("properties", {}).items()
    }
    assert len(fields) > 10
    assert [name for name, field in fields.items() if not field.get("description")] == []
    assert not re.search('"(?:ge|gt|le|lt)":', text)


@pytest.mark.parametrize("kind", KINDS)
def test_every_column_and_setting_is_explained(kind):
    tables = kind_named(kind).tables()
    parts = [(form.model, form.settings) for form in (tables.instance, tables.plan)]
    parts += [(sheet.model, sheet.columns) for form in (tables.instance, tables.plan) for sheet in form.sheets]
    columns = [column.described(model) for model, columns in parts for column in columns if column.written]
    assert len(columns) > 30
    assert [column.name for column in columns if not column.note] == []


def test_a_limit_is_told_apart_from_the_value_that_passes_it():
    data = {"kind": "pipeline", "products": [{"id": "P"}], "tests": [{"id": "T", "duration": 1, "cost": 1e12 + 1}]}
    with pytest.raises(benders.InputError, match=r"1,000,000,000,000, not 1,?000,?000,?000,?001"):
        benders.from_dict(data)
