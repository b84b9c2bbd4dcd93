"""Hatch's build hook: the wheel holds the four top-level source folders inside the package `benders`.

The links that do this in a checkout are no use here, since an sdist lacks them and some clones hold them as text files.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDERS = ("cuts", "instances", "masters", "subproblems")


class FoldersInsidePackage(BuildHookInterface):  # type: ignore[type-arg]  # its parameters vary by version
    """Copies the folders into an ordinary wheel. An editable installation reads them where they are."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"] |= {str(Path(self.root, name)): f"benders/{name}" for name in FOLDERS}
