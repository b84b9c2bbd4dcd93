"""One prototype that takes as many tests as it can: the thesis's CP-Late-Single model, (5.14) to (5.21)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem
from benders.subproblems import cpsat
from benders.subproblems.prototypes.timing import TimingModel


class Load(NamedTuple):
    """A prototype's tests in order, with `starts` for them and for all that lags and facilities tie to them."""

    variant: int
    tests: list[int]
    starts: dict[int, int]


def fullest(
    problem: Problem,
    variant: int,
    slot: int,
    worth: Mapping[int, int],
    must: int | None,
    turn: Budget,
    budget: Budget,
    seed: int,
) -> Load | None:
    """The most valuable load found within the `turn`, or failing that the first found within the `budget`.

    `worth` offers same-prototype groups by leader, with the value of each of their tests, and `must` is one to take.
    """
    tests = [test for leader in worth for test in problem.groups[leader]]
    timing = TimingModel(problem, [*tests, *(use.test for use in problem.bookings)])
    model = timing.model
    chosen = {leader: model.new_bool_var("") for leader in worth}
    taken = {test: chosen[int(problem.leader[test])] for test in tests}
    model.add_bool_or(chosen.values() if must is None else [chosen[must]])
    model.add(sum(taken.values()) <= int(problem.max_tests[variant]))
    _one_at_a_time(timing, taken, int(problem.ready[variant, slot]))
    _in_order(timing, taken)
    model.maximize(sum(value * len(problem.groups[leader]) * chosen[leader] for leader, value in worth.items()))
    answer = cpsat.solve(model, turn, seed=seed, cp_model_probing_level=0, linearization_level=0)
    if answer.solution is None and not answer.finished:
        answer = cpsat.solve(model, budget, seed=seed, cp_model_probing_level=0, stop_after_first_solution=True)
    if (solution := answer.solution) is None:
        return None
    starts = {test: solution.value(start) for test, start in timing.start.items()}
    return Load(
        variant, sorted((test for test in tests if solution.value(taken[test])), key=starts.__getitem__), starts
    )


def _one_at_a_time(timing: TimingModel, taken: Mapping[int, Any], ready: int) -> None:
    model = timing.model
    held = [timing.holding(test, here) for test, here in taken.items()]
    model.add_no_overlap([model.new_fixed_size_interval_var(0, ready, ""), *held])


def _in_order(timing: TimingModel, taken: Mapping[int, Any]) -> None:
    """Tests to keep apart, and pairs in which one must not follow the other: spoilt tests and `first` ones."""
    problem, model = timing.problem, timing.model
    for group in problem.apart:
        model.add_at_most_one(taken[test] for test in group if test in taken)
    pairs = problem.spoils[np.isin(problem.spoils, list(taken)).all(axis=1)].tolist()
    pairs += [[test, first] for first in taken if problem.first[first] for test in taken if test != first]
    for later, earlier in pairs:
        model.add(timing.end(earlier) <= timing.start[later]).only_enforce_if([taken[earlier], taken[later]])
