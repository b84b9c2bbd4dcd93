"""Tiny seeded instances, and their optima by enumeration, written without the product's evaluator."""

import functools
import itertools
import math
import random

import benders


def tiny(seed, *, uncertain, size=4):
    """A mix of every feature: products, precedences, units, outsourcing, discounting, deadlines, scenarios."""
    rng = random.Random(seed)
    products = ["A", "B"][: rng.choice([1, 1, 2])]
    resources = [{"id": f"R{at}", "units": rng.choice([1, 1, 2, 3])} for at in range(rng.choice([0, 1, 1, 2]))]
    tests = []
    for at in range(size):
        cost, duration = rng.randint(1, 30) * 10, rng.randint(1, 4)
        test = {"id": f"T{at}", "product": products[at % len(products)], "cost": cost, "duration": duration}
        test["chance"] = rng.choice([1, 0.9, 0.7, 0.4, {"values": [0.5, 0.9]}])
        if uncertain and (at == 0 or rng.random() < 0.6):
            test["duration"] = {"values": [duration, duration + rng.randint(1, 4)], "probabilities": [0.7, 0.3]}
        test["needs"] = {r["id"]: rng.randint(1, r["units"]) for r in resources if rng.random() < 0.8}
        if rng.random() < 0.4:
            test["outsourcing_cost"] = cost * rng.choice([0.9, 1.2, 2])
        tests.append(test)
    pairs = [(a["id"], b["id"]) for a, b in itertools.combinations(tests, 2) if a["product"] == b["product"]]
    if rng.random() < 0.2:
        tests[0].pop("outsourcing_cost", None)
        tests[0]["running"] = True
    data = {
        "kind": "pipeline",
        "discount_rate": rng.choice([0, 0.01, 0.05]),
        "products": [
            {
                "id": name,
                "income_loss": [
                    {"after": rng.randint(0, 7), "rate": rng.randint(1, 30)} for _ in range(rng.randint(0, 2))
                ],
                **({"deadline": rng.randint(5, 12)} if rng.random() < 0.4 else {}),
            }
            for name in products
        ],
        "resources": resources,
        "tests": tests,
        "precedences": [pair for pair in pairs if rng.random() < 0.15],
    }
    if rng.random() < 0.3:
        other = {"chances": {"T0": 0.3, "T1": 0.95}, "costs": {"T2": 500}, "durations": {"T1": 5} if uncertain else {}}
        data["scenarios"] = [{"id": "usual", "probability": 0.6}, {"id": "other", "probability": 0.4, **other}]
    return benders.from_dict(data)


@functools.cache
def partial_orders(size):
    """Every strict partial order, as a set of pairs."""
    pairs = list(itertools.combinations(range(size), 2))
    found = []
    for turns in itertools.product(range(3), repeat=len(pairs)):
        order = {pair if turn == 1 else pair[::-1] for pair, turn in zip(pairs, turns, strict=True) if turn}
        if all((a, d) in order for a, b in order for c, d in order if b == c):
            found.append(frozenset(order))
    return found


def _outcomes(quantity):
    if isinstance(quantity, int | float):
        return [(quantity, 1)]
    return list(zip(quantity.values, quantity.probabilities or [1 / len(quantity.values)] * len(quantity.values)))  # noqa: B905


def _mean(quantity):
    return sum(value * weight for value, weight in _outcomes(quantity))


class Brute:
    def __init__(self, instance):
        self.instance = instance
        self.tests = instance.tests
        self.all = range(len(self.tests))
        index = {test.id: at for at, test in enumerate(self.tests)}
        self.required = {(index[a], index[b]) for a, b in instance.precedences}
        self.owner = [instance.product_of(test) for test in self.tests]
        self.scenarios = [
            (future, [value for value, _ in picks], future.probability * math.prod(weight for _, weight in picks))
            for future in instance.futures()
            for picks in itertools.product(*(_outcomes(future.value(test, "duration")) for test in self.tests))
        ]
        self.timed = len({tuple(durations) for _, durations, _ in self.scenarios}) == 1

    def choices(self):
        """Each order and outsourcing that keeps the precedences and the units, and can keep the deadlines."""
        options = [[False] if test.outsourcing_cost is None else [False, True] for test in self.tests]
        uses = [{name for name, need in test.needs.items() if need} for test in self.tests]
        linked = any(uses[a] & uses[b] for a in self.all for b in self.all if self.owner[a] != self.owner[b])
        for order in partial_orders(len(self.tests)):
            if not self.required <= order or any(self.tests[b].running for _, b in order):
                continue
            if not linked and any(self.owner[a] != self.owner[b] for a, b in order):
                continue
            if all(self.on_time(self.early(order, durations), durations) for _, durations, _ in self.scenarios):
                yield from (
                    (order, outsourcing) for outsourcing in itertools.product(*options) if self.fits(order, outsourcing)
                )

    def fits(self, order, outsourcing):
        inside = [at for at in self.all if not outsourcing[at]]
        return all(
            sum(self.tests[at].needs.get(resource.id, 0) for at in group) <= resource.units
            for size in range(1, len(inside) + 1)
            for group in itertools.combinations(inside, size)
            if not any(pair in order for pair in itertools.permutations(group, 2))
            for resource in self.instance.resources
        )

    def early(self, order, durations):
        start = [0] * len(durations)
        for _ in self.all:
            for a, b in order:
                start[b] = max(start[b], start[a] + durations[a])
        return start

    def finish(self, product, start, durations):
        return max(start[at] + durations[at] for at in self.all if self.owner[at] == product.id)

    def on_time(self, start, durations):
        return all(
            p.deadline is None or self.instance.now + self.finish(p, start, durations) <= p.deadline + 1e-9
            for p in self.instance.products
        )

    def parts(self, order, outsourcing, fixed=None):
        """The expected cost of each test, and the expected loss of each product."""
        spend, lost = [0.0] * len(self.tests), [0.0] * len(self.instance.products)
        for future, durations, weight in self.scenarios:
            start = fixed or self.early(order, durations)
            for at, test in enumerate(self.tests):
                price = _mean(future.value(test, "outsourcing_cost" if outsourcing[at] else "cost"))
                earlier = [self.tests[a] for a, b in order if b == at and self.owner[a] == self.owner[at]]
                reached = math.prod(_mean(future.value(other, "chance")) for other in earlier)
                spend[at] += weight * price * reached * math.exp(-self.instance.discount_rate * start[at])
            for at, product in enumerate(self.instance.products):
                finish = self.finish(product, start, durations)
                for loss, rate in zip(product.income_loss, future.rates(product), strict=True):
                    lost[at] += weight * _mean(rate) * max(0, self.instance.now + finish - loss.after)
        return spend, lost

    def cost(self, order, outsourcing, fixed=None):
        return sum(map(sum, self.parts(order, outsourcing, fixed)))

    def best_starts(self, order, outsourcing):
        """Every test starts as late as the finishes allow, so try all whole finishes, then ever finer ones nearby."""
        durations, products = self.scenarios[0][1], self.instance.products
        early = self.early(order, durations)
        if not self.instance.discount_rate:
            return early
        horizon = sum(durations) + max((loss.after for p in products for loss in p.income_loss), default=0)
        spans = [(self.finish(p, early, durations), horizon if p.deadline is None else p.deadline) for p in products]

        def late(finishes):
            by_id = {
                p.id: min(max(time, low), high) for p, time, (low, high) in zip(products, finishes, spans, strict=True)
            }
            start = [by_id[self.owner[at]] - durations[at] for at in self.all]
            for _ in self.all:
                for a, b in order:
                    start[a] = min(start[a], start[b] - durations[a])
            return [0 if test.running else time for test, time in zip(self.tests, start, strict=True)]

        best = tuple(low for low, _ in spans)
        for step in (8, 4, 2, 1, 1 / 4, 1 / 16):
            while True:
                moves = itertools.product((0, -step, step), repeat=len(best))
                near = [
                    tuple(min(max(t + m, a), b) for t, m, (a, b) in zip(best, move, spans, strict=True))
                    for move in moves
                ]
                better = min(dict.fromkeys(near), key=lambda finishes: self.cost(order, outsourcing, late(finishes)))
                if better == best:
                    break
                best = better
        return late(best)

    def optimum(self):
        costs = (self.cost(*choice, self.best_starts(*choice) if self.timed else None) for choice in self.choices())
        return min(costs, default=math.inf)


@functools.cache
def solved(seed, uncertain):
    instance = tiny(seed, uncertain=uncertain)
    return instance, Brute(instance).optimum()


def final_bound(instance, name):
    """The bound of one of auto's components, run alone until it has nothing left to do."""
    without = {"search", "profile", "ordering", "benders"} - {name}
    return benders.solve(instance, without=without, time_limit=6000, workers=1).bound
