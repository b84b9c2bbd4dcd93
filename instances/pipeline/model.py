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
    """A quantity that takes one of `values`, independently of all others. Without `probabilities`, they are equal."""

    values: Annotated[tuple[Number, ...], Field(min_length=1)]
    probabilities: tuple[Share, ...] | None = None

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
            yield Mistake(f"must be from {span[0]:g} to {span[1]:g}, not {value:g}", path)


class Loss(Model):
    """For each unit of time by which a product's tests end later than `after`, it loses `rate`. Losses add up."""

    after: Moment = 0
    rate: Uncertain


class Product(Model):
    """A product, which is dropped as soon as one of its tests fails. Its `deadline` holds in every scenario."""

    id: Id
    deadline: Moment | None = None
    income_loss: tuple[Loss, ...] = ()

    def mistakes(self) -> Iterator[Mistake]:
        for at, loss in enumerate(self.income_loss):
            yield from _range_mistakes(("income_loss", at, "rate"), loss.rate, _MONEY)


class Resource(Model):
    """A category of interchangeable units, such as labs or technicians. They are numbered from 1."""

    id: Id
    units: Units = 1


class Test(Model):
    """A test, which is paid for when it starts and passed with probability `chance`.

    It `needs` units of resources, unless it is outsourced. A `running` test is under way at the instance's `now`, on
    the units that it `holds`; its duration and cost are what is left of them.
    """

    id: Id
    product: Id | None = None
    cost: Uncertain
    duration: Uncertain
    chance: Uncertain = 1.0
    needs: Table[Units] = EMPTY
    outsourcing_cost: Uncertain | None = None
    running: Flag = False
    holds: Table[tuple[Positive, ...]] = EMPTY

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
    """One possible future. What it lists, by test or product, replaces the instance's own value."""

    id: Id
    probability: Share
    costs: Table[Number] = EMPTY
    outsourcing_costs: Table[Number] = EMPTY
    durations: Table[Number] = EMPTY
    chances: Table[Number] = EMPTY
    loss_rates: Table[tuple[Number, ...]] = EMPTY

    def value(self, test: Test, field: str) -> float | Distribution:
        """A test's cost, outsourcing cost, duration or chance in this scenario."""
        own = getattr(test, field)
        found: float | Distribution = getattr(self, f"{field}s").get(test.id, own)
        return self.value(test, "cost") if own is None else found

    def rates(self, product: Product) -> tuple[float | Distribution, ...]:
        """The rate of each of a product's losses in this scenario."""
        return self.loss_rates.get(product.id, tuple(loss.rate for loss in product.income_loss))

    def about(self, tests: Collection[str], products: Collection[str]) -> "Scenario":
        """What it says about some of the tests and products."""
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
    """The products, their tests, and the resources that they share.

    No test starts before `now`, to which costs are discounted continuously at `discount_rate` a unit of time. A plan
    is optimal within the relative `tolerance`. Up to `max_scenarios` combinations of durations are listed in full;
    beyond that, the expected cost is estimated from `samples` of them.
    """

    kind: Literal["pipeline"] = "pipeline"
    version: Literal[1] = 1
    notes: str = ""
    time_unit: str = ""
    now: Moment = 0
    discount_rate: Annotated[Number, Field(ge=0, le=10)] = 0
    tolerance: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-4
    max_scenarios: Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)] = 20_000
    samples: Annotated[Whole, Field(ge=100, le=MAX_SAMPLES)] = 20_000
    products: tuple[Product, ...]
    resources: tuple[Resource, ...] = ()
    tests: Annotated[tuple[Test, ...], Field(max_length=MAX_TESTS)]
    precedences: tuple[tuple[Id, Id], ...] = ()
    scenarios: tuple[Scenario, ...] = ()

    def product_of(self, test: Test) -> str:
        """The id of a test's product, which the test may leave out where there is just one."""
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
