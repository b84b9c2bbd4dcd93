"""benders schema"""

import json
from typing import Annotated, Any

import typer
from pydantic import create_model
from pydantic.json_schema import GenerateJsonSchema

from benders.model.kind import kind_named
from benders.model.result import Header


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"non-serializable-default"}  # noqa: RUF012


def schema(
    kind: Annotated[str, typer.Argument(help="prototypes, project or pipeline.")] = "prototypes",
    result: Annotated[bool, typer.Option("--result", help="Describe a result, not an instance.")] = False,
) -> None:
    """Print the JSON Schema of an instance or a result."""
    chosen = kind_named(kind)
    model: Any = create_model("Result", __base__=(chosen.plan, Header)) if result else chosen.instance
    described = model.model_json_schema(schema_generator=_Generator)
    if not result:
        described["required"] = ["kind", *described.get("required", ())]
    print(json.dumps({"$schema": _Generator.schema_dialect, **described}, indent=1))
