"""A field's docstring is its description in the JSON Schema and in the workbook."""

import json

from benders.cli import run
from benders.instances.base import Model, Positive
from benders.instances.descriptions import description_at, field_descriptions
from benders.instances.tables.cells import WHOLE
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.output import table_sheet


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
