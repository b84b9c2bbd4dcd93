"""Trade-off curves, for every kind. A kind subclasses `Tradeoff` to say what its curves measure."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from benders.core.errors import InputError
from benders.instances.base import Instance
from benders.instances.previous import Holding, replace_file
from benders.instances.tables.grid import Raw
from benders.model.registry import load_kind


@dataclass(frozen=True)
class Tradeoff(ABC):
    """What more or less of a resource achieves, with a verified plan and a bound at each point.

    Attributes:
        curves: Each curve by name. A curve has `points`, and each point has a `value`, a `bound`, a `status` and a
            `plan`. A test programme has the curves "end" and "tests", whose points also have a `fleet` size.
        seconds: How long the computation took.
        interrupted: Whether Ctrl-C ended it.
        instance: The instance that the curves belong to.
    """

    curves: Mapping[str, Any]
    seconds: float
    interrupted: bool
    instance: Instance = field(repr=False, compare=False)

    @abstractmethod
    def title(self, name: str) -> str:
        """Name a curve for people.

        Args:
            name: A key of `curves`.

        Returns:
            A heading that says what is plotted against what.
        """

    @abstractmethod
    def table(self, name: str, most_names: int = 6) -> tuple[Sequence[str], list[list[str | int]]]:
        """Put one curve into words.

        Args:
            name: A key of `curves`.
            most_names: How many ids a cell lists before it only counts the rest.

        Returns:
            The column headers, and one row for each point.
        """

    @abstractmethod
    def notes(self, name: str) -> list[str]:
        """Say what is known beyond the two ends of a curve.

        Args:
            name: A key of `curves`.

        Returns:
            Sentences, such as "More prototypes would not help."
        """

    @abstractmethod
    def _csv_rows(self) -> list[list[Raw]]:
        """A header, and one row for each point of each curve."""

    @property
    @abstractmethod
    def status(self) -> Literal["feasible", "infeasible", "unknown"]:
        """Whether some point has a plan, or it is proved that none can, or neither."""

    def to_dict(self) -> dict[str, Any]:
        """Convert to the JSON form.

        Returns:
            Plain data with every point's plan, which `from_dict` reads back.
        """
        header = {"kind": self.instance.kind, "version": 1, "seconds": self.seconds, "interrupted": self.interrupted}
        return {**header, "curves": [curve.to_dict() for curve in self.curves.values()]}

    @classmethod
    def from_dict(cls, data: object, instance: Instance) -> "Tradeoff":
        """Read the JSON form, and verify the plan of each point.

        Args:
            data: What `to_dict` returned.
            instance: The instance that the curves were computed for.

        Returns:
            The trade-off.

        Raises:
            InputError: If the data is no trade-off, or a point does not fit the instance.
        """
        if not isinstance(data, Mapping) or "curves" not in data:
            raise InputError("this is no trade-off; save one with: benders tradeoff FILE --out curves.json")
        found: Tradeoff = load_kind(instance.kind).hooks_for_tradeoff().read(data, instance)
        return found

    def summary(self) -> str:
        """Describe the curves for people.

        Returns:
            A text table for each curve, with its notes.
        """
        lines = []
        for name in self.curves:
            header, rows = self.table(name)
            cells = [[str(cell) for cell in row] for row in (header, *rows)] if rows else []
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
            lines += [self.title(name), *table, *self.notes(name), ""]
        return "\n".join([*lines, f"{'Interrupted after' if self.interrupted else 'Found in'} {self.seconds:.1f} s."])

    def to_csv(self) -> str:
        """Convert to CSV.

        Returns:
            One row for each point, with dates if the instance has them.
        """
        return self._csv().decode("utf-8-sig")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the curves to a file.

        Args:
            path: A .csv file for the points alone, or a .json file, which holds the plans too.

        Raises:
            InputError: If the file has another suffix or cannot be written.
        """
        check_tradeoff_path(Path(path))
        holding: Holding = "curves" if any(curve.points for curve in self.curves.values()) else "nothing"
        if Path(path).suffix.lower() == ".csv":
            replace_file(Path(path), self._csv(), holding)
        else:
            replace_file(Path(path), f"{json.dumps(self.to_dict())}\n".encode(), holding)

    def _csv(self) -> bytes:
        from benders.instances.tables.csv_files import write_csv

        return write_csv(self._csv_rows())


def check_tradeoff_path(path: Path) -> None:
    """Raise `InputError` if a trade-off cannot be saved in the format that the suffix names."""
    if path.suffix.lower() not in (".json", ".csv", ""):
        raise InputError(f"cannot be written as {path.suffix}; use .json or .csv", str(path))
