"""The smallest changes found that give a programme a plan. Each comes with that plan, verified."""

from collections.abc import Callable, Iterator, Sequence

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.partial import plan_from
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.instances.prototypes.analysis.rules import DROPPED, GRADUAL, KINDS, Relaxation, Rule, only, relaxed, rules
from benders.instances.prototypes.analysis.variations import counting, days_late
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.explanation import Change, Remedy
from benders.prototypes.analysis.conflict import ConflictCore
from benders.prototypes.analysis.context import ProgrammeAnalysis

_MAX_SINGLE_REMEDIES = 4
_MAX_TRIED = 40
_NEVER_RELAXED_ALONE = ("uses", "crash")


class Remedies:
    """Changes to an infeasible programme that leave the `fixed` rules alone. Searches begin from the plan `start`."""

    def __init__(
        self,
        instance: Instance,
        analysis: ProgrammeAnalysis,
        fixed: Callable[[Rule], bool] = lambda _: False,
        start: Plan | None = None,
    ) -> None:
        self._instance, self._analysis, self._start = instance, analysis, start
        self._rules = [rule for rule in rules(instance) if not fixed(rule)]
        self._words = RuleWords(instance)
        self._last: Plan | None = None

    def later_due_days(self, budget: Budget, cores: Sequence[ConflictCore]) -> Remedy | None:
        """The due days moved by the fewest days in all.

        The tests of the conflicts are tried alone first. They need no more days than the whole programme does, so if
        their change suffices for the whole, it is the smallest.
        """
        if not any(rule.kind == "due" for rule in self._rules):
            return None
        if (part := self._part(cores)) is not None:
            plan = self._analysis.minimise(days_late(part), budget.slice(budget.remaining / 3)).plan
            relaxation = missed_due_days(part, plan) if plan else {}
            if relaxation and (plan := self._plan(relaxation, budget, self._start)):
                return self._remedy(relaxation, plan)
        plan = self._analysis.minimise(days_late(self._instance), budget, self._start).plan
        return None if plan is None else self._remedy(missed_due_days(self._instance, plan), plan)

    def single_changes(self, cores: Sequence[ConflictCore], budget: Budget) -> Iterator[Remedy]:
        """One rule relaxed by as little as will do. Only a rule that is part of every conflict can be enough."""
        suspects = [
            rule
            for rule in self._rules
            if rule.kind not in _NEVER_RELAXED_ALONE and all(_among(rule, core.rules) for core in cores)
        ]
        if not cores or len(suspects) > _MAX_TRIED:
            suspects = [
                rule for rule in suspects if not rule.ids or rule.kind in ("capacity", "max_count", "max_tests")
            ]
        found: list[str] = []
        for at, rule in enumerate(suspects[:_MAX_TRIED]):
            if budget.expired or len(found) == _MAX_SINGLE_REMEDIES:
                break
            attempt = budget.slice(budget.remaining / min(2, len(suspects) - at))
            if found.count(rule.kind) < 2 and (remedy := self._single_change(rule, self._part(cores), attempt)):
                found.append(rule.kind)
                yield remedy

    def _single_change(self, rule: Rule, part: Instance | None, budget: Budget) -> Remedy | None:
        """The amount that a small `part` needs is a lower bound, and usually suffices for the whole programme."""
        if part is not None and rule.kind in GRADUAL and rule in rules(part):
            on_part = Remedies(part, self._analysis)._single_change(rule, None, budget.slice(budget.remaining / 2))
            amount = int(on_part.changes[0].amount or 0) if on_part and on_part.changes else 0
            if amount and (plan := self._plan({rule: amount}, budget, self._start)):
                return self._remedy({rule: amount}, plan)
        plan = self._plan({rule: DROPPED}, budget, self._start)
        return None if plan is None else self._least({rule: DROPPED}, plan, budget)

    def _part(self, cores: Sequence[ConflictCore]) -> Instance | None:
        """The tests of the conflicts with all their rules, if they are a small part of the programme."""
        names = {name for core in cores for name in core.conflict.tests}
        return only(self._instance, names) if 0 < 4 * len(names) <= len(self._instance.tests) else None

    def several_changes(self, budget: Budget) -> Remedy | None:
        """A minimal set of rules to relax, preferring those that a planner gives up first."""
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

    def _plan(self, relaxation: Relaxation, budget: Budget, start: Plan | None) -> Plan | None:
        """A plan for the relaxed programme. The search starts from the last one found, which is usually close."""
        programme, attempt = relaxed(self._instance, relaxation), budget.slice(budget.remaining / 2)
        plan = self._analysis.decide(programme, attempt, start or self._last).plan
        self._last = plan or self._last
        return plan

    def _least(self, relaxation: dict[Rule, int], plan: Plan, budget: Budget) -> Remedy:
        """Bring each amount down to what the plan uses, and then by bisection to what any plan needs."""
        settled = None
        if Rule("max_prototypes") in relaxation:  # one solve finds the smallest fleet far sooner than bisection does
            smallest = self._analysis.minimise(counting(relaxed(self._instance, relaxation)), budget, plan)
            plan, settled = smallest.plan or plan, Rule("max_prototypes") if smallest.status == "optimal" else None
        for rule in relaxation:
            relaxation[rule] = self._used(relaxation, rule, plan) if rule.kind in GRADUAL else DROPPED
        for rule in (rule for rule in relaxation if rule.kind in GRADUAL and rule != settled):
            too_little = 0
            while too_little + 1 < relaxation[rule] and not budget.expired:
                amount = (too_little + relaxation[rule]) // 2
                if better := self._plan({**relaxation, rule: amount}, budget.slice(budget.remaining / 2), plan):
                    plan, relaxation[rule] = better, amount
                else:
                    too_little = amount
        return self._remedy({rule: amount for rule, amount in relaxation.items() if amount}, plan)

    def _used(self, relaxation: Relaxation, rule: Rule, plan: Plan) -> int:
        bare = plan.model_copy(update={"prototypes": [p.model_copy(update={"ready": None}) for p in plan.prototypes]})

        def enough(amount: int) -> bool:
            return not verify.faults(relaxed(self._instance, {**relaxation, rule: amount}), bare)

        low, high = -1, 0
        while not enough(high):
            low, high = high, 2 * high + 1
        while low + 1 < high:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        return high

    def _remedy(self, relaxation: Relaxation, plan: Plan) -> Remedy:
        changes = tuple(
            Change(rule.kind, rule.ids, amount if rule.kind in GRADUAL else None, self._words.change(rule, amount))
            for rule, amount in sorted(relaxation.items(), key=lambda entry: (KINDS.index(entry[0].kind), -entry[1]))
        )
        return _verified(changes, relaxed(self._instance, relaxation), plan)


def missed_due_days(instance: Instance, plan: Plan) -> dict[Rule, int]:
    """By how many days the plan misses each hard due day."""
    starts = plan.starts()
    late = {Rule("due", (t.id,)): t.days_late(starts[t.id]) for t in instance.tests if t.deadline is not None}
    return {rule: days for rule, days in late.items() if days}


def _among(rule: Rule, core: Sequence[Rule]) -> bool:
    """A conflict has just its own tests' part of a group."""
    return any(other.kind == rule.kind and set(other.ids) <= set(rule.ids) for other in core)


def _verified(changes: tuple[Change, ...], instance: Instance, plan: Plan) -> Remedy:
    plan = plan_from(instance, plan.prototypes)
    if faults := verify.faults(instance, plan):
        raise SolverFault(f"the plan for a changed programme breaks the rules: {'; '.join(faults[:3])}")
    return Remedy(changes, instance, plan)
