"""A first schedule on a given fleet: the tests with the fewest hosts choose first, and take the least loaded one.

It looks at windows and at the order on each prototype only. The search that starts from it sees to all other rules.
"""

from collections.abc import Sequence

import numpy as np

from benders.core import clock
from benders.core.arrays import Bools
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem
from benders.instances.prototypes.problem import ints
from benders.prototypes.build_rules.pool import Fleet

_MAX_UNPLACED = 30
"""A fleet that leaves more tests without a place is not worth repairing."""
_HOSTS_TRIED = 50
_POSITIONS_TRIED = 12


def loaded(problem: OptionProblem, configurations: Sequence[Configuration], budget: Budget) -> Fleet | None:
    """The tests on these new prototypes and the existing ones, or None if more than a few fit nowhere."""
    loading, unplaced = _Loading(problem, configurations[: problem.new_slots]), 0
    for test in np.lexsort((-problem.duration, ~problem.crash, loading.suits.sum(axis=1))).tolist():
        clock.spend(1e-4)
        unplaced += not loading.place(test)
        if unplaced > _MAX_UNPLACED or budget.expired:
            return None
    return loading.fleet()


class _Loading:
    """Hosts are numbered with the new prototypes first. Those with the most urgent work get the first slots."""

    def __init__(self, problem: OptionProblem, configurations: Sequence[Configuration]) -> None:
        self._problem, table = problem, problem.needs
        suits = np.array([self._suited(c) for c in configurations], bool).reshape(-1, problem.tests).T
        urgency = problem.duration / (problem.latest + problem.duration) / suits.sum(axis=1).clip(min=1)
        order = np.argsort(-(urgency @ suits), kind="stable").tolist()
        self._configurations = [configurations[at] for at in order]
        existing = range(problem.new_variants, problem.variants)
        self.suits = np.column_stack([suits[:, order], problem.eligible[:, problem.new_variants :]])
        self._variant = ints([*(configuration.variant for configuration in self._configurations), *existing])
        self._slot = [*range(len(order)), *map(problem.slot_of, existing)]
        self._ready = [
            int(max(problem.build_day[slot] + problem.setup[v] + table.days(options), problem.available[v]))
            for slot, (v, options) in enumerate(self._configurations)
        ] + problem.available[problem.new_variants :].tolist()
        self._load = np.array(self._ready, np.int64)
        self._tests: list[list[int]] = [[] for _ in self._slot]
        self._window = list(
            zip(problem.earliest.tolist(), problem.latest.tolist(), problem.duration.tolist(), strict=True)
        )

    def _suited(self, configuration: Configuration) -> Bools:
        table = self._problem.needs
        return table.served_by(configuration.options)[table.need_of] & self._problem.eligible[:, configuration.variant]

    def place(self, test: int) -> bool:
        """On a host that suits the test, or else on one whose options can be changed for it at no cost."""
        by_load = np.argsort(self._load, kind="stable")
        suited = self.suits[test, by_load]
        changeable = (by_load < len(self._configurations)) & self._problem.eligible[test, self._variant][by_load]
        for host in [*by_load[suited][:_HOSTS_TRIED].tolist(), *by_load[changeable & ~suited][:_HOSTS_TRIED].tolist()]:
            if (order := self._with_test(host, test)) and (self.suits[test, host] or self._reconfigure(host, order)):
                self._tests[host] = order
                self._load[host] += self._problem.duration[test]
                return True
        return False

    def _reconfigure(self, host: int, tests: list[int]) -> bool:
        """The new options suit these tests, and as many as they can of those that the old ones suited."""
        table, (variant, old) = self._problem.needs, self._configurations[host]
        own = table.need_of[tests].tolist()
        if table.joined(variant, own) is None:
            return False
        wanted = [*own, *np.flatnonzero(table.served_by(old)).tolist()]
        options = table.grown(variant, wanted, table.within(table.price(old), table.days(old)))
        if options is None or not table.served_by(options)[own].all():
            return False
        self._configurations[host] = Configuration(variant, options)
        self.suits[:, host] = self._suited(self._configurations[host])
        return True

    def _with_test(self, host: int, test: int) -> list[int] | None:
        """The host's order with the test at a position where all keep their windows, near that of its own window."""
        problem, tests = self._problem, self._tests[host]
        if len(tests) >= problem.max_tests[self._variant[host]]:
            return None
        may_follow, may_precede = problem.before[tests, test].tolist(), problem.before[test, tests].tolist()
        first = max((at + 1 for at, allowed in enumerate(may_precede) if not allowed), default=0)
        last = next((at for at, allowed in enumerate(may_follow) if not allowed), len(tests))
        middle = sum(sum(self._window[other]) <= sum(self._window[test]) for other in tests)
        for position in sorted(range(first, last + 1), key=lambda at: abs(at - middle))[:_POSITIONS_TRIED]:
            if self._starts(host, order := [*tests[:position], test, *tests[position:]]) is not None:
                return order
        return None

    def _starts(self, host: int, order: list[int]) -> list[int] | None:
        day, starts = self._ready[host], []
        for test in order:
            earliest, latest, duration = self._window[test]
            if (day := max(day, earliest)) > latest:
                return None
            starts.append(day)
            day += duration
        return starts

    def fleet(self) -> Fleet:
        schedule = self._problem.empty_schedule()
        for host, (slot, tests) in enumerate(zip(self._slot, self._tests, strict=True)):
            schedule.host[tests], schedule.start[tests] = slot, self._starts(host, tests) or []
        return Fleet(schedule, dict(enumerate(self._configurations)))
