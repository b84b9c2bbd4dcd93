"""The smallest changes found that give a programme a plan. Each comes with that plan, verified."""

from collections.abc import Collection, Iterator, Sequence

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.partial import laid_out
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.instances.prototypes.analysis.rules import DROPPED, GRADUAL, KINDS, Easing, Rule, eased, only, rules
from benders.instances.prototypes.analysis.variations import counting, days_late
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.explanation import Change, Remedy
from benders.prototypes.analysis.conflict import Core
from benders.prototypes.analysis.context import ProgrammeAnalysis

_MOST_SINGLE_REMEDIES = 4
_MOST_TRIED = 40
_NATURE_OF_A_TEST = ("uses", "crash")


class Remedies:
    """Changes to an impossible programme that leave the `fixed` kinds of rule alone. `start` is a plan that is near."""

    def __init__(
        self, instance: Instance, analysis: ProgrammeAnalysis, fixed: Collection[str] = (), start: Plan | None = None
    ) -> None:
        self._instance, self._analysis, self._start = instance, analysis, start
        self._rules = [rule for rule in rules(instance) if rule.kind not in fixed]
        self._words = RuleWords(instance)

    def later_due_days(self, budget: Budget) -> Remedy | None:
        """The due days moved by the fewest days in all."""
        if not any(rule.kind == "due" for rule in self._rules):
            return None
        plan = self._analysis.minimise(days_late(self._instance), budget, self._start).plan
        if plan is None:
            return None
        starts = plan.starts()
        late = {Rule("due", (t.id,)): t.days_late(starts[t.id]) for t in self._instance.tests if t.deadline is not None}
        return self._remedy({rule: days for rule, days in late.items() if days}, plan)

    def single_changes(self, cores: Sequence[Core], budget: Budget) -> Iterator[Remedy]:
        """One rule eased by as little as will do. Only a rule that is part of every conflict can be enough."""
        suspects = [
            rule
            for rule in self._rules
            if rule.kind not in _NATURE_OF_A_TEST and all(_among(rule, core.rules) for core in cores)
        ]
        if not cores or len(suspects) > _MOST_TRIED:
            suspects = [
                rule for rule in suspects if not rule.ids or rule.kind in ("capacity", "max_count", "max_tests")
            ]
        found: list[str] = []
        for at, rule in enumerate(suspects[:_MOST_TRIED]):
            if budget.expired or len(found) == _MOST_SINGLE_REMEDIES:
                break
            attempt = budget.slice(budget.remaining / min(2, len(suspects) - at))
            if found.count(rule.kind) < 2 and (plan := self._plan({rule: DROPPED}, attempt, self._start)):
                found.append(rule.kind)
                yield self._least({rule: DROPPED}, plan, attempt)

    def several_changes(self, budget: Budget) -> Remedy | None:
        """A minimal set of rules to ease, preferring those that a planner gives up first."""
        plans: list[Plan] = []

        def suffices(some: list[Rule]) -> bool:
            plan = self._plan(dict.fromkeys(some, DROPPED), budget.slice(budget.remaining / 4), self._start)
            plans.extend([plan] if plan else [])
            return plan is not None

        if not suffices(self._rules):
            return None
        needed = quickxplain(self._rules, suffices, budget.slice(budget.remaining * 0.7))
        return self._least(dict.fromkeys(needed, DROPPED), plans[-1], budget)

    def leaving_out(self, plan: Plan) -> Remedy:
        """The remedy of a partial plan."""
        changes = tuple(Change("test", (name,), None, f"leave out {name}") for name in plan.left_out)
        return _verified(changes, only(self._instance, plan.starts()), plan)

    def _plan(self, easing: Easing, budget: Budget, start: Plan | None) -> Plan | None:
        return self._analysis.decide(eased(self._instance, easing), budget.slice(budget.remaining / 2), start).plan

    def _least(self, easing: dict[Rule, int], plan: Plan, budget: Budget) -> Remedy:
        """Bring each amount down to what the plan uses, and then by bisection to what any plan needs."""
        settled = None
        if Rule("max_prototypes") in easing:  # one solve finds the smallest fleet far sooner than bisection does
            smallest = self._analysis.minimise(counting(eased(self._instance, easing)), budget, plan)
            plan, settled = smallest.plan or plan, Rule("max_prototypes") if smallest.status == "optimal" else None
        for rule in easing:
            easing[rule] = self._used(easing, rule, plan) if rule.kind in GRADUAL else DROPPED
        for rule in (rule for rule in easing if rule.kind in GRADUAL and rule != settled):
            too_little = 0
            while too_little + 1 < easing[rule] and not budget.expired:
                amount = (too_little + easing[rule]) // 2
                if better := self._plan({**easing, rule: amount}, budget.slice(budget.remaining / 2), plan):
                    plan, easing[rule] = better, amount
                else:
                    too_little = amount
        return self._remedy({rule: amount for rule, amount in easing.items() if amount}, plan)

    def _used(self, easing: Easing, rule: Rule, plan: Plan) -> int:
        bare = plan.model_copy(update={"prototypes": [p.model_copy(update={"ready": None}) for p in plan.prototypes]})

        def enough(amount: int) -> bool:
            return not verify.faults(eased(self._instance, {**easing, rule: amount}), bare)

        low, high = -1, 0
        while not enough(high):
            low, high = high, 2 * high + 1
        while low + 1 < high:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        return high

    def _remedy(self, easing: Easing, plan: Plan) -> Remedy:
        changes = tuple(
            Change(rule.kind, rule.ids, amount if rule.kind in GRADUAL else None, self._words.change(rule, amount))
            for rule, amount in sorted(easing.items(), key=lambda entry: (KINDS.index(entry[0].kind), -entry[1]))
        )
        return _verified(changes, eased(self._instance, easing), plan)


def _among(rule: Rule, core: Sequence[Rule]) -> bool:
    """A conflict has just its own tests' part of a group."""
    return any(other.kind == rule.kind and set(other.ids) <= set(rule.ids) for other in core)


def _verified(changes: tuple[Change, ...], instance: Instance, plan: Plan) -> Remedy:
    plan = laid_out(instance, ((p.variant, {t.id: t.start for t in p.tests}) for p in plan.prototypes))
    if faults := verify.faults(instance, plan):
        raise SolverFault(f"the plan for a changed programme breaks the rules: {'; '.join(faults[:3])}")
    return Remedy(changes, instance, plan)
