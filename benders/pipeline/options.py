"""The names that users can choose, and how a run evaluates plans. The strategies and the kind both need them."""

from benders.cuts.pipeline import POLICY_CUTS, RELAXATION_CUTS
from benders.engine.run import Evaluator
from benders.instances.pipeline import evaluate, verify
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of

PAPER_MODELS = ("big-m", "convex-hull", "slots", "graph")
ALL_CUTS = (*RELAXATION_CUTS, *POLICY_CUTS)


def evaluator_of(instance: Instance) -> Evaluator[Plan]:
    """What a run on a part of an instance, or on an auxiliary instance, needs in order to verify and price plans."""
    return Evaluator(
        lambda plan: verify.faults(instance, plan),
        lambda plan: evaluate.cost(instance, plan),
        tolerance=instance.tolerance,
        exact=not problem_of(instance).sampled,
    )
