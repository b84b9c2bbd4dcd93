"""A user's subproblem with its answers cached, dominance between choices, and conflict shrinking."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Generic, TypeVar

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.shrink import shrink
from benders.cuts.types import Decision, Values
from benders.subproblems.custom import Answer, Chosen, Subproblem

Choice = tuple[tuple[int, float], ...]
"""The decisions of a subproblem that are not 0, as pairs of a position and a value, in the order of the positions."""

_UNDECIDED = Answer.undecided()
_MOST_CACHED = 200_000
"""A full cache forgets the answers that are cheapest to compute again: those of the quick check."""

_Item = TypeVar("_Item")


class _DominanceIndex(Generic[_Item]):
    """Finds the stored choices that lie within, or contain, a given one.

    For each position, one integer has a bit for each stored choice that uses it, so a query takes a few operations for
    each position, however many choices are stored.
    """

    def __init__(self) -> None:
        self._entries: list[tuple[dict[int, float], _Item]] = []
        self._users: dict[int, int] = defaultdict(int)

    def add(self, choice: Choice, item: _Item) -> None:
        bit = 1 << len(self._entries)
        self._entries.append((dict(choice), item))
        for position, _ in choice:
            self._users[position] |= bit

    def within(self, choice: Choice) -> Iterator[_Item]:
        """The items of the stored choices that are nowhere above this one."""
        given, outside = dict(choice), 0
        for position, users in self._users.items():
            if position not in given:
                outside |= users
        for stored, item in self._selected(((1 << len(self._entries)) - 1) & ~outside):
            if all(value <= given[position] for position, value in stored.items()):
                yield item

    def containing(self, choice: Choice) -> Iterator[_Item]:
        """The items of the stored choices that are nowhere below this one."""
        selection = (1 << len(self._entries)) - 1
        for position, _ in choice:
            selection &= self._users.get(position, 0)
        for stored, item in self._selected(selection):
            if all(value <= stored[position] for position, value in choice):
                yield item

    def _selected(self, selection: int) -> Iterator[tuple[dict[int, float], _Item]]:
        while selection:
            at = selection.bit_length() - 1
            selection ^= 1 << at
            yield self._entries[at]


@dataclass(slots=True)
class _Record:
    """What is known about one choice: the best solution and the best bound of all attempts."""

    answer: Answer = _UNDECIDED
    quick_tried: bool = False
    seconds: float = 0.0
    """The duration of the longest call of `solve`."""


class CachedSubproblem:
    """A subproblem in the master's terms, always minimising. It is never asked again what it has decided.

    For a monotone subproblem, a choice that contains an infeasible one is infeasible, and a choice within a feasible
    one is feasible at no higher cost.

    Args:
        subproblem: The user's definition.
        label: Its name in errors.
        keys: The user's key for each decision.
        estimate: The decision that must cover its cost.
        count: Is told the name, the seconds and the failure of each call of the user's functions.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        label: str,
        keys: Sequence[tuple[Hashable, Decision]],
        estimate: Decision | None,
        count: Callable[[str, float, bool], object],
    ) -> None:
        self.definition, self.label, self.estimate, self.monotone = subproblem, label, estimate, subproblem.monotone
        self.name = subproblem.name or "subproblems"
        self.decisions = list(dict.fromkeys(decision for _, decision in keys))
        self.position = {decision: at for at, decision in enumerate(self.decisions)}
        self._position_of_key = {key: self.position[decision] for key, decision in keys}
        self._keys: list[list[Hashable]] = [[] for _ in self.decisions]
        for key, at in self._position_of_key.items():
            self._keys[at].append(key)
        sizes = subproblem.sizes or {}
        self.sizes = [float(sum(sizes.get(key, 0) for key in own)) for own in self._keys]
        self._count = count
        self._records: dict[Choice, _Record] = {}
        self._solved: _DominanceIndex[Answer] = _DominanceIndex()
        self._cores: _DominanceIndex[tuple[Choice, float]] = _DominanceIndex()

    def choice(self, values: Values) -> Choice:
        """This subproblem's part of a master solution."""
        return tuple([(at, value) for at, decision in enumerate(self.decisions) if (value := values.get(decision))])

    def chosen(self, choice: Choice) -> Chosen:
        """A choice under the user's keys."""
        return {key: value for at, value in choice for key in self._keys[at]}

    def choice_of(self, chosen: Chosen) -> Choice:
        """The inverse of `chosen`."""
        if unknown := [key for key in chosen if key not in self._position_of_key]:
            raise InputError(f"{self.label} has no decision with the key {unknown[0]!r}")
        return tuple(sorted({self._position_of_key[key]: value for key, value in chosen.items() if value}.items()))

    def for_user(self, answer: Answer) -> Answer:
        """An answer with the signs that the user's function gave it."""
        if not self.definition.profit:
            return answer
        cost, bound = (-number if math.isfinite(number) else number for number in (answer.cost, answer.bound))
        return replace(answer, cost=cost, bound=bound)

    def known(self, choice: Choice) -> Answer:
        """What the cache says, without a call of `quick` or `solve`."""
        if (record := self._records.get(choice)) is not None and is_decided(record.answer):
            return record.answer
        answer = _UNDECIDED if record is None else record.answer
        if not self.monotone:
            return answer
        if (bound := max((bound for _, bound in self._cores.within(choice)), default=-math.inf)) > answer.bound:
            answer = replace(answer, bound=min(bound, answer.cost))
        restrict = self.definition.restrict
        if restrict is not None and self.estimate is None and not is_decided(answer):
            for larger in self._solved.containing(choice):
                answer = Answer.feasible(restrict(larger.solution, self.chosen(choice)))
                self._records[choice] = _Record(answer)
                break
        return answer

    def is_dominated(self, choice: Choice, cost: float = math.inf) -> bool:
        """Whether a solution for a larger choice shows that this one has a solution that costs less than `cost`."""
        return self.monotone and any(larger.cost < cost for larger in self._solved.containing(choice))

    def answer(self, choice: Choice, budget: Budget, *, exact: bool = True, insist: bool = False) -> Answer:
        """The best solution and bound for a choice: from the cache, the quick check, and if `exact` from `solve`.

        Unless the caller insists, `solve` is called again only if it would get clearly more time than it has used.
        """
        if is_decided(answer := self.known(choice)) or budget.expired:
            return answer
        if len(self._records) >= _MOST_CACHED:
            self._records = {known: record for known, record in self._records.items() if record.seconds > 1e-3}
            self._solved = _DominanceIndex()
        record, quick = self._records.setdefault(choice, _Record()), self.definition.quick
        record.answer = answer
        if quick is not None and not record.quick_tried:
            record.quick_tried = True
            self._call(quick, f"{self.name}-quick", choice, record, budget)
        if exact and not is_decided(record.answer) and (insist or budget.remaining > 1.5 * record.seconds):
            record.seconds = max(record.seconds, self._call(self.definition.solve, self.name, choice, record, budget))
        return record.answer

    def seconds(self, choice: Choice) -> float:
        """How long the longest call of `solve` for this choice took."""
        return record.seconds if (record := self._records.get(choice)) else 0.0

    def core(self, choice: Choice, bound: float, method: str, budget: Budget, check_seconds: float) -> Choice:
        """Shrink the choice of a monotone subproblem to a part that still has no solution cheaper than `bound`.

        A check that times out keeps its decision in the core, so the result is always proved.
        """
        known = [core for core, proved in self._cores.within(choice) if proved >= bound]
        if known:
            return min(known, key=len)

        def fails(pairs: list[tuple[int, float]]) -> bool:
            part = tuple(sorted(pairs))
            return not self.is_dominated(part, bound) and self.answer(part, budget.slice(check_seconds)).bound >= bound

        largest_first = sorted(choice, key=lambda pair: -self.sizes[pair[0]] * pair[1])
        core = tuple(sorted(shrink(method, largest_first, fails, budget)))
        self._cores.add(core, (core, bound))
        return core

    def _call(
        self, function: Callable[[Chosen, Budget], Answer], name: str, choice: Choice, record: _Record, budget: Budget
    ) -> float:
        """Call the user's function, and merge its answer into the record. Returns the seconds that it took."""
        began, old = budget.elapsed, record.answer
        new = self._checked(function(self.chosen(choice), budget))
        seconds = budget.elapsed - began
        self._count(name, seconds, new.bound == math.inf)
        cheaper, bound = new if new.cost <= old.cost else old, max(old.bound, new.bound)
        if bound > cheaper.cost and not math.isclose(bound, cheaper.cost, rel_tol=1e-9):
            sign = -1 if self.definition.profit else 1
            raise InputError(
                f"{self.label} claims a bound of {sign * bound}, but has a solution with {sign * cheaper.cost}"
            )
        bound = cheaper.cost if math.isclose(bound, cheaper.cost, rel_tol=1e-9) else bound
        record.answer = Answer(cheaper.solution, cheaper.cost, bound, new.conflicts)
        if self.monotone and new.cost < old.cost:
            self._solved.add(choice, record.answer)
        return seconds

    def _checked(self, answer: object) -> Answer:
        if not isinstance(answer, Answer):
            raise InputError(f"{self.label} must return an Answer, not a {type(answer).__name__}")
        cost, bound = answer.cost, answer.bound
        if not (isinstance(cost, Real) and isinstance(bound, Real) and cost > -math.inf and bound >= -math.inf):
            raise InputError(f"{self.label} answers with a cost of {cost!r} and a bound of {bound!r}")
        if self.estimate is None and cost not in (0, math.inf):
            raise InputError(f"{self.label} answers with a cost, so it needs an estimate in the master")
        if self.definition.profit:
            unbounded = bound == math.inf and cost < math.inf
            bound = -math.inf if unbounded else -bound if math.isfinite(bound) else bound
            return replace(answer, cost=-cost if cost < math.inf else cost, bound=bound)
        if self.estimate is None and cost == 0 and bound < 0:
            return replace(answer, bound=0)
        return answer


def is_decided(answer: Answer) -> bool:
    """Whether the answer is a proof of infeasibility or of optimality."""
    return answer.bound >= answer.cost
