"""The state that all parts of one solve share: the deadline, the best plan and the best bound."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal

from benders.core.budget import Budget
from benders.core.clock import WorkClock
from benders.core.errors import InputError
from benders.cuts.types import TOLERANCE, Plan
from benders.engine.events import Event, Listener

if TYPE_CHECKING:
    from benders.engine.cut_pool import CutPool


Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class SolverFault(RuntimeError):
    """The run has contradicted itself, for example with a bound above the cost of a verified plan.

    In `benders.solve` this is a bug to report. In your own decomposition it may also point to a wrong cut.
    """


class SolverWarning(RuntimeWarning):
    """A part of a strategy failed. The plan and the bound that were returned still hold."""


@dataclass(frozen=True)
class Settings:
    """How to solve. `cuts` names cut families, and `without` the parts of a strategy that are switched off.

    In a `repeatable` run, `time_limit` and all other budgets count work, as `benders.core.clock` describes.
    """

    time_limit: float = 60.0
    workers: int = 1
    seed: int = 0
    gap: float = 0.0
    cuts: tuple[str, ...] = ()
    shrink: str = "quickxplain"
    without: frozenset[str] = frozenset()
    repeatable: bool = False
    prefer: str = ""
    """Which of several plans of equal cost to return. Empty for the kind's default."""


@dataclass(frozen=True)
class Evaluator(Generic[Plan]):
    """What the engine needs to know about plans.

    Attributes:
        faults: The rules that a plan breaks.
        cost: The objective value of a plan.
        unit: A number that divides every cost, or 0 if none is known.
        tolerance: A plan within this relative distance of the bound counts as optimal.
        lower_bound: No plan costs less.
        exact: False if `cost` is an estimate from a sample, which a true bound may exceed.
        noise: The solver's rounding error in a cost. It matters only where costs cancel to about 0, which a relative
            tolerance cannot cover, and it must scale with the costs.
    """

    faults: Callable[[Plan], Sequence[str]]
    cost: Callable[[Plan], float]
    unit: float = 0.0
    tolerance: float = 0.0
    lower_bound: float = 0.0
    exact: bool = True
    noise: Callable[[], float] = lambda: 0.0


class Run(Generic[Plan]):
    """Any thread may hand in a plan or a bound at any time. The budget is cancelled as soon as the two meet."""

    def __init__(
        self,
        evaluator: Evaluator[Plan],
        settings: Settings,
        listeners: Iterable[Listener] = (),
        within: Budget | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.settings = settings
        self.budget = Budget(settings.time_limit, within, WorkClock() if settings.repeatable else None)
        self.plan: Plan | None = None
        self.warm_start: Plan | None = None
        """A plan to start from, which may not fit the instance."""
        self.objective = math.inf
        self.bound = evaluator.lower_bound
        self.bound_source = ""
        self.trace: list[Event] = []
        self.failures: list[BaseException] = []
        self.cut_pool: CutPool | None = None
        """Where cuts are kept for a later run, if they are."""
        self.finishing_until = 0.0
        """The moment, by `time.monotonic`, up to which the run stays open although its budget has ended."""
        self._crossed = False
        self._began = time.monotonic()
        self._listeners = list(listeners)
        self._lock = threading.RLock()
        self._sealed = False

    @property
    def seconds(self) -> float:
        """Real time since the run began."""
        return time.monotonic() - self._began

    @property
    def contradicted(self) -> bool:
        """Whether a `SolverFault` has shown that some proof of this run may be wrong."""
        return self._crossed or any(isinstance(failure, SolverFault) for failure in self.failures)

    def snapshot(self) -> tuple[Plan | None, float, float]:
        """The plan, its cost and the bound at one moment."""
        with self._lock:
            return self.plan, self.objective, self.bound

    @property
    def over(self) -> bool:
        """Whether work should stop: the gap is closed, the time is up, or the user has interrupted."""
        return self.budget.expired

    @property
    def proved(self) -> bool:
        """Whether the plan is proved optimal, or the instance infeasible."""
        return self.can_prune(self.bound)

    @property
    def status(self) -> Status:
        """What the run may claim. A plan whose cost is only an estimate is never called optimal."""
        if self.plan is None:
            return "infeasible" if self.proved else "unknown"
        return "optimal" if self.proved and self.evaluator.exact else "feasible"

    @property
    def target(self) -> float:
        """The highest cost still worth looking for. Proving that no plan is this cheap proves the incumbent."""
        if self.plan is None:
            return math.inf
        return self.objective - max(self.evaluator.unit, self._slack / 2)

    @property
    def _slack(self) -> float:
        """How far below the incumbent a bound may stay and still prove it. No part of it is an absolute amount."""
        evaluator = self.evaluator
        if evaluator.unit:
            return max(TOLERANCE * evaluator.unit, max(evaluator.tolerance, 1e-13) * abs(self.objective))
        return max(evaluator.noise(), max(evaluator.tolerance, 1e-12) * abs(self.objective))

    def can_prune(self, lower_bound: float) -> bool:
        """Whether plans that cost at least `lower_bound` are of no more interest."""
        return lower_bound == math.inf or (
            self.plan is not None and self._rounded(lower_bound) >= self.objective - self._slack
        )

    def uses(self, part: str) -> bool:
        """Whether the user has left this part of the strategy on."""
        return part not in self.settings.without

    def submit_solution(self, plan: Plan, source: str) -> bool:
        """Verify a plan, and keep it if it is the best so far."""
        if faults := self.evaluator.faults(plan):
            raise SolverFault(f"{source} made a plan that breaks the rules: {'; '.join(faults[:3])}")
        cost = self.evaluator.cost(plan)
        with self._lock:
            if self._sealed or cost >= self.objective - 1e-13 * abs(cost):
                return False
            self.plan, self.objective = plan, cost
            self._changed("plan", source)
            return True

    @contextmanager
    def finishing(self, seconds: float) -> Iterator[None]:
        """Keep a run that has been proved open for up to this long, to `restate` its plan. Ctrl-C still ends it."""
        self.finishing_until = time.monotonic() + seconds
        try:
            yield
        finally:
            self.finishing_until = 0.0

    def restate(self, plan: Plan, source: str) -> None:
        """Verify a plan, and keep it unless it costs more. Polishing uses this to replace a plan of equal cost."""
        if not self.submit_solution(plan, source):
            with self._lock:
                if not self._sealed and self.evaluator.cost(plan) <= self.objective + 1e-13 * abs(self.objective):
                    self.plan = plan

    def update_bound(self, bound: float, source: str, cutoff: float = math.inf) -> bool:
        """Record that no plan costs less than `bound`, leaving aside those that cost `cutoff` or more.

        An infinite bound with no cutoff proves the instance infeasible.
        """
        bound = self._rounded(min(bound, cutoff))
        with self._lock:
            if self._sealed or not bound > self.bound:
                return False
            self.bound, self.bound_source = bound, source
            self._changed("bound", source)
            return True

    def fail(self, error: Exception) -> None:
        """Record that a part has failed. The run goes on without it, unless the input or a proof is at fault."""
        self.failures.append(error)
        if isinstance(error, InputError | SolverFault):
            self.budget.cancel()

    def note(self, message: str) -> None:
        """Tell the user something."""
        self.emit("note", message=message)

    def emit(self, event: Any, **details: Any) -> None:
        with self._lock:
            if self._sealed:
                return
            objective, bound = (value if math.isfinite(value) else None for value in (self.objective, self.bound))
            self.trace.append(Event(event, round(self.seconds, 4), objective, bound, **details))
            moment = self.trace[-1]
            for listener in list(self._listeners):
                try:
                    listener(moment)
                except Exception as error:  # a full disk under a trace must not cost the plan
                    self._listeners = [other for other in self._listeners if other is not listener]
                    self.fail(error)

    def seal(self) -> None:
        """End the run. What late threads hand in after this is dropped."""
        with self._lock:
            self.emit("end")
            self._sealed = True
        self.budget.cancel()

    def _rounded(self, bound: float) -> float:
        """Round up to the unit, allowing for a solver's tolerance so that 5.000001 does not become 6."""
        unit = self.evaluator.unit
        if not unit or not math.isfinite(bound):
            return bound
        units = bound / unit
        return math.ceil(units - min(0.5, 1e-4 + 1e-8 * abs(units))) * unit

    def _changed(self, event: str, source: str) -> None:
        epsilon = max(self._slack, 0 if self.evaluator.unit else TOLERANCE * abs(self.objective))
        if self.evaluator.exact and self.bound > self.objective + epsilon:
            self._crossed = True
            raise SolverFault(
                f"{self.bound_source} proved a bound of {self.bound}, but a verified plan costs {self.objective}"
            )
        self.emit(event, source=source)
        near = self.plan is not None and self.objective - self.bound <= self.settings.gap * abs(self.objective)
        if self.proved or near:
            self.budget.cancel()
