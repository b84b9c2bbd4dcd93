"""The result of a user's own decomposition."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from benders.cuts.types import Decision
from benders.engine.events import Event
from benders.engine.run import Status
from benders.engine.summary import TimeProfile, advice


@dataclass(frozen=True)
class Outcome:
    """The status, the best plan and a proved bound.

    Attributes:
        status: "optimal", "feasible", "infeasible" (proved) or "unknown", as in a `Result`.
        objective: The objective value of the best plan, or None without one.
        bound: No plan is better than this. It is an upper bound if the master maximises, and None if it is infinite.
        seconds: How long the run took.
        values: The master's values that are not 0, such as ``{("x", 3, 7): 1}`` for ``master.x[3, 7]``. It is empty
            without a plan.
        solutions: The solution of each subproblem, in their order. It is empty without a plan.
        interrupted: Whether Ctrl-C ended the run.
        trace: The run's events.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    values: Mapping[Decision, float] = field(repr=False)
    solutions: tuple[Any, ...] = field(repr=False)
    interrupted: bool = False
    trace: tuple[Event, ...] = field(default=(), repr=False, compare=False)

    def summary(self) -> str:
        """Describe the run.

        Returns:
            A few lines of text: the result, where the time went, and what would probably make the run faster.
        """
        plan = "no plan" if self.objective is None else f"objective {self.objective:,.10g}"
        bound = "" if self.bound is None else f", bound {self.bound:,.10g}"
        head = f"{self.status.capitalize()}: {plan}{bound}, after {self.seconds:.2f} s"
        notes = [event.message for event in self.trace if event.event == "note"]
        tips = [f"Advice: {line}" for line in advice(self.trace)]
        return "\n".join([head, *TimeProfile.of(self.trace).lines(), *notes, *tips])
