"""Whole instances and results as tables: a kind's forms, with the settings and sheets that all kinds share."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from benders.core.errors import InputError, unknown_choice
from benders.instances.base import Instance, Model
from benders.instances.tables import headers
from benders.instances.tables.book import Book
from benders.instances.tables.carried import NOTES, OTHER_COLUMNS, PROSE, id_column, with_other_columns
from benders.instances.tables.cells import FLAG, NUMBER, TEXT, WHOLE, CellType, as_number, choice, refuse
from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent, Workbook
from benders.instances.tables.mapping import MAPPING, apply_mapping
from benders.instances.tables.names import key
from benders.instances.tables.notation import Notation
from benders.instances.tables.options import ROW_CHOICES, ReadOptions
from benders.instances.tables.output import OutputSheet, guide_sheet, settings_sheet, table_sheet
from benders.instances.tables.records import read_records, write_records
from benders.instances.tables.settings import entries, stated
from benders.instances.tables.storage import read_grids, write_files
from benders.instances.tables.vocabulary import means, other_words

_Parsed = TypeVar("_Parsed")


def _hours_of_a_day(raw: Raw, notation: Notation) -> float:
    hours = as_number(raw, notation)
    return hours if hours and 0.1 <= hours <= 24 else refuse(raw, "a number of hours, up to 24")


_SETTINGS = ("settings", "setting", "parameters", "options")
_TELLING_WORDS = {
    "prototypes": ("test", "tests", "variant", "variants"),
    "project": ("task", "tasks", "activity", "resource", "resources"),
}
_KIND_WORDS = {
    "prototypes": "a test programme, for the fewest prototypes",
    "project": "a project, for the earliest end",
}
_REPLAN_SHEETS = ("timeline", "changes", "obstacles")
_ROWS = choice(*ROW_CHOICES)
_READING = (
    Column("hidden_rows", _ROWS, "read or skip: whether hidden rows count. Empty: they do, with a note."),
    Column("struck_rows", _ROWS, "read or skip: whether struck-through rows count. Empty: they do, with a note."),
    OTHER_COLUMNS,
)
_HOURS_PER_DAY = Column(
    "hours_per_day",
    CellType(_hours_of_a_day, numeric=True),
    "For lengths that are given in hours. Empty: 8, or 24 if times count hours and there is no working week.",
)
_IDENTITY = (
    Column("kind", TEXT, "Leave it as it is."),
    Column("version", WHOLE, "Leave it as it is."),
)
_NAME = Column("name", TEXT, aliases=("title",))
_SUMMARY = (
    Column(
        "status",
        choice("optimal", "feasible", "infeasible", "unknown"),
        "optimal: no plan costs less. feasible: a cheaper plan may exist. infeasible: no plan keeps all the rules. "
        "unknown: no plan was found in time.",
    ),
    Column("objective", NUMBER, "What the plan costs. If your changes alter that, empty this and the status."),
    Column("bound", NUMBER, "It is proved that no plan costs less."),
    Column("seconds", NUMBER, "How long solving took."),
    Column("strategy", TEXT, "How it was solved."),
    Column("interrupted", FLAG, "Whether solving was stopped by hand."),
)
_DOUBTS = Column("doubts", WHOLE, "How many things in the input to check; see the sheet 'notes'.", derived=True)
_NOTES_IN_CSV = Column("notes", PROSE, "A CSV file has no sheet of notes, so they stand here.", derived=True)
_HISTORY = Sheet(
    "history",
    "One row for each better plan or bound that was found.",
    (
        Column("event", choice("plan", "bound", "end"), "What was found.", required=True),
        Column("seconds", NUMBER, "When.", required=True),
        Column("objective", NUMBER, "The cost of the best plan at that time."),
        Column("bound", NUMBER, "The best bound at that time."),
        Column("source", TEXT, "The part of the solver that found it."),
    ),
    derived=True,
)


class Document:
    """The grids of a file or folder, and the `workbooks` of the kinds that it may be of."""

    def __init__(self, files: Mapping[str, bytes], workbooks: Mapping[str, Workbook], options: ReadOptions) -> None:
        self._workbooks, self._options = workbooks, options
        words = known_words(workbooks.values()) | set(map(key, options.columns))
        self._grids = apply_mapping(read_grids(files, words, options), options)
        self._settings = self._named(_SETTINGS) or self._translated_settings()
        self._summary = self._named(("summary",))
        self.other_columns: Mapping[str, Mapping[str, str]] = {}
        """The user's own columns, once the instance has been read."""

    @property
    def is_result(self) -> bool:
        return self._settings is None and bool(stated(self._summary, "kind"))

    def instance(self, parse: Callable[[dict[str, Any]], _Parsed]) -> _Parsed:
        """Read an instance. `parse` validates its JSON form."""
        if self.is_result:
            raise InputError("this is a result, not an instance")
        kind = self._kind(self._settings, lambda workbook: workbook.instance)
        form = self._workbooks[kind].instance
        book = self._book(_instance_form(form), self._settings)
        self._note_other_kind(book, kind)
        if (start := self._options.start_date) is not None:
            if not any(column.name == "start_date" for column in form.settings):
                book.fail("", f"a start date is given, but the kind {kind!r} has none")
            elif book.settings.setdefault("start_date", start) != start:
                book.settings.fail("start_date", f"differs from the start date {start} that is given as an option")
        if not any(column.name == _HOURS_PER_DAY.name for column in form.settings):
            book.settings.pop(_HOURS_PER_DAY.name, None)
        data = {} if book.broken else form.read(book, None) if form.read else read_records(book)
        self.other_columns = book.other_columns(lambda table: table.id_position)
        name = {"name": book.settings["name"]} if "name" in book.settings else {}
        return book.finish({**data, **name, "kind": kind}, parse)

    def result(self, instance: Instance | None, parse: Callable[[dict[str, Any]], _Parsed]) -> _Parsed:
        """Read a result. Its summary may be absent."""
        if self._summary is None and stated(self._settings, "kind"):
            raise InputError("this is an instance, not a result")
        kind = self._kind(self._summary, lambda workbook: workbook.plan, instance.kind if instance else "")
        form = self._workbooks[kind].plan
        views = {*self._workbooks[kind].views, *_replan_views(self._workbooks[kind])}
        self._grids = [grid for grid in self._grids if grid.name not in views]
        self._grids = [grid for grid in self._grids if key(grid.name) != NOTES.name or headers.fits(NOTES, grid)]
        whole = _result_form(form)
        book = self._book(
            replace(whole, settings=(*whole.settings, _NOTES_IN_CSV)), self._summary, _time_settings(instance)
        )
        id_name = id_column(form.sheets[0], self._workbooks[kind].instance.sheets[0]) or ""
        carried = {
            "notes": [dict(row) for row in book.rows(NOTES.name) if not row.failed],
            "other_columns": book.other_columns(lambda table: table.positions.get(id_name)),
        }
        history = [{"objective": None, "bound": None, **row} for row in book.rows(_HISTORY.name)]
        data = {} if book.broken else form.read(book, instance) if form.read else read_records(book)
        summary = {column.name: book.settings[column.name] for column in _SUMMARY if column.name in book.settings}
        return book.finish({**data, **summary, **carried, "kind": kind, "history": history}, parse)

    def _note_other_kind(self, book: Book, kind: str) -> None:
        """A lone list of ids, durations and predecessors may be a test programme or a project."""
        if len(self._grids) > 1 or book.broken or kind not in _TELLING_WORDS:
            return
        [table] = book.tables.values()
        titles = [table.grid.name, *map(table.title, range(len(table.grid.rows[table.header])))]
        phrases = {phrase for title in titles for phrase in headers.phrases(title)}
        is_told = any(means(phrase, word) for phrase in phrases for word in _TELLING_WORDS[kind])
        other = next(name for name in _TELLING_WORDS if name != kind)
        if not is_told and other in self._workbooks and any(means(title, "predecessors") for title in titles):
            scores = [_likeness(self._workbooks[name].instance, self._grids) for name in (kind, other)]
            if scores[0] - scores[1] <= 1:
                where = "a column settings.kind" if table.grid.separator else "the setting kind"
                text = f"is read as {_KIND_WORDS[kind]}. If it is {_KIND_WORDS[other]}, put {other} in {where}"
                book.note("", text, "kind", doubt=True, choices=(kind, other))

    def _named(self, names: Sequence[str]) -> Grid | None:
        grids = [
            grid
            for grid in self._grids
            if key(grid.stated_table or grid.name) in names and not grid.name.startswith("#")
        ]
        if len(grids) > 1:
            raise InputError(f"has more than one table of {names[0]}: {', '.join(grid.label for grid in grids)}")
        return grids[0] if grids else None

    def _translated_settings(self) -> Grid | None:
        """A sheet with a name such as "Parameter" holds the settings only if it has one of them."""
        known = [
            column for book in self._workbooks.values() for column in (*book.instance.settings, *_READING, *_IDENTITY)
        ]
        named = (grid for grid in self._grids if key(grid.name) in other_words("settings") and grid.name[0] != "#")
        return next(
            (grid for grid in named if headers.match_columns(known, [entry[1] for entry in entries(grid)])), None
        )

    def _kind(self, settings: Grid | None, form_of: Callable[[Workbook], Form], expected: str = "") -> str:
        """The kind that is stated, or else the one whose tables the file is most like."""
        kind = stated(settings, "kind").lower() or expected
        kind = kind or max(self._workbooks, key=lambda name: _likeness(form_of(self._workbooks[name]), self._grids))
        if kind not in self._workbooks:
            raise unknown_choice("kind of tables", kind, self._workbooks)
        version, newest = stated(settings, "version") or "1", self._workbooks[kind].version
        if re.sub(r"[.,]0+$", "", version) not in map(str, range(1, newest + 1)):
            raise InputError(f"is in version {version} of the format, and this release reads up to version {newest}")
        return kind

    def _book(self, form: Form, settings: Grid | None, inherited: Mapping[str, Any] | None = None) -> Book:
        grids = [grid for grid in self._grids if grid is not settings]
        return Book(form, grids, settings, self._options, inherited)


def _time_settings(instance: Instance | None) -> dict[str, Any]:
    """What the times in a plan count, for the kinds that have these fields."""
    settings = {name: getattr(instance, name, None) for name in ("start_date", "time_unit")}
    return settings | {"workdays": getattr(getattr(instance, "calendar", None), "workdays", None)}


def instance_files(workbook: Workbook, instance: Instance, file_format: str) -> dict[str, bytes]:
    """An instance's files. They are read back, so that nothing can be lost unnoticed."""
    form, data = workbook.instance, instance.to_dict()
    content = form.write(instance, None) if form.write else write_records(form, data)
    content.settings |= {"kind": instance.kind, "version": workbook.version, "name": instance.name or None}
    form = with_other_columns(form, content, id_column(form.sheets[0], form.sheets[0]), instance.other_columns)
    files = _files(replace(_instance_form(form), sheets=(*form.sheets, MAPPING)), "settings", content, file_format)
    try:
        again = Document(files, {instance.kind: workbook}, ReadOptions()).instance(type(instance).parse).to_dict()
    except InputError as error:
        raise InputError(f"tables cannot hold this instance, so write JSON: {error}") from None
    if lost := [name for name in {**data, **again} if data.get(name) != again.get(name)]:
        raise InputError(f"tables cannot hold all of this instance's {', '.join(lost)}, so write JSON")
    return files


def result_files(
    workbook: Workbook,
    data: Mapping[str, Any],
    plan: Model | None,
    instance: Instance | None,
    file_format: str,
    further: Mapping[str, list[list[Raw]]],
) -> dict[str, bytes]:
    """The files of a result, which is given in its JSON form.

    A workbook also gets the `further` sheets of a replan, unless the kind's plan has its own of that name.
    """
    form, content = workbook.plan, SheetContent()
    if plan is not None:
        content = form.write(plan, instance) if form.write else write_records(form, plan.to_dict())
    content.settings |= {column.name: data.get(column.name) for column in _SUMMARY}
    content.settings |= {"kind": data["kind"], "version": workbook.version, "strategy": data["strategy"] or None}
    content.rows |= write_records(Form((_HISTORY,)), {"history": data["history"] or None}).rows
    id_name = id_column(form.sheets[0], workbook.instance.sheets[0])
    form = _result_form(with_other_columns(form, content, id_name, data.get("other_columns", {})))
    if notes := sorted(data.get("notes", ()), key=lambda note: not note.get("doubt")):
        content.rows[NOTES.name] = notes
        if file_format == "csv":
            form = replace(form, settings=(*form.settings, _NOTES_IN_CSV))
            lines = (": ".join(filter(None, (note.get("place"), note["text"]))) for note in notes)
            content.settings[_NOTES_IN_CSV.name] = " | ".join(" ".join(line.split()) for line in lines)
        content.settings[_DOUBTS.name] = sum(bool(note.get("doubt")) for note in notes) or None
    else:
        form = replace(form, sheets=tuple(sheet for sheet in form.sheets if sheet is not NOTES))
    drawn = plan is not None and instance is not None and file_format == "xlsx"
    views = [view for make in workbook.views.values() if drawn and (view := make(plan, instance))]
    for name in _replan_views(workbook):
        rows = [[PROSE.write(raw) if isinstance(raw, str) else raw for raw in row] for row in further.get(name, ())]
        views += [OutputSheet(name, rows)] if rows else []
    return _files(form, "summary", content, file_format, views)


def _replan_views(workbook: Workbook) -> list[str]:
    """The names of the sheets that are only for people, and that a replan may add to this kind's plan."""
    return [name for name in _REPLAN_SHEETS if all(sheet.name != name for sheet in workbook.plan.sheets)]


def _instance_form(form: Form) -> Form:
    hours = () if any(column.name == _HOURS_PER_DAY.name for column in form.settings) else (_HOURS_PER_DAY,)
    return replace(form, settings=(_NAME, *form.settings, *hours, *_READING, *_IDENTITY), model=form.model or Instance)


def _result_form(form: Form) -> Form:
    identity = [column.described(Instance) for column in _IDENTITY]
    settings = (*_SUMMARY, *form.settings, _DOUBTS, OTHER_COLUMNS, *identity)
    return replace(form, sheets=(*form.sheets, NOTES, _HISTORY), settings=settings)


def _files(
    form: Form, settings: str, content: SheetContent, file_format: str, views: Sequence[Any] = ()
) -> dict[str, bytes]:
    written = (sheet for sheet in form.sheets if content.rows.get(sheet.name) or not sheet.only_if_filled)
    form = replace(form, sheets=tuple(replace(s, derived=s.derived and s.name not in content.needed) for s in written))
    tables = [table_sheet(sheet, content.rows.get(sheet.name, ())) for sheet in form.sheets]
    return write_files(
        file_format, tables[0], settings_sheet(settings, form, content), tables[1:], guide_sheet(form, tables), views
    )


def known_words(workbooks: Iterable[Workbook]) -> set[str]:
    """Every name of a sheet or a column."""
    sheets = [
        _HISTORY,
        MAPPING,
        *(sheet for book in workbooks for form in (book.instance, book.plan) for sheet in form.sheets),
    ]
    parts: list[Sheet | Column] = [*sheets, *(column for sheet in sheets for column in sheet.columns)]
    return {
        *_SETTINGS,
        *other_words("settings"),
        "summary",
        "value",
        *(word for part in parts for word in headers.spellings(part)),
    }


def _likeness(form: Form, grids: Sequence[Grid]) -> int:
    """How many of a form's columns the grids have, less two for each required column or sheet that they lack."""
    score = form.affinity(grids)
    for sheet in form.sheets:
        named = [grid for grid in grids if headers.sheet_named([sheet], grid.stated_table or grid.name)]
        likely = named or (grids if sheet is form.sheets[0] else ())
        found = max((headers.find_header(sheet, grid)[1] for grid in likely), key=len, default={})
        if found or sheet.required:
            expected = [column.name for column in sheet.columns if column.required or column.usual]
            score += len(found) - 2 * sum(name not in found for name in expected)
    return score
