"""Small synthetic problems whose optimum brute force can find."""

import itertools
import math
import random
from functools import partial

import pyomo.environ as pyo

from benders.framework import Answer, Subproblem

METHODS = ("tree", "loop")
NO_HEURISTICS = ("repair", "neighbourhoods")


class Loading:
    """Parcels go on trucks. A truck has a weight limit and pairs that it cannot carry, and charges for its load.

    The charge is the square of the load, so it is monotone. All money is multiplied by `scale`.
    """

    def __init__(self, seed, parcels=6, trucks=3, *, charges=False, scale=1):
        draw = random.Random(seed)
        self.parcels, self.trucks, self.charges, self.scale = range(parcels), range(trucks), charges, scale
        self.weight = [draw.randint(2, 7) for _ in self.parcels]
        self.limit = [math.ceil(sum(self.weight) / trucks) + draw.randint(0, 3) for _ in self.trucks]
        self.price = [[draw.randint(1, 9) + 6 * truck for _ in self.parcels] for truck in self.trucks]
        self.clashes = [set(draw.sample(self.parcels, 2)) for _ in range(2)]

    def charge(self, truck, parcels):
        load = sum(self.weight[parcel] for parcel in parcels)
        if load > self.limit[truck] or any(pair <= set(parcels) for pair in self.clashes):
            return math.inf
        return self.scale * load * load * (1 + truck) if self.charges else 0

    def answer(self, truck, chosen, budget):
        charge = self.charge(truck, chosen)
        return Answer.infeasible() if charge == math.inf else Answer.feasible(sorted(chosen), charge)

    def total(self, loads):
        prices = sum(self.price[truck][parcel] for truck, load in enumerate(loads) for parcel in load)
        return self.scale * prices + sum(self.charge(truck, load) for truck, load in enumerate(loads))

    def optimum(self):
        return min(
            self.total([[parcel for parcel in self.parcels if where[parcel] == truck] for truck in self.trucks])
            for where in itertools.product(self.trucks, repeat=len(self.parcels))
        )

    def master(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(self.trucks, self.parcels, domain=pyo.Binary)
        m.once = pyo.Constraint(self.parcels, rule=lambda m, p: sum(m.x[t, p] for t in self.trucks) == 1)
        cost = sum(self.scale * self.price[t][p] * m.x[t, p] for t, p in m.x)
        if self.charges:
            m.charge = pyo.Var(self.trucks, domain=pyo.NonNegativeReals)
            cost += sum(m.charge.values())
        m.cost = pyo.Objective(expr=cost)
        return m

    def subproblem(self, m, truck, solve=None, **options):
        estimate = m.charge[truck] if self.charges else None
        decisions = {parcel: m.x[truck, parcel] for parcel in self.parcels}
        return Subproblem(partial(solve or self.answer, truck), decisions, estimate, **{"monotone": True, **options})

    def problem(self, solve=None, **options):
        m = self.master()
        return m, [self.subproblem(m, truck, solve, **options) for truck in self.trucks]

    def check(self, outcome):
        """The outcome is right, and so was every bound on the way."""
        best = self.optimum()
        assert all(event.bound is None or event.bound <= best * (1 + 1e-6) for event in outcome.trace)
        if best == math.inf:
            assert outcome.status == "infeasible"
        else:
            assert outcome.status == "optimal"
            assert math.isclose(outcome.objective, best, rel_tol=1e-6)
            assert math.isclose(self.total(outcome.solutions), best, rel_tol=1e-6)


def picking(size=6):
    """Take as many items as possible; the first is worth the most."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), domain=pyo.Binary)
    m.cost = pyo.Objective(expr=-m.x[0] - sum(m.x.values()))
    return m


def not_both(chosen, budget):
    return Answer.infeasible() if {0, 1} <= set(chosen) else Answer.feasible(sorted(chosen))


def counted(outcome, table, name, what):
    """A total over the iterations, such as the calls of one subproblem."""
    return sum(getattr(event, table).get(name, {}).get(what, 0) for event in outcome.trace)
