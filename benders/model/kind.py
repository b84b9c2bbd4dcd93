"""What the rest of the product needs to know about a kind of problem, and where to find each kind."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from benders.core.errors import Fault, InputError, unknown_choice
from benders.engine.run import Evaluator, Run
from benders.instances.base import Instance, Model

if TYPE_CHECKING:
    from benders.instances.tables.layout import Workbook

KINDS = (
    "prototypes",
    "project",
    "pipeline",
)
"""Each has a module ``benders.<name>.kind`` that defines `KIND` and imports no solver."""

_Instance = TypeVar("_Instance", bound=Instance)
_Plan = TypeVar("_Plan", bound=Model)


@dataclass(frozen=True)
class Strategy:
    """A way to solve. `entry` is "module:function", so that its solvers are loaded only when it is chosen.

    The function takes the instance and the `Run`, and hands plans and bounds to the run. `cuts` are the families that
    it can use, all of them by default, and `parts` what can be switched off. By its `role` it proves the optimum
    if it has the time, looks for plans only, or looks for a bound only.
    """

    entry: str
    cuts: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    role: Literal["exact", "heuristic", "bound"] = "exact"
    arguments: tuple[object, ...] = ()
    """What the function takes after the run."""

    def __call__(self, instance: Instance, run: Run[Any]) -> None:
        module, function = self.entry.split(":")
        getattr(importlib.import_module(module), function)(instance, run, *self.arguments)


@dataclass(frozen=True)
class Kind(Generic[_Instance, _Plan]):
    """A kind of problem. The fields of `plan` are the keys that it adds to a result.

    `describe` gives a plan's lines for people. `unit` is a number that divides every cost, or 0. Within the relative
    `tolerance` a plan counts as optimal, unless `exact` says that its cost is an estimate; `afresh` then makes an
    estimate that took no part in choosing the plan. `readers` open the files of other tools, by suffix. `workbook` is
    the "module:name" of its tables, for which see `benders.instances.tables`.
    """

    name: str
    instance: type[_Instance]
    plan: type[_Plan]
    faults: Callable[[_Instance, _Plan], list[Fault]]
    cost: Callable[[_Instance, _Plan], float]
    describe: Callable[[_Instance, _Plan], list[str]]
    strategies: Mapping[str, Strategy]
    unit: Callable[[_Instance], float] = lambda _: 0.0
    tolerance: Callable[[_Instance], float] = lambda _: 0.0
    exact: Callable[[_Instance], bool] = lambda _: True
    afresh: Callable[[_Instance, _Plan], _Plan] = lambda _, plan: plan
    readers: Mapping[str, Callable[[Path], _Instance]] = field(default_factory=dict)
    workbook: str = ""
    compiled: tuple[str, ...] = ()
    """The "module:name" of each of its `Compiled` entry points."""
    conflict: Callable[[_Instance, float], tuple[str, tuple[str, ...]]] | None = None
    """For an infeasible instance and some seconds, a sentence and the rules that cannot hold together."""
    repairs: bool = False
    """Whether its strategies take `Run.warm_start`. Otherwise a plan to start from must be valid."""

    def tables(self) -> "Workbook":
        if not self.workbook:
            raise InputError(f"the kind {self.name!r} has no tables; use JSON")
        module, name = self.workbook.split(":")
        workbook: Workbook = getattr(importlib.import_module(module), name)
        return workbook

    def evaluator(self, instance: _Instance) -> Evaluator[_Plan]:
        return Evaluator(
            lambda plan: self.faults(instance, plan),
            lambda plan: self.cost(instance, plan),
            self.unit(instance),
            self.tolerance(instance),
            exact=self.exact(instance),
        )

    def strategy(self, name: str) -> Strategy:
        if name not in self.strategies:
            raise unknown_choice("strategy", name, self.strategies)
        return self.strategies[name]


def kind_named(name: object) -> Kind[Any, Any]:
    if name not in KINDS:
        raise unknown_choice("kind", str(name), KINDS)
    kind: Kind[Any, Any] = importlib.import_module(f"benders.{name}.kind").KIND
    return kind
