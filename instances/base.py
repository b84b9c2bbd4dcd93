"""The base of every stored model: immutable, closed to unknown keys, with errors in the user's terms."""

import itertools
import reprlib
import typing
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from immutabledict import immutabledict
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PrivateAttr,
    ValidationError,
    WrapSerializer,
)
from pydantic_core import CoreSchema, ErrorDetails

from benders.core.errors import InputError, Mistake, Path, suggestion
from benders.core.notes import Note
from benders.instances.descriptions import field_descriptions, models_in
from benders.instances.origin import Origin

MAX_TIME = 1_000_000
MAX_MONEY = 1e12
MAX_MISTAKES = 1000


def _whole(value: object) -> object:
    """Take 5.0 and NumPy's integers as 5, but neither true nor "5"."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value.__index__() if hasattr(value, "__index__") and not isinstance(value, int) else value


def _name(value: object) -> object:
    return str(value) if type(value) is int else value


_Value = TypeVar("_Value")
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Time = Annotated[int, Field(strict=True, ge=0, le=MAX_TIME), BeforeValidator(_whole)]
Offset = Annotated[int, Field(strict=True, ge=-MAX_TIME, le=MAX_TIME), BeforeValidator(_whole)]
Positive = Annotated[int, Field(strict=True, ge=1, le=MAX_TIME), BeforeValidator(_whole)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Money = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_MONEY)]
Flag = Annotated[bool, Field(strict=True)]
Id = Annotated[str, Field(strict=True, min_length=1), BeforeValidator(_name)]
Table = Annotated[
    Mapping[Id, _Value],
    AfterValidator(lambda table: immutabledict(table)),
    WrapSerializer(lambda table, dump: dump(dict(table))),
]
EMPTY: Mapping[str, Any] = immutabledict()

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _ParsingMetaclass(ModelMetaclass):
    """Gives a model that is built in code the same checks and errors as one read from a file."""

    def __call__(cls, /, **fields: Any) -> Any:
        return typing.cast("type[Model]", cls).parse(fields)


class Model(BaseModel, metaclass=_ParsingMetaclass):
    """An immutable record. Building or parsing one raises `InputError` with all its mistakes."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, validate_by_name=True, serialize_by_alias=True
    )

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate the JSON form."""
        try:
            model = cls.model_validate(data)
        except ValidationError as error:
            found = _field_mistakes(cls, data, error)
        else:
            found = iter(model.mistakes())
        if mistakes := list(itertools.islice(found, MAX_MISTAKES)):
            mistakes += [Mistake("there are further mistakes, which are not listed")] * (next(found, None) is not None)
            raise InputError(Mistake(m.cause, m.path, m.place or _place(data, m.path)) for m in mistakes)
        return model

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler, /) -> dict[str, Any]:
        """Add each field's docstring to the JSON Schema, as its description, and use its words for limits."""
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        _rename_limits(list(properties.values()))
        for key, description in field_descriptions(cls).items():
            if key in properties:
                properties[key]["description"] = description
        return schema

    def mistakes(self) -> Iterable[Mistake]:
        """What is wrong between fields. A model asks its parts itself, with `within`."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that have their default."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.parse({**{name: getattr(self, name) for name in type(self).model_fields}, **changes})


class Instance(Model):
    """A problem of any kind. Each kind narrows `kind` and `version` to literals."""

    kind: str
    """The kind of problem."""
    version: int = 1
    """The version of the file format."""
    name: str = ""
    """A title for summaries and reports."""

    _origin: Origin = PrivateAttr(default=Origin())

    @property
    def input_notes(self) -> tuple[Note, ...]:
        """What was assumed, passed over or left in doubt when this instance was read from its file."""
        return self._origin.notes

    @property
    def other_columns(self) -> Mapping[str, Mapping[str, str]]:
        """The user's own columns of the main table, as text by header and id: ``{"Owner": {"T1": "Chassis"}}``."""
        return self._origin.other_columns

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. It keeps the input notes and the other columns."""
        return super().replace(**changes)._with_origin(self._origin)

    def _with_origin(self, origin: Origin) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy

    def doubts(self) -> Iterable[str]:
        """What is valid, yet more likely a slip than meant."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which always states its kind and format version."""
        return {"kind": self.kind, "version": self.version, **super().to_dict()}


_SCHEMA_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def _rename_limits(schema: object) -> None:
    """Pydantic leaves its own words in a schema where a limit is put on a type that already has a validator."""
    if isinstance(schema, dict):
        for word in _SCHEMA_LIMITS.keys() & schema.keys():
            schema[_SCHEMA_LIMITS[word]] = schema.pop(word)
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _rename_limits(part)


def within(path: Path, mistakes: Iterable[Mistake]) -> Iterator[Mistake]:
    """The mistakes of a part, as mistakes of the whole."""
    return (Mistake(mistake.cause, (*path, *mistake.path)) for mistake in mistakes)


def repeated_ids(field: str, ids: Iterable[str]) -> Iterator[Mistake]:
    """A mistake for each entry of the list `field` that reuses an id."""
    first: dict[str, int] = {}
    for position, name in enumerate(ids):
        if first.setdefault(name, position) != position:
            cause = f"{name!r} is used twice (entries {first[name] + 1} and {position + 1})"
            yield Mistake(cause, (field, position, "id"))


def unknown_ids(path: Path, what: str, used: Iterable[str], known: Collection[str]) -> Iterator[Mistake]:
    """A mistake for each reference to something that does not exist."""
    for name in used:
        if name not in known:
            hint = suggestion(name, known) if len(known) <= 1000 else ""
            yield Mistake(f"there is no {what} {name!r}{hint}", path)


def _field_mistakes(root: type[BaseModel], data: object, error: ValidationError) -> Iterator[Mistake]:
    """Listing millions of errors would take gigabytes, so then only the first entries of each list are looked at."""
    count, most = error.error_count(), 100 * MAX_MISTAKES
    if count > most:
        try:
            root.model_validate(_first_entries(data))
        except ValidationError as fewer:
            error = fewer
    if error.error_count() <= most:
        yield from (_translate(root, details) for details in _causes(error.errors(include_url=False)))
    if count > most:
        yield Mistake(f"there are {count:,} mistakes in all, too many to list")


def _first_entries(data: object, depth: int = 8) -> object:
    if depth and isinstance(data, Mapping):
        return {key: _first_entries(value, depth - 1) for key, value in itertools.islice(data.items(), 50)}
    return [_first_entries(entry, depth - 1) for entry in data[:50]] if depth and isinstance(data, list) else data


def _causes(errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop "too short" where the list is short only because its entries were refused."""
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    return [error for error in errors if error["type"] != "too_short" or error["loc"] not in parents]


_EXPECTED = {
    "bool_type": "must be true or false",
    "date_from_datetime_parsing": "must be a date such as 2027-01-04",
    "dict_type": "must be an object with keys and values",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "int_type": "must be a whole number",
    "less_than_equal": "must be at most {le}",
    "literal_error": "must be {expected}",
    "mapping_type": "must be an object with keys and values",
    "model_type": "must be an object with keys and values",
    "string_too_short": "must be some text",
    "string_type": "must be text",
    "too_long": "must have at most {max_length} entries",
    "too_short": "must have at least {min_length} entries",
    "tuple_type": "must be a list",
}


def _translate(root: type[BaseModel], error: ErrorDetails) -> Mistake:
    path = error["loc"]
    if error["type"] == "missing":
        return Mistake("is missing", path)
    if error["type"] == "extra_forbidden":
        return Mistake(f"unknown key{suggestion(str(path[-1]), _keys_at(root, path[:-1]))}", path)
    if error["type"] == "value_error":
        return Mistake(str(error["ctx"]["error"]), path)
    limits = {key: f"{v:,.15g}" if isinstance(v, float) else v for key, v in error.get("ctx", {}).items()}
    template = _EXPECTED.get(error["type"])
    cause = template.format(**limits) if template else error["msg"]
    if error["type"] == "too_long" and isinstance(error["input"], list | tuple) and len(error["input"]) > 100:
        return Mistake(
            f"has {len(error['input']):,} entries, more than the limit of {error['ctx']['max_length']:,}", path
        )
    return Mistake(f"{cause}, not {_shown(error['input'])}", path)


def _shown(value: object) -> str:
    try:
        return reprlib.repr(value)
    except ValueError:  # an integer of thousands of digits
        return "something so large"


def _keys_at(root: type[BaseModel], path: Path) -> list[str]:
    """The keys that the model at `path` accepts."""

    def fields(models: list[type[BaseModel]]) -> dict[str, object]:
        return {f.alias or name: f.annotation for model in models for name, f in model.model_fields.items()}

    models = [root]
    for step in path:
        if isinstance(step, str) and step in fields(models):
            models = models_in(fields(models)[step])
    return list(fields(models))


def _place(data: object, path: Path) -> str:
    """Spell a path with the user's ids where there are any: ``tests['T4'].due``, but ``lags[entry 2].to``."""
    words = ""
    for step in path:
        data = _child(data, step)
        if isinstance(step, int):
            name = _child(data, "id")
            words += f"[{name!r}]" if name and isinstance(name, str | int) else f"[entry {step + 1}]"
        else:
            words += f".{step}" if words else step
    return words


def _child(data: object, step: str | int) -> object:
    if isinstance(data, Mapping):
        return data.get(step)
    if isinstance(step, int):
        return data[step] if isinstance(data, Sequence) and step < len(data) else None
    return getattr(data, step, None) if isinstance(data, BaseModel) else None
