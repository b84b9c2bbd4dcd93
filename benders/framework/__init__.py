"""Logic-based Benders decomposition of one's own problem, on the engine that the three kinds use."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts import registry
from benders.cuts.registry import cut_family
from benders.cuts.shrink import METHODS
from benders.cuts.types import (
    TOLERANCE,
    Candidate,
    Condition,
    Conflict,
    Costly,
    Cut,
    Decision,
    Impossible,
    SubproblemResult,
    Values,
    at_least,
    at_most,
    linear,
)
from benders.engine.events import Event, Listener
from benders.engine.loop import Decomposition
from benders.engine.run import Evaluator, Run, SolverFault, Status
from benders.engine.threads import results_of, supervise
from benders.masters.custom import CustomMaster
from benders.masters.milp import Solved
from benders.model.result import tidy
from benders.solving.options import known_names, make_settings
from benders.solving.solve import progress_bar
from benders.subproblems.custom import Answer, CachedSubproblem, Subproblem, solve_cp

__all__ = [
    "Answer",
    "Budget",
    "Condition",
    "Conflict",
    "Costly",
    "Cut",
    "Impossible",
    "Outcome",
    "Subproblem",
    "at_least",
    "at_most",
    "cut_family",
    "linear",
    "solve",
    "solve_cp",
]

_RETRIES = 12
"""Each retry has three times the seconds, so a subproblem that is still undecided is not short of time."""


@dataclass(frozen=True)
class Outcome:
    """The status, the best plan and a proved bound, with the meanings that they have in a `Result`.

    The plan is the master's `values` that are not 0, such as ``{("x", 3, 7): 1}`` for ``master.x[3, 7]``, and the
    `solutions` of the subproblems in their order. Without a plan both are empty.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    values: Mapping[Decision, float] = field(repr=False)
    solutions: tuple[Any, ...] = field(repr=False)
    interrupted: bool = False
    trace: tuple[Event, ...] = field(default=(), repr=False, compare=False)


def solve(
    master: Any,
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    cuts: Iterable[str] = ("nogood", "optimality"),
    shrink: str | None = None,
    candidates: int = 3,
    verify: Callable[[Mapping[Decision, float], tuple[Any, ...]], Iterable[str]] | None = None,
    known_plans: Iterable[Mapping[Decision, float]] = (),
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0,
    progress: bool = False,
    listeners: Iterable[Listener] = (),
) -> Outcome:
    """Minimise a linear Pyomo `master`, which is left as it is, subject to the `subproblems`.

    Up to `candidates` solutions of each master solve are judged, with the subproblems side by side. `verify(values,
    solutions)` lists the faults of a plan, if any. Each cut is checked against the `known_plans`, which give the
    subproblems' decisions in feasible plans. A fault of either sort raises `SolverFault`. The other options are those
    of `benders.solve`.
    """
    families = (cuts,) if isinstance(cuts, str) else tuple(dict.fromkeys(cuts))
    for name in families:
        registry.SHARED.family(name)
    (method,) = known_names("shrinking method", [METHODS[0] if shrink is None else shrink], METHODS)
    settings = make_settings(time_limit, workers, seed, gap, cuts=families, shrink=method)
    if not isinstance(candidates, Integral) or candidates < 1:
        raise InputError(f"candidates must be a whole number, 1 or more, not {candidates!r}")
    clock = Budget(settings.time_limit)
    model = CustomMaster(master, settings.seed)
    oracles = _oracles(model, list(subproblems) if isinstance(subproblems, Iterable) else [subproblems])
    if shrink not in (None, "none") and not any(oracle.monotone for oracle in oracles):
        raise InputError("conflicts can be shrunk only for a subproblem that is monotone")

    def faults(plan: _Plan) -> list[str]:
        return [*model.faults(plan.values), *map(str, verify(plan.values, plan.solutions) if verify else ())]

    judge = Evaluator(
        faults, lambda plan: model.cost(plan.values), model.unit, 0 if model.unit else TOLERANCE, model.least
    )
    with ExitStack() as stack:
        run = Run(judge, settings, [*listeners, *progress_bar(stack, settings, progress)], clock)
        interrupted = supervise(run, partial(_Parts(run, model, oracles).solve, int(candidates), list(known_plans)))
    plan = run.plan or _Plan({}, ())
    numbers = tidy(run.objective), tidy(min(run.bound, run.objective)), round(clock.elapsed, 3)
    return Outcome(run.status, *numbers, plan.values, plan.solutions, interrupted, tuple(run.trace))


@dataclass(frozen=True)
class _Plan:
    values: Values
    solutions: tuple[Any, ...]


def _oracles(master: CustomMaster, subproblems: Sequence[object]) -> list[CachedSubproblem]:
    oracles = []
    for position, part in enumerate(subproblems):
        name = f"subproblems[{position}]"
        if not (isinstance(part, Subproblem) and callable(part.solve) and hasattr(part.decisions, "items")):
            raise InputError(f"{name} must be a Subproblem of a function and a mapping from keys to variables")
        keys = [(key, master.link(variable, name, monotone=part.monotone)) for key, variable in part.decisions.items()]
        oracles.append(
            CachedSubproblem(part, name, keys, None if part.estimate is None else master.estimate(part.estimate, name))
        )
    return oracles


class _Parts:
    """All the user's subproblems as the one subproblem of a `Decomposition`."""

    def __init__(self, run: Run[_Plan], master: CustomMaster, oracles: list[CachedSubproblem]) -> None:
        self._run, self._master, self._oracles = run, master, oracles
        self._known: list[tuple[str, Values]] = []

    def solve(self, candidates: int, known_plans: list[Values]) -> None:
        for position, values in enumerate(known_plans):
            self._learn(f"known_plans[{position}]", values)
        loop = Decomposition(
            self._run,
            self._master,
            [self._subproblems],
            candidates_per_solve=candidates,
            retries=_RETRIES,
            audit=self._audit,
        )
        loop.solve()

    def _subproblems(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[_Plan]:
        values, oracles = candidate.values, self._oracles
        share = budget.remaining * min(1, self._run.settings.workers / max(1, len(oracles)))
        found = results_of(self._run, [partial(self._ask, oracle, values, budget, share) for oracle in oracles])
        answers = [answer for answer, _ in found]
        conflicts = tuple(conflict for _, conflicts in found for conflict in conflicts)
        if any(answer.bound == math.inf for answer in answers):
            return SubproblemResult(None, math.inf, conflicts)
        solved = self._completed(values, [answer.bound for answer in answers])
        lower_bound, plan = solved.bound, None
        if all(answer.cost < math.inf for answer in answers):
            if not (decided := all(answer.bound == answer.cost for answer in answers)):
                solved = self._completed(values, [answer.cost for answer in answers])
            if solved.solutions:
                plan = _Plan(solved.solutions[0], tuple(answer.solution for answer in answers))
                lower_bound = self._master.cost(plan.values) if decided and solved.finished else lower_bound
        return SubproblemResult(plan, lower_bound, conflicts)

    def _ask(
        self, oracle: CachedSubproblem, values: Values, budget: Budget, seconds: float
    ) -> tuple[Answer, list[Conflict]]:
        """The answer, and a conflict if it proves more than the master has assumed.

        It holds for the same decisions, or for a monotone subproblem wherever those of its core are no lower.
        """
        turn = budget.slice(seconds)
        answer = oracle.answer(values, turn)
        estimate, least = oracle.estimate, answer.bound
        if least < math.inf and (estimate is None or at_least(least, estimate).holds(values)):
            return answer, list(answer.conflicts)
        if oracle.monotone:
            core = oracle.core(values, least, self._run.settings.shrink, budget.slice(seconds), turn.elapsed)
            conditions = tuple(at_least(values[decision], decision) for decision in core)
        else:
            conditions = self._master.exactly(values, oracle.decisions)
        conflict = Costly(conditions, estimate, least) if estimate and least < math.inf else Impossible(conditions)
        return answer, [conflict, *answer.conflicts]

    def _completed(self, values: Values, costs: list[float]) -> Solved:
        covered = [(o.estimate, cost) for o, cost in zip(self._oracles, costs, strict=True) if o.estimate is not None]
        return self._master.complete(values, covered, self._run.budget)

    def _learn(self, name: str, values: Values) -> None:
        """Complete a known plan with its subproblems' costs. It is not handed in, so the search is the usual one."""
        if not isinstance(values, Mapping):
            raise InputError(f"{name} must map decisions to values, as the values of an Outcome do")
        self._master.check_decisions(values, name)
        answers = results_of(self._run, [partial(oracle.answer, values, self._run.budget) for oracle in self._oracles])
        for oracle, answer in zip(self._oracles, answers, strict=True):
            if answer.bound == math.inf:
                raise SolverFault(f"{oracle.name} calls {name} infeasible")
            if answer.cost == math.inf:
                raise InputError(f"{name} cannot serve as a check, since {oracle.name} found no solution for it")
        solved = self._completed(values, [answer.cost for answer in answers])
        if solved.bound == math.inf:
            raise SolverFault(f"the master's own constraints cut off {name}")
        self._known += [(name, completed) for completed in solved.solutions[:1]]

    def _audit(self, family: str, cut: Cut) -> None:
        self._master.check_cut(cut, f"the cut family {family!r}")
        for name, values in self._known:
            if self._master.cost(values) < cut.cutoff and not cut.holds(values):
                raise SolverFault(f"the cut family {family!r} cuts off {name} with: {cut}")
