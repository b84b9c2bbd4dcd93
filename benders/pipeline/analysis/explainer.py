"""Why a pipeline has no plan: a minimal set of rules that conflict, and the deadlines that could be kept."""

import math

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.engine.run import Settings
from benders.instances.pipeline import verify
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.rules import PipelineRule, feasibility_instance, late_path, rules_of
from benders.model.explanation import Change, Explanation, InfeasibleSubset, Remedy
from benders.model.result import Result
from benders.pipeline.analysis.lateness import least_late, solve_quietly
from benders.solving.analysis import Analysis
from benders.solving.explainer import Explainer


def find_conflict(instance: Instance, settings: Settings, budget: Budget) -> InfeasibleSubset | None:
    """Rules that are proved to leave no plan, or None if the time does not suffice to prove that of all rules.

    The conflict is minimal if every check was decided. A chain of precedences that is too long needs no solver, so
    that is looked for first.
    """
    problem = problem_of(instance)
    undecided, seconds = False, math.inf

    def infeasible(kept: list[PipelineRule]) -> bool:
        nonlocal undecided
        part = feasibility_instance(instance, {rule.key for rule in kept})
        if all(product.deadline is None for product in part.products):
            return False
        late = bool(problem_of(part).late_products(problem_of(part).required).any())
        if late or not problem_of(part).needs.any():
            return late
        status = solve_quietly(part, settings, budget.slice(seconds)).status
        undecided |= status == "unknown"
        return status == "infeasible"

    path = late_path(problem)
    rules = [rule for rule in rules_of(problem) if rule.key in path or not path]
    if not infeasible(rules):
        return None
    seconds = max(budget.remaining / 10, 2 * budget.elapsed)
    rules = quickxplain(rules, infeasible, budget)
    return InfeasibleSubset(
        tests=(),
        rules=tuple(rule.text for rule in rules),
        minimal=not (undecided or budget.expired),
        gist="These rules cannot all hold.",
        instance=feasibility_instance(instance, {rule.key for rule in rules}),
    )


class PipelineExplainer(Explainer[Instance]):
    """Finds a conflict, and then the later deadlines that the least late plan keeps."""

    def explain_plan(self) -> None:
        self.record(verdict="possible", headline="The pipeline has a plan, so it has no conflict.")

    def explain_infeasibility(self) -> None:
        instance, analysis = self.instance, self.analysis
        if (conflict := find_conflict(instance, analysis.settings, analysis.share(0.8))) is None:
            self.record(remark="No conflict was found; a longer run may find one.")
            return
        self.record(conflicts=(conflict,))
        analysis.stage("looking for the least late plan")
        deadlines = {product.id: product.deadline or 0.0 for product in instance.products}
        eased = least_late(instance, deadlines, analysis.settings, analysis.share(0.5))
        if eased is not None and not verify.faults(eased.instance, eased.plan):
            changes = tuple(_later_deadline(name, deadlines[name], time) for name, time in eased.finishes.items())
            self.record(remedies=(Remedy(changes, eased.instance, eased.plan),))


def _later_deadline(product: str, old: float, new: float) -> Change:
    text = f"move the deadline of {product} from {old:.12g} to {new:.12g}"
    return Change("deadline", (product,), float(f"{new - old:.12g}"), text)


def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    """`Kind.explain` for pipelines."""
    return PipelineExplainer(instance, Analysis(settings), result).run(progress)


def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """The conflict of an infeasible pipeline."""
    if result.status != "infeasible":
        return None
    explainer = PipelineExplainer(instance, Analysis(Settings(seconds)), result)
    explainer.record_infeasible()
    explainer.explain_infeasibility()
    return explainer.explanation
