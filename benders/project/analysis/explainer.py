"""The explanation of a project: a conflict among its rules, if it has no plan."""

from benders.engine.run import Settings
from benders.instances.project.model import Instance
from benders.model.explanation import Explanation, InfeasibleSubset
from benders.model.result import Result
from benders.project.analysis.conflict import conflicting_rules
from benders.solving.analysis import Analysis
from benders.solving.explainer import Explainer


class ProjectExplainer(Explainer[Instance]):
    """Durations, flows and groups of alternatives are taken as given."""

    def explain_plan(self) -> None:
        self.record(verdict="possible", headline="The project has a plan, so it has no conflict.")

    def explain_infeasibility(self) -> None:
        if (found := conflicting_rules(self.instance, self.analysis.budget)) is None:
            self.record(remark="No conflict was found; a longer run may find one.")
        elif found[0]:
            rules = tuple(rule.words for rule in found[0])
            self.record(conflicts=(InfeasibleSubset((), rules, found[1], "These rules cannot all hold."),))
        else:
            self.record(remark="No choice of activities runs exactly one of each group of alternatives.")


def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    """`Kind.explain` for projects."""
    return ProjectExplainer(instance, Analysis(settings), result).run(progress)


def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """The conflict of an infeasible project."""
    if result.status != "infeasible":
        return None
    explainer = ProjectExplainer(instance, Analysis(Settings(seconds)), result)
    explainer.record_infeasible()
    explainer.explain_infeasibility()
    return explainer.explanation
