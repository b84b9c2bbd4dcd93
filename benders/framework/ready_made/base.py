"""The part that all ready-made subproblems share: from rows and searches on numbered items to a `Subproblem`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.ready_made.rows import ItemProblem, ItemRow, Items, extend_cover
from benders.cuts.types import Auxiliary, Condition, Values, decision_of
from benders.engine.run import SolverFault
from benders.subproblems.custom import Answer, Chosen, Heuristic, Refutation, Subproblem

_Problem = TypeVar("_Problem", bound=ItemProblem)

_FIRST_ROUND_SECONDS = 0.01
_EXTENSION_CANDIDATES = 12
_EXTENSION_CHECKS = 40


class ReadyMade(ABC, Generic[_Problem]):
    """A subproblem over numbered items. Its own answers have the problem's layout and cost, with or without estimate.

    Attributes:
        problem: The data and the rows.
        keys: The user's key of each item.
        decisions: The master's decision for each item.
        estimate: The master's decision for the cost, if there is one.
        limit: The user's fixed limit on the cost, if there is one.
        ceiling: If any solution is allowed, then one that costs at most this is.
        searches: The searches over all subproblems' items, with their masters. The first subproblem keeps them.
    """

    name: ClassVar[str]
    monotone: ClassVar[bool] = True

    def __init__(self, problem: _Problem, variables: Mapping[Hashable, Any], estimate: Any, limit: int | None) -> None:
        self.problem, self.keys, self.limit = problem, list(variables), limit
        self.decisions = [decision_of(variable) for variable in variables.values()]
        self.estimate = None if estimate is None else decision_of(estimate)
        self.ceiling: float = math.inf if limit is None else limit
        self.searches: dict[object, tuple[Any, Any]] = {}
        self._variables, self._estimate_variable = variables, estimate
        self._number = {key: item for item, key in enumerate(self.keys)}
        self._known: dict[Items, Answer] = {(): Answer.feasible([])}
        self._round_seconds: dict[Items, float] = {}
        self._proofs: dict[Items, list[ItemRow]] = {}
        self._harder: dict[ReadyMade[Any], tuple[Ints, Ints]] = {}

    @abstractmethod
    def guess(self, items: Items) -> Answer:
        """What bounds and a heuristic find in about a millisecond or less."""

    @abstractmethod
    def reach(self, items: Items, target: int, seconds: float, budget: Budget) -> Answer:
        """Look for a solution that costs at most `target`, or for a bound above it, for about `seconds`.

        Work that is done only once for these items, such as an LP, may take the rest of the `budget`.
        """

    @abstractmethod
    def solution(self, items: Items, layout: Any) -> Any:
        """A layout under the user's keys."""

    def restrict(self, solution: Any, chosen: Chosen) -> Any:
        """The part of a user's solution that concerns these keys."""
        return {key: solution[key] for key in chosen}

    def as_resource(self) -> CumulativeProblem | None:
        """The same problem as a cumulative resource, if there is one with the same layouts and costs."""
        return None

    def subproblem(self, heuristic: Heuristic) -> Subproblem:
        return Subproblem(
            self._solve,
            self._variables,
            self._estimate_variable,
            self.monotone,
            name=self.name,
            quick=self._quick,
            relaxation=self.relaxation,
            cuts=self._cuts,
            separate=self.separate,
            sizes=dict(zip(self.keys, self.problem.sizes.tolist(), strict=True)),
            restrict=self.restrict if self.monotone else None,
            heuristic=heuristic,
            data=self,
        )

    def known(self, items: Items) -> Answer:
        """The best solution and the best bound so far, starting with the `guess`."""
        if items not in self._known:
            self._known[items] = self.guess(items)
        return self._known[items]

    def learn(self, items: Items, found: Answer) -> Answer:
        """Add a solution or a bound to what is known."""
        known = self.known(items)
        best = found if found.cost < known.cost else known
        self._known[items] = merged = Answer(best.solution, best.cost, max(known.bound, found.bound))
        return merged

    def relaxation(self, _block: Any) -> Iterator[Condition | Auxiliary]:
        return self.conditions(self.problem.relaxation())

    def separate(self, values: Values) -> Iterator[Condition]:
        taken = np.array([values.get(decision, 0.0) for decision in self.decisions])
        cost = self.ceiling if self.estimate is None else values.get(self.estimate, 0.0)
        return self.conditions(self.problem.violated(taken, cost) if taken.any() else ())

    def conditions(self, rows: Iterable[ItemRow]) -> Iterator[Condition]:
        """Rows in the master's terms, without those that nothing can violate."""
        for given in rows:
            if self.estimate is None and given.per_cost:
                given = given.at_cost(int(self.ceiling))
            if (row := given.tightened()) is not None:
                terms = [(self.decisions[item], -weight) for item, weight in enumerate(row.weights.tolist()) if weight]
                if self.estimate is not None and row.per_cost:
                    terms.append((self.estimate, row.per_cost))
                yield Condition(tuple(terms), -row.limit)

    def core_rows(self, core: Items, bound: float) -> Iterator[ItemRow]:
        """The rows from the proof that the core costs at least `bound`, or exceeds the limit if that is infinite."""
        if self.limit is not None:
            yield self.problem.cost_row(core, self.limit + 1)
        elif bound < math.inf:
            yield self.problem.cost_row(core, math.ceil(bound))
        else:
            sizes = self.problem.sizes
            others = [item for item in np.argsort(-sizes, kind="stable").tolist() if item not in core]
            members = extend_cover(
                tuple(sorted(core, key=sizes.__getitem__)),
                others[:_EXTENSION_CANDIDATES],
                lambda items: self._is_infeasible(self.known(items)),
                _EXTENSION_CHECKS,
            )
            yield self.problem.cover_row(members, len(core))

    def _items(self, chosen: Chosen) -> Items:
        return tuple(sorted(self._number[key] for key in chosen))

    def _quick(self, chosen: Chosen, _budget: Budget) -> Answer:
        items = self._items(chosen)
        return self._answer(items, self.known(items))

    def _solve(self, chosen: Chosen, budget: Budget) -> Answer:
        """Search in rounds. A round without progress doubles the next, also from one call to another."""
        items = self._items(chosen)
        known = self.known(items)
        while not (self._is_decided(known) or budget.expired):
            seconds = min(self._round_seconds.get(items, _FIRST_ROUND_SECONDS), budget.remaining)
            target = int(min(self.ceiling, known.cost - 1))
            before, known = known, self.learn(items, self.reach(items, target, seconds, budget))
            if (known.cost, known.bound) == (before.cost, before.bound):
                self._round_seconds[items] = max(2 * seconds, self._round_seconds.get(items, 0))
        return self._answer(items, known)

    def _is_infeasible(self, known: Answer) -> bool:
        return known.bound > self.ceiling or known.bound == math.inf

    def _is_decided(self, known: Answer) -> bool:
        if known.bound > self.ceiling or known.bound >= known.cost:
            return True
        return self.estimate is None and known.cost <= self.ceiling

    def _answer(self, items: Items, known: Answer) -> Answer:
        """What is known as the engine expects it. Every solution is checked without a solver first."""
        if self._is_infeasible(known):
            return Answer.infeasible()
        if known.cost > self.ceiling or known.cost == math.inf:
            return Answer.undecided(bound=-math.inf if self.estimate is None else known.bound)
        if self.problem.cost(items, known.solution) != known.cost:
            raise SolverFault(f"{self.name} has made a wrong solution for {[self.keys[item] for item in items]}")
        solution = self.solution(items, known.solution)
        return Answer.feasible(solution) if self.estimate is None else Answer(solution, known.cost, known.bound)

    def _cuts(self, refutation: Refutation) -> Iterator[Condition]:
        """The violated rows of the relaxation, and the rows from the proof, which go to the peers as well."""
        chosen = self._items(refutation.chosen)
        taken, assumed = self.problem.indicator(chosen).astype(np.float64), min(self.ceiling, refutation.bound - 1)
        rows = [*self._proofs.pop(chosen, ()), *self.core_rows(self._items(refutation.core), refutation.bound)]
        yield from self.conditions([*self.problem.violated(taken, assumed), *rows])
        for peer in (other.data for other in refutation.subproblems):
            if type(peer) is type(self) and peer is not self:
                yield from peer.conditions(self._copies(rows, peer))

    def _copies(self, rows: list[ItemRow], peer: "ReadyMade[_Problem]") -> Iterator[ItemRow]:
        """The rows for a peer, on the items that are no easier there. Those that are left too weak are dropped."""
        if peer not in self._harder:
            pairs = [(self._number[key], item) for item, key in enumerate(peer.keys) if key in self._number]
            mine, theirs = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
            harder = self.problem.no_easier(peer.problem, mine, theirs)
            self._harder[peer] = mine[harder], theirs[harder]
        mine, theirs = self._harder[peer]
        for row in rows if len(mine) else ():
            kept = row.weights[mine]
            if kept.clip(0).sum() > max(row.limit + row.per_cost, row.weights.clip(0).sum() / 2):
                weights = np.zeros(len(peer.keys), np.int64)
                weights[theirs] = kept
                yield row._replace(weights=weights)
