"""The explanation of a project: a conflict among its rules, if it has no plan."""

from dataclasses import replace

from benders.engine.run import Settings
from benders.instances.project.model import Instance
from benders.model.explanation import Explanation, InfeasibleSubset
from benders.model.result import Result
from benders.project.analysis.conflict import conflicting_rules
from benders.solving.analysis import Analysis


class ProjectExplainer:
    """Durations, flows and groups of alternatives are taken as given. A `result` must have a valid plan."""

    def __init__(self, instance: Instance, analysis: Analysis, result: Result | None) -> None:
        self._instance, self._analysis = instance, analysis
        self.explanation = Explanation.of(result or Result(instance.kind, "unknown", None, 0, 0, instance=instance))

    def work(self) -> None:
        instance, analysis, result = self._instance, self._analysis, self.explanation.result
        if result.plan is None:
            analysis.stage("solving")
            result = analysis.solve(instance, analysis.budget, gap=1)
        if result.plan is not None:
            self.explanation = Explanation(result, "possible", "The project has a plan, so it has no conflict.")
        elif result.status == "infeasible":
            self.explanation = Explanation.of(result)
            analysis.stage("looking for a conflict")
            self.record_conflict()

    def record_conflict(self) -> None:
        self.explanation = Explanation(self.explanation.result, "impossible", "No plan can keep all the rules.")
        if (found := conflicting_rules(self._instance, self._analysis.budget)) is None:
            self.explanation = replace(self.explanation, remark="No conflict was found; a longer run may find one.")
        elif found[0]:
            conflict = InfeasibleSubset(
                (), tuple(rule.words for rule in found[0]), found[1], "These rules cannot all hold."
            )
            self.explanation = replace(self.explanation, conflicts=(conflict,))
        else:
            remark = "No choice of activities runs exactly one of each group of alternatives."
            self.explanation = replace(self.explanation, remark=remark)


def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    """`Kind.explain` for projects."""
    analysis = Analysis(settings)
    explainer = ProjectExplainer(instance, analysis, result)
    interrupted = analysis.conduct(explainer.work, progress)
    return replace(explainer.explanation, interrupted=interrupted)


def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """The conflict of an infeasible project."""
    if result.status != "infeasible":
        return None
    analysis = Analysis(Settings(seconds))
    explainer = ProjectExplainer(instance, analysis, result)
    explainer.record_conflict()
    return explainer.explanation
