"""The descriptions of model fields, from the docstring below each field.

That docstring is the one source for the JSON Schema, the notes in workbooks and the API reference. Pydantic can collect
such docstrings itself, but does so whenever a model is defined. Here the source is parsed only when a description is
needed, so that solving does not pay for it.
"""

import ast
import inspect
import itertools
import sys
import typing
from functools import cache

from pydantic import BaseModel


@cache
def field_descriptions(model: type[BaseModel]) -> dict[str, str]:
    """The description of each field that has one, by its key in JSON. Fields inherit them from base classes."""
    docstrings: dict[str, str] = {}
    for base in reversed(model.__mro__):
        if issubclass(base, BaseModel) and base is not BaseModel:
            docstrings |= _attribute_docstrings(base.__module__).get(base.__name__, {})
    found = {f.alias or name: docstrings.get(name) or f.description for name, f in model.model_fields.items()}
    return {key: description for key, description in found.items() if description}


def description_at(model: type[BaseModel], path: str) -> str:
    """The description of a field such as ``build.interval``, as plain text. Empty if there is none."""
    key, _, rest = path.partition(".")
    if not rest:
        return field_descriptions(model).get(key, "").replace("`", "")
    inner = models_in(model.model_fields[key].annotation) if key in model.model_fields else []
    return description_at(inner[0], rest) if inner else ""


def models_in(annotation: object) -> list[type[BaseModel]]:
    """The models that a type annotation names, such as `Test` in ``tuple[Test, ...] | None``."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in typing.get_args(annotation) for model in models_in(part)]


@cache
def _attribute_docstrings(module: str) -> dict[str, dict[str, str]]:
    """For each class of a module, the docstrings of its attributes. Empty if the source is not available."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (KeyError, OSError, TypeError):
        return {}
    return {node.name: _docstrings_in(node) for node in tree.body if isinstance(node, ast.ClassDef)}


def _docstrings_in(definition: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in itertools.pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split())
    return found
