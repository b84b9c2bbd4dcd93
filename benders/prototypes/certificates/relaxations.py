"""Two LP relaxations whose duals the checker can confirm: by chains, and by the rows of the energetic master."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.instances.prototypes import cliques, energy
from benders.instances.prototypes.problem import ints
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.prototypes.certificate_lp import CertificateLp, CountLimit, LpColumn, LpSolution
from benders.prototypes.bounds.column_generation.pricing import RUN_JOBS, Pricer
from benders.prototypes.certificates.view import CheckerView

_FIRST_EFFORT = 20_000
_MAX_EFFORT = 400_000
"""A search that takes the compiled pricer more steps than this would take the checker too long."""
_PRICING_PASSES = 12
_VIOLATION = 1e-6
_WINDOW_DAYS = 40
_INTERPRETED_TESTS = 25


class Relaxation(Protocol):
    """An LP that grows until it is solved."""

    lp: CertificateLp
    search: bool
    """Whether the checker confirms it by a search, and not by rows."""

    def solve(self, limits: Sequence[CountLimit], closing: float, budget: Budget) -> LpSolution | None:
        """A solution whose duals prove its bound, or None. It need not improve on a bound of `closing`."""

    def rows(self, solution: LpSolution) -> Iterator[tuple[float, dict[str, Any]]]:
        """The weight and the other fields of each of the leaf's rows."""


class ChainRelaxation:
    """Column generation over the schedules of one prototype. It suits prototypes that run few tests."""

    search = True

    def __init__(self, view: CheckerView, groups: SlotGroups, target: int) -> None:
        self.lp = CertificateLp(groups, target)
        self._pricer = Pricer(groups, RUN_JOBS.load() if view.problem.tests > _INTERPRETED_TESTS else None)
        self._margin = 1e-7 * max(1, int(view.problem.cost.max()))
        self._known: set[LpColumn] = set()

    def solve(self, limits: Sequence[CountLimit], closing: float, budget: Budget) -> LpSolution | None:
        effort = _FIRST_EFFORT
        while effort <= _MAX_EFFORT and (solution := self.lp.solve(limits, budget)):
            points, prices = self.lp.points(solution), self.lp.prices(solution) + self._margin
            fresh, finished = self._price(points, prices, effort, budget)
            if not fresh and finished:
                return solution
            effort *= 1 if fresh else 4
            for _ in range(_PRICING_PASSES):  # More chains, on the tests that these leave, save solves of the LP.
                if fresh:
                    points[[test for column in fresh for test in column.tests]] = 0
                    fresh, _ = self._price(points, prices, _FIRST_EFFORT, budget)
        return None

    def rows(self, solution: LpSolution) -> Iterator[tuple[float, dict[str, Any]]]:
        return iter(())

    def _price(self, points: Floats, prices: Floats, effort: int, budget: Budget) -> tuple[list[LpColumn], bool]:
        """Add the new chains that collect more than their price. Returns them, and whether the search was complete."""
        priced = self._pricer.best(points, prices, effort, budget)
        columns = (LpColumn(c.variant, c.group, c.tests, c.lateness) for c in (priced.chains if priced else ()))
        fresh = [column for column in dict.fromkeys(columns) if column not in self._known]
        self._known.update(fresh)
        self.lp.add_columns(fresh)
        return fresh, priced is not None and priced.finished


class _VariantColumns(NamedTuple):
    """The `tests` that a variant can run, the column that `takes` each, and one that `builds` in each slot group."""

    tests: Ints
    takes: Ints
    builds: Ints


class _ViolatedRow(NamedTuple):
    """What each of the variant's tests `needs`, what it `offers` in each slot group, and the row's `fields`.

    The checker needs no row for a single test, so that has None for its fields.
    """

    needs: Ints
    offers: Ints
    fields: dict[str, Any] | None


class RowRelaxation:
    """The master's LP: tests are allocated to variants, under energy, clique and count rows that are added when
    they are violated. It suits prototypes that run many tests."""

    search = False

    def __init__(self, view: CheckerView, groups: SlotGroups, target: int) -> None:
        self.lp = CertificateLp(groups, target)
        self._view, self._groups, problem = view, groups, view.problem
        self._random = np.random.default_rng(0)
        self._rows: list[tuple[int, int, dict[str, Any]]] = []
        self._columns: list[_VariantColumns] = []
        lateness = np.bincount(problem.leader, problem.late_cost * np.maximum(0, problem.earliest - problem.on_time))
        for variant in range(problem.variants):
            tests = np.flatnonzero(problem.eligible[:, variant])
            leaders, position = np.unique(problem.leader[tests], return_inverse=True)
            takes = self.lp.add_columns([LpColumn(variant, None, (at,), lateness[at]) for at in leaders.tolist()])
            builds = self.lp.add_columns([LpColumn(variant, group, ()) for group in range(groups.usable[variant])])
            self._columns.append(_VariantColumns(tests, takes[position], builds))
            self._add(variant, self._count_row(variant))

    def solve(self, limits: Sequence[CountLimit], closing: float, budget: Budget) -> LpSolution | None:
        last = None
        while solution := self.lp.solve(limits, budget):
            last, added = solution, 0
            for variant in range(len(self._columns) if solution.bound < closing else 0):
                for row in () if budget.expired else self._violated(variant, solution.values):
                    self._add(variant, row)
                    added += 1
            if not added:
                break
        return last

    def rows(self, solution: LpSolution) -> Iterator[tuple[float, dict[str, Any]]]:
        for row, variant, fields in self._rows:
            if row < len(solution.duals) and solution.duals[row] > 0:
                users = {"variants": self._view.variant_names([variant])}
                yield solution.duals[row], fields | users | {"existing": self._view.existing_names([variant])}

    def _add(self, variant: int, row: _ViolatedRow) -> None:
        _, takes, builds = self._columns[variant]
        columns, position = np.unique(takes, return_inverse=True)
        weights = np.concatenate([-np.bincount(position, row.needs), row.offers[: len(builds)]])
        number = self.lp.add_row(np.concatenate([columns, builds]), weights)
        if row.fields is not None:
            self._rows.append((number, variant, row.fields))

    def _count_row(self, variant: int) -> _ViolatedRow:
        count = len(self._columns[variant].tests)
        offer = min(count, int(self._view.problem.max_tests[variant]))
        return _ViolatedRow(np.ones(count, np.int64), np.full(len(self._groups), offer), {})

    def _violated(self, variant: int, values: Floats) -> Iterator[_ViolatedRow]:
        _tests, takes, builds = self._columns[variant]
        taken, built = values[takes], values[builds]
        if (taken > _VIOLATION).any():
            for row in (*self._clique_rows(variant, taken, built), *self._energy_rows(variant, taken, built)):
                if row.needs @ taken > row.offers[: len(built)] @ built + 10 * _VIOLATION:
                    yield row

    def _clique_rows(self, variant: int, taken: Floats, built: Floats) -> Iterator[_ViolatedRow]:
        """A prototype takes at most one test of a clique, and only if it is ready in time for one."""
        problem, tests, ready = self._view.problem, self._columns[variant].tests, self._groups.ready[variant]
        weight = np.zeros(problem.tests)
        weight[tests] = taken
        used = tests[taken > _VIOLATION]
        in_time = np.concatenate([[0], built.cumsum()])[np.searchsorted(ready[: len(built)], problem.latest, "right")]
        found = list(used[np.argsort((in_time - weight)[used])[:10], None])
        for seed in cliques.seeds(problem, used[self._view.has_deadline[used] | problem.crash[used]], weight):
            if (problem.clash[np.ix_(seed, seed)].sum(axis=0) == len(seed) - 1).all():
                found.append(cliques.grown(problem.clash, seed, used, weight))
        for clique in {tuple(sorted(clique.tolist())): clique for clique in found}.values():
            fields = {"clique": self._view.test_names(clique)} if len(clique) > 1 else None
            offers = ready <= problem.latest[clique].max()
            yield _ViolatedRow(np.isin(tests, clique).astype(np.int64), offers.astype(np.int64), fields)

    def _energy_rows(self, variant: int, taken: Floats, built: Floats) -> Iterator[_ViolatedRow]:
        """The three windows in which the tests' days most exceed those of the prototypes."""
        problem, tests, ready = self._view.problem, self._columns[variant].tests, self._groups.ready[variant]
        dated, periods = self._view.has_deadline[tests], problem.downtime.get(variant, ())
        used = dated & (taken > _VIOLATION)

        def needs(tests: Ints, begin: int, ends: Ints) -> Ints:
            days = energy.needs(problem, tests, begin, ends)
            own = np.minimum(problem.duration[tests], problem.earliest[tests] + problem.duration[tests] - begin)
            return np.minimum(days, own.clip(min=0)) if periods else days

        def offers(begin: int, ends: Ints) -> Ints:
            return energy.offers(ready, begin, ends) - energy.downtime(periods, np.maximum(begin, ready), ends)

        if not used.any():
            return
        begins, ends = energy.windows(problem, tests[used], _WINDOW_DAYS, self._random)
        worst = []
        for begin in begins.tolist():
            if len(later := ends[ends > begin]):
                excess = needs(tests[used], begin, later) @ taken[used] - offers(begin, later)[:, : len(built)] @ built
                excess /= np.sqrt(later - begin)
                worst.append((-excess.max(), begin, int(later[excess.argmax()])))
        for _, begin, end in sorted(worst)[:3]:
            row = needs(tests, begin, ints([end]))[0] * dated, offers(begin, ints([end]))[0]
            yield _ViolatedRow(*row, {"window": (begin, end)})
