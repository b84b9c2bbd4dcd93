"""The explanation of a project: its critical chain and what would shorten it, or a conflict and its remedies."""

from dataclasses import dataclass, replace

from benders.engine.run import Settings
from benders.instances.project import verify
from benders.instances.project.absences import TimeWords
from benders.instances.project.critical_chain import ChainStep, critical_chain
from benders.instances.project.model import Instance
from benders.instances.project.progress import as_it_stands, without_progress
from benders.instances.project.rules import ProjectRule
from benders.model.explanation import Explanation, InfeasibleSubset
from benders.model.kind import without_proof
from benders.model.result import Result
from benders.project.analysis.conflict import conflicting_rules
from benders.project.analysis.remedies import improvements, only_makespan, remedies_for
from benders.solving.analysis import Analysis
from benders.solving.explainer import Explainer


@dataclass(frozen=True)
class ChainReason:
    """An `activity` of the critical chain in words. `count` is the time by which it takes the chain further."""

    text: str
    count: int
    activity: str


class ProjectExplainer(Explainer[Instance]):
    """Flows of materials and groups of alternatives are taken as given."""

    def explain_plan(self) -> None:
        instance, plan = self.instance, self.explanation.result.plan
        assert plan is not None
        chain, words = critical_chain(instance, plan), TimeWords(instance)
        if plan.progress is not None:
            instance, plan = as_it_stands(instance, plan), without_progress(plan)
        if not chain:
            self.record(verdict="possible", headline="The project has a plan, in which no activity is run.")
            return
        self.record(
            verdict="possible",
            title="What decides the end",
            headline=f"The plan ends {words.by(chain[-1].job.end)}. Its critical chain:",
            reasons=_reasons(chain, words),
            goal="shortens the project" if only_makespan(instance) else "lowers the cost",
        )
        for remedy in improvements(instance, plan, chain, self.analysis):
            found = (*self.explanation.remedies, remedy)
            self.record(remedies=tuple(sorted(found, key=lambda each: verify.cost(each.instance, each.plan))))
        if not self.explanation.remedies:
            self.record(remark="No single change along this chain was found to give a better plan.")

    def explain_infeasibility(self) -> None:
        conflict = self.record_conflict(0.5)
        for remedy in remedies_for(self.instance, conflict, self.analysis):
            self.record(remedies=(*self.explanation.remedies, remedy))

    def record_conflict(self, share: float) -> list[ProjectRule]:
        """Look for a conflict in this share of the time, and return its rules."""
        if (found := conflicting_rules(self.instance, self.analysis.share(share))) is None:
            self.record(remark="No conflict was found; a longer run may find one.")
        elif found[0]:
            rules = tuple(rule.words for rule in found[0])
            self.record(conflicts=(InfeasibleSubset((), rules, found[1], "These rules cannot all hold."),))
        else:
            self.record(remark="No choice of activities runs exactly one of each group of alternatives.")
        return found[0] if found else []


def _reasons(chain: list[ChainStep], words: TimeWords) -> tuple[ChainReason, ...]:
    reasons, reached = [], 0
    for step in chain:
        job = step.job
        text = f"{job.id}, {words.period(job.start, job.end)}"
        reasons.append(ChainReason(", ".join(filter(None, (text, step.reason()))), max(0, job.end - reached), job.id))
        reached = max(reached, job.end)
    return tuple(reasons)


def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    """`Kind.explain` for projects."""
    return _qualified(instance, ProjectExplainer(as_read(instance), Analysis(settings), result).run(progress))


def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """The conflict of an infeasible project."""
    if result.plan is not None or not (result.status == "infeasible" or instance.approximate):
        return None
    explainer = ProjectExplainer(as_read(instance), Analysis(Settings(seconds)), result)
    explainer.record_infeasible()
    if not explainer.record_conflict(1) and result.status != "infeasible":
        return None
    return _qualified(instance, explainer.explanation)


def as_read(instance: Instance) -> Instance:
    """The project taken at its word, so that solving it gives proofs even if it only approximates a file."""
    return instance.model_copy(update={"approximate": False}) if instance.approximate else instance


def _qualified(instance: Instance, explanation: Explanation) -> Explanation:
    """What is proved of an approximate project is not proved of the file that it was read from."""
    if not instance.approximate:
        return explanation
    explanation = replace(explanation, result=replace(without_proof(explanation.result), instance=instance))
    if explanation.verdict != "impossible":
        return explanation
    headline = "No plan keeps all the rules as they were read, which is stricter than the file; see the notes."
    return replace(explanation, verdict="undecided", headline=headline, goal="makes it possible")
