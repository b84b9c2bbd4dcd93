"""What is left of an instance once some tests have ended and others are under way."""

import math
from dataclasses import replace
from typing import Any

from benders.core.errors import InputError
from benders.instances.pipeline.model import Distribution, Instance, Scenario, Test, mean, outcomes
from benders.instances.pipeline.progress import PipelineProgress

_SHORTEST = 0.001


def remainder(instance: Instance, state: PipelineProgress) -> Instance:
    """Ended tests go, and so do all tests of a product that has failed. A running test is paid for already."""
    dropped = {instance.product_of(test) for test in instance.tests if test.id in state.failed}
    left = [test for test in instance.tests if test.id not in state.passed and instance.product_of(test) not in dropped]
    ids, products = {test.id for test in left}, {instance.product_of(test) for test in left}
    return instance.replace(
        now=state.now,
        products=[product for product in instance.products if product.id in products],
        tests=[_running(instance, test, state) if test.id in state.running else test for test in left],
        precedences=[pair for pair in instance.precedences if ids.issuperset(pair)],
        scenarios=_scenarios(instance, state, ids, products),
    )


def _rest_of(duration: float | Distribution, elapsed: float) -> dict[float, float]:
    """The times that a test may still need, each with its probability before it was seen to run this long."""
    rest: dict[float, float] = {}
    for value, probability in outcomes(duration).items():
        if value > elapsed:
            time = max(_SHORTEST, float(f"{value - elapsed:.12g}"))
            rest[time] = rest.get(time, 0.0) + probability
    return rest


def _running(instance: Instance, test: Test, state: PipelineProgress) -> Test:
    planned, elapsed = state.running[test.id]
    # If its own duration has passed, every scenario that is left replaces it.
    rest = _rest_of(test.duration, elapsed) or {_SHORTEST: 1.0}
    total = math.fsum(rest.values())
    spread = {"values": list(rest), "probabilities": [probability / total for probability in rest.values()]}
    return test.replace(
        cost=0,
        outsourcing_cost=None,
        duration=spread if len(rest) > 1 else next(iter(rest)),
        needs={} if planned.outsourced else test.needs,
        running=True,
        holds={name: units for name, units in planned.units.items() if _still_fits(instance, test, name, units)},
    )


def _still_fits(instance: Instance, test: Test, resource: str, units: tuple[int, ...]) -> bool:
    """Whether the units from the old plan exist and are as many as the test needs. If not, it gets others."""
    count = next((one.units for one in instance.resources if one.id == resource), 0)
    return len(set(units)) == test.needs.get(resource) and all(1 <= unit <= count for unit in units)


def _likelihood(instance: Instance, scenario: Scenario, state: PipelineProgress) -> float:
    likelihood = scenario.probability
    for test in instance.tests:
        if test.id in state.passed | state.failed:
            chance = mean(scenario.value(test, "chance"))
            likelihood *= chance if test.id in state.passed else 1 - chance
        elif test.id in state.running:
            likelihood *= sum(_rest_of(scenario.value(test, "duration"), state.running[test.id][1]).values())
    return likelihood


def _scenarios(
    instance: Instance, state: PipelineProgress, tests: set[str], products: set[str]
) -> list[dict[str, Any]]:
    """The listed scenarios, weighed by Bayes' rule with the outcomes and with how long the running tests have taken.

    The failure of a test that no scenario lets fail says nothing about which of them holds.
    """
    if not instance.scenarios or not tests:
        return []
    sure = {t.id for t in instance.tests if all(mean(s.value(t, "chance")) >= 1 for s in instance.scenarios)}
    informative = replace(state, failed=state.failed - sure)
    weights = [_likelihood(instance, scenario, informative) for scenario in instance.scenarios]
    if not (total := math.fsum(weights)) > 0:
        raise InputError("none of the listed scenarios allows these outcomes and running times together")
    left = []
    for scenario, weight in zip(instance.scenarios, weights, strict=True):
        if weight > 0:
            data: dict[str, Any] = scenario.about(tests, products).to_dict() | {"probability": weight / total}
            for name, (_, elapsed) in state.running.items():
                data.get("costs", {}).pop(name, None)
                data.get("outsourcing_costs", {}).pop(name, None)
                if name in data.get("durations", ()):
                    (data["durations"][name],) = _rest_of(data["durations"][name], elapsed)
            left.append(data)
    return left
