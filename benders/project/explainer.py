"""The explanation of a project: a conflict among its rules, if it has no plan."""

from dataclasses import replace

from benders.engine.run import Run
from benders.engine.threads import supervise
from benders.instances.project.model import Instance
from benders.model.result import Result, result_of
from benders.project.explain import conflicting_rules
from benders.project.kind import KIND
from benders.prototypes.questions.explanation import Conflict, Explanation
from benders.prototypes.questions.inquiry import Inquiry


class ProjectExplainer:
    """Durations, flows and groups of alternatives are taken as given. A `result` must have a valid plan."""

    def __init__(self, instance: Instance, inquiry: Inquiry, result: Result | None) -> None:
        self._instance, self._inquiry = instance, inquiry
        self.explanation = Explanation.of(result or Result(instance.kind, "unknown", None, 0, 0, instance=instance))

    def work(self) -> None:
        instance, inquiry, result = self._instance, self._inquiry, self.explanation.result
        if result.plan is None:
            inquiry.stage("solving")
            strategy = KIND.strategy("auto")
            settings = replace(inquiry.settings, gap=1, cuts=strategy.cuts)
            run = Run(KIND.evaluator(instance), settings, within=inquiry.budget)
            supervise(run, lambda: strategy(instance, run))
            result = result_of(run, instance, "auto")
        if result.plan is not None:
            self.explanation = Explanation(result, "possible", "The project has a plan, so it has no conflict.")
        elif result.status == "infeasible":
            self.explanation = Explanation(result, "impossible", "No plan can keep all the rules.")
            inquiry.stage("looking for a conflict")
            self._record_conflict()

    def _record_conflict(self) -> None:
        if (found := conflicting_rules(self._instance, self._inquiry.budget)) is None:
            self.explanation = replace(self.explanation, remark="No conflict was found; a longer run may find one.")
        elif found[0]:
            conflict = Conflict((), tuple(rule.words for rule in found[0]), found[1], "These rules cannot all hold.")
            self.explanation = replace(self.explanation, conflicts=(conflict,))
        else:
            remark = "No choice of activities runs exactly one of each group of alternatives."
            self.explanation = replace(self.explanation, remark=remark)
