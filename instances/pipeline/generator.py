"""Synthetic pipelines of any size."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from benders.core.errors import InputError
from benders.instances.pipeline import orders
from benders.instances.pipeline.model import MAX_TESTS, Instance

_SPREAD = {"factors": (0.8, 1.0, 1.4), "probabilities": (0.25, 0.5, 0.25)}


def generate(
    tests: int = 100,
    products: int = 1,
    *,
    resources: int = 0,
    uncertain: bool = True,
    chance: float = 0.25,
    urgency: float = 0.25,
    seed: int = 0,
) -> Instance:
    """A synthetic pipeline, in months, discounted at 9% a year.

    Costs and durations are log-normal. A test has 1.2 direct predecessors on average, and two tests in five can fail.

    Args:
        tests: The number of tests of each product.
        products: The number of products.
        resources: The number of resources. If there are any, each test needs one or two units of one of them, or can be
            outsourced at 1.5 to 2 times its cost.
        uncertain: Whether a test takes 0.8, 1 or 1.4 times its usual duration, instead of exactly that duration.
        chance: The probability that a product passes all its tests.
        urgency: The income that a product loses if it ends as early as its precedences allow, as a share of the cost of
            its tests. The monthly loss rises by half after that time, and is double after twice that time.
        seed: The same arguments and seed give the same instance.

    Returns:
        The instance.

    Raises:
        InputError: If an argument is out of range.
    """
    for name, count, least in (("tests", tests, 1), ("products", products, 1), ("resources", resources, 0)):
        if not isinstance(count, Integral) or not least <= count <= MAX_TESTS:
            raise InputError(f"{name} must be a whole number from {least} to {MAX_TESTS}, not {count!r}")
    if tests * products > MAX_TESTS:
        raise InputError(f"{products} products of {tests} tests are more than the limit of {MAX_TESTS} tests")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    if not isinstance(chance, Real) or not 1e-4 <= chance <= 1:
        raise InputError(f"the chance must be from 0.0001 to 1, not {chance!r}")
    if not isinstance(urgency, Real) or not 0 <= urgency <= 1000:
        raise InputError(f"the urgency must be from 0 to 1000, not {urgency!r}")
    generator = np.random.default_rng(seed)
    data: dict[str, list[Any]] = {"products": [], "tests": [], "precedences": []}
    for product in range(products):
        _add_product(data, generator, f"P{product + 1}", tests, uncertain, chance, urgency)
    if resources:
        units = max(2, round(tests * products / resources / 8))
        data["resources"] = [{"id": f"lab {at + 1}", "units": units} for at in range(resources)]
        for test in data["tests"]:
            test["needs"] = {f"lab {generator.integers(resources) + 1}": 1 + int(generator.random() < 0.2)}
            test["outsourcing_cost"] = round(test["cost"] * generator.uniform(1.5, 2), -2)
    name = f"Synthetic pipeline of {products} x {tests} tests, seed {seed}"
    return Instance.parse({"name": name, "time_unit": "month", "discount_rate": 0.0075, **data})


def _add_product(
    data: dict[str, list[Any]],
    generator: np.random.Generator,
    product: str,
    size: int,
    uncertain: bool,
    chance: float,
    urgency: float,
) -> None:
    ids = [f"T{len(data['tests']) + at + 1}" for at in range(size)]
    cost = np.maximum(1000, np.round(generator.lognormal(np.log(100_000), 1.0, size), -3))
    duration = np.clip(np.round(generator.lognormal(np.log(4), 0.6, size)), 1, 24)
    risk = np.zeros(size)
    risky = generator.choice(size, max(1, round(0.4 * size)), replace=False)
    risk[risky] = generator.exponential(size=len(risky))
    chances = np.round(chance ** (risk / risk.sum()), 4)
    arcs = {
        (int(generator.integers(max(0, at - max(3, size // 3)), at)), at)
        for at in range(1, size)
        for _ in range(generator.choice(4, p=(0.25, 0.4, 0.25, 0.1)))
    }
    order = orders.closure(orders.from_arcs(size, arcs))
    data["precedences"] += [(ids[first], ids[second]) for first, second in orders.arcs_of(orders.reduction(order))]
    shortest = float(orders.tails(order, duration).max())
    rate = round(urgency * float(cost.sum()) / shortest, -2)
    losses = [{"after": step * shortest, "rate": rate / 2 if step else rate} for step in range(3)]
    data["products"].append({"id": product, "income_loss": losses})
    for name, price, usual, passing in zip(ids, cost.tolist(), duration.tolist(), chances.tolist(), strict=True):
        values = [round(usual * factor, 1) for factor in _SPREAD["factors"]]
        months = {"values": values, "probabilities": _SPREAD["probabilities"]} if uncertain else usual
        data["tests"].append({"id": name, "product": product, "cost": price, "duration": months, "chance": passing})
