"""The sheets, columns and settings of a project. A column's note adds to the description of its field in the model."""

import re
from collections.abc import Sequence
from dataclasses import replace

from benders.instances.project import model
from benders.instances.project.workbook.constraints import CONSTRAINT
from benders.instances.project.workbook.task_list import ASSIGNMENTS, LINK_SYNTAX, PREDECESSORS, UNITS
from benders.instances.project.workbook.times import END, LENGTH, START
from benders.instances.tables import headers
from benders.instances.tables.cells import (
    DATE,
    FLAG,
    NAMES,
    NUMBER,
    TEXT,
    WHOLE,
    CellType,
    as_date,
    as_text,
    choice,
    pairs,
    several,
)
from benders.instances.tables.days import WEEK
from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import split_items
from benders.instances.tables.notation import Notation
from benders.instances.tables.vocabulary import means

_AMOUNTS = pairs(WHOLE)
_EVENT = choice("start", "end", aliases={"finish": "end", "begin": "start"})
_TIME = "A number, or a date if the project has a start date."
_LAST_TIME = "A number, or a date, which is inclusive."


def _day(raw: Raw, notation: Notation) -> str:
    date = as_date(raw, notation)
    return date.isoformat() if date else "-".join(WEEK.read(raw, notation))


_HOURS = CellType(
    lambda raw, _: re.split(r"[,;]", re.sub(r"\s", "", as_text(raw)).replace("\u2013", "-")), ", ".join, text=True
)


def _id(what: str, *aliases: str) -> Column:
    return Column("id", TEXT, required=True, unique=True, aliases=(what, "name", *aliases))


def _week(whose: str, default: str) -> tuple[Column, ...]:
    return (
        Column(
            "workdays",
            WEEK,
            f"The days on which {whose} works, such as mon-fri. {default}",
            aliases=("working days", "working week"),
        ),
        Column(
            "working_hours", _HOURS, "If time counts in hours, its working times, such as: 08:00-12:00, 13:00-17:00."
        ),
    )


_DURATION = Column("duration", LENGTH, "A number, or such as: 2 weeks, 4 hours.", aliases=("min duration", "days"))
_USES = Column(
    "uses",
    ASSIGNMENTS,
    "Such as: Anna, Crane. With amounts: crew: 2; cash: 50. As a share: Anna[50%].",
    aliases=("resources", "resource names", "resource"),
    holds_ids_of="resources",
)
_WORK = (
    Column("max_duration", LENGTH),
    Column("open_ended", FLAG),
    Column("units", NAMES, aliases=("unit",)),
    Column("consumes", _AMOUNTS, "Such as: flour: 10.", refers="materials"),
    Column("produces", _AMOUNTS, "Such as: bread: 8.", refers="materials"),
    Column("calendar", TEXT, refers="calendars"),
    Column("interruptible", FLAG),
    Column("releases_resources", FLAG),
    Column("cost", NUMBER, "It counts with the setting mode_cost."),
)
_SPAN = (
    Column("from", START, _TIME, required=True),
    Column("to", END, "A date is its last day, inclusive.", required=True),
    Column("every", LENGTH),
)
_EXPORTED = (
    Column("task_name", TEXT, aliases=("name", "task", "activity", "activity name"), written=False),
    Column("number", TEXT, aliases=("id", "task id", "activity id"), written=False),
    Column("outline_level", WHOLE, aliases=("Gliederungsebene", "niveau hiérarchique"), written=False),
    Column("wbs", TEXT, aliases=("outline number", "PSP", "PSP-Code", "Gliederungsnummer"), written=False),
    Column("lag", LENGTH, written=False),
    Column("constraint_type", CONSTRAINT, aliases=("Einschränkungsart", "type de contrainte"), written=False),
    Column("constraint_date", START, aliases=("Einschränkungstermin", "date de contrainte"), written=False),
    Column("active", FLAG, aliases=("aktiv", "actif"), written=False),
    Column("task_mode", TEXT, aliases=("Vorgangsmodus",), derived=True, written=False),
    Column("start", START, aliases=("start date",), written=False),
    Column("finish", END, aliases=("finish date", "end", "end date"), derived=True, written=False),
)
"""The further columns of a task list that a planning tool has exported."""

_ACTIVITIES = Sheet(
    "activities",
    "One row per activity, or per recipe that is run in batches. Most projects need only the first four columns.",
    (
        _id("activity", "recipe", "task", "job", "task name", "activity name"),
        replace(_DURATION, usual=True),
        Column(
            "predecessors",
            PREDECESSORS,
            "What must end first, with commas between. After a name, FS+2 waits 2 more, SS links the two starts, "
            "FF the two ends, and SF its start with this end.",
            aliases=("after", "predecessor", "depends on", "dependencies"),
            holds_ids_of="activities",
        ),
        Column("successors", PREDECESSORS, written=False, holds_ids_of="activities"),
        _USES,
        Column("release", START, _TIME, aliases=("earliest start",)),
        Column("deadline", END, _LAST_TIME, aliases=("latest end",)),
        Column("due", END, _LAST_TIME, aliases=("due date",)),
        Column("weight", WHOLE),
        *_WORK,
        Column("family", TEXT),
        Column("earliness_weight", WHOLE),
        Column("load_size", WHOLE),
        Column("batches", WHOLE),
        Column("sizes", several(WHOLE), "Such as: 7; 7; 6."),
        Column("min_size", WHOLE),
        Column("max_size", WHOLE),
        *_EXPORTED,
    ),
    required=True,
    aliases=("recipes", "tasks"),
    model=model.Activity,
)
SHEETS = (
    _ACTIVITIES,
    Sheet(
        "resources",
        "One row per resource, such as a person, a crew or a budget. Without this sheet, there is one of each.",
        (
            _id("resource", "resource name"),
            Column("capacity", UNITS, "Empty: 1, unless it has a total.", aliases=("max units",)),
            *_week("it", "Empty: those of the project."),
            Column("total", WHOLE),
            Column("capacity_cost", NUMBER),
        ),
        model=model.Resource,
    ),
    Sheet(
        "holidays",
        "One row per day or period without work, for the whole project or for one resource.",
        (
            Column("date", DATE, "The day, or the first of several.", required=True, aliases=("from", "holiday")),
            Column("to", DATE, "The last of several, inclusive.", aliases=("until",)),
            Column("resource", TEXT, "The resource that is away. Empty: nobody works."),
        ),
        aliases=("absences",),
    ),
    Sheet(
        "precedences",
        "One row per pair of activities of which the first must end before the second starts.",
        (
            Column("first", TEXT, "What ends first.", required=True, field="0", aliases=("predecessor", "from")),
            Column("then", TEXT, "What starts after it.", required=True, field="1", aliases=("successor", "to")),
        ),
    ),
    Sheet(
        "lags",
        "One row per limit on the time between two activities, such as a quarantine or a shelf life.",
        (
            Column("from", TEXT, required=True),
            Column("from_event", _EVENT),
            Column("to", TEXT, required=True),
            Column("to_event", _EVENT),
            Column("min", LENGTH),
            Column("max", LENGTH),
            Column("paired", FLAG),
        ),
        model=model.Lag,
    ),
    Sheet(
        "modes",
        "One row per way to carry out an activity that has several. An empty cell is taken from the activity.",
        (
            Column("activity", TEXT, "The activity.", required=True),
            replace(_id("mode"), name="mode", field="id", aliases=()),
            _DURATION,
            _USES,
            *_WORK,
        ),
        parent="activities",
        model=model.Mode,
    ),
    Sheet(
        "alternatives",
        "One row per group of activities or routes of which exactly one is run.",
        (Column("activities", NAMES, "The group, with commas between.", required=True, field="."),),
    ),
    Sheet(
        "routes",
        "One row per set of activities that are run together or not at all. Name it among the alternatives.",
        (_id("route"), Column("activities", NAMES, required=True)),
        model=model.Route,
    ),
    Sheet(
        "periods",
        "One row per time in which a resource has another capacity. Where rows overlap, the last counts.",
        (Column("resource", TEXT, "The resource.", required=True), *_SPAN, Column("capacity", UNITS, required=True)),
        parent="resources",
        model=model.Period,
    ),
    Sheet(
        "special hours",
        "One row per day of the week or date that is worked with other hours than usual.",
        (
            Column("day", CellType(_day, text=True), "Such as fri, or a date.", required=True, aliases=("date",)),
            Column("hours", _HOURS, "Its working times, such as: 08:00-12:00.", required=True),
            Column("resource", TEXT, "The resource that works so. Empty: the project."),
        ),
    ),
    Sheet(
        "pools",
        "One row per pool of units, or per single unit. A unit runs one activity at a time.",
        (
            _id("pool"),
            Column("units", NAMES, "With commas between."),
            Column("load_capacity", WHOLE),
            Column("clean_after", WHOLE),
            Column("cleaning_time", LENGTH),
        ),
        model=model.Pool,
    ),
    Sheet(
        "setups",
        "One row per change on a unit that takes time.",
        (
            Column("on", TEXT, required=True, aliases=("unit", "pool")),
            Column("from", TEXT),
            Column("to", TEXT, required=True),
            Column("time", LENGTH, required=True, aliases=("duration",)),
        ),
        model=model.Setup,
    ),
    Sheet(
        "materials",
        "One row per material that is kept in stock.",
        (
            _id("material", "product"),
            Column("initial", WHOLE, aliases=("initial stock",)),
            Column("safety", WHOLE, aliases=("safety stock",)),
            Column("capacity", WHOLE),
            Column("demand", WHOLE),
        ),
        model=model.Material,
    ),
    Sheet(
        "storages",
        "One row per store that several materials share.",
        (
            _id("storage"),
            Column("materials", NAMES, "With commas between.", required=True, refers="materials"),
            Column("capacity", WHOLE, required=True),
        ),
        model=model.Storage,
    ),
    Sheet(
        "calendars",
        "One row per calendar of breaks that activities can follow.",
        (_id("calendar"),),
        model=model.Calendar,
    ),
    Sheet(
        "breaks",
        "One row per break of a calendar.",
        (Column("calendar", TEXT, "The calendar.", required=True), *_SPAN),
        parent="calendars",
        model=model.Break,
    ),
    Sheet(
        "import assumptions",
        "What could not be kept exactly of the file that this project was read from.",
        (Column("assumption", TEXT, "The task, and what was assumed.", required=True, field="."),),
        field="assumptions",
    ),
)
SETTINGS = (
    Column("start_date", DATE, "Needed for dates.", aliases=("start", "project start")),
    *_week("the project", "Empty: every day."),
    Column("hours_per_day", NUMBER, "The hours in a day, for lengths such as 4 hours. Empty: 8."),
    Column("time_unit", TEXT, "Empty: days, or a finer unit if the lengths need one."),
    Column("deadline", END, _LAST_TIME),
    Column("approximate", FLAG),
    *(Column(name, NUMBER, field=f"objective.{name}") for name in model.Objective.model_fields),
)

_TELLING_HEADERS = ("resource names", "task name", "outline level")


def affinity(grids: Sequence[Grid]) -> int:
    """What to add to the number of columns that a file has in common with a project, to tell its kind.

    A name or a date says nothing about the kind. The headers, links and numbered rows of a planning tool's export do.
    """
    scores = []
    for grid in grids:
        header, found = headers.find_header(_ACTIVITIES, grid)
        titles = [as_text(raw) for raw in grid.rows[header]] if "id" in found else []
        links = [as_text(grid.raw(line, at)) for at in found.get("predecessors", ()) for line in range(len(grid.rows))]
        cells = {as_text(grid.raw(line, at)).strip() for at in found.get("id", ()) for line in range(len(grid.rows))}
        score = 3 * sum(means(title, word) for title in titles for word in _TELLING_HEADERS)
        score += 3 * any(
            LINK_SYNTAX.search(item) for text in links for item in split_items(text) if item.strip() not in cells
        )
        is_named = any(means(title, word) for title in titles for word in ("task", "activity", "activity name"))
        is_named |= "task_name" in found and sum(not cell.isdigit() for cell in cells - {""}) <= header + 1
        is_task_list = links and is_named and not means(grid.name, "tests") and not {"due", "deadline"} & found.keys()
        if titles:
            scores.append(score + bool(is_task_list) - sum(column.name in found for column in _EXPORTED))
    return max(scores, default=0)
