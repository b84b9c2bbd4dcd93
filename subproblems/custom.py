"""A user's own function as a subproblem, with its answers cached and its conflicts shrunk."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.shrink import shrink
from benders.cuts.types import Conflict, Decision, Values

_LEAST_CHECK_SECONDS = 0.2


@dataclass(frozen=True)
class Answer:
    """What a subproblem has found and proved. Make one with `feasible`, `infeasible` or `undecided`.

    `cost` is that of the `solution`, or infinite without one. No solution costs less than `bound`. `conflicts` are for
    one's own cut families, beside those that the engine derives.
    """

    solution: Any
    cost: float
    bound: float
    conflicts: tuple[Conflict, ...] = ()

    @classmethod
    def feasible(cls, solution: Any = None, cost: float = 0, *, bound: float | None = None) -> "Answer":
        """A solution, which is the cheapest unless a lower `bound` says how far that is proved."""
        return cls(solution, cost, cost if bound is None else bound)

    @classmethod
    def infeasible(cls) -> "Answer":
        """It is proved that there is no solution. Never the answer to a time-out."""
        return cls(None, math.inf, math.inf)

    @classmethod
    def undecided(cls, *, bound: float = -math.inf) -> "Answer":
        """No solution was found in time. The question comes back with a larger budget."""
        return cls(None, math.inf, bound)

    def because(self, *conflicts: Conflict) -> "Answer":
        """The same answer with conflicts for one's own cut families."""
        return replace(self, conflicts=(*self.conflicts, *conflicts))


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A function that judges some of the master's `decisions`: integer variables, under keys of one's own choice.

    `solve(chosen, budget)` gets the values that are not 0 by their keys, perhaps none, and returns an `Answer` within
    `budget.remaining` seconds. It must depend on nothing else, and runs in any thread. If solutions have a cost,
    `estimate` is the master's variable that must cover it.

    `monotone` promises that raising a decision never makes the subproblem feasible or cheaper. Its cuts then hold for
    every larger choice too, and its conflicts are shrunk.
    """

    solve: Callable[[dict[Any, int], Budget], Answer]
    decisions: Mapping[Any, Any]
    _: KW_ONLY
    estimate: Any = None
    monotone: bool = False


def solve_cp(model: Any, budget: Budget, variables: Mapping[Any, Any] | None = None, **parameters: Any) -> Answer:
    """Solve or minimise a CP-SAT model within the budget. The solution has the values of `variables` by their keys.

    `parameters` are CP-SAT's own. By default it uses one worker.
    """
    from benders.subproblems import cpsat

    proto = model.proto
    if (proto.has_objective() and proto.objective.scaling_factor < 0) or (
        proto.has_floating_point_objective() and proto.floating_point_objective.maximize
    ):
        raise InputError("a subproblem must minimise; negate its objective")
    answer = cpsat.solve(model, budget, **parameters)
    solver: Any = answer.solution
    if solver is None:
        return Answer(None, math.inf, answer.bound)
    solution = {key: solver.value(variable) for key, variable in (variables or {}).items()}
    if not model.has_objective():
        return Answer.feasible(solution)
    return Answer.feasible(solution, solver.objective_value, bound=min(answer.bound, solver.objective_value))


_Choice = frozenset[tuple[Decision, int]]


class CachedSubproblem:
    """A subproblem in the master's words. It is never asked again what it has decided."""

    def __init__(
        self, subproblem: Subproblem, name: str, keys: list[tuple[Hashable, Decision]], estimate: Decision | None
    ) -> None:
        self.name, self.estimate, self.monotone = name, estimate, subproblem.monotone
        self.decisions = list(dict.fromkeys(decision for _, decision in keys))
        self._solve, self._keys = subproblem.solve, keys
        self._answers: dict[_Choice, Answer] = {}

    def answer(self, values: Values, budget: Budget) -> Answer:
        """The best solution and the best bound of all tries at these values."""
        choice = self._choice(values)
        best = self._answers.get(choice, Answer.undecided())
        if best.bound < best.cost and not budget.expired:
            chosen = {key: round(values[decision]) for key, decision in self._keys if values.get(decision)}
            new = self._checked(self._solve(chosen, budget))
            cheaper, bound = new if new.cost <= best.cost else best, max(best.bound, new.bound)
            if bound > cheaper.cost + (epsilon := 1e-9 * max(1, abs(cheaper.cost))):
                raise InputError(f"{self.name} claims a bound of {bound}, but has a solution that costs {cheaper.cost}")
            bound = cheaper.cost if bound >= cheaper.cost - epsilon else bound
            best = self._answers[choice] = Answer(cheaper.solution, cheaper.cost, bound, new.conflicts)
        return best

    def core(self, values: Values, least: float, method: str, budget: Budget, seconds: float) -> list[Decision]:
        """Decisions of a monotone subproblem that, with the others at 0, still leave nothing cheaper than `least`.

        `seconds` is what the whole took. A part of a choice that has a cheaper solution has one too, and is not tried.
        """

        def fails(decisions: list[Decision]) -> bool:
            part = {decision: values[decision] for decision in decisions}
            choice = self._choice(part)
            if any(answer.cost < least and choice <= other for other, answer in self._answers.items()):
                return False
            return self.answer(part, budget.slice(max(_LEAST_CHECK_SECONDS, 3 * seconds))).bound >= least

        return shrink(method, [decision for decision in self.decisions if values.get(decision)], fails, budget)

    def _choice(self, values: Values) -> _Choice:
        return frozenset((decision, round(values[decision])) for decision in self.decisions if values.get(decision))

    def _checked(self, answer: object) -> Answer:
        if not isinstance(answer, Answer):
            raise InputError(f"{self.name} must return an Answer, not a {type(answer).__name__}")
        numbers = (answer.cost, answer.bound)
        if not all(isinstance(n, Real) and not math.isnan(n) for n in numbers) or answer.cost == -math.inf:
            raise InputError(f"{self.name} answers with a cost of {answer.cost!r} and a bound of {answer.bound!r}")
        if self.estimate is None and answer.cost not in (0, math.inf):
            raise InputError(f"{self.name} answers with a cost, so it needs an estimate in the master")
        return answer
