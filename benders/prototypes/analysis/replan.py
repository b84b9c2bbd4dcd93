"""`benders.replan` for test programmes: the weekly update."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from benders.core.errors import InputError, Mistake
from benders.cuts.shrink import quickxplain
from benders.engine.run import Settings, SolverFault, Status
from benders.instances import base
from benders.instances.prototypes.analysis import actuals
from benders.instances.prototypes.analysis.changes import broken_rules, changes_from
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.remainder import Remainder
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.instances.prototypes.analysis.rules import Rule
from benders.instances.prototypes.analysis.variations import counting, days_late
from benders.instances.prototypes.analysis.words import DayWords, counted, listed
from benders.instances.prototypes.counts import on_runs
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.progress import PlanChange, Progress
from benders.model.explanation import Change
from benders.model.kind import ReplanHooks
from benders.model.replan import Replan
from benders.model.result import REPLAN, Result, tidy
from benders.prototypes.analysis.conflict import cores
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.remedy import Remedies, missed_due_days
from benders.prototypes.analysis.replanner import Replanner

_COUNTS = ("max_prototypes", "max_count")
"""Rules that the remainder counts without the built prototypes, and the user with them."""


@on_runs
def replan(
    instance: Instance,
    followed: Result[Plan],
    *,
    now: object,
    settings: Settings,
    progress: bool,
    freeze: int = 0,
    move_cost: float = 0,
    allow_late: bool = False,
    actuals: Progress | Mapping[str, Any] | None = None,
) -> Replan[Plan]:
    """Plan the rest of the programme. `benders.replan` describes the options."""
    if isinstance(freeze, bool) or not isinstance(freeze, Integral) or not 0 <= freeze <= base.MAX_TIME:
        raise InputError(f"freeze must be a whole number of days from 0 to {base.MAX_TIME:,}, not {freeze!r}")
    if not isinstance(move_cost, Real) or not 0 <= move_cost <= base.MAX_MONEY:
        raise InputError(f"the cost of a move must be a number from 0 to {base.MAX_MONEY:,.0f}, not {move_cost!r}")
    assert followed.plan is not None
    analysis = ProgrammeAnalysis(settings)
    past = Past(instance, _with_actuals(instance, followed.plan, actuals), _day(instance, now), int(freeze))
    update = _Update(past, analysis, float(move_cost), bool(allow_late))
    interrupted = analysis.conduct(update.work, progress)
    return update.result(round(analysis.budget.elapsed, 3), interrupted)


class _Update:
    """One replanning. Each finding is stored when it is made, so that `result` can be called at any moment."""

    def __init__(self, past: Past, analysis: ProgrammeAnalysis, move_cost: float, allow_late: bool) -> None:
        self._past, self._analysis, self._move_cost, self._allow_late = past, analysis, move_cost, allow_late
        self._frozen: list[str] = []
        self._thawed: list[str] = []
        self._on_time: tuple[Remainder, Replanner] | None = None
        self._late: tuple[Remainder, Replanner] | None = None
        self._lateness_proved = False
        self._obstacles: list[str] = []
        self._remedies: list[str] = []

    def work(self) -> None:
        analysis = self._analysis
        if self._past.frozen_days:
            self._choose_frozen_tests()
        remainder, replanner = self._on_time = self._attempt({})
        replanner.work(analysis.share(0.9))
        if replanner.bound < math.inf:
            return
        self._least_late(remainder)
        if self._late is None or not self._allow_late:
            self._explain(remainder)

    def _attempt(self, accepted_ends: Mapping[str, int]) -> tuple[Remainder, Replanner]:
        remainder = Remainder(self._past, set(self._frozen), accepted_ends)
        return remainder, Replanner(
            remainder.instance, remainder.old, self._analysis, remainder.urgent, self._move_cost
        )

    def _choose_frozen_tests(self) -> None:
        """Freeze every test that can keep its place. Where a hard rule requires it, a few tests are released."""
        past, analysis = self._past, self._analysis
        analysis.stage("freezing the coming days")
        free, budget, until = Remainder(past), analysis.share(0.25), past.now + past.frozen_days
        late = analysis.decide(free.instance, budget.slice(budget.remaining / 3), free.old).impossible
        variation = days_late if late else counting
        moves = Replanner(variation(free.instance), free.old, analysis, (), 0).moves
        if moves is None:
            return
        starts, stays = free.old.starts(), moves.surviving().host >= 0
        planned = {test.id: bool(stays[at]) for at, test in enumerate(free.instance.tests) if test.id in starts}
        candidates = [name for name in planned if name != free.placeholder and starts[name] >= past.now]
        frozen = sorted((name for name in candidates if planned[name] or starts[name] >= until), key=starts.__getitem__)

        def infeasible(names: list[str]) -> bool:
            rest = Remainder(past, set(names))
            return analysis.decide(variation(rest.instance), budget.slice(budget.remaining / 4), rest.old).impossible

        while frozen and infeasible(frozen) and (conflict := quickxplain(frozen, infeasible, budget)):
            frozen.remove(conflict[-1])
        self._frozen, self._thawed = frozen, [name for name in candidates if name not in frozen]

    def _least_late(self, remainder: Remainder) -> None:
        """Find the fewest days of lateness in all, accept them, and then plan for cost and moves as usual."""
        analysis, rest = self._analysis, remainder.instance
        analysis.stage("looking for the least late plan")
        found = analysis.minimise(days_late(rest), analysis.share(0.4), remainder.old)
        if found.plan is None:
            return
        starts, self._lateness_proved = found.plan.starts(), found.status == "optimal"
        late = [test for test in rest.tests if test.deadline is not None and test.days_late(starts[test.id])]
        _, replanner = self._late = self._attempt({test.id: starts[test.id] + test.duration for test in late})
        replanner.plan = found.plan
        replanner.work(analysis.share(0.9 if self._allow_late else 0.5))

    def _explain(self, remainder: Remainder) -> None:
        """Name a conflict, and the changes to the programme that resolve it."""
        analysis, rest = self._analysis, remainder.instance
        analysis.stage("looking for a conflict")
        found = list(cores(rest, analysis, analysis.share(0.5)))
        words = RuleWords(self._past.instance)
        for conflict, rules in found:
            statements = f" {listed(conflict.rules, 12)}." if len(conflict.tests) > 1 else ""
            text = conflict.gist.replace("the rules below.", "these rules:") + statements
            for rule, statement in zip(rules, conflict.rules, strict=True):
                if rule.kind in _COUNTS and not remainder.is_restated(rule):
                    text = text.replace(statement, f"{words.statement(rule)} in all")
            self._obstacles.append(text)
        near = self._late and self._late[1].plan
        remedies = Remedies(rest, analysis, lambda rule: rule.kind == "due" or remainder.is_restated(rule), near)

        def in_words(change: Change) -> str:
            rule = Rule(change.rule, change.ids)
            return words.change(rule, int(change.amount or 0)) if change.rule in _COUNTS else change.text

        for remedy in remedies.single_changes(found, analysis.budget):
            self._remedies += map(in_words, remedy.changes)
        if not self._remedies and (several := remedies.several_changes(analysis.share(0.6))):
            self._remedies.append("; ".join(map(in_words, several.changes)))
        if not self._remedies and near and (missed := missed_due_days(rest, near)):
            self._remedies.append("; ".join(words.change(rule, days) for rule, days in missed.items()))

    def result(self, seconds: float, interrupted: bool) -> Replan[Plan]:
        past = self._past
        blank: Replan[Plan] = Replan(
            past.instance.kind,
            "unknown",
            None,
            None,
            seconds,
            None,
            REPLAN,
            interrupted,
            instance=past.instance,
            now=past.now,
        )
        blank = replace(blank, kept=self._so_far(), frozen=bool(self._frozen))
        spent, bound = self._spent(), self._on_time[1].bound if self._on_time else 0
        if self._on_time and self._on_time[1].plan is not None:
            return self._with_plan(blank, *self._on_time, spent + bound)
        # Another plan that is as late might be cheaper, so only what is already spent bounds the cost.
        late = self._with_plan(blank, *self._late, spent) if self._late and self._late[1].plan is not None else None
        if late is not None and self._allow_late:
            return late
        status: Status = "infeasible" if bound == math.inf else "unknown"
        return replace(
            blank,
            status=status,
            bound=tidy(spent + bound),
            obstacles=tuple(self._obstacles),
            remedies=tuple(self._remedies),
            least_late=late,
            broken=_texts(broken_rules(past, past.plan), "broken"),
            assumptions=_texts(past.remarks, "assumption"),
        )

    def _spent(self) -> float:
        return actuals.cost(self._past.instance, self._past.plan)

    def _so_far(self) -> str:
        past, words = self._past, DayWords(self._past.instance)
        states = past.plan.progress.prototypes if past.plan.progress else ()
        built = counted(sum(state.built is not None and state.built < past.now for state in states), "prototype")
        frozen = f" The next {words.days(past.frozen_days)} are frozen." if past.frozen_days else ""
        started = counted(len(past.plan.starts()), "test")
        return f"Before {words.day(past.now)}: {built} built and {started} started.{frozen}"

    def _with_plan(self, blank: Replan[Plan], remainder: Remainder, replanner: Replanner, bound: float) -> Replan[Plan]:
        past, rest = self._past, replanner.plan
        assert rest is not None
        plan = remainder.whole_plan(rest)
        if faults := actuals.faults(past.instance, plan):
            raise SolverFault(f"the new plan breaks the rules: {'; '.join(faults[:3])}")
        lines = changes_from(past, plan)
        moved = tuple(line.test for line in lines if line.test and line.old_start is not None)
        lines += self._caveats(plan, moved, late=self._late is not None)
        assert plan.progress is not None
        plan = plan.model_copy(update={"progress": plan.progress.model_copy(update={"changes": tuple(lines)})})
        cost, changes = actuals.cost(past.instance, plan), _texts(lines, "change")
        if bound > cost * (1 + 1e-9) + 1e-12:
            raise SolverFault(f"replanning proved a bound of {bound}, but a verified plan costs {cost}")
        proved = bound >= cost * (1 - 1e-12)
        tally = (
            f"Of {counted(len(plan.starts()), 'test')}, {len(moved):,} moved." if changes else "Nothing has changed."
        )
        return replace(
            blank,
            status="optimal" if proved else "feasible",
            objective=tidy(cost),
            bound=tidy(cost if proved else bound),
            plan=plan,
            moved=moved,
            changes=changes,
            kept=f"{blank.kept} {tally}",
            broken=_texts(lines, "broken"),
            assumptions=_texts(lines, "assumption"),
        )

    def _caveats(self, plan: Plan, moved: tuple[str, ...], late: bool) -> list[PlanChange]:
        until, old, new = self._past.now + self._past.frozen_days, self._past.old.starts(), plan.starts()
        thawed = [name for name in self._thawed if name in moved and min(old[name], new[name]) < until]
        texts = [f"{listed(thawed)} had to move in spite of the freeze"] if thawed else []
        if late and not self._lateness_proved:
            texts.append("it is not proved that no plan is less late; a longer run may find one")
        return [PlanChange.model_construct(topic="broken", text=text) for text in texts]


def _texts(lines: list[PlanChange], topic: str) -> tuple[str, ...]:
    return tuple(line.text for line in lines if line.topic == topic)


def _with_actuals(instance: Instance, plan: Plan, given: Progress | Mapping[str, Any] | None) -> Plan:
    """The plan with these reports laid over those that it holds."""
    if given is None:
        return plan
    try:
        news = given if isinstance(given, Progress) else Progress.parse(given)
    except InputError as error:
        raise InputError(error.mistakes, "actuals") from None
    if others := set(news.to_dict()) - {"tests", "prototypes"}:
        raise InputError([Mistake("only tests and prototypes can be given", place=name) for name in others], "actuals")
    progress, update = plan.progress or Progress.model_construct(), {}
    for field in ("tests", "prototypes"):
        reports = {report.id: report for report in getattr(progress, field)}
        for report in getattr(news, field):
            entered = {name: getattr(report, name) for name in report.model_fields_set}
            reports[report.id] = reports.get(report.id, report).model_copy(update=entered)
        update[field] = tuple(reports.values())
    return plan.model_copy(update={"progress": progress.model_copy(update=update)})


def _day(instance: Instance, now: object) -> int:
    """A day number, or the first day on or after a date."""
    if now is None:
        raise InputError("a test programme needs today's date or day number: give --now")
    if isinstance(now, str):
        try:
            now = int(now) if now.strip().lstrip("+-").isdigit() else datetime.date.fromisoformat(now.strip())
        except ValueError:
            raise InputError(f"now must be a day number or a date such as 2027-01-04, not {now!r}") from None
    if isinstance(now, datetime.date):
        if (dates := dates_of(instance)) is None:
            raise InputError(f"now is the date {now}, but the programme has no start_date; give a day number")
        now = max(0, dates.start_day(now.date() if isinstance(now, datetime.datetime) else now))
    if isinstance(now, bool) or not isinstance(now, Integral) or not 0 <= int(now) <= base.MAX_TIME:
        raise InputError(f"now must be a date, or a whole number of days from 0 to {base.MAX_TIME:,}, not {now!r}")
    return int(now)


REPLAN_HOOKS = ReplanHooks(replan, ("freeze", "move_cost", "allow_late", "actuals"))
