"""The CP-SAT model that puts tests on prototypes. The slave, the per-variant check and the complete model share it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.instances.prototypes import cliques
from benders.instances.prototypes.problem import Problem, Schedule, ints
from benders.subproblems.cpsat import Assignment
from benders.subproblems.prototypes.timing import TimingModel

_MAX_PAIR_CLAUSES = 100_000
_SMALL = 500

LIGHT_PRESOLVE: dict[str, Any] = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}


class BuildSlot(NamedTuple):
    """A place for one prototype: its slot, and the day on which each variant that it may hold would be ready."""

    slot: int
    ready: Mapping[int, int]


def build_slot(problem: Problem, slot: int, variants: Sequence[int]) -> BuildSlot:
    return BuildSlot(slot, dict(zip(variants, problem.ready[list(variants), slot].tolist(), strict=True)))


def fleet_slots(problem: Problem, count: int) -> list[BuildSlot]:
    """Places for `count` prototypes: the first slots, open to any variant, and then all the existing prototypes."""
    slots = range(min(count - problem.existing, problem.new_slots) if problem.new_variants else 0)
    new = [build_slot(problem, slot, range(problem.new_variants)) for slot in slots]
    return new + existing_slots(problem, range(problem.variants))


def existing_slots(problem: Problem, variants: Iterable[int]) -> list[BuildSlot]:
    """The places of the existing prototypes among these variants."""
    return [build_slot(problem, problem.slot_of(v), [v]) for v in variants if v >= problem.new_variants]


class FleetModel(TimingModel):
    """The same-prototype groups of `leaders` on `build_slots`. Other tests need no prototype.

    Every build slot holds a prototype, which may stay idle. If they are `optional`, those for new prototypes may stay
    empty instead: they must all offer the same variants, and fill from the first. An existing prototype must be the
    only variant of its build slot. `counts` limits each variant, and `allocated` ties leaders to variants.
    Symmetry among identical build slots is broken by a `clique` of leaders, by default one that is grown greedily.

    If the budget ends while the model is being built, it is unfinished, and the same budget will refuse to solve it.
    """

    def __init__(
        self,
        problem: Problem,
        leaders: Sequence[int],
        build_slots: Sequence[BuildSlot],
        budget: Budget,
        *,
        counts: Sequence[int] | None = None,
        allocated: Mapping[int, int] | None = None,
        optional: bool = False,
        clique: Sequence[int] | None = None,
    ) -> None:
        super().__init__(problem, [test for leader in leaders for test in problem.groups[leader]])
        self.build_slots = build_slots
        self._new = [at for at, place in enumerate(build_slots) if min(place.ready) < problem.new_variants]
        self.used = [self.model.new_constant(1) for _ in build_slots]
        for at in self._new if optional else ():
            self.used[at] = self.model.new_bool_var("")
        self.built = [self._choice(place, used) for place, used in zip(build_slots, self.used, strict=True)]
        self.on: dict[int, dict[int, Any]] = {leader: {} for leader in leaders}
        """By leader and build slot, whether the group runs there."""
        if clique is None:
            clique = cliques.grown(problem.clash, ints(()), ints(leaders)).tolist()
        self._ordered = list(dict.fromkeys([*clique, *leaders]))
        for at, candidates in enumerate(self._candidates(allocated)):
            if budget.expired:
                return
            self._add_assignment(at, candidates)
            tests = [test for leader in candidates for test in problem.groups[leader]]
            self._one_at_a_time(at, tests)
            self._avoid_downtime(at, tests)
            self._limit_tests(at, list(candidates))
        for places in self.on.values():
            self.model.add_exactly_one(places.values())
        for earlier, later in pairwise(self._new if optional else ()):
            self.model.add_implication(self.used[later], self.used[earlier])
        self._limit_counts(counts)
        self._keep_apart()
        self._spoil()
        self.pool([min(place.ready.values()) for place in build_slots], self.used)

    @property
    def parameters(self) -> dict[str, Any]:
        """On a large model the default presolve would take all the time."""
        return {} if len(self.build_slots) * len(self.on) <= _SMALL else LIGHT_PRESOLVE

    def fleet_cost(self) -> Any:
        prices = self.problem.cost.tolist()
        if len(set(prices[: self.problem.new_variants])) == 1:
            return prices[0] * cp_model.LinearExpr.sum([self.used[at] for at in self._new])
        return cp_model.LinearExpr.sum([prices[v] * chosen for choice in self.built for v, chosen in choice.items()])

    def schedule(self, solution: Assignment, base: Schedule | None = None) -> Schedule:
        """The solution, laid over a schedule of the other tests."""
        schedule = Schedule(*map(np.copy, base)) if base else self.problem.empty_schedule()
        for place, choice in zip(self.build_slots, self.built, strict=True):
            schedule.variant[place.slot] = next((v for v, chosen in choice.items() if solution.value(chosen)), -1)
        for leader, places in self.on.items():
            at = next(at for at, here in places.items() if solution.value(here))
            schedule.host[self.problem.groups[leader]] = self.build_slots[at].slot
        for test, start in self.start.items():
            schedule.start[test] = solution.value(start)
        return schedule

    def hint(self, schedule: Schedule) -> None:
        """Suggest a schedule whose new prototypes fill the first slots.

        Prototypes in identical slots are put in the order that `_candidates` asks for.
        """
        hosts, model = schedule.host.tolist(), self.model
        existing = {place.slot: at for at, place in enumerate(self.build_slots) if at not in self._new}
        by_first_leader = [s for s in dict.fromkeys(hosts[leader] for leader in self._ordered) if s not in existing]
        alike = np.cumsum([0, *(one.ready != other.ready for one, other in pairwise(self.build_slots))])
        positions = {slot: at for at, slot in enumerate(sorted(by_first_leader, key=lambda slot: alike[slot]))}
        positions |= existing
        variants = {at: schedule.variant[slot] for slot, at in positions.items()}
        for at in self._new:
            model.add_hint(self.used[at], at in variants)
            for variant, chosen in self.built[at].items() if len(self.built[at]) > 1 else ():
                model.add_hint(chosen, bool(variants.get(at) == variant))
        for leader, places in self.on.items():
            for at, here in places.items():
                model.add_hint(here, at == positions[hosts[leader]])
        for test, start in self.start.items():
            model.add_hint(start, int(schedule.start[test]))

    def _choice(self, place: BuildSlot, used: Any) -> dict[int, Any]:
        if len(place.ready) == 1:
            return dict.fromkeys(place.ready, used)
        choice = {variant: self.model.new_bool_var("") for variant in place.ready}
        self.model.add_exactly_one([~used, *choice.values()])
        return choice

    def _candidates(self, allocated: Mapping[int, int] | None) -> Iterator[dict[int, list[int]]]:
        """For each build slot, the leaders that may run there, with the variants that suit them.

        Identical build slots can be sorted by their first leader in any fixed order. The k-th of them then holds none
        of the first k - 1 leaders. An order that begins with a clique removes the most. Existing prototypes are
        variants of their own, so no two of them count as identical.
        """
        problem, ordered = self.problem, self._ordered
        latest = ints(problem.latest[problem.groups[leader]].min() for leader in ordered)
        identical = 0
        for at, place in enumerate(self.build_slots):
            identical = identical + 1 if at and place.ready == self.build_slots[at - 1].ready else 0
            variants = ints(place.ready)
            suits = problem.eligible[np.ix_(ints(ordered), variants)] & (ints(place.ready.values()) <= latest[:, None])
            if allocated is not None:
                suits &= ints(allocated[leader] for leader in ordered)[:, None] == variants
            rows = np.flatnonzero(suits.any(axis=1))[identical:]
            yield {ordered[row]: variants[suits[row]].tolist() for row in rows}

    def _add_assignment(self, at: int, candidates: dict[int, list[int]]) -> None:
        choice = self.built[at]
        for leader, variants in candidates.items():
            here = self.on[leader][at] = self.model.new_bool_var("")
            suited = [self.used[at]] if len(variants) == len(choice) else [choice[variant] for variant in variants]
            self.model.add_bool_or([~here, *suited])

    def _here(self, test: int, at: int) -> Any:
        return self.on[int(self.problem.leader[test])][at]

    def _one_at_a_time(self, at: int, tests: list[int]) -> None:
        """The prototype is taken until it is ready and has done its `first` test, then by one test at a time."""
        model, problem, days = self.model, self.problem, self.build_slots[at].ready
        soonest, horizon = min(days.values()), problem.horizon
        last = max(horizon, *days.values())
        ready: Any = soonest
        if len(set(days.values())) > 1:
            ready = model.new_int_var(soonest, max(days.values()), "")
            model.add(ready == soonest + sum((days[v] - soonest) * chosen for v, chosen in self.built[at].items()))
        opens, firsts = ready, [test for test in tests if problem.first[test]]
        if firsts:
            opens = model.new_int_var(soonest, last, "")
            model.add(opens >= ready)
            model.add_at_most_one(self._here(test, at) for test in firsts)
        for test in firsts:
            model.add(self.start[test] >= ready).only_enforce_if(self._here(test, at))
            model.add(opens >= (horizon if problem.crash[test] else self.end(test))).only_enforce_if(
                self._here(test, at)
            )
        held = [self.holding(test, self._here(test, at)) for test in tests if not problem.first[test]]
        model.add_no_overlap([model.new_interval_var(0, opens, opens, ""), *held])
        if tests:
            room = int((problem.latest + problem.duration)[tests].max()) - max(
                soonest, int(problem.earliest[tests].min())
            )
            model.add(sum(self.duration[test] * self._here(test, at) for test in tests) <= room * self.used[at])

    def _avoid_downtime(self, at: int, tests: list[int]) -> None:
        """No test runs while its prototype is unavailable.

        A crash test counts only for its duration here, since downtime after it does no harm.
        """
        model = self.model
        if periods := self.problem.downtime.get(min(self.build_slots[at].ready)):
            intervals = [model.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in periods]
            intervals += [
                model.new_optional_fixed_size_interval_var(self.start[t], self.duration[t], self._here(t, at), "")
                for t in tests
            ]
            model.add_no_overlap(intervals)

    def _limit_tests(self, at: int, candidates: list[int]) -> None:
        sizes = [len(self.problem.groups[leader]) for leader in candidates]
        limits = {variant: int(self.problem.max_tests[variant]) for variant in self.built[at]}
        if min(limits.values()) < sum(sizes):
            taken = cp_model.LinearExpr.weighted_sum([self.on[leader][at] for leader in candidates], sizes)
            self.model.add(taken <= sum(limits[variant] * chosen for variant, chosen in self.built[at].items()))

    def _limit_counts(self, counts: Sequence[int] | None) -> None:
        for variant, most in enumerate(counts or ()):
            chosen = [choice[variant] for choice in self.built if variant in choice]
            if most < len(chosen):
                self.model.add(sum(chosen) <= most)

    def _keep_apart(self) -> None:
        leader = self.problem.leader.tolist()
        for group in self.problem.apart:
            places = [self.on[leader[test]] for test in group if leader[test] in self.on]
            for at in range(len(self.build_slots) if len(places) > 1 else 0):
                self.model.add_at_most_one(here[at] for here in places if at in here)

    def _spoil(self) -> None:
        """A spoilt test ends before its spoiler starts, or runs elsewhere."""
        problem, model, leader = self.problem, self.model, self.problem.leader.tolist()
        pairs = problem.spoils[np.isin(problem.spoils, self.tests).all(axis=1)].tolist()
        hosts = self._hosts() if len(pairs) * len(self.build_slots) > _MAX_PAIR_CLAUSES else None
        for spoiler, spoilt in pairs:
            escapes = []
            if problem.before[spoilt, spoiler]:
                escapes.append(model.new_bool_var(""))
                model.add(self.end(spoilt) <= self.start[spoiler]).only_enforce_if(escapes[0])
            one, other = self.on[leader[spoiler]], self.on[leader[spoilt]]
            if hosts:
                model.add(hosts[leader[spoiler]] != hosts[leader[spoilt]]).only_enforce_if([~e for e in escapes])
            else:
                for at in one.keys() & other.keys():
                    model.add_bool_or([~one[at], ~other[at], *escapes])

    def _hosts(self) -> dict[int, Any]:
        hosts = {leader: self.model.new_int_var(0, len(self.build_slots), "") for leader in self.on}
        for leader, places in self.on.items():
            self.model.add(hosts[leader] == sum(at * here for at, here in places.items()))
        return hosts
