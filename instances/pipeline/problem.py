"""An instance as arrays, for the evaluator and the solvers.

Times count from the instance's `now`, in ticks. A tick is a power of two times the user's unit, so the conversion is
exact, and the solvers see numbers of the same size whether the user counts in hours or in years. `money_unit` does the
same for costs.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.instances.pipeline import orders
from benders.instances.pipeline.model import Instance, mean, outcomes


@dataclass(frozen=True, eq=False)
class Cases:
    """Scenarios grouped by their costs, chances and loss rates. Each array has a row for each group, or case.

    A cost, chance or rate with a distribution is independent of everything else and enters the objective as a factor,
    so its mean can replace it exactly. That is not true of durations: their means are used only in bounds.
    """

    weight: Floats
    cost: Floats
    outsourcing_cost: Floats
    risk: Floats
    """-ln(chance), which adds up along a sequence of tests."""
    loss_rate: Floats
    duration: Floats

    def __len__(self) -> int:
        return len(self.weight)

    def prices(self, outsourced: Bools) -> Floats:
        """What each test costs in each case."""
        return np.where(outsourced, self.outsourcing_cost, self.cost)


class Problem:
    """Tests, products and resources by position. Treat it as read-only: `problem_of` shares it."""

    def __init__(self, instance: Instance) -> None:
        tests, products = instance.tests, instance.products
        self.instance = instance
        self.size = len(tests)
        self.ids = [test.id for test in tests]
        self.index = {name: at for at, name in enumerate(self.ids)}
        owner = {product.id: at for at, product in enumerate(products)}
        self.product: Ints = np.array([owner[instance.product_of(test)] for test in tests], dtype=np.int64)
        self.members: list[Bools] = [self.product == at for at in range(len(products))]
        self.same_product: Bools = self.product[:, None] == self.product
        arcs = ((self.index[first], self.index[second]) for first, second in instance.precedences)
        self.required = orders.closure(orders.from_arcs(self.size, arcs))
        self.units: Ints = np.array([resource.units for resource in instance.resources], dtype=np.int64)
        needs = [[test.needs.get(resource.id, 0) for resource in instance.resources] for test in tests]
        self.needs: Ints = np.array(needs, dtype=np.int64).reshape(self.size, len(self.units))
        self.may_outsource: Bools = np.array([test.outsourcing_cost is not None for test in tests], dtype=np.bool_)
        self.must_outsource: Bools = np.any(self.needs > self.units, axis=1)
        self.running: Bools = np.array([test.running for test in tests], dtype=np.bool_)
        uses = (self.needs > 0).astype(np.float32)
        self.share_resource: Bools = uses @ uses.T > 0
        """The pairs of tests that need a common resource."""
        owners = np.array(self.members, dtype=np.float32).reshape(len(products), self.size)
        joined = orders.closure(owners @ (self.share_resource | self.same_product) @ owners.T > 0)
        self.linked: Bools = joined[np.ix_(self.product, self.product)]
        """The pairs of tests whose products are the same, or share resources directly or through others."""
        self.groups: list[Bools] = (
            [self.linked[first] for first in np.unique(self.linked.argmax(axis=0))] if tests else []
        )
        self._set_times()
        self._set_cases()
        self._set_horizons()
        self._set_choices()

    def _set_times(self) -> None:
        instance = self.instance
        self.futures = instance.futures()
        total = math.fsum(future.probability for future in self.futures)
        self.future_weight: Floats = np.array([future.probability / total for future in self.futures])
        self.durations = [[outcomes(f.value(test, "duration")) for test in instance.tests] for f in self.futures]
        values = ({value for row in self.durations for value in row[test]} for test in range(self.size))
        self.uncertain: Bools = np.array([len(own) > 1 for own in values], dtype=np.bool_)
        self.timed = not self.uncertain.any()
        """Whether all durations are fixed, so that a plan has start times."""
        self.scenario_count = sum(
            1 + sum(math.prod(len(row[test]) for test in np.flatnonzero(group)) - 1 for group in self.groups)
            for row in self.durations
        )
        """Groups of linked tests add to the count and do not multiply it; see `scenarios.listed`."""
        self.sampled = not self.timed and self.scenario_count > max(instance.max_scenarios, len(self.futures))
        longest = np.array([[max(values) for values in row] for row in self.durations])
        serial = float(longest.sum(axis=1).max())
        deadline = np.array([math.inf if p.deadline is None else p.deadline for p in instance.products]) - instance.now
        self.tick = 2.0 ** round(math.log2(serial / 128)) if self.size else 1.0
        self.longest: Floats = np.unique(longest, axis=0).T / self.tick if self.size else np.zeros((0, 1))
        """The longest durations, with a column per listed scenario: a plan that is on time in these always is."""
        self.deadline: Floats = deadline / self.tick
        self.discount = instance.discount_rate * self.tick

    def _set_cases(self) -> None:
        instance = self.instance
        losses = [(at, loss) for at, product in enumerate(instance.products) for loss in product.income_loss]
        self.loss_product: Ints = np.array([at for at, _ in losses], dtype=np.int64)
        self.loss_after: Floats = np.array([(loss.after - instance.now) / self.tick for _, loss in losses])

        def means(field: str) -> Floats:
            return np.array([[mean(f.value(test, field)) for test in instance.tests] for f in self.futures])

        cost, outsourcing_cost, chance, duration = map(means, ("cost", "outsourcing_cost", "chance", "duration"))
        rate = np.array([[mean(rate) for p in instance.products for rate in f.rates(p)] for f in self.futures])
        # With fixed durations, costs and rates are independent of the starts and can be averaged as well.
        keys = chance if self.timed else np.hstack([chance, cost, outsourcing_cost, rate])
        seen: dict[bytes, int] = {}
        self.case_of_future: Ints = np.array([seen.setdefault(key.tobytes(), len(seen)) for key in keys])
        weight = np.bincount(self.case_of_future, self.future_weight).astype(np.float64)
        share = self.future_weight / weight[self.case_of_future]

        def merged(values: Floats) -> Floats:
            total = np.zeros((len(seen), values.shape[1]))
            np.add.at(total, self.case_of_future, share[:, None] * values)
            return total

        risk = np.maximum(0.0, -np.log(merged(chance)))
        risk[risk < 1e-15] = 0.0
        lengths = np.tile(self.longest.T, (len(seen), 1)) if self.timed else merged(duration) / self.tick
        self.cases = Cases(weight, merged(cost), merged(outsourcing_cost), risk, merged(rate) * self.tick, lengths)
        self.mean_duration: Floats = lengths[0] if self.timed else weight @ lengths

    def _set_horizons(self) -> None:
        """Set the `horizon` of each product, and the time `latest` by which some optimal plan has finished it.

        With fixed durations and discounting, a later start can be cheaper without end, so a product without a deadline
        gets a horizon as a rule of the problem. After the time from which every product loses more income than it saves
        in interest, removing an idle period never raises the cost. From then on an optimal plan needs at most the sum
        of all durations.
        """
        serial = float(self.longest.sum(axis=0).max())
        self.horizon = self.deadline
        waiting_limit = 0.0
        if self.timed and self.discount:
            last = float(self.loss_after.max(initial=0.0))
            self.horizon = np.where(np.isfinite(self.deadline), self.deadline, last + serial)
            highest_cost = self.cases.weight @ np.maximum(self.cases.cost, self.cases.outsourcing_cost)
            waiting_limit = max(
                (self.waiting_limit(at, highest_cost[own].sum()) for at, own in enumerate(self.members)), default=0.0
            )
        self.latest: Floats = np.minimum(self.horizon, waiting_limit + serial)
        self.epsilon = 1e-9 + 1e-13 * (self.instance.now / self.tick + float(self.latest.max(initial=0)))
        """Times that differ by no more than this are equal."""

    def _set_choices(self) -> None:
        cases = self.cases
        cheaper = (cases.outsourcing_cost <= cases.cost).all(axis=0)
        self.outsourced_anyway: Bools = self.must_outsource | (self.may_outsource & cheaper)
        useful = self.needs.any(axis=1) | (cases.outsourcing_cost < cases.cost).any(axis=0)
        self.open_to_outsource: Bools = self.may_outsource & ~self.outsourced_anyway & useful
        """The tests for which outsourcing is a real choice: it frees units or can save money, and can cost money."""
        self.least_price: Floats = np.minimum(
            cases.prices(self.outsourced_anyway), cases.prices(self.outsourced_anyway | self.open_to_outsource)
        )
        self.risky: Bools = cases.risk.max(axis=0) > 0
        matters = (self.same_product & self.risky[:, None]) | self.share_resource if self.timed else self.linked
        settled = self.required | self.required.T | np.eye(self.size, dtype=np.bool_) | self.running
        self.optional: Bools = matters & ~settled
        """The arcs to be decided. Beside start times, an arc matters only if it saves money or hands on a unit."""
        soonest = self.finishes(orders.tails(self.required, self.mean_duration))
        lost = (cases.weight @ cases.loss_rate) @ np.maximum(0.0, soonest[self.loss_product] - self.loss_after)
        # Where the cheapest options are free, what a plan pays for is outsourcing or a later finish.
        at_most = (cases.weight @ cases.outsourcing_cost).sum() + (cases.weight @ cases.cost).sum()
        at_most += (cases.weight @ cases.loss_rate).sum() * self.mean_duration.sum()
        self.money_unit = float((cases.weight @ self.least_price).sum() + lost or at_most or 1.0) / 1024
        """The solvers' unit of money. It is proportional to the instance's costs, so that the solvers see the same
        numbers, and their absolute tolerances mean the same, in whatever currency the user counts."""

    def waiting_limit(self, product: int, spending: float) -> float:
        """The time from which a product's loss of income outweighs the interest on `spending`; it may be infinite."""
        own = np.flatnonzero(self.loss_product == product)
        own = own[np.argsort(self.loss_after[own])]
        enough = np.cumsum((self.cases.weight @ self.cases.loss_rate)[own]) >= self.discount * spending
        return max(0.0, float(self.loss_after[own][enough].min(initial=math.inf)))

    def finishes(self, end: Floats) -> Floats:
        """When each product's last test ends, given the end of each test in rows."""
        return np.array([end[members].max(axis=0) for members in self.members]).reshape(-1, *end.shape[1:])

    def loss(self, product: int, finish: Floats, rate: Floats) -> Floats:
        """The income that a product loses at each of the times `finish`, under one row of rates or a row for each."""
        own = self.loss_product == product
        lost: Floats = (rate[..., own] * np.maximum(0.0, finish[..., None] - self.loss_after[own])).sum(axis=-1)
        return lost

    def survival(self, order: Bools) -> Floats:
        """For each case and test, the chance that all its predecessors of the same product are passed."""
        return np.exp(-(self.cases.risk @ (order & self.same_product)))

    def order_of_starts(self, start: Floats) -> Bools:
        """The order that start times imply."""
        order: Bools = (start + self.mean_duration)[:, None] <= start + self.epsilon
        return order

    def late_products(self, order: Bools) -> Bools:
        """The products that miss their deadline in some scenario, even with the earliest starts."""
        finish = self.finishes(orders.early_starts(order, self.longest) + self.longest)
        late: Bools = finish.max(axis=1) > self.deadline + self.epsilon
        return late


@functools.lru_cache(maxsize=4)
def problem_of(instance: Instance) -> Problem:
    return Problem(instance)
