"""What a campaign file says, and the runs that it asks for."""

import datetime
import glob
import hashlib
import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, InstanceOf

from benders.bench.scenario import changed
from benders.core.errors import InputError, Mistake
from benders.instances.base import EMPTY, Id, Instance, Model, Number, Positive, Table, Whole, within
from benders.instances.files import read_bytes
from benders.instances.text import decode
from benders.io.reading import example, read
from benders.model.kind import generate, kind_of
from benders.solving.options import make_choices

_Seeds = Annotated[tuple[Annotated[Whole, Field(ge=0)], ...], Field(min_length=1)]
_Seconds = Annotated[Number, Field(gt=0)]
_Workers = Annotated[Whole, Field(ge=1, le=1024)]
_Gap = Annotated[Number, Field(ge=0, lt=1)]
_READING = ("encoding", "date_order", "decimal", "start_date")


def _source(entry: object) -> object:
    if isinstance(entry, Instance):
        return {"instance": entry}
    return {"file": os.fspath(entry)} if isinstance(entry, str | os.PathLike) else entry


def _method(entry: object) -> object:
    return {"strategy": entry} if isinstance(entry, str) else entry


class _Source(Model):
    """A `file` or a pattern of files, a bundled `example`, a preset to `generate` with each of the `seeds`, or in code
    an `instance`. With `changes` it is a what-if scenario."""

    name: Id | None = None
    file: Id | None = None
    example: Id | None = None
    generate: Id | None = None
    instance: InstanceOf[Instance] | None = None
    changes: Table[Any] = EMPTY
    seeds: _Seeds | None = None
    tests: Positive | None = None
    encoding: Id | None = None
    date_order: Id | None = None
    decimal: Id | None = None
    start_date: datetime.date | None = None

    def mistakes(self) -> Iterator[Mistake]:
        if [self.file, self.example, self.generate, self.instance].count(None) != 3:
            yield Mistake("needs exactly one of file, example and generate")
        for owner, keys in (("generate", ("seeds", "tests")), ("file", _READING)):
            for key in keys:
                if getattr(self, key) is not None and getattr(self, owner) is None:
                    yield Mistake(f"goes only with {owner}", (key,))

    def instances(self, folder: Path) -> Iterator[tuple[str, Instance]]:
        if self.instance is not None:
            yield self.instance.name or "unnamed", self.instance
        elif self.example:
            yield self.example, example(self.example)
        elif self.generate:
            stem = self.generate if self.tests is None else f"{self.generate}x{self.tests}"
            for seed in self.seeds or (0,):
                yield f"{stem}-{seed}", generate(self.generate, seed, self.tests)
        elif self.file:
            names = [] if (folder / self.file).exists() else glob.glob(self.file, root_dir=folder, recursive=True)
            for name in sorted(names, key=_naturally) or [self.file]:
                yield name, read(folder / name, **{key: getattr(self, key) for key in _READING})


def _naturally(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


class _Method(Model):
    """A strategy with the options of `solve`. `name` tells two uses of one strategy apart."""

    strategy: Id
    name: Id | None = None
    time_limit: _Seconds | None = None
    workers: _Workers | None = None
    gap: _Gap | None = None
    cuts: tuple[Id, ...] | None = None
    shrink: Id | None = None
    without: tuple[Id, ...] = ()

    @property
    def label(self) -> str:
        return self.name or self.strategy

    def check(self, instance: Instance) -> None:
        chosen = kind_of(instance).strategy(self.strategy)
        make_choices(self.strategy, chosen, self.cuts, self.shrink, self.without)


@dataclass(frozen=True)
class NamedInstance:
    """An instance under its name in the campaign."""

    name: str
    instance: Instance

    @cached_property
    def text(self) -> str:
        return json.dumps(self.instance.to_dict())

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


@dataclass(frozen=True)
class PlannedRun:
    """A run to be made. `settings` are the arguments of `solve`."""

    subject: NamedInstance
    label: str
    settings: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """A digest of the instance and the settings. So a renamed run is not made again, and an edited one is."""
        return hashlib.sha256(json.dumps([self.subject.digest, self.settings], sort_keys=True).encode()).hexdigest()[
            :24
        ]


class Campaign(Model):
    """Every instance with every strategy and every seed. A run is hung `grace` seconds after its time limit."""

    version: Literal[1] = 1
    name: str = ""
    instances: Annotated[tuple[Annotated[_Source, BeforeValidator(_source)], ...], Field(min_length=1)]
    strategies: Annotated[tuple[Annotated[_Method, BeforeValidator(_method)], ...], Field(min_length=1)] = (
        _Method.model_construct(strategy="auto"),
    )
    seeds: _Seeds = (0,)
    time_limit: _Seconds = 60
    workers: _Workers = 1
    gap: _Gap = 0
    grace: _Seconds = 60

    def mistakes(self) -> Iterator[Mistake]:
        for at, source in enumerate(self.instances):
            yield from within(("instances", at), source.mistakes())
        for label, count in Counter(method.label for method in self.strategies).items():
            if count > 1:
                yield Mistake(f"{label!r} is listed {count} times; give each a name of its own", ("strategies",))
        if len(set(self.seeds)) < len(self.seeds):
            yield Mistake("has a seed twice", ("seeds",))

    def runs(self, folder: Path) -> list[PlannedRun]:
        """Read the instances, whose paths start from `folder`, and check all that can be checked without solving."""
        subjects = self._subjects(folder)
        kinds = {subject.instance.kind: subject.instance for subject in subjects}
        mistakes = []
        for at, method in enumerate(self.strategies):
            errors = []
            for instance in kinds.values():
                try:
                    method.check(instance)
                except InputError as error:
                    errors.append(error)
            if len(errors) == len(kinds):
                cause = "; ".join(dict.fromkeys(map(str, errors)))
                mistakes.append(Mistake(cause, ("strategies", at), f"strategies[entry {at + 1}]"))
        if mistakes:
            raise InputError(mistakes)
        return [
            PlannedRun(subject, method.label, self._settings(method, seed))
            for subject in subjects
            for method in self.strategies
            for seed in self.seeds
        ]

    def _subjects(self, folder: Path) -> list[NamedInstance]:
        subjects: dict[str, NamedInstance] = {}
        mistakes = []
        for at, source in enumerate(self.instances):
            try:
                for own_name, original in source.instances(folder):
                    name = source.name or own_name
                    instance = changed(original, source.changes) if source.changes else original
                    if subjects.setdefault(name, NamedInstance(name, instance)).instance != instance:
                        raise InputError(f"another instance is already called {name!r}; give each a name of its own")
            except InputError as error:
                mistakes.append(Mistake(str(error), ("instances", at), f"instances[entry {at + 1}]"))
        if mistakes:
            raise InputError(mistakes)
        return list(subjects.values())

    def _settings(self, method: _Method, seed: int) -> dict[str, Any]:
        shared = {"time_limit": float(self.time_limit), "workers": self.workers, "gap": float(self.gap), "seed": seed}
        return shared | {key: value for key, value in method.to_dict().items() if key != "name"}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path), None, lambda _: None))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
