"""Combinations of durations: all of them where they are few, and otherwise a seeded sample."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.instances.pipeline import orders
from benders.instances.pipeline.problem import Cases, Problem


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """`duration` has a row per test and a column per scenario; each scenario has a `weight` and lies in a `case`."""

    duration: Floats
    weight: Floats
    case: Ints

    def __len__(self) -> int:
        return len(self.weight)

    def as_cases(self, cases: Cases) -> Cases:
        """A case for each scenario."""
        rows = (values[self.case] for values in (cases.cost, cases.outsourcing_cost, cases.risk, cases.loss_rate))
        cost, outsourcing_cost, risk, loss_rate = rows
        return Cases(self.weight, cost, outsourcing_cost, risk, loss_rate, self.duration.T)


@functools.lru_cache(maxsize=2)
def listed(problem: Problem) -> ScenarioSet:
    """Every scenario. Only for a problem that is not sampled.

    The cost is a sum over groups of linked tests, so its mean does not depend on how the scenarios of different groups
    are paired. They are paired in the way that needs the fewest columns.
    """
    if problem.timed:
        return ScenarioSet(problem.cases.duration.T, problem.cases.weight, np.arange(len(problem.cases)))
    return _combinations(problem, problem.durations)


def coarse(problem: Problem, most: int) -> ScenarioSet:
    """About `most` aggregated scenarios, or every scenario if there are no more than that.

    The scenarios are partitioned into cells, and each cell is represented by its mean durations. By Jensen's
    inequality, a cost that is convex in the durations is no higher on the cells than on the scenarios, so cells give
    lower bounds. The partition splits the durations that most often decide the longest path into the values below and
    above their mean.
    """
    if problem.timed or (problem.scenario_count <= most and not problem.sampled):
        return listed(problem)
    if len(problem.futures) > most:
        return ScenarioSet(problem.cases.duration.T, problem.cases.weight, np.arange(len(problem.cases)))
    duration = stratified(problem, 256, np.random.default_rng(0)).duration
    through = orders.early_starts(problem.required, duration) + orders.early_starts(problem.required.T, duration)
    through += duration
    critical = (through >= problem.finishes(through)[problem.product] - problem.epsilon).mean(axis=1)
    score = duration.std(axis=1) * (critical * (1 - critical) + 0.02)
    count = max(1, most // len(problem.futures) // len(problem.groups)).bit_length() - 1
    ranked = np.argsort(-score)
    split = {test for group in problem.groups for test in ranked[group[ranked]][:count].tolist()}
    rows = [[_cells(values, test in split) for test, values in enumerate(row)] for row in problem.durations]
    return _combinations(problem, rows)


def _cells(values: dict[float, float], halved: bool) -> dict[float, float]:
    """The mean and the probability of a distribution, or of its two parts on either side of the mean."""
    value, weight = np.array(list(values.items())).T
    high = (value > value @ weight) & halved
    parts = [part for part in (~high, high) if part.any()]
    return {float(value[part] @ weight[part] / weight[part].sum()): float(weight[part].sum()) for part in parts}


def _combinations(problem: Problem, rows: list[list[dict[float, float]]]) -> ScenarioSet:
    durations, weights, cases = [], [], []
    for row, probability, case in zip(rows, problem.future_weight, problem.case_of_future, strict=True):
        own = [_product_of([row[test] for test in np.flatnonzero(group)]) for group in problem.groups]
        weight, picks = _comonotone_coupling([shares for _, shares in own])
        duration = np.empty((problem.size, len(weight)))
        for group, (values, _), pick in zip(problem.groups, own, picks, strict=True):
            duration[group] = values[:, pick]
        durations.append(duration / problem.tick)
        weights.append(weight * probability)
        cases.append(np.full(len(weight), case))
    return ScenarioSet(np.hstack(durations), np.concatenate(weights), np.concatenate(cases))


def _product_of(distributions: list[dict[float, float]]) -> tuple[Floats, Floats]:
    """Every combination of values as a column, and its probability."""
    count = math.prod(map(len, distributions))
    duration, weight, rest = np.empty((len(distributions), count)), np.ones(count), np.arange(count)
    for at, values in enumerate(distributions):
        rest, pick = np.divmod(rest, len(values))
        duration[at] = np.array(list(values))[pick]
        weight *= np.array(list(values.values()))[pick]
    return duration, weight


def _comonotone_coupling(weights: list[Floats]) -> tuple[Floats, list[Ints]]:
    """A joint distribution with the given marginals and few outcomes.

    Each distribution divides [0, 1] into intervals, and the joint outcomes are the intersections of these. Returns
    their probabilities, and for each distribution the value that it takes in each outcome.
    """
    if len(weights) == 1:
        return weights[0], [np.arange(len(weights[0]))]
    changes = [np.cumsum(weight)[:-1] for weight in weights]
    cuts = np.unique(np.concatenate([[0.0, 1.0], *changes]).clip(0, 1))
    return np.diff(cuts), [np.searchsorted(own, cuts[:-1], side="right") for own in changes]


def uniforms(seed: int, rows: int, size: int) -> Floats:
    """Numbers in [0, 1) from the raw stream of PCG64, which NumPy keeps the same in every release."""
    raw = np.random.PCG64(seed).random_raw((rows, size))
    return (raw >> np.uint64(11)) * 2.0**-53


def quantiles(values: dict[float, float], levels: Floats) -> Floats:
    """The value of a distribution at each level in [0, 1)."""
    return np.array(list(values))[np.searchsorted(np.cumsum(list(values.values()))[:-1], levels, side="right")]


def futures_at(problem: Problem, levels: Floats) -> Ints:
    """The listed scenario at each level in [0, 1)."""
    return np.searchsorted(np.cumsum(problem.future_weight)[:-1], levels, side="right")


def drawn(problem: Problem, levels: Floats) -> ScenarioSet:
    """A scenario for each column of `levels`, whose first row picks the listed scenario and the rest the durations."""
    future = futures_at(problem, levels[0])
    duration = np.empty((problem.size, len(future)))
    for at in np.unique(future):
        columns = np.flatnonzero(future == at)
        for test, values in enumerate(problem.durations[at]):
            duration[test, columns] = quantiles(values, levels[test + 1, columns])
    return ScenarioSet(duration / problem.tick, np.full(len(future), 1 / len(future)), problem.case_of_future[future])


@functools.lru_cache(maxsize=2)
def sample(problem: Problem, size: int, seed: int) -> ScenarioSet:
    """Independent scenarios, as a confidence interval needs them."""
    return drawn(problem, uniforms(seed, problem.size + 1, size))


def stratified(problem: Problem, size: int, generator: np.random.Generator) -> ScenarioSet:
    """A Latin hypercube sample, in which each duration is close to its distribution even if `size` is small."""
    strata = generator.permuted(np.tile(np.arange(size), (problem.size + 1, 1)), axis=1)
    return drawn(problem, (strata + generator.random(strata.shape)) / size)
