"""Small infeasible sets of tests and rules. A set shrinks only on a proof, so a time-out costs minimality alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.instances.prototypes.analysis.partial import failing_alone
from benders.instances.prototypes.analysis.pieces import small_pieces
from benders.instances.prototypes.analysis.reasons import reasons
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.instances.prototypes.analysis.rules import DROPPED, Rule, only, relaxed, rules
from benders.instances.prototypes.analysis.words import counted, listed
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import eligibility, presolve
from benders.model.explanation import InfeasibleSubset
from benders.prototypes.analysis.context import TINY, ProgrammeAnalysis
from benders.prototypes.build_rules.reasons import without_idle_build_rules

_ON_VARIANTS = ("setup", "earliest", "max_count", "max_tests")
_MIN_SECONDS = 2
"""Checks on a few tests take milliseconds each, so even a brief look should not be cut short on a busy machine."""


class ConflictCore(NamedTuple):
    """A conflict for the user, and its rules. Their positions are those among its own tests' rules."""

    conflict: InfeasibleSubset
    rules: Sequence[Rule]


def infeasible_piece(instance: Instance, analysis: ProgrammeAnalysis, budget: Budget) -> Instance | None:
    """One of the programme's `small_pieces` that is proved to have no plan, if any is found."""
    problem = presolve(instance)
    for names in small_pieces(problem) if problem else ():
        if budget.expired:
            break
        seconds = budget.remaining if len(names) <= TINY else budget.remaining / 4
        if analysis.decide(piece := only(instance, names), budget.slice(seconds)).impossible:
            return piece
    return None


def cores(
    instance: Instance, analysis: ProgrammeAnalysis, budget: Budget, piece: Instance | None = None
) -> Iterator[ConflictCore]:
    """The conflicts of a programme that is proved infeasible: each test with no plan even alone, or else one conflict.

    The conflict is sought within `piece`, a part of the programme that is known to be infeasible, if there is one.
    """
    names = [test.id for test in instance.tests]
    if not instance.variants or (instance.build.limit == 0 and not instance.fleet):
        names = names[:1]  # every test fails for the same reason
    alone, extended = False, budget if budget.remaining > _MIN_SECONDS else Budget(_MIN_SECONDS)
    for name in failing_alone(names, lambda some: presolve(only(instance, some)) is None):
        yield _ConflictShrinker(analysis, extended).core(only(instance, [name]))
        alone = True
        if extended.expired:
            break
    if not alone:
        piece = piece or infeasible_piece(instance, analysis, budget.slice(budget.remaining / 2)) or instance
        shrinker = _ConflictShrinker(analysis, budget)
        yield shrinker.core(only(piece, shrinker.tests(piece)))


class _ConflictShrinker:
    """Shrinks the tests first, then the rules. Fewer rules cannot make a test superfluous, so the result is minimal."""

    def __init__(self, analysis: ProgrammeAnalysis, budget: Budget) -> None:
        self._analysis, self._budget = analysis, budget
        self._check_seconds = budget.remaining / 8
        self._undecided = False

    def tests(self, instance: Instance) -> list[str]:
        names, budget = [test.id for test in instance.tests], self._budget.slice(self._budget.remaining * 0.7)
        if presolve(instance) is None:  # shrinking by presolve alone is quick, and leaves little for the solvers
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

    def core(self, instance: Instance) -> ConflictCore:
        every = rules(instance)
        usable = {instance.variants[at].id for at in eligibility(instance).nonzero()[1]}
        usable |= {existing.variant for existing in instance.fleet}
        needed = {use.facility for test in instance.tests for use in test.uses}
        bearing = [
            rule
            for rule in reversed(every)
            if (rule.kind not in _ON_VARIANTS or rule.ids[0] in usable)
            and (rule.kind not in ("capacity", "closed") or rule.ids[0] in needed)
        ]

        def keeping(some: Sequence[Rule]) -> Instance:
            return relaxed(instance, dict.fromkeys(set(every) - set(some), DROPPED))

        if (fewer := without_idle_build_rules(instance, bearing, self._budget)) and self._fails(keeping(fewer)):
            bearing = fewer
        about_tests = [rule for rule in bearing if rule.kind not in _ON_VARIANTS]
        if len(bearing) > 4 * len(about_tests) and self._fails(keeping(about_tests)):
            bearing = about_tests  # one check disposes of hundreds of variants
        kept = set(quickxplain(bearing, lambda some: self._fails(keeping(some)), self._budget))
        minimal = not (self._undecided or self._budget.expired)
        core, words = [rule for rule in every if rule in kept], RuleWords(instance)
        small, statements = keeping(core), tuple(words.statement(rule) for rule in core)
        gist = _alone(small, core, statements) if len(small.tests) == 1 else _together(small)
        return ConflictCore(
            InfeasibleSubset(tuple(test.id for test in small.tests), statements, minimal, gist, small), core
        )

    def _fails(self, instance: Instance) -> bool:
        seconds = self._budget.remaining if len(instance.tests) <= TINY else self._check_seconds
        answer = self._analysis.decide(instance, self._budget.slice(seconds))
        self._undecided |= answer.plan is None and not answer.impossible
        return answer.impossible


def _alone(instance: Instance, core: Sequence[Rule], statements: Sequence[str]) -> str:
    words, test = RuleWords(instance), instance.tests[0]
    if core and all(rule.kind in ("requires", "variants") for rule in core) and instance.variants and test.requires:
        parts = [words.component(rule) for rule in core if rule.kind == "requires"]
        among = "no variant" if test.variants is None else f"none of its variants ({listed(test.variants, 6)})"
        quantifier = {1: "", 2: "both "}.get(len(parts), "all of ")
        return f"{test.id} cannot run even alone: {among} has {quantifier}{listed(parts)}."
    due = Rule("due", (test.id,))
    problem = presolve(relaxed(instance, {due: DROPPED})) if due in core else None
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
