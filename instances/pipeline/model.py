"""Products that must pass tests, any of which may fail. Times are real numbers in a unit of the user's choice."""

import graphlib
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter

from benders.core.errors import Mistake, Path
from benders.instances import base
from benders.instances.base import EMPTY, MAX_MONEY, MAX_TIME, Flag, Id, Model, Number, Positive, Table, Whole

MAX_TESTS = 2000
MAX_SAMPLES = 200_000
MAX_DRAWS = 40_000_000
"""Tests times scenarios: the evaluator keeps several arrays of this size."""

Moment = Annotated[Number, Field(ge=0, le=MAX_TIME)]
Share = Annotated[Number, Field(gt=0, le=1)]
Units = Annotated[Whole, Field(ge=0, le=1000)]

_MONEY = (0.0, MAX_MONEY)
_RANGES = {"cost": _MONEY, "outsourcing_cost": _MONEY, "duration": (0.001, MAX_TIME), "chance": (1e-6, 1.0)}
_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


class Distribution(Model):
    """An uncertain quantity. It takes one of several values, independently of all other quantities."""

    values: Annotated[tuple[Number, ...], Field(min_length=1)]
    """The values that it can take."""
    probabilities: tuple[Share, ...] | None = None
    """The probability of each value. They must add up to 1. Default: all are equally likely."""

    def mistakes(self) -> Iterator[Mistake]:
        if self.probabilities is not None and len(self.probabilities) != len(self.values):
            yield Mistake(f"there are {len(self.probabilities)} for {len(self.values)} values", ("probabilities",))
        elif self.probabilities is not None:
            yield from _sum_mistakes(("probabilities",), "they", self.probabilities)


def _number_or_distribution(value: object) -> object:
    """Choose by shape, so that a mistake is reported once and not for both alternatives."""
    if isinstance(value, Mapping | Distribution):
        return Distribution.model_validate(value)
    if isinstance(value, list | tuple):
        raise ValueError('must be a number, or a distribution such as {"values": [4, 6], "probabilities": [0.7, 0.3]}')
    return _NUMBER.validate_python(value)


Uncertain = Annotated[float | Distribution, BeforeValidator(_number_or_distribution)]


def outcomes(quantity: float | Distribution) -> dict[float, float]:
    """Each value that a quantity can take, in rising order, with its probability."""
    if not isinstance(quantity, Distribution):
        return {quantity: 1.0}
    weights = quantity.probabilities or (1.0,) * len(quantity.values)
    total = math.fsum(weights)
    merged: dict[float, float] = {}
    for value, weight in sorted(zip(quantity.values, weights, strict=True)):
        merged[value] = merged.get(value, 0.0) + weight / total
    return merged


def mean(quantity: float | Distribution) -> float:
    """The expected value."""
    return math.fsum(value * probability for value, probability in outcomes(quantity).items())


def _sum_mistakes(path: Path, what: str, probabilities: tuple[float, ...]) -> Iterator[Mistake]:
    if abs(sum(probabilities) - 1) > 1e-4:
        yield Mistake(f"{what} must add up to 1, not {sum(probabilities):.6g}", path)


def _range_mistakes(path: Path, quantity: float | Distribution | None, span: tuple[float, float]) -> Iterator[Mistake]:
    if quantity is None:
        return
    if isinstance(quantity, Distribution):
        yield from base.within(path, quantity.mistakes())
    for value in quantity.values if isinstance(quantity, Distribution) else (quantity,):
        if not span[0] <= value <= span[1]:
            yield Mistake(f"must be from {span[0]:,.15g} to {span[1]:,.15g}, not {value:,}".removesuffix(".0"), path)


class Loss(Model):
    """Income that a product loses by ending late. The losses of a product add up."""

    after: Moment = 0
    """The time from which income is lost. Default: 0."""
    rate: Uncertain
    """The income lost for each unit of time by which the product's last test ends later than that."""


class Product(Model):
    """A product that must pass all its tests. It is dropped as soon as one of them fails."""

    id: Id
    """The product's name."""
    deadline: Moment | None = None
    """The time by which its tests must have ended, in every scenario. Default: none."""
    income_loss: tuple[Loss, ...] = ()
    """What it loses by ending late."""

    def mistakes(self) -> Iterator[Mistake]:
        for at, loss in enumerate(self.income_loss):
            yield from _range_mistakes(("income_loss", at, "rate"), loss.rate, _MONEY)


class Resource(Model):
    """A category of interchangeable units, such as labs or technicians. They are numbered from 1."""

    id: Id
    """The resource's name."""
    units: Units = 1
    """How many units it has, from 0 to 1,000. Default: 1."""


class Test(Model):
    """A test of a product. Its costs, duration and chance may each be a number or a `Distribution`."""

    id: Id
    """The test's name."""
    product: Id | None = None
    """The product that must pass it. May be left out if there is only one product."""
    cost: Uncertain
    """What it costs. This is paid when the test starts."""
    duration: Uncertain
    """How long it takes, from 0.001 to 1,000,000 units of time."""
    chance: Uncertain = 1.0
    """The probability that it is passed, from 0.000001 to 1. Default: 1."""
    needs: Table[Units] = EMPTY
    """How many units of each resource it occupies while it runs."""
    outsourcing_cost: Uncertain | None = None
    """What it costs if it is outsourced, in which case it needs no units. Default: it cannot be outsourced."""
    running: Flag = False
    """Whether it is under way at the time `now`. Its cost and duration are then what is left of them."""
    holds: Table[tuple[Positive, ...]] = EMPTY
    """For a running test, the numbers of the units that it occupies, by resource."""

    def mistakes(self) -> Iterator[Mistake]:
        for field, span in _RANGES.items():
            yield from _range_mistakes((field,), getattr(self, field), span)
        if self.running and self.outsourcing_cost is not None:
            yield Mistake("a running test can no longer be outsourced", ("outsourcing_cost",))
        if self.holds and not self.running:
            yield Mistake("only a running test holds units", ("holds",))
        for resource, units in self.holds.items():
            if len(units) != self.needs.get(resource, 0):
                cause = f"lists {len(units)} units, but the test needs {self.needs.get(resource, 0)}"
                yield Mistake(cause, ("holds", resource))


class Scenario(Model):
    """One possible future, in which several values change together. What it does not list keeps its usual value."""

    id: Id
    """The scenario's name."""
    probability: Share
    """Its probability. Those of all scenarios must add up to 1."""
    costs: Table[Number] = EMPTY
    """The costs in this scenario, by test."""
    outsourcing_costs: Table[Number] = EMPTY
    """The outsourcing costs in this scenario, by test."""
    durations: Table[Number] = EMPTY
    """The durations in this scenario, by test."""
    chances: Table[Number] = EMPTY
    """The chances of passing in this scenario, by test."""
    loss_rates: Table[tuple[Number, ...]] = EMPTY
    """By product, the rate of each of its losses in this scenario."""

    def value(self, test: Test, field: str) -> float | Distribution:
        """Look up one of a test's figures in this scenario.

        Args:
            test: The test.
            field: The name of the test's field: its cost, outsourcing cost, duration or chance of success.

        Returns:
            The scenario's value, or else the test's own.
        """
        own = getattr(test, field)
        found: float | Distribution = getattr(self, f"{field}s").get(test.id, own)
        return self.value(test, "cost") if own is None else found

    def rates(self, product: Product) -> tuple[float | Distribution, ...]:
        """Look up a product's rates of lost income in this scenario.

        Args:
            product: The product.

        Returns:
            The rate of each of its losses.
        """
        return self.loss_rates.get(product.id, tuple(loss.rate for loss in product.income_loss))

    def about(self, tests: Collection[str], products: Collection[str]) -> "Scenario":
        """Restrict the scenario to some tests and products.

        Args:
            tests: The ids of the tests to keep.
            products: The ids of the products to keep.

        Returns:
            A copy without the others' values.
        """
        kept = {f"{field}s": tests for field in _RANGES} | {"loss_rates": products}
        tables = {field: {k: v for k, v in getattr(self, field).items() if k in ids} for field, ids in kept.items()}
        return self.replace(**tables)

    def mistakes(self) -> Iterator[Mistake]:
        for field, span in _RANGES.items():
            for name, value in getattr(self, f"{field}s").items():
                yield from _range_mistakes((f"{field}s", name), value, span)
        for name, rates in self.loss_rates.items():
            for rate in rates:
                yield from _range_mistakes(("loss_rates", name), rate, _MONEY)


class Instance(base.Instance):
    """A pipeline: the products, their tests, and the resources that they share."""

    kind: Literal["pipeline"] = "pipeline"
    """The kind of problem."""
    version: Literal[1] = 1
    """The version of the file format."""
    notes: str = ""
    """Any remarks."""
    time_unit: str = ""
    """The unit of all times and durations, such as month."""
    now: Moment = 0
    """No test starts before this time, and costs are discounted to it. Default: 0."""
    discount_rate: Annotated[Number, Field(ge=0, le=10)] = 0
    """The continuous interest rate for one unit of time, from 0 to 10. Default: 0."""
    tolerance: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-4
    """A plan is optimal if its cost is within this share of the bound, from 0.000001 to 0.1. Default: 0.0001."""
    max_scenarios: Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)] = 20_000
    """Up to this many combinations of durations are evaluated in full. With more, the cost is estimated from a sample.
    Default: 20,000."""
    samples: Annotated[Whole, Field(ge=100, le=MAX_SAMPLES)] = 20_000
    """The size of that sample, from 100 to 200,000. Default: 20,000."""
    products: tuple[Product, ...]
    """The products. Each must have a test."""
    resources: tuple[Resource, ...] = ()
    """The resources that tests need."""
    tests: Annotated[tuple[Test, ...], Field(max_length=MAX_TESTS)]
    """The tests of all products, at most 2,000."""
    precedences: tuple[tuple[Id, Id], ...] = ()
    """Pairs of tests of one product. The first must end before the second starts."""
    scenarios: tuple[Scenario, ...] = ()
    """Futures in which several values change together. Default: one, with the usual values."""

    def product_of(self, test: Test) -> str:
        """Look up a test's product, which the test may leave out where there is just one.

        Args:
            test: The test.

        Returns:
            The product's id.
        """
        return test.product or (self.products[0].id if len(self.products) == 1 else "")

    def futures(self) -> tuple[Scenario, ...]:
        """The listed scenarios, or a single one that changes nothing."""
        return self.scenarios or (Scenario(id="only", probability=1),)

    def mistakes(self) -> Iterator[Mistake]:
        for field in ("products", "resources", "tests", "scenarios"):
            yield from base.repeated_ids(field, (part.id for part in getattr(self, field)))
            for at, part in enumerate(getattr(self, field)):
                yield from base.within((field, at), part.mistakes())
        for field in ("max_scenarios", "samples"):
            if getattr(self, field) * len(self.tests) > MAX_DRAWS:
                yield Mistake(f"must be at most {MAX_DRAWS // len(self.tests)} with {len(self.tests)} tests", (field,))
        yield from self._product_mistakes()
        yield from self._resource_mistakes()
        yield from self._precedence_mistakes()
        yield from self._scenario_mistakes()

    def _product_mistakes(self) -> Iterator[Mistake]:
        products = {product.id for product in self.products}
        for at, test in enumerate(self.tests):
            if not self.product_of(test):
                yield Mistake("is missing; it can be left out only with a single product", ("tests", at, "product"))
            else:
                yield from base.unknown_ids(("tests", at, "product"), "product", [self.product_of(test)], products)
        tested = {self.product_of(test) for test in self.tests}
        for at, product in enumerate(self.products):
            if product.id not in tested and tested <= products:
                yield Mistake("has no tests", ("products", at))

    def _resource_mistakes(self) -> Iterator[Mistake]:
        units = {resource.id: resource.units for resource in self.resources}
        holder: dict[tuple[str, int], str] = {}
        for at, test in enumerate(self.tests):
            yield from base.unknown_ids(("tests", at, "needs"), "resource", test.needs, units)
            yield from base.unknown_ids(("tests", at, "holds"), "resource", test.holds, units)
            for name, need in test.needs.items():
                if need > units.get(name, need) and test.outsourcing_cost is None:
                    cause = f"is {need}, but there are {units[name]} units and the test has no outsourcing cost"
                    yield Mistake(cause, ("tests", at, "needs", name))
            for name, unit in ((name, unit) for name, held in test.holds.items() for unit in held):
                if unit > units.get(name, unit):
                    yield Mistake(f"there is no unit {unit}", ("tests", at, "holds", name))
                elif (name, unit) in holder:
                    yield Mistake(f"unit {unit} is held by {holder[name, unit]!r}", ("tests", at, "holds", name))
                holder[name, unit] = test.id
        for at, resource in enumerate(self.resources):
            busy = sum(test.needs.get(resource.id, 0) for test in self.tests if test.running)
            if busy > resource.units:
                yield Mistake(f"is {resource.units}, but the running tests need {busy}", ("resources", at, "units"))

    def _precedence_mistakes(self) -> Iterator[Mistake]:
        tests = {test.id: test for test in self.tests}
        sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
        for at, (first, second) in enumerate(self.precedences):
            path = ("precedences", at)
            if first not in tests or second not in tests:
                yield from base.unknown_ids(path, "test", (first, second), tests)
            elif self.product_of(tests[first]) != self.product_of(tests[second]):
                yield Mistake(f"{first!r} and {second!r} are tests of different products", path)
            elif tests[second].running:
                yield Mistake(f"{second!r} is running already, so it cannot wait for {first!r}", path)
            else:
                sorter.add(second, first)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            yield Mistake(f"they go round in a circle: {' before '.join(map(repr, error.args[1]))}", ("precedences",))

    def _scenario_mistakes(self) -> Iterator[Mistake]:
        tests = {test.id: test for test in self.tests}
        losses = {product.id: len(product.income_loss) for product in self.products}
        if self.scenarios:
            yield from _sum_mistakes(("scenarios",), "the probabilities", tuple(s.probability for s in self.scenarios))
        for at, scenario in enumerate(self.scenarios):
            for field in _RANGES:
                named = getattr(scenario, f"{field}s")
                yield from base.unknown_ids(("scenarios", at, f"{field}s"), "test", named, tests)
            for name in scenario.outsourcing_costs:
                if name in tests and tests[name].outsourcing_cost is None:
                    cause = "the test cannot be outsourced: it has no outsourcing cost of its own"
                    yield Mistake(cause, ("scenarios", at, "outsourcing_costs", name))
            yield from base.unknown_ids(("scenarios", at, "loss_rates"), "product", scenario.loss_rates, losses)
            for name, rates in scenario.loss_rates.items():
                if len(rates) != losses.get(name, len(rates)):
                    cause = f"has {len(rates)} rates, but the product has {losses[name]} losses"
                    yield Mistake(cause, ("scenarios", at, "loss_rates", name))
