"""Scenarios on disk. docs/serve.md describes the format.

A scenario is a folder. `scenario.json` lists its steps, and each step names its parts: the input file, the instance and
the result. A part is named after the digest of its content and never changes. The parts are written first and the list
last, each in one step, so a process that is killed leaves the scenario as it was before the change or after it.
"""

import hashlib
import json
import re
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from filelock import BaseFileLock, FileLock, Timeout
from pydantic import Field

from benders.core.errors import InputError, Mistake
from benders.instances.base import Model, Whole
from benders.instances.files import read_bytes, read_json, write_atomically, write_folder

VERSION = 1
MAX_NAME_LETTERS = 120

_RECORD = "scenario.json"
_ID = re.compile(r"[0-9a-f]{12}")
_SUFFIX = r"(?:\.[a-z0-9]{1,8}(?:\.gz)?)?"
_PART = rf"[0-9a-f]{{24}}{_SUFFIX}"

PartName = Annotated[str, Field(pattern=f"^{_PART}$")]


class Source(Model):
    """The file that an instance was read from."""

    name: str
    """Its name on the user's computer. It is only shown."""
    part: PartName
    """The copy of it."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The choices that settle how it is read, named as in `benders.read`."""


class Step(Model):
    """The scenario after one change."""

    label: str
    """The change in words."""
    source: Source
    """The input file."""
    instance: PartName | None = None
    """The instance with its input notes and the user's other columns. None if the file has mistakes."""
    result: PartName | None = None
    """The result. Its plan may break rules, and its status is then unknown."""
    pins: dict[str, Any] = Field(default_factory=dict)
    """The kind's record of the pins that were set on the page."""


class Record(Model):
    """The content of `scenario.json`."""

    format: Literal["benders-scenario"]
    """What kind of file this is."""
    version: Literal[1]
    """The version of the file format."""
    name: str
    """The scenario's name."""
    changed: str
    """The date and time of the latest change, in ISO form and UTC."""
    summary: str = ""
    """The present step's result in a few words, for the list of scenarios."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]
    """The steps that can be undone and redone, oldest first."""
    position: Whole
    """The index of the present step."""
    entered: dict[str, str] = Field(default_factory=dict)
    """Progress that has been entered, and is not yet part of a plan."""

    def mistakes(self) -> list[Mistake]:
        return [] if 0 <= self.position < len(self.steps) else [Mistake("is not one of the steps", ("position",))]


def part_name(content: bytes, suffix: str = "") -> str:
    """The name under which this content is kept."""
    return hashlib.sha256(content).hexdigest()[:24] + suffix


def input_part_name(name: str, content: bytes | Mapping[str, bytes]) -> str:
    """The same for a file or a folder of files. Of the user's name it has at most the suffix, which readers need."""
    if not isinstance(content, bytes):
        return part_name(json.dumps({file: part_name(data) for file, data in content.items()}).encode())
    suffix = re.search(f"{_SUFFIX}\\Z", name.lower())
    return part_name(content, suffix[0] if suffix else "")


class Folder:
    """One scenario's folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.checkpoint = path / "run.checkpoint"
        self._lock: BaseFileLock = FileLock(path / "in-use.lock", thread_local=False)

    def claim(self) -> bool:
        """Become the only process that writes here, until `release` or the end of this process."""
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            return False
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", str(self.path)) from None
        return True

    def release(self) -> None:
        self._lock.release(force=True)

    def read_record(self) -> Record:
        data = read_json(self.path / _RECORD)
        if isinstance(data, dict) and type(data.get("version")) is int and data["version"] > VERSION:
            raise InputError(f"the scenario has version {data['version']}, which needs a newer Benders")
        return Record.parse(data)

    def write_record(self, record: Record) -> None:
        """Save the list of steps, and delete the parts that none of them names."""
        write_atomically(self.path / _RECORD, json.dumps(record.to_dict(), indent=1).encode())
        used = {name for step in record.steps for name in (step.source.part, step.instance, step.result)}
        for path in self.path.iterdir():
            if re.fullmatch(_PART, path.name) and path.name not in used:
                with suppress(OSError):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()

    def read_part(self, name: str) -> Any:
        if part_name(content := read_bytes(self.path / name), ".json") != name:
            raise InputError("was damaged or edited", str(self.path / name))
        return json.loads(content)

    def write_part(self, data: object) -> str:
        content = json.dumps(data).encode()
        write_atomically(self.path / (name := part_name(content, ".json")), content)
        return name

    def write_input(self, name: str, content: bytes | Mapping[str, bytes]) -> Source:
        """Keep a copy of the user's file, or of her folder of CSV files."""
        part = input_part_name(name, content)
        if isinstance(content, bytes):
            write_atomically(self.path / part, content)
        else:
            write_folder(self.path / part, content)
        return Source(name=name[:MAX_NAME_LETTERS], part=part)


class Store:
    """The folder that holds all scenarios. Several servers may share it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = (path or platformdirs.user_data_path("benders", appauthor=False) / "scenarios").absolute()
        _make_folder(self.path)

    def folder(self, scenario: str) -> Folder:
        if not _ID.fullmatch(scenario) or not (self.path / scenario / _RECORD).is_file():
            raise InputError("there is no such scenario; it may have been deleted")
        return Folder(self.path / scenario)

    def new_folder(self, copy_of: Folder | None = None) -> Folder:
        """A claimed folder, which has the parts of another but no record yet."""
        folder = Folder(self.path / secrets.token_hex(6))
        _make_folder(folder.path)
        folder.claim()
        try:
            for path in copy_of.path.iterdir() if copy_of else ():
                if re.fullmatch(_PART, path.name):
                    (shutil.copytree if path.is_dir() else shutil.copyfile)(path, folder.path / path.name)
        except OSError as error:
            raise InputError(f"the scenario cannot be copied: {error.strerror}") from None
        return folder

    def records(self) -> tuple[dict[str, Record], list[str]]:
        """The scenarios by id, latest first, and what is wrong with those that cannot be read."""
        found, problems = {}, []
        for path in sorted(self.path.glob(f"*/{_RECORD}")):
            try:
                found[path.parent.name] = self.folder(path.parent.name).read_record()
            except InputError as error:
                problems.append(str(InputError(error.mistakes[:1], str(path))))
        return dict(sorted(found.items(), key=lambda entry: entry[1].changed, reverse=True)), problems

    def delete(self, folder: Folder) -> None:
        (folder.path / _RECORD).unlink(missing_ok=True)
        folder.release()
        shutil.rmtree(folder.path, ignore_errors=True)


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot hold scenarios: {str(error.strerror).lower()}", str(path)) from None
