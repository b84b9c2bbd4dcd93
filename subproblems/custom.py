"""The protocol of a subproblem in a user's own decomposition. The ready-made subproblems use it too."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Conflict, Decision, Values

Chosen = dict[Any, Any]
"""The values of a subproblem's decisions that are not 0, by their keys. Those of integer variables are `int`s."""


@dataclass(frozen=True)
class Answer:
    """What a subproblem has found and proved. Make one with `feasible`, `infeasible` or `undecided`.

    Attributes:
        solution: The solution in any form that suits you, or None.
        cost: The cost of the solution, or infinity without one.
        bound: No solution costs less than this. It is infinite if there is no solution.
        conflicts: Conflicts for your own cut families, in addition to those that the engine derives.
    """

    solution: Any
    cost: float
    bound: float
    conflicts: tuple[Conflict, ...] = ()

    @classmethod
    def feasible(cls, solution: Any = None, cost: float = 0, *, bound: float | None = None) -> "Answer":
        """Report a solution.

        Args:
            solution: What the outcome should hold for this subproblem.
            cost: The solution's cost.
            bound: A proved lower bound on the cost. By default the solution is claimed to be optimal.

        Returns:
            The answer.
        """
        return cls(solution, cost, cost if bound is None else bound)

    @classmethod
    def infeasible(cls) -> "Answer":
        """Report a proof that there is no solution. Never answer this after a time-out.

        Returns:
            The answer.
        """
        return cls(None, math.inf, math.inf)

    @classmethod
    def undecided(cls, *, bound: float = -math.inf) -> "Answer":
        """Report that no solution was found in time. The subproblem may be asked again with a longer limit.

        Args:
            bound: A proved lower bound on the cost, if one is known.

        Returns:
            The answer.
        """
        return cls(None, math.inf, bound)

    def because(self, *conflicts: Conflict) -> "Answer":
        """Attach conflicts for your own cut families.

        Args:
            *conflicts: What the subproblem has proved.

        Returns:
            A copy of this answer that also carries the conflicts.
        """
        return replace(self, conflicts=(*self.conflicts, *conflicts))


@dataclass(frozen=True)
class Refutation:
    """A subproblem's proof that a master solution is infeasible, or costs more than the master assumed.

    Attributes:
        chosen: The subproblem's decisions in that master solution.
        core: A part of `chosen` for which `bound` is proved too. It is all of `chosen` unless the subproblem is
            monotone and its conflicts are shrunk.
        bound: No solution for `core` costs less than this. It is infinite if `core` is infeasible.
        answer: The subproblem's answer for `chosen`.
        subproblems: All subproblems of the run, this one included, so that a cut can be copied to others.
        check: Solves this subproblem for other decisions, through the cache and with a short time limit.
    """

    chosen: Chosen
    core: Chosen
    bound: float
    answer: Answer
    subproblems: Sequence["Subproblem"] = field(repr=False)
    check: Callable[[Chosen], Answer] = field(repr=False)


@dataclass(frozen=True)
class SearchState:
    """What a primal heuristic is told about the run.

    Attributes:
        values: The master's values in the best plan by decision, or None if there is no plan yet.
        solutions: The subproblems' solutions in the best plan. It is empty if there is no plan yet.
        objective: The objective value of the best plan, or None.
        bound: The best proved bound, or None.
        candidate: The values of the latest master solution, feasible or not, or None.
        subproblems: All subproblems of the run.
        master: The master's variables, objective and constraints as plain data, without the relaxations. It has lists
            by column (`decisions`, `lower`, `upper`, `integer`, and `costs` to minimise), the `column` of each
            decision, and `rows`, each with `columns`, `weights`, `lower` and `upper`. Do not change it.
        seed: A seed for random choices. It differs from call to call.
    """

    values: Values | None
    solutions: tuple[Any, ...]
    objective: float | None
    bound: float | None
    candidate: Values | None
    subproblems: Sequence["Subproblem"] = field(repr=False)
    master: Any = field(repr=False)
    seed: int = 0


Heuristic = Callable[[SearchState, Budget], Iterable[Mapping[Decision, float]] | None]
"""Yields values for the subproblems' decisions, with 0 for those left out. The engine completes and checks each."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A function that checks some of the master's variables, and optionally what it knows about its own structure.

    Only `solve` and `decisions` are required. No two of one subproblem's functions are ever called at the same time.

    Attributes:
        solve: `solve(chosen, budget)` gets the values that are not 0 by their keys, perhaps none, and returns an
            `Answer` within `budget.remaining` seconds. Answers are cached, so it must depend on nothing else.
        decisions: The master's variables that it depends on, under keys of your choice. They are binary or bounded
            integers. Continuous variables are allowed if `cuts` is given, since no nogood can exclude their values.
        estimate: If solutions have a cost, the master's variable that must be at least that cost.
        monotone: Your promise that raising a decision never makes the subproblem feasible or cheaper. Conflicts are
            then shrunk, cuts hold for every larger choice, and the cache answers for subsets and supersets.
        name: The name under which traces and the summary add up its calls. Subproblems may share a name.
        quick: A cheap check with the signature of `solve`, tried once for each choice before `solve`. It answers
            `undecided` where it can neither find a solution nor prove that there is none.
        relaxation: `relaxation(block)` is called once with an empty Pyomo block. It may add auxiliary variables and
            constraints to the block, and may yield more: `Auxiliary` variables, and rows as `Condition`s or Pyomo
            inequalities. All of them join the master, so every plan must satisfy the rows for some values of the
            auxiliary variables.
        cuts: `cuts(refutation)` yields analytic cuts for a `Refutation`, as `Cut`s, `Condition`s or Pyomo
            inequalities, on any of the master's variables. They are added beside the nogood or optimality cut.
        separate: `separate(values)` yields valid rows that a solution of the master's LP relaxation violates. It gets
            all values that are not 0 by decision. Use it for a relaxation that has too many rows to list.
        sizes: How much of the subproblem's capacity each key takes, in any unit. Shrinking tries to drop the smallest
            keys first, and repair uses the sizes to choose the keys that it moves elsewhere.
        restrict: `restrict(solution, chosen)` turns the solution for a larger choice into one for `chosen`. With it,
            a monotone subproblem without a cost is never solved for a subset of a feasible choice.
        shrink: Whether to shrink the conflicts of a monotone subproblem. Switch it off if `cuts` does that better.
        heuristic: A primal heuristic for the whole problem, as in the option `heuristics` of `solve`. One that several
            subproblems share counts once.
        profit: Whether the subproblem maximises. The `cost` of an answer is then a profit and its `bound` an upper
            bound, `estimate` must be at most the profit, and `monotone` means that more never raises the profit.
        data: Anything. The functions of other subproblems can read it, for example to copy a cut.
    """

    solve: Callable[[Chosen, Budget], Answer]
    decisions: Mapping[Any, Any]
    estimate: Any = None
    monotone: bool = False
    _: KW_ONLY
    name: str = ""
    quick: Callable[[Chosen, Budget], Answer] | None = None
    relaxation: Callable[[Any], Iterable[Any] | None] | None = None
    cuts: Callable[[Refutation], Iterable[Any]] | None = None
    separate: Callable[[Values], Iterable[Any]] | None = None
    sizes: Mapping[Any, float] | None = None
    restrict: Callable[[Any, Chosen], Any] | None = None
    shrink: bool = True
    heuristic: Heuristic | None = None
    profit: bool = False
    data: Any = None


def solve_cp(model: Any, budget: Budget, variables: Mapping[Any, Any] | None = None, **parameters: Any) -> Answer:
    """Solve or minimise a CP-SAT model, and turn its status into the right `Answer`.

    Args:
        model: A `CpModel`, without an objective or with one to minimise.
        budget: The time that the solve may take. Cancelling the budget stops the solver.
        variables: The variables whose values make up the solution, under keys of your choice.
        **parameters: CP-SAT's own parameters. By default it uses one worker.

    Returns:
        A feasible, infeasible or undecided answer. The solution maps the keys of `variables` to their values.

    Raises:
        InputError: If the model maximises.
    """
    from benders.subproblems import cpsat

    proto = model.proto
    if (proto.has_objective() and proto.objective.scaling_factor < 0) or (
        proto.has_floating_point_objective() and proto.floating_point_objective.maximize
    ):
        raise InputError("a model for solve_cp must minimise; negate its objective, and subtract the estimate")
    answer = cpsat.solve(model, budget, **parameters)
    solver: Any = answer.solution
    if solver is None:
        return Answer(None, math.inf, answer.bound)
    solution = {key: solver.value(variable) for key, variable in (variables or {}).items()}
    if not model.has_objective():
        return Answer.feasible(solution)
    return Answer.feasible(solution, solver.objective_value, bound=min(answer.bound, solver.objective_value))
