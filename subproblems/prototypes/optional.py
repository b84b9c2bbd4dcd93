"""A CP-SAT model of some prototypes of a schedule, in which a test may also stay without a place.

It deduces nothing from the tests being there and treats no two slots as alike, so that a caller may count the tests
that are left out, or prefer the places that tests had before.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.problem import Problem, Schedule, ints
from benders.subproblems import cpsat
from benders.subproblems.cpsat import Assignment
from benders.subproblems.prototypes.model import BuildSlot, fleet_slots
from benders.subproblems.prototypes.options import add_configuration

total = cp_model.LinearExpr.sum


class OptionalModel:
    """The groups of `leaders` on `places`. All other tests keep their places in `base`.

    A place that holds one of those other tests must offer only its present variant. `counts` limits each variant on
    these places. If the budget ends while the model is being built, it is unfinished, and the same budget will refuse
    to solve it.
    """

    def __init__(
        self,
        problem: Problem,
        base: Schedule,
        leaders: Sequence[int],
        places: Sequence[BuildSlot],
        counts: Sequence[int],
        budget: Budget,
    ) -> None:
        self.problem, self.base = problem, base
        self.model = model = cp_model.CpModel()
        self.leader: list[int] = problem.leader.tolist()
        self.start = {
            test: model.new_int_var(int(problem.earliest[test]), int(problem.latest[test]), "")
            for leader in leaders
            for test in problem.groups[leader]
        }
        self.placed = {leader: model.new_bool_var("") for leader in leaders}
        self.on: dict[int, dict[int, Any]] = {leader: {} for leader in leaders}
        """By leader and slot."""
        self.built = {place.slot: {variant: model.new_bool_var("") for variant in place.ready} for place in places}
        """By slot and variant. A slot without a test has none."""
        self.used = {place.slot: model.new_bool_var("") for place in places}
        self._fixed = ~np.isin(np.arange(problem.tests), list(self.start))
        for place in places:
            if budget.expired:
                return
            self._fill(place)
        for leader, choices in self.on.items():
            model.add_exactly_one([~self.placed[leader], *choices.values()])
        for variant, most in enumerate(counts):
            if most < len(places):
                model.add(total([choice[variant] for choice in self.built.values() if variant in choice]) <= most)
        self._orders()
        self._lags()
        self._facilities()

    def left_out(self) -> Any:
        return total([len(self.problem.groups[leader]) * (1 - placed) for leader, placed in self.placed.items()])

    def schedule(self, solution: Assignment) -> Schedule:
        schedule = Schedule(*map(np.copy, self.base))
        for slot, choice in self.built.items():
            schedule.variant[slot] = next((variant for variant, chosen in choice.items() if solution.value(chosen)), -1)
        for test, start in self.start.items():
            places = self.on[self.leader[test]].items()
            schedule.host[test] = next((slot for slot, here in places if solution.value(here)), -1)
            schedule.start[test] = solution.value(start)
        return schedule

    def hint(self, schedule: Schedule) -> None:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        for leader, places in self.on.items():
            for slot, here in places.items():
                self.model.add_hint(here, bool(schedule.host[leader] == slot))
        for test, start in self.start.items():
            if schedule.host[test] >= 0:
                self.model.add_hint(start, int(schedule.start[test]))

    def _fill(self, place: BuildSlot) -> None:
        """One variant, which suits the tests and is ready for them, and one test at a time."""
        model, problem, slot = self.model, self.problem, place.slot
        choice, variants, days = self.built[slot], ints(place.ready), ints(place.ready.values())
        model.add_exactly_one([~self.used[slot], *choice.values()])
        soonest = int(days.min(initial=problem.horizon))
        ready = total([day * choice[variant] for variant, day in place.ready.items()])
        residents = np.flatnonzero(self._fixed & (self.base.host == slot))
        hosted, held = [], []
        for leader, places in self.on.items():
            members = problem.groups[leader]
            suited = variants[problem.eligible[leader, variants] & (days <= problem.latest[members].min())].tolist()
            free_days = [self._free_days(test, place, residents) for test in members] if suited else []
            if not suited or any(domain.is_empty() for domain in free_days):
                continue
            here = places[slot] = model.new_bool_var("")
            model.add_bool_or([~here, *(choice[variant] for variant in suited)])
            for test, domain in zip(members, free_days, strict=True):
                hosted.append(here)
                start, duration = self.start[test], int(problem.duration[test])
                held.append(model.new_optional_fixed_size_interval_var(start, duration, here, ""))
                model.add_linear_expression_in_domain(start, domain).only_enforce_if(here)
                if max(place.ready[variant] for variant in suited) > max(soonest, problem.earliest[test]):
                    model.add(start >= ready).only_enforce_if(here)
        model.add_no_overlap(held)
        model.add_bool_or([self.used[slot]] if len(residents) else [~self.used[slot], *hosted])
        if (problem.max_tests[variants] < len(hosted) + len(residents)).any():
            room = total([int(problem.max_tests[variant]) * chosen for variant, chosen in choice.items()])
            model.add(total(hosted) + len(residents) <= room)

    def _free_days(self, test: int, place: BuildSlot, residents: Ints) -> cp_model.Domain:
        """The days on which a test can start there, around the downtime and the tests that stay."""
        problem, duration = self.problem, int(self.problem.duration[test])
        begins = self.base.start[residents]
        ends = begins + problem.duration[residents]
        first = ends[~problem.before[test, residents]].max(
            initial=max(problem.earliest[test], min(place.ready.values()))
        )
        last = (begins - duration)[~problem.before[residents, test]].min(initial=problem.latest[test])
        taken = [*zip(begins.tolist(), ends.tolist(), strict=True), *problem.downtime.get(min(place.ready), ())]
        barred = cp_model.Domain.from_intervals([[begin - duration + 1, end - 1] for begin, end in taken])
        return barred.complement().intersection_with(cp_model.Domain(int(first), int(last)))

    def _orders(self) -> None:
        """Two tests on one prototype run in an order that `before` allows."""
        model, problem = self.model, self.problem
        ends = problem.earliest + problem.duration
        for one, other in combinations(self.start, 2):
            if not problem.before[one, other]:
                one, other = other, one
            if problem.before[other, one]:
                continue
            here, there = self.on[self.leader[one]], self.on[self.leader[other]]
            for slot in here.keys() & there.keys():
                if not problem.before[one, other]:
                    model.add_bool_or([~here[slot], ~there[slot]])
                elif ends[other] <= problem.latest[one]:
                    in_order = self.start[one] + int(problem.duration[one]) <= self.start[other]
                    model.add(in_order).only_enforce_if([here[slot], there[slot]])

    def _timed(self, test: int) -> tuple[Any, Any]:
        """A test's start, and whether it has a place."""
        if test in self.start:
            return self.start[test], self.placed[self.leader[test]]
        return int(self.base.start[test]), bool(self.base.host[test] >= 0)

    def _lags(self) -> None:
        for source, target, lag in self.problem.arcs.tolist():
            if source in self.start or target in self.start:
                (one, one_placed), (other, other_placed) = self._timed(source), self._timed(target)
                self.model.add(other >= one + lag).only_enforce_if([one_placed, other_placed])

    def _facilities(self) -> None:
        model = self.model
        for number, facility in enumerate(self.problem.instance.facilities):
            uses = [use for use in self.problem.bookings if use.facility == number]
            if not any(use.test in self.start for use in uses):
                continue
            intervals = []
            for use in uses:
                start, placed = self._timed(use.test)
                intervals.append(model.new_optional_fixed_size_interval_var(start + use.offset, use.days, placed, ""))
                if use.test in self.start and facility.closed:
                    barred = [[a - use.offset - use.days + 1, b - use.offset - 1] for a, b in facility.closed]
                    open_days = cp_model.Domain.from_intervals(barred).complement()
                    model.add_linear_expression_in_domain(start, open_days).only_enforce_if(placed)
            model.add_cumulative(intervals, [use.amount for use in uses], facility.capacity)


def most_tests(
    problem: Problem, fleet: int, left_out: tuple[int, int], hint: Schedule, budget: Budget, seed: int
) -> tuple[Schedule | None, float]:
    """A schedule on `fleet` new prototypes that leaves out the fewest tests within a range, and a bound on them."""
    places = fleet_slots(problem, fleet + problem.existing)
    counts = problem.max_count.tolist()
    optional = OptionalModel(problem, problem.empty_schedule(), list(problem.groups), places, counts, budget)
    model, number = optional.model, {test.id: at for at, test in enumerate(problem.instance.tests)}
    for slot, built in optional.built.items():
        if isinstance(problem, OptionProblem) and slot < problem.new_slots and not budget.expired:
            hosted = {leader: on[slot] for leader, on in optional.on.items() if slot in on}
            add_configuration(model, problem, slot, built, hosted, optional.start)
    for pair in problem.instance.precedences:
        before, after = (optional.placed[optional.leader[number[name]]] for name in pair)
        model.add_implication(after, before)
    for earlier, later in pairwise(used for slot, used in optional.used.items() if slot < problem.new_slots):
        model.add_implication(later, earlier)
    model.add_linear_constraint(optional.left_out(), *left_out)
    model.minimize(optional.left_out())
    optional.hint(hint)
    answer = cpsat.solve(model, budget, seed=seed, cp_model_probing_level=0)
    return optional.schedule(answer.solution) if answer.solution else None, min(answer.bound, left_out[1] + 1)
