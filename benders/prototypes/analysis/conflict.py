"""Small sets of tests and rules that have no plan. A set counts only once that is proved; a time-out keeps it whole."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.instances.prototypes.analysis.partial import failing_alone
from benders.instances.prototypes.analysis.reasons import reasons
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.instances.prototypes.analysis.rules import DROPPED, Rule, eased, only, rules
from benders.instances.prototypes.analysis.words import counted, listed
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import eligibility, presolve
from benders.model.explanation import InfeasibleSubset
from benders.prototypes.analysis.context import ProgrammeAnalysis

_ON_VARIANTS = ("setup", "earliest", "max_count", "max_tests")
_LEAST_SECONDS = 2
"""Single tests take a few milliseconds each, so even a brief look should not be cut short on a busy machine."""


class Core(NamedTuple):
    """A conflict for the user, and its rules. Their positions are those among its own tests' rules."""

    conflict: InfeasibleSubset
    rules: Sequence[Rule]


def cores(instance: Instance, analysis: ProgrammeAnalysis, budget: Budget) -> Iterator[Core]:
    """Of a programme proved impossible: each test with no plan even alone, while time lasts, or else one conflict."""
    names = [test.id for test in instance.tests]
    if not instance.variants or instance.build.limit == 0:
        names = names[:1]  # what stops one test stops them all
    alone, patient = False, budget if budget.remaining > _LEAST_SECONDS else Budget(_LEAST_SECONDS)
    for name in failing_alone(names, lambda some: presolve(only(instance, some)) is None):
        yield _Shrinker(analysis, patient).core(only(instance, [name]))
        alone = True
        if patient.expired:
            break
    if not alone:
        shrinker = _Shrinker(analysis, budget)
        yield shrinker.core(only(instance, shrinker.tests(instance)))


class _Shrinker:
    """Tests are shrunk first, then rules. Fewer rules cannot make a test superfluous, so the result is minimal."""

    def __init__(self, analysis: ProgrammeAnalysis, budget: Budget) -> None:
        self._analysis, self._budget = analysis, budget
        self._patience = budget.remaining / 8
        self._undecided = False

    def tests(self, instance: Instance) -> list[str]:
        names, budget = [test.id for test in instance.tests], self._budget.slice(self._budget.remaining * 0.7)
        if presolve(instance) is None:  # halving by tightening alone is quick, and leaves little for the solvers
            names = quickxplain(names, lambda some: presolve(only(instance, some)) is None, budget)
        elif (limit := instance.build.limit) is not None:
            found = reasons(instance, limit + 1, lambda: budget.expired)
            suspects = list(dict.fromkeys(name for reason in found for name in reason.tests))
            if sum(reason.count for reason in found) > limit and self._fails(only(instance, suspects)):
                names = suspects
            self._undecided = False
        names = quickxplain(names, lambda some: self._fails(only(instance, some)), budget)
        self._undecided |= budget.expired
        return names

    def core(self, instance: Instance) -> Core:
        every = rules(instance)
        usable = {instance.variants[at].id for at in eligibility(instance).nonzero()[1]}
        needed = {use.facility for test in instance.tests for use in test.uses}
        bearing = [
            rule
            for rule in reversed(every)
            if (rule.kind not in _ON_VARIANTS or rule.ids[0] in usable)
            and (rule.kind not in ("capacity", "closed") or rule.ids[0] in needed)
        ]

        def keeping(some: Sequence[Rule]) -> Instance:
            return eased(instance, dict.fromkeys(set(every) - set(some), DROPPED))

        kept = set(quickxplain(bearing, lambda some: self._fails(keeping(some)), self._budget))
        minimal = not (self._undecided or self._budget.expired)
        core, words = [rule for rule in every if rule in kept], RuleWords(instance)
        small, statements = keeping(core), tuple(words.statement(rule) for rule in core)
        gist = _alone(small, core, statements) if len(small.tests) == 1 else _together(small)
        return Core(InfeasibleSubset(tuple(test.id for test in small.tests), statements, minimal, gist, small), core)

    def _fails(self, instance: Instance) -> bool:
        answer = self._analysis.decide(instance, self._budget.slice(self._patience))
        self._undecided |= answer.plan is None and not answer.impossible
        return answer.impossible


def _alone(instance: Instance, core: Sequence[Rule], statements: Sequence[str]) -> str:
    words, test = RuleWords(instance), instance.tests[0]
    due = Rule("due", (test.id,))
    problem = presolve(eased(instance, {due: DROPPED})) if due in core else None
    if problem is None or (end := int(problem.earliest[0]) + test.duration) <= (test.due or 0):
        causes = statements if instance.variants else ["the programme has no variant"]
        return f"{test.id} cannot run even alone: {listed(causes, 8)}."
    causes = [f"it takes {words.days(test.duration)}", *(s for r, s in zip(core, statements, strict=True) if r != due)]
    return (
        f"{test.id} is late even alone: it is due on {words.end(test.due or 0)} and cannot end before "
        f"{words.end(end)}, since {listed(causes, 8)}."
    )


def _together(instance: Instance) -> str:
    words = RuleWords(instance)
    tests = listed([f"{test.id} ({words.days(test.duration)})" for test in instance.tests])
    count = f" are {counted(len(instance.tests), 'test')} that" if len(instance.tests) > 12 else ""
    return f"{tests}{count} cannot all run under the rules below."
