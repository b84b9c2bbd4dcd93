"""The section that shows each prototype's options, and the reason for each."""

from collections.abc import Iterator
from itertools import groupby

from benders.instances.prototypes.build_rules.sheet import build_sheet
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.report_parts.sections import Part, Section, Table, Text, counted

_MAX_OPEN_LINES = 40


def build_sheet_section(instance: Instance, plan: Plan) -> Iterator[Section]:
    """One table if it is short, and otherwise a folded one for each prototype. The prototypes must have names."""
    lines = list(build_sheet(instance, plan)) if instance.has_options else []
    if not lines:
        return
    parts: list[Part] = [Text("The options of each prototype, and the tests or the build rule that call for each.")]
    columns = ("Option", "Why", "Cost", "Setup days")
    rows = [(line.prototype, (line.option, line.reason, line.cost or "", line.setup or "")) for line in lines]
    if len(rows) <= _MAX_OPEN_LINES:
        parts.append(Table(("Prototype", "Variant", *columns), [(p.id or "", p.variant, *row) for p, row in rows]))
    else:
        for (name, variant), own in groupby(rows, key=lambda row: (row[0].id, row[0].variant)):
            cells = [row for _, row in own]
            parts.append(Table(columns, cells, folded=f"{name} ({variant}): {counted(len(cells), 'option')}"))
    yield Section("Build sheet", parts)
