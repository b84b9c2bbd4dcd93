"""What shared code needs to know about a kind of problem. It reaches a kind through `Kind` alone."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from benders.core.errors import Fault, InputError, unknown_choice
from benders.cuts.registry import Registry
from benders.engine.run import Evaluator, Run, Settings
from benders.instances.base import Instance, Model
from benders.model.appointment import Appointment
from benders.model.certification import CertificateHooks
from benders.model.editor import Draft, Editor
from benders.model.explanation import Explanation
from benders.model.registry import KINDS, load_kind
from benders.model.replan import Replan
from benders.model.result import Result, tidy
from benders.model.tradeoff import Tradeoff

if TYPE_CHECKING:
    from benders.engine.compiled import Compiled
    from benders.instances.tables.layout import Workbook
    from benders.report_parts.sections import Content

_Instance = TypeVar("_Instance", bound=Instance)
_Plan = TypeVar("_Plan", bound=Model)


@dataclass(frozen=True)
class Strategy(Generic[_Instance, _Plan]):
    """A way to solve instances of one kind.

    Attributes:
        solve: Submits plans and bounds for the instance to the run. It imports its solvers when it is called.
        cuts: The cut families that it can use. By default it uses all of them.
        parts: The components that the user can switch off.
        role: Whether it proves the optimum given enough time, looks for plans only, or looks for a bound only.
    """

    solve: Callable[[_Instance, Run[_Plan]], None]
    cuts: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    role: Literal["exact", "heuristic", "bound"] = "exact"


@dataclass(frozen=True)
class ReplanHooks:
    """How a kind answers `benders.replan`.

    Attributes:
        compute: Called with the instance and a result that has a plan, and with the keywords `now` (as the user gave
            it, perhaps as text or None), `settings`, `progress` and those of the `options` that the user has set.
        options: The names of the kind's own keyword arguments. Any other is refused.
        time_limit: The default time limit in seconds.
        parse_flags: Turns the options as the command line has them into what `compute` takes.
    """

    compute: Callable[..., Replan]
    options: tuple[str, ...] = ()
    time_limit: float = 8
    parse_flags: Callable[[Any, Mapping[str, Any]], dict[str, Any]] = lambda _, flags: dict(flags)


@dataclass(frozen=True)
class PlanFile:
    """Another tool's file format that holds an instance together with its plan.

    Attributes:
        write: Gives the file's content for an instance and its plan or None, and notes on what the file lacks.
        read: Gives the JSON form of the plan in a file, for an instance.
    """

    write: Callable[[Any, Any], tuple[bytes, list[str]]]
    read: Callable[[Path, Any], dict[str, Any]]


@dataclass(frozen=True)
class TradeoffHooks:
    """How a kind answers `benders.tradeoff`.

    Attributes:
        compute: Called with the instance, and with the keywords `curve`, `settings`, `executor` and `progress`.
        read: Makes the kind's subclass of `Tradeoff` from its JSON form and the instance, verifying each plan.
        report: The headline and the sections that show the curves.
    """

    compute: Callable[..., Tradeoff]
    read: Callable[[Mapping[str, Any], Any], Tradeoff]
    report: Callable[[Any], "Content"]


@dataclass(frozen=True)
class Kind(Generic[_Instance, _Plan]):
    """A kind of problem. Its callables import what they need when they are called, so a kind loads quickly.

    Attributes:
        name: The value of the key `kind` in its files.
        instance: The model of its instances.
        plan: The model of its plans. Its fields are the keys that the kind adds to a result.
        faults: The solver-free verifier: the rules that a plan breaks.
        cost: The objective value of a valid plan.
        describe: A plan as lines of text.
        strategies: Its strategies by name.
        cut_families: Its own cut families, which no other kind sees.
        unit: A number that divides every cost, or 0 if none is known.
        tolerance: The relative gap within which a plan counts as optimal.
        exact: False if `cost` is an estimate from a sample.
        reevaluate: Estimates the cost again on a sample that took no part in choosing the plan.
        approximate: Whether an instance is a stricter stand-in for the user's problem. Its plans then hold for that
            problem, but its bounds do not, so results leave them out.
        finish: Tidies the final plan of a run. It returns a valid plan that costs no more.
        readers: Readers for the files of other tools, by suffix.
        plan_files: The files of other tools that instances and plans can be written to, by suffix.
        workbook: Its tables; see `benders.instances.tables`.
        compiled: Its entry points into compiled code.
        repairs: Whether its strategies repair `Run.warm_start`. Otherwise a plan to start from must be valid.
        report: Its sections of the report, for a verified plan or for none.
        report_faults: Its sections for a plan that breaks rules, given the faults. Without this, or if it returns
            None, such a plan is not drawn.
        report_replan: Its sections for a verified result of `replan`, if that shows more than the plan does.
        counted: If the objective of this instance just counts things, their name, such as "prototype".
        appointments: A valid plan as calendar entries.
        preferences: The values of the option `prefer`, which its strategies with the part "polish" honour. Each
            comes with a function that says how well a plan meets it.
        as_start: Prepares a saved plan for a run to start from.
        annotate: Completes the plan of a run that has ended, given the plan that the run started from, if any.
        explain: Explains an instance, given a result with a valid plan or None, the settings, and whether to show
            progress.
        explain_briefly: What can be added to a result within about the given seconds, if anything. The summary and
            the report both show it.
        replan: Loads its way of planning again from an earlier result.
        tradeoff: Loads its way of computing trade-off curves.
        certificates: Loads its way of finding and checking certificates.
        editor: Shows and changes a draft on the page of `benders serve`. Without it, plans there can only be viewed.
        presets: Loads its generators of synthetic instances, by name. Each takes the keywords `seed` and `tests`.
    """

    name: str
    instance: type[_Instance]
    plan: type[_Plan]
    faults: Callable[[_Instance, _Plan], list[Fault]]
    cost: Callable[[_Instance, _Plan], float]
    describe: Callable[[_Instance, _Plan], list[str]]
    strategies: Mapping[str, Strategy[_Instance, _Plan]]
    cut_families: Registry = field(default_factory=Registry)
    unit: Callable[[_Instance], float] = lambda _: 0.0
    tolerance: Callable[[_Instance], float] = lambda _: 0.0
    exact: Callable[[_Instance], bool] = lambda _: True
    reevaluate: Callable[[_Instance, _Plan], _Plan] = lambda _, plan: plan
    approximate: Callable[[_Instance], bool] = lambda _: False
    finish: Callable[[_Instance, _Plan], _Plan] = lambda _, plan: plan
    plan_files: Mapping[str, PlanFile] = field(default_factory=dict)
    readers: Mapping[str, Callable[[Path], _Instance]] = field(default_factory=dict)
    workbook: Callable[[], "Workbook"] | None = None
    compiled: Callable[[], Sequence["Compiled[Any]"]] = tuple
    repairs: bool = False
    report: Callable[[_Instance, _Plan | None], "Content"] | None = None
    report_faults: Callable[[_Instance, _Plan, Sequence[Fault]], "Content | None"] = lambda *_: None
    report_replan: Callable[[Result], "Content | None"] = lambda _: None
    counted: Callable[[_Instance], str] = lambda _: ""
    appointments: Callable[[_Instance, _Plan], Iterable[Appointment]] | None = None
    preferences: Mapping[str, Callable[[_Instance, _Plan], str]] = field(default_factory=dict)
    as_start: Callable[[_Instance, _Plan], _Plan] = lambda _, plan: plan
    annotate: Callable[[_Instance, _Plan, _Plan | None], _Plan] = lambda _, plan, __: plan
    explain: Callable[[_Instance, Result | None, Settings, bool], Explanation] | None = None
    explain_briefly: Callable[[_Instance, Result, float], Explanation | None] = lambda *_: None
    replan: Callable[[], ReplanHooks] | None = None
    tradeoff: Callable[[], TradeoffHooks] | None = None
    certificates: Callable[[], CertificateHooks] | None = None
    presets: Callable[[], Mapping[str, Callable[..., _Instance]]] = dict
    editor: Callable[[Draft], Editor] | None = None

    def unavailable(self, command: str) -> InputError:
        """The error for a command that this kind does not have."""
        return InputError(f"{command} is not available for the kind {self.name!r}")

    def hooks_for_replan(self) -> ReplanHooks:
        """Its way of replanning, or `InputError` if it has none."""
        if self.replan is None:
            raise self.unavailable("replan")
        return self.replan()

    def hooks_for_tradeoff(self) -> TradeoffHooks:
        """Its way of computing trade-off curves, or `InputError` if it has none."""
        if self.tradeoff is None:
            raise self.unavailable("tradeoff")
        return self.tradeoff()

    def tables(self) -> "Workbook":
        """Its tables, or `InputError` if it has none."""
        if self.workbook is None:
            raise InputError(f"the kind {self.name!r} has no tables; use JSON")
        return self.workbook()

    def evaluator(self, instance: _Instance) -> Evaluator[_Plan]:
        """What a run needs in order to verify and price plans for this instance."""
        return Evaluator(
            lambda plan: self.faults(instance, plan),
            lambda plan: self.cost(instance, plan),
            self.unit(instance),
            self.tolerance(instance),
            exact=self.exact(instance),
        )

    def strategy(self, name: str) -> Strategy[_Instance, _Plan]:
        """The strategy of that name, or `InputError` with the choices."""
        if name not in self.strategies:
            raise unknown_choice("strategy", name, self.strategies)
        return self.strategies[name]


def kind_named(name: object) -> Kind[Any, Any]:
    """The kind of that name, or `InputError` with the choices."""
    kind: Kind[Any, Any] = load_kind(name)
    return kind


def kind_of(instance: object) -> Kind[Any, Any]:
    """The kind of an instance, or `InputError` if this is no instance."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an instance from benders.read or benders.from_dict, not a {type(instance).__name__}"
        )
    return kind_named(instance.kind)


def presets() -> dict[str, Callable[..., Instance]]:
    """The generators of synthetic instances of all kinds, by name."""
    return {name: generator for kind in KINDS for name, generator in kind_named(kind).presets().items()}


def generate(preset: str, seed: int, tests: int | None) -> Instance:
    """The synthetic instance of a preset of any kind, or `InputError` with the choices."""
    if preset not in (known := presets()):
        raise unknown_choice("preset", preset, known)
    return known[preset](seed=seed, tests=tests)


def result_for(instance: Instance, result: Result | Mapping[str, Any]) -> Result:
    """A result or its JSON form as a `Result`, or `InputError` if it is of another kind than the instance."""
    if isinstance(result, Result) and result.kind == instance.kind:
        return result
    return Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)


def unproved_result(instance: Instance, plan: Any) -> Result:
    """A valid plan as a result that claims no bound."""
    cost = tidy(kind_of(instance).cost(instance, plan))
    return Result(instance.kind, "feasible", cost, None, 0, plan, instance=instance)


def result_of(run: Run[Any], instance: Instance, strategy: str, interrupted: bool = False) -> Result:
    """The result of a run that has ended."""
    kind, status = kind_of(instance), run.status
    plan, objective = run.plan, run.objective
    if plan is not None and not run.evaluator.exact:
        plan = kind.reevaluate(instance, plan)
        objective = kind.cost(instance, plan)
    if plan is not None and (finished := kind.finish(instance, plan)) is not plan:
        plan, objective = finished, kind.cost(instance, finished)
        status = "optimal" if objective <= run.bound else status
    if plan is not None:
        plan = kind.annotate(instance, plan, run.warm_start)
    # The run has checked that a bound passes the objective by rounding at most, or by the noise of an estimate.
    bound = objective if status == "optimal" and not run.evaluator.tolerance else min(run.bound, objective)
    numbers = (tidy(objective), tidy(bound), round(run.seconds, 3))
    result: Result = Result(kind.name, status, *numbers, plan, strategy, interrupted, tuple(run.trace), instance)
    return without_proof(result) if kind.approximate(instance) else result


def without_proof(result: Result) -> Result:
    """The result with its plan, but with no claim about other plans."""
    trace = tuple(replace(event, bound=None) for event in result.trace if event.event != "bound")
    return replace(result, status="unknown" if result.plan is None else "feasible", bound=None, trace=trace)
