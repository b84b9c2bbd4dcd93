"""The steps of an explanation. Each finding is recorded at once, so that stopping early loses nothing."""

from collections.abc import Iterable
from dataclasses import replace

from benders.core.budget import Budget
from benders.engine.run import Settings
from benders.instances.prototypes.analysis.reasons import Reason, reasons
from benders.instances.prototypes.analysis.rules import Rule
from benders.instances.prototypes.analysis.variations import at_most
from benders.instances.prototypes.analysis.words import counted
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.explanation import Argument, Explanation, Remedy
from benders.model.kind import unproved_result
from benders.model.result import Result
from benders.prototypes.analysis.conflict import ConflictCore, cores, infeasible_piece
from benders.prototypes.analysis.context import TINY, ProgrammeAnalysis
from benders.prototypes.analysis.coverage_curve import CoverageCurve
from benders.prototypes.analysis.remedy import Remedies
from benders.prototypes.build_rules.reasons import with_option_reasons
from benders.solving.explainer import Explainer

_LARGEST_CONFLICT = 40
"""Among more tests, the conflict of one prototype fewer is too large to find or to read."""
_BRIEF_SECONDS = 0.25
_BRIEF_CONFLICT_SECONDS = 10


class ProgrammeExplainer(Explainer[Instance]):
    analysis: ProgrammeAnalysis
    piece: Instance | None = None
    """A part of the programme that is proved infeasible by itself."""

    @property
    def _noun(self) -> str:
        return "new prototype" if self.instance.fleet else "prototype"

    @property
    def _smallest_size(self) -> int:
        """The number of new prototypes that needs no explanation."""
        return 0 if self.instance.fleet else 1

    def solve(self) -> Result:
        """An infeasible piece settles the question much sooner than the whole programme does."""
        self.piece = infeasible_piece(self.instance, self.analysis, self.analysis.share(0.3))
        if self.piece is not None:
            seconds = round(self.analysis.budget.elapsed, 3)
            return Result(self.instance.kind, "infeasible", None, None, seconds, None, "auto", instance=self.instance)
        for share in (0.4, 1):
            result = self.analysis.minimise(self.instance, self.analysis.share(share), polish=True)
            if result.status != "unknown":
                break
        return result

    def explain_infeasibility(self) -> None:
        self._make_possible(self.why_impossible(self.analysis.share(0.5)))

    def why_impossible(self, budget: Budget) -> list[ConflictCore]:
        instance, limit = self.instance, self.instance.build.limit
        if (
            limit is not None
            and (limit or instance.fleet)
            and _total(found := self._reasons(limit + 1, budget)) > limit
        ):
            needed = f"the tests need at least {counted(_total(found), self._noun)}, and at most {limit} can be built"
            self.record(headline=f"No plan can keep all the rules: {needed}.", reasons=tuple(found))
            if limit > _LARGEST_CONFLICT:  # the reasons say it better
                return []
        conflicts = self._conflicts(instance, budget)
        if len(conflicts) > 1:
            self.record(headline=f"No plan can keep all the rules. These {len(conflicts)} tests fail even alone:")
        return conflicts

    def _reasons(self, wanted: int, budget: Budget) -> list[Reason]:
        share = budget.slice(budget.remaining / (8 if self.instance.has_options and self.analysis.solvers else 1))
        found = reasons(self.instance, wanted, lambda: share.expired)
        return with_option_reasons(self.instance, found, wanted, budget, self.analysis.solvers)

    def why_so_many(self, plan: Plan, budget: Budget) -> None:
        """What can be said without another solve."""
        size, result = len(plan.new_prototypes), self.explanation.result
        self.record(title="Why not fewer prototypes", goal="saves one prototype")
        if size <= self._smallest_size:
            self.record(verdict="fewest", headline="No fleet is smaller." if size else "Nothing has to be built.")
            return
        self.record(headline=f"It is not known whether {counted(size - 1, self._noun)} would do.")
        found = self._reasons(size, budget)
        if _total(found) >= size:
            self.record(
                verdict="fewest", headline=f"Fewer than {counted(size, self._noun)} will not do:", reasons=tuple(found)
            )
            return
        if _total(found) > self._smallest_size:
            self.record(reasons=tuple(found))
            self.record(headline=f"{self.explanation.headline} At least {_total(found)} are needed:")
        dearest = max(v.cost for v in self.instance.variants) + sum(option.cost for option in self.instance.options)
        if not any(test.late_cost for test in self.instance.tests) and (size - 0.5) * dearest < (result.bound or 0):
            self._proved_by_solver(size)

    def _proved_by_solver(self, size: int) -> None:
        simple = _total(self.explanation.reasons)
        headline = (
            f"Fewer than {counted(size, self._noun)} will not do. That is a solver's proof; no simple reason was found"
            + (f" for more than {simple}:" if simple else ".")
        )
        self.record(verdict="fewest", headline=headline)

    def explain_plan(self) -> None:
        plan = self.explanation.result.plan
        assert plan is not None
        analysis, size = self.analysis, len(plan.new_prototypes)
        self.why_so_many(plan, analysis.share(0.1))
        if size <= self._smallest_size:
            return
        smaller, simple = at_most(self.instance, size - 1), _total(self.explanation.reasons) >= size
        if self.explanation.verdict != "fewest":
            analysis.stage("trying one prototype fewer")
            fewer = analysis.minimise(smaller, analysis.share(0.4), plan)
            if fewer.plan is not None:
                self._fewer_possible(fewer)
                return
            if fewer.status == "infeasible":
                self._proved_by_solver(size)
        found: list[ConflictCore] = []
        if self.explanation.verdict == "fewest" and len(smaller.tests) <= _LARGEST_CONFLICT:
            budget = analysis.share(0.3)
            found = list(cores(smaller, analysis, budget)) if simple else self._conflicts(smaller, budget)
        self._save_one(smaller, plan, found)

    def _fewer_possible(self, fewer: Result) -> None:
        assert fewer.plan is not None
        cost, own = fewer.objective or 0, self.explanation.result.objective or 0
        price = "the same" if cost == own else f"{abs(cost - own):,.10g} {'more' if cost > own else 'less'}"
        best = "The cheapest such plan" if fewer.status == "optimal" else "The cheapest such plan found"
        headline = (
            f"Fewer prototypes can run all the tests. {best} has {len(fewer.plan.new_prototypes)} and costs "
            f"{cost:,.10g}, which is {price}."
        )
        fewer = replace(fewer, status="feasible", bound=None, trace=(), instance=self.instance)
        self.record(verdict="fewer possible", headline=headline, reasons=(), fewer=fewer)

    def _conflicts(self, instance: Instance, budget: Budget) -> list[ConflictCore]:
        found = []
        for core in cores(instance, self.analysis, budget, self.piece):
            found.append(core)
            self.record(conflicts=(*self.explanation.conflicts, core.conflict))
        return found

    def _make_possible(self, found: list[ConflictCore]) -> None:
        analysis, remedies = self.analysis, Remedies(self.instance, self.analysis)
        analysis.stage("looking for changes")
        self.record(remark="No change that makes it possible was found; a longer run may find one.")
        for remedy in remedies.single_changes(found, analysis.share(0.4)):
            self._add(remedy)
        self._add(remedies.later_due_days(analysis.share(0.6), found))
        if not self.explanation.remedies:
            self._add(remedies.several_changes(analysis.budget))
        if not self.instance.variants:
            self.record(remark="Add a variant.")

    def _save_one(self, smaller: Instance, plan: Plan, found: list[ConflictCore]) -> None:
        analysis, remedies = self.analysis, Remedies(smaller, self.analysis, _limits_the_fleet, plan)
        analysis.stage("looking for changes that save a prototype")
        self.record(remark="No change that saves a prototype was found; a longer run may find one.")
        curve, size = CoverageCurve(self.instance, analysis), len(plan.new_prototypes) - 1
        curve.below(plan, self.explanation.verdict == "fewest", analysis.share(0.25))
        partial = curve.frontier.plan(size)
        self._add(remedies.leaving_out(partial) if partial and partial.prototypes else None)
        self._add(remedies.later_due_days(analysis.share(0.5), []))
        for remedy in remedies.single_changes(found, analysis.budget):
            self._add(remedy)

    def _add(self, remedy: Remedy | None) -> None:
        known = self.explanation.remedies
        if remedy is None or self.explanation.fewer or any(remedy.changes == other.changes for other in known):
            return
        if remedy.changes:
            ranked = sorted((*known, remedy), key=lambda r: (r.changes[0].rule == "test", len(r.changes)))
            self.record(remedies=tuple(ranked), remark="")
        else:  # one prototype fewer was undecided, and needs no change after all
            self.record(remedies=(), remark="")
            self._fewer_possible(unproved_result(self.instance, remedy.plan))


def briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """What little work can add to a proved result, if anything. A conflict may take up to `seconds`."""
    if result.status == "infeasible":
        return _brief_conflict(instance, result, seconds)
    if (
        result.status == "optimal"
        and result.plan
        and not result.plan.left_out
        and len(result.plan.new_prototypes) > (not instance.fleet)
    ):
        seconds = 2 if instance.has_options else max(_BRIEF_SECONDS, min(2, result.seconds / 20))
        analysis = ProgrammeAnalysis(Settings(seconds), solvers=instance.has_options)  # for the configurations' LP
        explainer = ProgrammeExplainer(instance, analysis, result)
        explainer.why_so_many(result.plan, analysis.budget)
        return explainer.explanation if explainer.explanation.verdict == "fewest" else None
    return None


def _brief_conflict(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """A saved result may be out of date, so infeasibility is proved again.

    A solver is loaded only if presolve and the simple bounds give no proof, and then only for a tiny programme or for
    the small pieces of a larger one.
    """
    analysis = ProgrammeAnalysis(Settings(min(seconds, _BRIEF_CONFLICT_SECONDS)), solvers=False)
    explainer = ProgrammeExplainer(instance, analysis, result)
    if not analysis.decide(instance, analysis.budget.slice(_BRIEF_SECONDS)).impossible:
        analysis.solvers = True
        if len(instance.tests) <= TINY and analysis.decide(instance, analysis.budget).impossible:
            explainer.piece = instance
        elif (piece := infeasible_piece(instance, analysis, analysis.budget)) is not None:
            explainer.piece = piece
        else:
            return None
    explainer.record_infeasible()
    explainer.why_impossible(analysis.budget if analysis.solvers else analysis.budget.slice(_BRIEF_SECONDS * 4))
    found = explainer.explanation
    if found.reasons:
        return replace(found, conflicts=())
    small = all(c.minimal or len(c.tests) < len(instance.tests) or len(c.tests) == 1 for c in found.conflicts)
    return found if small else None


def _limits_the_fleet(rule: Rule) -> bool:
    return rule.kind in ("max_prototypes", "slots")


def _total(found: Iterable[Argument]) -> int:
    return sum(reason.count for reason in found)
