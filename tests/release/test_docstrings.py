"""Every public function, class, method and field is documented, and a function lists its arguments and its result."""

import inspect
import re

import griffe
import pytest

import benders

MODULES = (benders, benders.framework, benders.prototypes, benders.project, benders.pipeline)
DOCUMENTED_IN_BASE = ("model_config", "mistakes", "doubts")


@pytest.fixture(scope="module")
def package():
    return griffe.load("benders", search_paths=[benders.__path__[0] + "/.."])


def function_gaps(function):
    text = function.docstring.value if function.docstring else ""
    named = [p.name for p in function.parameters if p.name not in ("self", "cls")]
    yield from (f"the argument {name}" for name in named if not re.search(rf"(?m)^ +\**{name}: ", text))
    if named and str(function.returns) != "None" and not re.search(r"(?m)^(Returns|Yields):$", text):
        yield "its result"


def gaps(entry):
    if not entry.docstring:
        yield entry.path
    elif entry.is_function:
        yield from (f"{entry.path}: {gap}" for gap in function_gaps(entry))
    elif entry.is_class:
        for name, member in entry.members.items():
            in_class_docstring = re.search(rf"(?m)^ +{name}: ", entry.docstring.value)
            if not (name.startswith("_") or name in DOCUMENTED_IN_BASE or member.is_alias or in_class_docstring):
                yield from gaps(member)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_the_public_names_are_documented(package, module):
    names = [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
    entries = [package[f"{module.__name__}.{name}".removeprefix("benders.")] for name in names]
    assert len(entries) > 5
    assert [gap for entry in entries for gap in gaps(entry.final_target if entry.is_alias else entry)] == []
