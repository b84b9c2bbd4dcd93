"""The public surface as lines of text. `python -m tests.release.surface` adds what is new to surface.txt."""

import dataclasses
import inspect
from pathlib import Path

import pydantic
import typer

import benders
from benders.cli import app
from benders.kinds import KINDS, kind_named

PINNED = Path(__file__).with_name("surface.txt")


def _arguments(name, function):
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else at
        yield f"{name}({place}: {parameter.name}{'' if parameter.default is parameter.empty else '='})"


def _members(name, cls):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    if issubclass(cls, pydantic.BaseModel):
        fields = list(cls.model_fields)
    else:
        fields += list(vars(cls))
    yield from (f"{name}.{field}" for field in fields if not field.startswith("_"))


def _names(module):
    for short in module.__all__:
        name, value = f"{module.__name__}.{short}", getattr(module, short)
        yield name
        if inspect.ismodule(value):
            yield from _names(value)
        elif inspect.isclass(value):
            yield from _members(name, value)
        elif inspect.isfunction(value):
            yield from _arguments(name, value)


def surface():
    lines = set(_names(benders))
    for name, command in typer.main.get_command(app).commands.items():
        lines.add(f"command {name}")
        lines.update(f"command {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")
    for kind in KINDS:
        for name, strategy in kind_named(kind).strategies.items():
            lines.add(f"strategy {kind} {name}")
            lines.update(f"strategy {kind} {name} {choice}" for choice in (*strategy.cuts, *strategy.parts))
    return lines


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(surface() | pinned())))
