"""Finding a matrix of marks, such as tests by variants, on a sheet of its own."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from benders.instances.tables.cells import as_mark, as_text
from benders.instances.tables.grid import Grid, Raw, is_blank
from benders.instances.tables.headers import TITLE_ROWS, is_informative
from benders.instances.tables.names import loosely

_UNCLEAR_MARK = re.compile(r"(?i)\(x\)|x[?*]|xx|[o+○◯◐✗✘✕✖❌]\ufe0f?")


@dataclass
class Matrix:
    """Where a grid has its marks. With `transposed`, the main table's ids run across and not down.

    `records` are the lines that the ids stand on, in the column `position`. `titles` are the headers of the columns of
    marks, by position, and stand on the line `header`. In a transposed matrix, lines and columns change places.
    """

    grid: Grid
    transposed: bool
    header: int
    position: int
    records: list[int]
    titles: dict[int, str] = field(default_factory=dict)

    def raw(self, line: int, position: int) -> Raw:
        return self.grid.raw(*self.cell(line, position))

    def cell(self, line: int, position: int) -> tuple[int, int]:
        """The row and the column in the grid."""
        return (position, line) if self.transposed else (line, position)


def mostly_marks(raws: Iterable[Raw]) -> bool:
    """Whether some cells say yes, and most of those that are filled say yes or no.

    A sign of unclear meaning, such as "(x)" or "o", counts as yes here, so that it is refused later and not dropped.
    """
    marks = [
        True if _UNCLEAR_MARK.fullmatch(as_text(raw).strip()) else as_mark(raw) for raw in raws if not is_blank(raw)
    ]
    return True in marks and 4 * marks.count(None) <= len(marks)


def find_marks(grid: Grid, ids: Collection[str], names: Collection[str] = ()) -> Matrix | None:
    """The matrix in a grid that has `ids` along one side, if any. `ids` and `names` are spelt `loosely`.

    A column belongs to it if it holds marks, or if its header is one of the `names`.
    """
    height, width = len(grid.rows), max(map(len, grid.rows), default=0)
    for transposed, (lines, positions) in enumerate(((height, width), (width, height))):
        for position in range(min(positions, 5 if not transposed else TITLE_ROWS)):
            matrix = Matrix(grid, bool(transposed), 0, position, [])
            filled = [line for line in range(lines) if not is_blank(matrix.raw(line, position))]
            known = [line for line in filled if loosely(as_text(matrix.raw(line, position))) in ids]
            above = [n for n in range(known[0] if known else 0) if _filled_count(matrix, n, positions)][:TITLE_ROWS]
            if not above:
                continue
            matrix.header = max(reversed(above), key=lambda line: _filled_count(matrix, line, positions))
            matrix.records = [line for line in filled if line > matrix.header]
            if 2 * len(known) >= len(matrix.records):
                _find_titles(matrix, positions, names)
            if any(mostly_marks(matrix.raw(line, at) for line in matrix.records) for at in matrix.titles):
                return matrix
    return None


def _filled_count(matrix: Matrix, line: int, positions: int) -> int:
    return sum(not is_blank(matrix.raw(line, at)) for at in range(matrix.position + 1, positions))


def _find_titles(matrix: Matrix, positions: int, names: Collection[str]) -> None:
    for at in range(matrix.position + 1, positions):
        title = as_text(matrix.raw(matrix.header, at)).strip()
        if loosely(title) in names or (
            title and not is_informative(title) and mostly_marks(matrix.raw(line, at) for line in matrix.records)
        ):
            matrix.titles[at] = title
