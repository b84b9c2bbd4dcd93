"""One prototype's options in CP-SAT, and the pricing problem that finds the most valuable configuration."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.demands import Demands
from benders.instances.prototypes.build_rules.logic import Partial, members
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem
from benders.subproblems import cpsat
from benders.subproblems.cpsat import Assignment


class OptionVariables:
    """A buildable configuration of the variant that is `built`, or no option if none is.

    Only the options that the `needs` can lead to get a variable. Taking all others out of a buildable configuration
    leaves one that is buildable and meets the same of these needs: a clause that asks for one of them is not triggered.
    """

    def __init__(
        self, model: cp_model.CpModel, problem: OptionProblem, built: Mapping[int, Any], needs: Iterable[Partial]
    ) -> None:
        self._model, self._table, self._built = model, problem.needs, built
        self._one_of: dict[tuple[int, ...], Any] = {}
        space, names = problem.needs.space, [variant.id for variant in problem.instance.variants]
        self._reachable = reachable = space.reachable(needs)
        self.has = {option: model.new_bool_var("") for option in members(reachable)}
        offered = {variant: self._table.rules(variant).offered for variant in built}
        for option, has in self.has.items():
            model.add_implication(has, self.one_of([v for v in built if offered[v] >> option & 1]))
        for group in space.groups:
            if (group & reachable).bit_count() > 1:
                model.add_at_most_one(self._variables(group))
        for variants, clauses in space.clauses:
            subject = [variant for variant in built if variants is None or names[variant] in variants]
            for given, then in clauses if subject else ():
                if not given & ~reachable:
                    exempt = [] if given and len(subject) == len(built) else [~self.one_of(subject)]
                    model.add_bool_or([*exempt, *(~has for has in self._variables(given)), *self._variables(then)])

    def _variables(self, options: int) -> list[Any]:
        return [self.has[option] for option in members(options & self._reachable)]

    def one_of(self, variants: Sequence[int]) -> Any:
        """Whether one of these variants is built."""
        if (key := tuple(variants)) not in self._one_of:
            self._one_of[key] = self._built[key[0]] if len(key) == 1 else self._model.new_bool_var("")
            if len(key) != 1:
                self._model.add_exactly_one([~self._one_of[key], *(self._built[variant] for variant in key)])
        return self._one_of[key]

    def meet(self, need: Partial, wanted: Any) -> None:
        """If the literal `wanted` is true, the configuration meets the need."""
        for has in self._variables(need.on):
            self._model.add_implication(wanted, has)
        for has in self._variables(need.off):
            self._model.add_implication(wanted, ~has)
        for choice in need.choices:
            self._model.add_bool_or([~wanted, *self._variables(choice)])

    def total(self, amounts: Mapping[int, int]) -> Any:
        """The sum of the options' prices or days."""
        return cp_model.LinearExpr.sum([amount * self.has[o] for o, amount in amounts.items() if o in self.has])

    def options(self, solution: Assignment) -> int:
        return sum(1 << option for option, has in self.has.items() if solution.value(has))


def add_configuration(
    model: cp_model.CpModel,
    problem: OptionProblem,
    slot: int,
    built: Mapping[int, Any],
    hosted: Mapping[int, Any],
    start: Mapping[int, Any],
) -> OptionVariables:
    """The options of a slot's new prototype. They suit the groups that are `hosted`, which wait for their setup."""
    table = problem.needs
    options = OptionVariables(model, problem, built, table.needs)
    for leader, here in hosted.items():
        options.meet(table.needs[table.need_of[leader]], here)
    wait_for_options(model, problem, slot, built, hosted, start, options.total(table.setups))
    return options


def wait_for_options(
    model: cp_model.CpModel,
    problem: OptionProblem,
    slot: int,
    built: Mapping[int, Any],
    hosted: Mapping[int, Any],
    start: Mapping[int, Any],
    days: Any,
) -> None:
    """No test starts on the prototype before its variant's setup and its options' `days` are over."""
    if most := sum(problem.needs.setups.values()):
        day = int(problem.build_day[slot])
        ready = model.new_int_var(day, day + int(problem.setup.max()) + most, "")
        model.add(ready == day + days + sum(int(problem.setup[variant]) * chosen for variant, chosen in built.items()))
        for leader, here in hosted.items():
            for test in problem.groups[leader]:
                model.add(start[test] >= ready).only_enforce_if(here)


class Pricing(NamedTuple):
    """Configurations, the best last, and a proved limit on the gain of any: infinite if nothing is proved."""

    configurations: list[Configuration]
    most: float
    finished: bool


def most_valuable(
    problem: OptionProblem, demands: Demands, weights: Ints, hurdles: Ints, unit: int, budget: Budget, seed: int
) -> Pricing:
    """Maximise the gain: the weights of the demands that are met, less the variant's hurdle and the options' price.

    One unit of cost weighs `unit`. Only a gain above 0 is looked for.
    """
    model, rows = cp_model.CpModel(), np.flatnonzero(weights).tolist()
    usable = np.flatnonzero(problem.max_count[: problem.new_variants]).tolist()
    built = {variant: model.new_bool_var("") for variant in usable}
    model.add_exactly_one(built.values())
    options = OptionVariables(model, problem, built, (demands.needs[row] for row in rows))
    met = [model.new_bool_var("") for _ in rows]
    for row, wanted in zip(rows, met, strict=True):
        options.meet(demands.needs[row], wanted)
        if len(suited := [variant for variant in built if demands.eligible[row, variant]]) < len(built):
            model.add_implication(wanted, options.one_of(suited))
    loss = cp_model.LinearExpr.weighted_sum(
        [*met, *built.values(), options.total(problem.needs.prices)],
        [*(-weights[rows]).tolist(), *hurdles[usable].tolist(), unit],
    )
    model.add(loss <= -1)
    model.minimize(loss)
    found: list[Configuration] = []

    def keep(solution: Assignment) -> None:
        variant = next(variant for variant, chosen in built.items() if solution.value(chosen))
        found.append(Configuration(variant, options.options(solution)))

    answer = cpsat.solve(model, budget, seed=seed, on_solution=keep, linearization_level=2, cp_model_probing_level=0)
    return Pricing(found, max(0.0, -answer.bound), answer.finished)
