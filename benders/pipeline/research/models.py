"""The strategies that solve one of the four MILPs from the papers."""

from benders.engine.run import Run
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.masters.pipeline.master import too_large
from benders.pipeline.decomposition import PipelineDecomposition
from benders.pipeline.heuristics.start import submit_simple_plans


def solve(instance: Instance, run: Run[Plan], name: str) -> None:
    """Solve the model. Under uncertain durations it is a relaxation, and cuts then close the rest of the gap."""
    problem = problem_of(instance)
    submit_simple_plans(problem, run)
    if run.over:
        return
    if too_large(problem, name):
        run.note(f"The instance is too large for the strategy {name}, which gives only a simple plan. Use auto.")
        return
    decomposition = PipelineDecomposition(problem, run, name)
    if not problem.timed:
        decomposition.relax(run.budget)
        if not run.uses("closing"):
            return
    while not run.over and decomposition.step(run.budget):
        pass
