"""The optimal value of the papers' own models, in which every scenario may delay its starts."""

import dataclasses

from benders.core.errors import InputError, unknown_choice
from benders.cuts.pipeline import RELAXATION_CUTS
from benders.engine.run import Run
from benders.engine.threads import supervise
from benders.instances.pipeline.evaluate import decisions_of
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.model.result import Result
from benders.pipeline.analysis.checks import checked_instance, valid_plan
from benders.pipeline.options import PAPER_MODELS, evaluator_of
from benders.solving.options import make_settings


def relaxed_cost(
    instance: Instance, model: str = "big-m", plan: Plan | Result | None = None, *, time_limit: float = 60
) -> float:
    """The least cost in one of the papers' models, in which each scenario may choose its own start times.

    Args:
        instance: The pipeline.
        model: "big-m", "convex-hull", "slots" or "graph".
        plan: If given, the model must keep the order and the outsourcing of this plan or result.
        time_limit: The most seconds to spend.

    Returns:
        A lower bound, or infinity if the model has no solution. It is within the instance's tolerance of the model's
            optimum, unless the time runs out or there are too many scenarios to list.

    Raises:
        InputError: If the model is unknown, the plan breaks a rule, or the instance is too large for the model.
    """
    from benders.masters.pipeline.master import too_large
    from benders.pipeline.decomposition import PipelineDecomposition

    if model not in PAPER_MODELS:
        raise unknown_choice("model", model, PAPER_MODELS)
    problem = problem_of(checked_instance(instance))
    fixed = None if plan is None else decisions_of(problem, valid_plan(instance, plan))
    if too_large(problem, model):
        raise InputError(f"the instance is too large for the model {model!r}")
    run = Run(evaluator_of(instance), dataclasses.replace(make_settings(time_limit, 1, 0), cuts=RELAXATION_CUTS))

    def solve() -> None:
        proof = PipelineDecomposition(problem, run, model)
        if fixed is not None:
            proof.master.fix(fixed)
        proof.relax(run.budget)

    if problem.size and supervise(run, solve):
        raise KeyboardInterrupt
    return run.bound
