"""Reading and writing options, needs and build rules, and a plan's build sheet.

An option that no variant has is a slip. Where the format allows one, in a rule or a group, it is written in quotes.
"""

from collections.abc import Iterator
from typing import Any

from benders.instances.prototypes.build_rules.model import WITHOUT, BuildRule, Needs
from benders.instances.prototypes.build_rules.sheet import build_sheet
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.workbook.option_cells import Literal, Phrase
from benders.instances.prototypes.workbook.option_sheets import BUILD_RULES, OPTION_GROUPS, OPTION_PRICES, OPTION_SHEETS
from benders.instances.tables.book import Book
from benders.instances.tables.carried import PROSE
from benders.instances.tables.cells import MONEY, TEXT, WHOLE
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import KnownNames, QuotedName, key
from benders.instances.tables.output import OutputSheet, table_sheet
from benders.instances.tables.rows import RowEntry, SheetRow, SheetTable

_OPTIONS = "options that the variants have"
_BUILD_SHEET = Sheet(
    "build sheet",
    "One row per option of each prototype.",
    (
        Column("prototype", TEXT, "The prototype."),
        Column("variant", TEXT, "Its variant."),
        Column("option", TEXT, "An option that it carries."),
        Column("reason", PROSE, "The tests or the build rule that call for it."),
        Column("cost", MONEY, "What it adds to the price.", only_if_filled=True),
        Column("setup", WHOLE, "The days that it adds to the setup.", only_if_filled=True),
    ),
)


def keep_components(book: Book) -> None:
    """A column "options", "needs" or "count" that both the tests and the variants have is a component, like any other.

    This must come before the components are read.
    """
    variants, tests = book.parts("variants"), book.parts("tests")
    if any(book.has(sheet.name) for sheet in OPTION_SHEETS):
        return
    for name, declaring, others in (
        ("options", variants, tests),
        ("needs", tests, variants),
        ("count", tests, variants),
    ):
        if any(key(title) == name for table in others for title in table.further):
            for table in (table for table in declaring if name in table.positions):
                _make_further(table, name)


def _make_further(table: SheetTable, name: str) -> None:
    position = table.positions.pop(name)
    table.further = dict(sorted({**table.further, table.title(position): position}.items(), key=lambda entry: entry[1]))
    for row in table.rows:
        row.pop(name, None)


def read_options(book: Book, variants: list[dict[str, Any]]) -> dict[str, Any]:
    """The programme's `options` and `build_rules`. The rows of the tests and the fleet get their needs and options."""
    known = KnownNames(name for variant in variants for name in variant.get("options", ()))
    needing = [(row, row.pop("needs")) for row in book.rows("tests") if "needs" in row]
    if needing and not known.names and (table := needing[0][0].table):
        cause = "asks for options, but no variant has any in a column options; to leave it out, start its name with #"
        book.fail(table.place(table.header, table.positions["needs"]), cause, table.grid, table.header)
    else:
        for row, phrases in needing:
            row["needs"] = _needs(row, phrases, known)
    for row in book.rows("fleet"):
        if "options" in row:
            row["options"] = row.resolve("options", row["options"], known, _OPTIONS)
    for row in book.rows(OPTION_PRICES.name):
        if "option" in row:
            row["id"] = row.resolve("option", row.pop("option"), known, _OPTIONS)
    column, names = OPTION_GROUPS.columns[0].name, KnownNames(variant["id"] for variant in variants if "id" in variant)
    groups = [
        RowEntry((_option(row, column, name, known) for name in row[column]), row, column)
        for row in book.rows(OPTION_GROUPS.name)
        if column in row
    ]
    rules = [_rule(row, known, names) for row in book.rows(BUILD_RULES.name) if not row.failed]
    return {"options": book.rows(OPTION_PRICES.name), "build_rules": {"groups": groups, "rules": rules}}


def _option(row: SheetRow, column: str, name: str, known: KnownNames) -> str:
    return str(name if isinstance(name, QuotedName) else row.resolve(column, name, known, _OPTIONS))


def _needs(row: SheetRow, phrases: list[Phrase], known: KnownNames) -> dict[str, Any]:
    needs: dict[str, list[Any]] = {"all": [], "none": [], "any": []}
    for literals, alternatives in phrases:
        if alternatives:
            needs["any"].append([_option(row, "needs", name, known) for name, _ in literals])
        for name, absent in () if alternatives else literals:
            needs["none" if absent else "all"].append(_option(row, "needs", name, known))
    return needs


def _rule(row: SheetRow, known: KnownNames, variants: KnownNames) -> SheetRow:
    rule: dict[str, Any] = {}
    if "variants" in row:
        rule["variants"] = row.resolve("variants", row["variants"], variants, "variants")
    for column in (column for column in ("if", "then") if column in row):
        literals, alternatives = row[column]
        names = (WITHOUT * absent + _option(row, column, name, known) for name, absent in literals)
        rule[f"{column}_{'any' if alternatives else 'all'}"] = RowEntry(names, row, column)
    return row.record(rule)


def needs_cell(needs: Needs) -> list[Phrase] | None:
    single = [*(Literal(name) for name in needs.all), *(Literal(name, absent=True) for name in needs.none)]
    choices = [Phrase([Literal(name) for name in choice], alternatives=True) for choice in needs.any]
    return [*(Phrase([literal]) for literal in single), *choices] or None


def option_rows(instance: Instance) -> dict[str, list[dict[str, Any]]]:
    """The rows of the sheets on options, by sheet."""
    offered = {name for variant in instance.variants for name in variant.options}

    def written(name: str) -> str:
        return name if name in offered else QuotedName(name)

    def phrases(rule: BuildRule) -> Iterator[tuple[str, Phrase]]:
        for field, entries in rule.to_dict().items():
            if field != "variants":
                literals = [Literal(written(name), absent) for name, absent in map(Literal.of, entries)]
                yield field.partition("_")[0], Phrase(literals, field.endswith("any"))

    groups, column = instance.build_rules.groups, OPTION_GROUPS.columns[0].name
    return {
        BUILD_RULES.name: [{"variants": rule.variants, **dict(phrases(rule))} for rule in instance.build_rules.rules],
        OPTION_GROUPS.name: [{column: list(map(written, group))} for group in groups],
        OPTION_PRICES.name: [
            {"option": o.id, "cost": o.cost or None, "setup": o.setup or None} for o in instance.options
        ],
    }


def build_sheet_view(plan: Plan, instance: Instance) -> OutputSheet | None:
    """The options of each prototype, with the reason for each."""
    rows = [
        {"prototype": prototype.id or str(prototype.slot), "variant": prototype.variant, "option": option}
        | {"reason": reason, "cost": cost or None, "setup": setup or None}
        for prototype, option, reason, cost, setup in build_sheet(instance, plan)
    ]
    return table_sheet(_BUILD_SHEET, rows) if rows else None
