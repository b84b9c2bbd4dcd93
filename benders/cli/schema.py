"""benders schema"""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer
from pydantic import create_model
from pydantic.json_schema import GenerateJsonSchema

from benders.instances.base import Model
from benders.model.kind import kind_named
from benders.model.result import Header


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        """Pydantic cannot encode an immutable mapping, and before 2.14 not a model whose schema is not yet built."""
        if isinstance(dft, Model):
            return dft.to_dict()
        return super().encode_default(dict(dft) if isinstance(dft, Mapping) else dft)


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
