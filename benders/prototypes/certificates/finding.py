"""The search for a certificate: simple arguments first, then trees of LPs. Each is checked as it is found."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from benders.checker.check import Checked, Refusal, check_programme
from benders.checker.format import Certificate, Leaf, TreeNode
from benders.checker.limits import days_within
from benders.checker.programme import Programme
from benders.core.budget import Budget
from benders.instances.prototypes import bounds
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.slots import slot_groups
from benders.prototypes.certificates.configurations import configuration_arguments
from benders.prototypes.certificates.view import CheckerView, checker_view

_EMPTY = Certificate(kind="prototypes-certificate", version=1)
_SLOT_GROUPS = 32
_LONG_CHAIN = 9
"""With more tests than this on the average prototype, rows are tried before chains."""
_SEARCH_SHARE = 0.7
"""Of the time that is left, for one relaxation. The rest is for the checker, and for the other relaxation."""


class CertificateFinder:
    """`best` is the best certificate so far, with what the checker has made of it."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self.best = _EMPTY, Checked(0, Fraction(0))

    @property
    def _checked(self) -> Checked:
        return self.best[1]

    def find(self, bound: float, fleet: int | None) -> None:
        """Try to certify a proved `bound` on the cost, which is infinite for no plan, and a plan's `fleet` size."""
        with suppress(Refusal):
            programme = Programme(self._instance, self._tick)
            self._try(programme, _EMPTY)
            prices = {programme.units(host.variant.cost) for host in programme.new if host.tests}
            priced = len(prices) > 1 or any(test.late_cost for test in programme.tests)
            priced |= any(option.cost for option in self._instance.options)
            if bound == math.inf:
                self._certify_fleet(programme, programme.slots + 1, self._budget)
                return
            units = math.ceil(Fraction(bound) / programme.unit * (1 - Fraction(1, 10**12)))
            if not priced:
                self._certify_fleet(programme, -(-units // max(prices)) if any(prices) else fleet or 0, self._budget)
                return
            self._certify_fleet(programme, fleet or 1, self._budget.slice(self._budget.remaining / 3))
            self._certify_cost(programme, units, fleet or 1)

    def _certify_fleet(self, programme: Programme, target: int, budget: Budget) -> None:
        def reached() -> bool:
            return self._checked.fleet is None or self._checked.fleet >= target

        if reached():
            return
        view = checker_view(programme, priced=False)
        simple = (_impossible_groups(programme), configuration_arguments(programme, budget), _simple_arguments(view))
        for trees in (*simple, _lp_trees(view, target, target, budget)):
            for tree in trees:
                self._try(programme, self.best[0].replace(fleet=tree))
                if reached():
                    return

    def _certify_cost(self, programme: Programme, units: int, fleet: int) -> None:
        def reached() -> bool:
            return self._checked.cost is None or self._checked.cost >= units * programme.unit

        view = None if reached() else checker_view(programme, priced=True)
        for tree in _lp_trees(view, math.ceil(units / view.checker_units), fleet, self._budget) if view else ():
            self._try(programme, self.best[0].replace(cost=tree))
            if reached():
                return

    def _try(self, programme: Programme, certificate: Certificate) -> None:
        """Keep the certificate if the checker finds that it proves more."""
        with suppress(Refusal):
            checked = check_programme(programme, certificate)
            if _strength(checked) > _strength(self._checked):
                claim = {"infeasible": True} if checked.cost is None else {"bound": float(checked.cost)}
                self.best = certificate.replace(**{"bound": None, **claim}), checked
        self._tick()

    def _tick(self) -> None:
        if self._budget.expired:
            raise Refusal("time is up")


def _strength(checked: Checked) -> tuple[Fraction | float, float]:
    return (math.inf, math.inf) if checked.cost is None or checked.fleet is None else (checked.cost, checked.fleet)


def _impossible_groups(programme: Programme) -> Iterator[Sequence[TreeNode]]:
    """A test that has no host, or a small same-prototype group that no prototype can run, leaves no plan."""
    for test, hosts in enumerate(programme.hosts_of):
        group = programme.groups[test]
        if not hosts:
            yield [TreeNode(leaf=Leaf(points={programme.tests[test].id: 1}))]
        elif test == group[0] and 1 < len(group) <= _LONG_CHAIN and not _fits_by_deadline(programme, group):
            yield [TreeNode(leaf=Leaf(points={programme.tests[member].id: 1 for member in group}, search=True))]


def _fits_by_deadline(programme: Programme, group: Sequence[int]) -> bool:
    order, day = sorted(group, key=lambda test: programme.latest[test] + programme.tests[test].duration), 0
    for position, test in enumerate(order):
        day = max(day, programme.earliest[test])
        if day > programme.latest[test] or not all(programme.may_precede(other, test) for other in order[:position]):
            return False
        day += programme.tests[test].duration
    return True


def _simple_arguments(view: CheckerView | None) -> Iterator[Sequence[TreeNode]]:
    """A clique; the work in one period; the limit on tests per prototype. They make the plainest explanations."""
    if view is None:
        return
    problem, programme = view.problem, view.programme
    clique = view.test_names(bounds.largest_clique(problem).tests)
    yield [TreeNode(leaf=Leaf(points=dict.fromkeys(clique, 1), rows=[{"weight": 1, "clique": clique}]))]
    work = bounds.heaviest_window(problem)
    if work.count > len(clique):
        days = {test.id: days_within(programme, at, work.begin, work.end) for at, test in enumerate(programme.tests)}
        steps = np.unique(np.linspace(1, work.count, _SLOT_GROUPS).astype(int))[1:].tolist()
        row = {"weight": 1, "window": (work.begin, work.end)}
        yield [TreeNode(leaf=Leaf(points={name: n for name, n in days.items() if n}, rows=[row], steps=steps))]
    if bounds.by_max_tests(problem) > max(work.count, len(clique)):
        yield [TreeNode(leaf=Leaf(points={test.id: 1 for test in programme.tests}, rows=[{"weight": 1}]))]


def _lp_trees(view: CheckerView | None, target: int, fleet: int, budget: Budget) -> Iterator[Sequence[TreeNode]]:
    """One tree from each relaxation. `fleet` is about the number of prototypes that a good plan has."""
    if view is None or budget.expired:
        return
    from benders.prototypes.certificates.branching import TreeSearch
    from benders.prototypes.certificates.relaxations import ChainRelaxation, RowRelaxation

    problem = view.problem
    groups = slot_groups(problem, problem.slots, _SLOT_GROUPS, fleet + problem.existing)
    long_chains = problem.tests > _LONG_CHAIN * (fleet + problem.existing)
    for relaxation in (RowRelaxation, ChainRelaxation) if long_chains else (ChainRelaxation, RowRelaxation):
        own = budget.slice(_SEARCH_SHARE * budget.remaining)
        if not own.expired and (tree := TreeSearch(view, groups, relaxation(view, groups, target), target).tree(own)):
            yield tree
