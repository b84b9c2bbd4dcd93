"""A fleet with options in CP-SAT: as one complete model, and as the master that leaves buildability to a subproblem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.cuts.types import Candidate, Condition, Cut, Decision, MasterResult
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule
from benders.subproblems import cpsat
from benders.subproblems.cpsat import Assignment
from benders.subproblems.prototypes.model import FleetModel, fleet_slots
from benders.subproblems.prototypes.options import add_configuration, wait_for_options


def _fleet_model(problem: OptionProblem, slots: int, budget: Budget) -> FleetModel:
    places = fleet_slots(problem, slots)
    return FleetModel(problem, list(problem.groups), places, budget, counts=problem.max_count.tolist(), optional=True)


def _new_prototypes(fleet: FleetModel) -> dict[int, dict[int, Any]]:
    """By slot of a new prototype and by leader, whether the group runs there. These slots come first in the model."""
    slots = (place.slot for place in fleet.build_slots if place.slot < fleet.problem.new_slots)
    return {slot: {leader: on[slot] for leader, on in fleet.on.items() if slot in on} for slot in slots}


def solve_configured(
    problem: OptionProblem,
    slots: int,
    costs: tuple[int, float],
    budget: Budget,
    on_plan: Callable[[Plan], object],
    on_bound: Callable[[float], object],
    *,
    workers: int,
    seed: int,
    hint: Schedule | None = None,
) -> bool:
    """As `solve_complete`, with a variable for each option of each new prototype."""
    least, most = costs
    fleet, chosen = _fleet_model(problem, slots, budget), {}
    for slot, hosted in _new_prototypes(fleet).items():
        if budget.expired:
            return False
        chosen[slot] = add_configuration(fleet.model, problem, slot, fleet.built[slot], hosted, fleet.start)
    cost = fleet.fleet_cost() + fleet.lateness() + sum(one.total(problem.needs.prices) for one in chosen.values())
    fleet.model.add_linear_constraint(cost, least, int(min(most, 2**60)))
    fleet.model.minimize(cost)
    if hint and not budget.expired:
        fleet.hint(hint)

    def hand_in(solution: Assignment) -> None:
        plan = problem.configured(fleet.schedule(solution), {slot: o.options(solution) for slot, o in chosen.items()})
        assert plan is not None
        on_plan(plan)

    left_out = min(problem.fleet_bound(max(slots, problem.existing) + 1), most + 1)
    answer = cpsat.solve(
        fleet.model,
        budget,
        workers=workers,
        seed=seed,
        on_solution=hand_in,
        on_bound=lambda bound: on_bound(min(bound, left_out)),
        **fleet.parameters,
    )
    on_bound(min(answer.bound, left_out))
    return answer.finished


class AllocationMaster:
    """Chooses variants, hosts and start days, and for each new prototype an allowance of price and days for options.

    Its decisions are ("built", slot, variant), ("on", leader, slot), ("start", test), ("price", slot) and
    ("days", slot). It knows nothing of the build rules but its cuts.

    Args:
        problem: The relaxation.
        slots: The largest fleet that is of interest.
        costs: Gives the least and the greatest cost, in units, that are of interest now.
        seed: Seeds the solver.
    """

    def __init__(self, problem: OptionProblem, slots: int, costs: Callable[[], tuple[int, float]], seed: int) -> None:
        self._problem, self._costs, self._seed = problem, costs, seed
        self._fleet = fleet = _fleet_model(problem, slots, Budget())
        self._variables: dict[Decision, Any] = {("start", test): start for test, start in fleet.start.items()}
        for at, place in enumerate(fleet.build_slots):
            self._variables |= {("built", place.slot, variant): built for variant, built in fleet.built[at].items()}
            self._variables |= {("on", leader, place.slot): on[at] for leader, on in fleet.on.items() if at in on}
        self.slots = list(hosted := _new_prototypes(fleet))
        """The slots of its new prototypes."""
        for slot in self.slots:
            for name, amounts in (("price", problem.needs.prices), ("days", problem.needs.setups)):
                self._variables[name, slot] = fleet.model.new_int_var(0, sum(amounts.values()), "")
            days = self._variables["days", slot]
            wait_for_options(fleet.model, problem, slot, fleet.built[slot], hosted[slot], fleet.start, days)
        self._cost = fleet.fleet_cost() + fleet.lateness() + sum(self._variables["price", slot] for slot in self.slots)
        fleet.model.minimize(self._cost)
        self._literals: dict[Condition, Any] = {}

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        for cut in cuts:
            self._fleet.model.add_bool_or([self._literal(condition) for condition in cut.any_of])

    def _literal(self, condition: Condition) -> Any:
        """A literal that implies the condition. A decision without a variable is 0."""
        if condition not in self._literals:
            terms = [int(weight) * self._variables[d] for d, weight in condition.terms if d in self._variables]
            literal = self._literals[condition] = self._fleet.model.new_bool_var("")
            self._fleet.model.add(cp_model.LinearExpr.sum(terms) >= int(condition.least)).only_enforce_if(literal)
        return self._literals[condition]

    def propose(self, budget: Budget, target: float) -> MasterResult:
        (least, most), scale = self._costs(), self._problem.cost_scale
        self._fleet.model.add_linear_constraint(self._cost, least, int(min(most, 2**60)))
        found: list[Mapping[Decision, float]] = []

        def keep(solution: Assignment) -> None:
            found.append({d: value for d, variable in self._variables.items() if (value := solution.value(variable))})

        answer = cpsat.solve(self._fleet.model, budget, seed=self._seed, on_solution=keep, **self._fleet.parameters)
        bound = scale.cost(min(answer.bound, most + 1))
        return MasterResult(tuple(Candidate(values, None, bound) for values in reversed(found)), bound)
