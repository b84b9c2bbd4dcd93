"""Cut families by name. A family turns the conflicts that it knows into cuts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from benders.core.errors import InputError, unknown_choice
from benders.cuts.types import Conflict, Costly, Cut, Derived, Impossible, at_least

ENTRY_POINTS = "benders.cuts"

_Known = TypeVar("_Known", bound=Conflict)


@dataclass(frozen=True)
class Family:
    """A named function that makes cuts from the conflicts of one class."""

    name: str
    knows: type[Conflict]
    make: Callable[[Any], Iterable[Cut]]

    def cuts(self, conflict: Conflict) -> list[Cut]:
        """The cuts for a conflict. There are none if it is of another class."""
        made = self.make(conflict) if isinstance(conflict, self.knows) else ()
        cuts = list(made) if isinstance(made, Iterable) else None
        if cuts is None or not all(isinstance(cut, Cut) for cut in cuts):
            raise InputError(f"the cut family {self.name!r} must yield Cut objects, or return a list of them")
        return cuts


_Maker = Callable[[_Known], Iterable[Cut]]


class Registry:
    """Cut families by name. Each kind has its own, so a user's family may have the name of a built-in one."""

    def __init__(self) -> None:
        self._families: dict[str, Family] = {}

    def register(self, name: str, knows: type[_Known]) -> Callable[[_Maker[_Known]], _Maker[_Known]]:
        """A decorator. Only the same function, as when a notebook's cell is run again, may take a name in use."""

        def add(make: _Maker[_Known]) -> _Maker[_Known]:
            if name in self._families and (owner := _origin(self._families[name].make)) != _origin(make):
                raise InputError(f"the cut family {name!r} is registered already, by {owner}")
            self._families[name] = Family(name, knows, make)
            return make

        return add

    def family(self, name: str) -> Family:
        """The family of that name: this registry's own, or else one that `cut_family` has registered.

        An installed package offers a family by an entry point of that name, which is imported only when asked for.
        """
        if name not in self._families and name not in SHARED._families:
            from importlib import metadata

            offered = metadata.entry_points(group=ENTRY_POINTS)
            if name not in offered.names:
                known = sorted({*self._families, *SHARED._families, *offered.names})
                raise unknown_choice("cut family", str(name), known)
            offered[name].load()
            if name not in SHARED._families:
                raise InputError(f"the entry point {offered[name].value} does not register the cut family {name!r}")
        return self._families.get(name) or SHARED._families[name]

    def names(self, chosen: Iterable[str]) -> tuple[str, ...]:
        """The chosen names without repeats, or `InputError` for one that no family has."""
        names = (chosen,) if isinstance(chosen, str) else tuple(dict.fromkeys(chosen))
        return tuple(self.family(name).name for name in names)

    def users_names(self) -> list[str]:
        """The names of the families that users have registered here, or that installed packages offer."""
        from importlib import metadata

        registered = (name for name, family in self._families.items() if family.make.__module__ != __name__)
        return [*registered, *metadata.entry_points(group=ENTRY_POINTS).names]


SHARED = Registry()
"""The families that every decomposition can use: `nogood`, `optimality`, `analytic`, and those of users."""


def cut_family(name: str, knows: type[_Known]) -> Callable[[_Maker[_Known]], _Maker[_Known]]:
    """Register a function that turns conflicts into cuts. Its docstring should say why its cuts are valid.

    Args:
        name: The name by which the option `cuts` chooses the family. A kind's built-in family of the same name is not
            affected, and keeps that name within its kind.
        knows: The class of the conflicts that the function is called with.

    Returns:
        A decorator for a function that takes a conflict and yields `Cut` objects.

    Raises:
        InputError: If another function has the name already. The same function may register again, as it does when a
            notebook's cell is run twice.
    """
    if not (isinstance(name, str) and isinstance(knows, type) and issubclass(knows, Conflict)):
        raise InputError("cut_family takes the family's name and a subclass of Conflict")
    return SHARED.register(name, knows)


def _origin(make: Any) -> str:
    return f"{make.__module__}.{getattr(make, '__qualname__', make)}"


@cut_family("nogood", Impossible)
def nogood(conflict: Impossible) -> list[Cut]:
    """No plan below the cutoff meets all the conditions, so each such plan breaks one of them."""
    return [Cut(tuple(condition.negated() for condition in conflict.conditions), conflict.cutoff)]


@cut_family("optimality", Costly)
def optimality(conflict: Costly) -> list[Cut]:
    """A plan either breaks one of the conditions, or meets them all and then has the cost that was proved."""
    escapes = (condition.negated() for condition in conflict.conditions)
    return [Cut((*escapes, at_least(conflict.least, conflict.estimate)))]


@cut_family("analytic", Derived)
def analytic(conflict: Derived) -> list[Cut]:
    """The subproblem has derived these cuts from its own structure, and answers for their validity."""
    return list(conflict.cuts)
