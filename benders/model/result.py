"""The answer to a solve, for every kind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol

from pydantic import Field
from typing_extensions import TypeVar

from benders.core.errors import InputError, Mistake
from benders.core.notes import Note
from benders.engine.events import Event
from benders.engine.run import Status
from benders.instances.base import Flag, Instance, Model, Number
from benders.model.certification import Certification
from benders.model.registry import load_kind

if TYPE_CHECKING:
    from benders.report.document import Report

PlanT = TypeVar("PlanT", bound=Model, default=Any, covariant=True)
"""The plan model of a kind, such as `benders.prototypes.Plan`."""

PREFERENCE = "preference"
"""The topic of the note that says how well the plan meets the option `prefer`."""

REPLAN = "replan"
"""The strategy of a result whose status and bound hold only among the plans that keep the past."""


class _PlanFormat(Protocol):
    """The part of a `Kind` that a result needs."""

    name: str
    plan: type[Model]

    def describe(self, instance: Any, plan: Any) -> list[str]: ...

    def counted(self, instance: Any) -> str: ...


def _format_of(kind: str) -> _PlanFormat:
    found: _PlanFormat = load_kind(kind)
    return found


class _Moment(Model):
    """A change of the plan or the bound."""

    event: Literal["plan", "bound", "end"]
    """What happened: a better plan, a better bound, or the end of the run."""
    seconds: Number
    """When, counted from the start of the run."""
    objective: Number | None
    """The cost of the best plan at that time."""
    bound: Number | None
    """The best bound at that time."""
    source: str = ""
    """The part of the solver that found it."""


class Header(Model):
    """The keys that a result of any kind has."""

    kind: str = ""
    """The kind of problem."""
    version: Literal[1] = 1
    """The version of the file format."""
    status: Status = "feasible"
    """optimal: no plan costs less. feasible: one may. infeasible: proved to have no plan. unknown: none was found."""
    objective: Number | None = None
    """What the plan costs, or null without a plan."""
    bound: Number | None = None
    """It is proved that no plan costs less than this."""
    seconds: Number = 0
    """How long solving took."""
    strategy: str = ""
    """How it was solved."""
    interrupted: Flag = False
    """Whether solving was stopped by hand."""
    history: tuple[_Moment, ...] = ()
    """Each better plan or bound that was found, in order."""
    notes: tuple[Note, ...] = ()
    """What was assumed, passed over or left in doubt when the instance was read."""
    other_columns: dict[str, dict[str, str]] = Field(default_factory=dict)
    """The user's own columns of the instance's main table, as text by header and id."""
    replan: dict[str, Any] | None = None
    """What replanning has found, for programs that read the JSON. It is not read back."""
    certified_bound: Number | None = None
    """The bound that the run's certificate proves. It is not read back, since only the certificate can show it."""


@dataclass(frozen=True)
class Result(Generic[PlanT]):
    """The answer of a run: its status, the best plan, and a proved bound.

    Attributes:
        kind: The kind of problem.
        status: "optimal" if the bound meets the objective, "feasible" for a plan without that proof, "infeasible" if
            it is proved that there is no plan, and "unknown" for neither a plan nor that proof.
        objective: The cost of the plan, or None without one.
        bound: No plan costs less. It is there even without a plan, unless the instance is infeasible.
        seconds: The time that the run took.
        plan: The plan, as the kind's own `Plan` model, or None.
        strategy: The name of the strategy.
        interrupted: Whether Ctrl-C ended the run.
        trace: The run's events. A saved result keeps those that changed the plan or the bound.
        instance: The problem, if the result comes from `solve` or was read together with it.
    """

    kind: str
    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    plan: PlanT | None = field(default=None, repr=False)
    strategy: str = ""
    interrupted: bool = False
    trace: tuple[Event, ...] = field(default=(), repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    """Remarks that belong with the answer. By default they are the instance's `input_notes`."""
    other_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False, compare=False)
    """The user's own columns, as text by header and id. By default they are the instance's."""
    certification: Certification | None = field(default=None, repr=False, compare=False, kw_only=True)
    """What can be checked independently, if the run was asked for a certificate."""

    def __post_init__(self) -> None:
        if self.instance is not None:
            object.__setattr__(self, "notes", self.notes or self.instance.input_notes)
            object.__setattr__(self, "other_columns", self.instance.other_columns or self.other_columns)

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective, or None without a plan or a bound."""
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, self.objective - self.bound) / abs(self.objective) if self.objective else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        header = {"kind": self.kind, "version": 1, "status": self.status, "objective": self.objective}
        header |= {"bound": self.bound, "seconds": self.seconds, "strategy": self.strategy}
        if self.interrupted:
            header["interrupted"] = True
        if self.certification is not None:
            header["certified_bound"] = self.certification.bound
        required = [name for name, entry in _format_of(self.kind).plan.model_fields.items() if entry.is_required()]
        plan = self.plan.to_dict() if self.plan is not None else {required[0]: []}
        history = [event.to_dict() for event in self.trace if event.event in ("plan", "bound", "end")]
        carried = {
            "notes": [note.to_dict() for note in self.notes],
            "other_columns": {name: dict(texts) for name, texts in self.other_columns.items()},
        }
        return {**header, **plan, **{key: value for key, value in carried.items() if value}, "history": history}

    @classmethod
    def from_dict(cls, data: object, instance: Instance | None = None) -> "Result":
        """Read the JSON form.

        Args:
            data: What `to_dict` returned.
            instance: The problem. With it, `data` may leave out `kind`, and the result can be drawn.

        Returns:
            The result. Its plan has not been verified.

        Raises:
            InputError: If the data is no result, or is of another kind than the instance.
        """
        if not isinstance(data, Mapping):
            raise InputError("a result must be an object with keys and values")
        header = Header.parse({key: value for key, value in data.items() if key in Header.model_fields})
        if instance is not None and header.kind not in ("", instance.kind):
            raise InputError(f"the result is of kind {header.kind!r}, but the instance of kind {instance.kind!r}")
        if instance is None and not header.kind:
            raise InputError([Mistake("is missing", ("kind",), "kind")])
        kind = _format_of(instance.kind if instance else header.kind)
        body = {key: value for key, value in data.items() if key not in Header.model_fields}
        planless = header.status in ("infeasible", "unknown") and not any(body.values())
        plan: Any = None if planless else kind.plan.parse(body)
        trace = tuple(Event(**moment.model_dump()) for moment in header.history)
        numbers = (tidy(header.objective), tidy(header.bound), header.seconds)
        return cls(
            kind.name,
            header.status,
            *numbers,
            plan,
            header.strategy,
            header.interrupted,
            trace,
            instance,
            notes=header.notes,
            other_columns=header.other_columns,
        )

    def summary(self) -> str:
        """The answer for people: the status first, then the plan."""
        lines = [self._verdict(), *(note.text for note in self.notes if note.topic == PREFERENCE)]
        lines += self._doubts()
        if self.certification is not None:
            lines.append(self.certification.summary(proved_bound(self)))
        if self.plan is not None and self.instance is not None:
            lines += _format_of(self.kind).describe(self.instance, self.plan)
        return "\n".join(lines)

    def plot(self) -> "Report":
        """The report page, to `save` or to `show`. A notebook displays it in place."""
        from benders.report.document import report_of

        if self.instance is None:
            raise InputError("a result is drawn with its instance; read it with read_result(path, instance)")
        return report_of(self.instance, self)

    def _repr_html_(self) -> str | None:
        """What a notebook displays. Without the instance it falls back on text."""
        return None if self.instance is None else self.plot()._repr_html_()

    def _further_sheets(self) -> dict[str, list[list[Any]]]:
        """The rows of the sheets that a workbook shows of this result beside its plan, by name."""
        return {}

    def _doubts(self) -> list[str]:
        """A line that says that the status rests on one of several readings of the file, if it does."""
        if not (count := sum(note.doubt for note in self.notes)):
            return []
        return [f"This holds for the file as it was read: check {count} doubt{'s' * (count > 1)} among the notes."]

    def _scope(self) -> str:
        """The plans that the status and the bound refer to, as words that follow "no plan"."""
        return " that keeps the past" if self.strategy == REPLAN else ""

    def _verdict(self) -> str:
        stop = f"{'interrupted after' if self.interrupted else 'in'} {self.seconds:.1f} s"
        scope = self._scope()
        if self.status == "infeasible":
            return f"Infeasible: it is proved that no plan{scope} keeps all the rules ({stop})."
        if self.objective is not None and self.instance and (noun := _format_of(self.kind).counted(self.instance)):
            count = f"{self.objective:,.0f} {noun}{'' if self.objective == 1 else 's'}"
            if self.status == "optimal":
                return f"Optimal: {count}, and it is proved that no plan{scope} has fewer ({stop})."
            if self.bound is not None:
                bound = f"no plan{scope} has fewer than {self.bound:,.0f}"
                return f"Feasible: {count}; {bound}, a gap of {self.gap:.1%} ({stop})."
            return f"Feasible: {count}; no bound ({stop})."
        bound = "no bound" if self.bound is None else f"none{scope} can cost less than {self.bound:,.10g}"
        if self.objective is None:
            return f"Unknown: no plan was found; {bound} ({stop})."
        if self.status == "optimal":
            return f"Optimal: the plan costs {self.objective:,.10g}, and it is proved that {bound} ({stop})."
        gap = "" if self.gap is None else f", a gap of {self.gap:.1%}"
        return f"Feasible: the plan costs {self.objective:,.10g}; {bound}{gap} ({stop})."


def proved_bound(result: Result) -> float | None:
    """The result's bound, which is infinite if it is proved that there is no plan."""
    return math.inf if result.status == "infeasible" else result.bound


def tidy(value: float | None) -> float | None:
    """A cost without floating-point dust, and as an integer when it is one."""
    if value is None or not math.isfinite(value):
        return None
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() else value
