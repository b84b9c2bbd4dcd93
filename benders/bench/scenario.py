"""A what-if scenario: an instance with some of its values changed."""

from collections.abc import Mapping
from typing import Any

from benders.core.errors import InputError, suggestion
from benders.instances.base import Instance


def changed(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """Tables are merged key by key, and a table in place of a list names its entries by id. The rest is replaced."""
    return type(instance).parse(_merged(instance.to_dict(), changes, "changes"))


def _merged(old: Any, new: Any, place: str) -> Any:
    if not isinstance(new, Mapping):
        return new
    if isinstance(old, list) and all(isinstance(entry, dict) and "id" in entry for entry in old):
        by_id = {entry["id"]: entry for entry in old}
        for name in new:
            if name not in by_id:
                raise InputError(f"{place}: there is no {name!r}{suggestion(str(name), by_id)}")
        return list(_merged(by_id, new, place).values())
    kept = old if isinstance(old, dict) else {}
    return kept | {key: _merged(kept.get(key), value, f"{place}.{key}") for key, value in new.items()}
