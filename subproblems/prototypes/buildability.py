"""The Benders subproblem of build rules: whether the tests on each prototype have a buildable configuration."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benders.core.budget import Budget
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, Impossible, SubproblemResult, Values, at_least, at_most
from benders.instances.prototypes.build_rules.logic import STEPS
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule

_STEPS_PER_SECOND = 20_000


class Allowance(NamedTuple):
    """The most that a prototype's options may cost, in units, and the most setup days that they may add."""

    price: int
    days: int


class Buildability:
    """Checks a candidate of `AllocationMaster`, prototype by prototype.

    Where the tests have no configuration within the prototype's allowance, the conflict is a few of them, the largest
    allowance that is still too small for those, and all the variants on which that is so. Further tests only add needs,
    and the rules are the same in every slot. So in no plan does any new prototype of these variants run these tests
    within that allowance, and the conflict is stated for each of the master's `slots`.
    """

    def __init__(self, problem: OptionProblem, slots: Sequence[int], shrinking: str) -> None:
        self._problem, self._table, self._slots, self._shrinking = problem, problem.needs, slots, shrinking
        self._unlimited = Allowance(sum(self._table.prices.values()), sum(self._table.setups.values()))
        self._steps = STEPS

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        self._steps = max(STEPS, int(_STEPS_PER_SECOND * min(budget.remaining, 10)))
        schedule, values = self._schedule(candidate.values), candidate.values
        conflicts: list[Impossible] = []
        for slot in self._slots:
            leaders = [leader for leader in self._problem.groups if schedule.host[leader] == slot]
            allowance = Allowance(int(values.get(("price", slot), 0)), int(values.get(("days", slot), 0)))
            if leaders and self._fails(variant := int(schedule.variant[slot]), leaders, allowance):
                conflicts += self._conflicts(variant, leaders, allowance, budget)
        return SubproblemResult(self._problem.configured(schedule), -math.inf, tuple(conflicts))

    def _schedule(self, values: Values) -> Schedule:
        schedule, groups = self._problem.empty_schedule(), self._problem.groups
        schedule.start[:] = [values.get(("start", test), 0) for test in range(self._problem.tests)]
        for decision in values:
            match decision:
                case ("built", int(slot), int(variant)):
                    schedule.variant[slot] = variant
                case ("on", int(leader), int(slot)):
                    schedule.host[groups[leader]] = slot
        return schedule

    def _fails(self, variant: int, leaders: list[int], allowance: Allowance) -> bool:
        """True only with a proof."""
        partial = self._table.joined(variant, self._table.need_of[leaders].tolist())
        return not self._table.rules(variant).may_be_built(partial, self._table.within(*allowance), self._steps)

    def _conflicts(
        self, variant: int, leaders: list[int], allowance: Allowance, budget: Budget
    ) -> Iterator[Impossible]:
        for field, most in self._unlimited._asdict().items():
            failing, passing = getattr(allowance, field), most + 1
            while failing + 1 < passing and not budget.expired:
                middle = most if passing > most else (failing + passing) // 2
                fails = self._fails(variant, leaders, allowance._replace(**{field: middle}))
                failing, passing = (middle, passing) if fails else (failing, middle)
            allowance = allowance._replace(**{field: failing})
        core = shrink(self._shrinking, leaders, lambda some: self._fails(variant, some, allowance), budget)
        variants = [v for v in range(self._problem.new_variants) if v == variant or self._fails(v, core, allowance)]
        for slot in self._slots:
            conditions = [at_least(1, *(("built", slot, v) for v in variants))]
            conditions += [at_least(1, ("on", leader, slot)) for leader in core]
            for (field, limit), most in zip(allowance._asdict().items(), self._unlimited, strict=True):
                conditions += [at_most(limit, (field, slot))] * (limit < most)
            yield Impossible(tuple(conditions))
