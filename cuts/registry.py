"""Cut families by name. A family turns the conflicts that it knows into cuts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from cuts.words import Conflict, Costly, Cut, Impossible, at_least
from instances.errors import unknown_choice

_Known = TypeVar("_Known", bound=Conflict)


@dataclass(frozen=True)
class Family:
    name: str
    knows: type[Conflict]
    make: Callable[[Any], Iterable[Cut]]

    def cuts(self, conflict: Conflict) -> list[Cut]:
        return list(self.make(conflict)) if isinstance(conflict, self.knows) else []


_FAMILIES: dict[str, Family] = {}


def cut_family(
    name: str, knows: type[_Known]
) -> Callable[[Callable[[_Known], Iterable[Cut]]], Callable[[_Known], Iterable[Cut]]]:
    """Register a function as a family. Its docstring must say why its cuts are valid."""

    def register(make: Callable[[_Known], Iterable[Cut]]) -> Callable[[_Known], Iterable[Cut]]:
        if name in _FAMILIES:
            raise ValueError(f"the cut family {name!r} is registered already")
        _FAMILIES[name] = Family(name, knows, make)
        return make

    return register


def family(name: str) -> Family:
    """The family of that name. A kind's own families are registered when its cuts module is imported."""
    if name not in _FAMILIES:
        raise unknown_choice("cut family", name, _FAMILIES)
    return _FAMILIES[name]


@cut_family("nogood", Impossible)
def nogood(conflict: Impossible) -> list[Cut]:
    """No plan below the cutoff meets all the conditions, so each such plan breaks one of them."""
    return [Cut(tuple(condition.negated() for condition in conflict.conditions), conflict.cutoff)]


@cut_family("optimality", Costly)
def optimality(conflict: Costly) -> list[Cut]:
    """A plan either breaks one of the conditions, or meets them all and then has the cost that was proved."""
    escapes = (condition.negated() for condition in conflict.conditions)
    return [Cut((*escapes, at_least(conflict.least, conflict.estimate)))]
