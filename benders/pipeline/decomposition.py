"""The strategies that rest on a MILP: the four from the papers, and the decomposition."""

import math

from benders.core.budget import Budget
from benders.cuts.pipeline import FAMILIES, POLICY_CUTS
from benders.cuts.types import Cut
from benders.engine.loop import Decomposition, SubproblemSolver
from benders.engine.run import Run
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of
from benders.masters.pipeline.master import PipelineMaster, too_large
from benders.pipeline.heuristics.start import submit_simple_plans
from benders.subproblems.pipeline.feasibility import FeasibilitySubproblem
from benders.subproblems.pipeline.scenarios import ScenarioSubproblem
from benders.subproblems.pipeline.timing import TimingSubproblem


class PipelineDecomposition:
    """A master with its subproblems."""

    def __init__(self, problem: Problem, run: Run[Plan], name: str) -> None:
        self._problem, self._run, self._name = problem, run, name
        cutoff = run.objective if name == "benders" else math.inf
        self.master = PipelineMaster(problem, name, run.settings.seed, cutoff, run.settings.gap)
        last = TimingSubproblem(problem) if problem.timed else ScenarioSubproblem(problem, run.settings.seed)
        self._subproblems: list[SubproblemSolver[Plan]] = [
            self.master.refine,
            FeasibilitySubproblem(problem, run.settings.shrink),
            last,
        ]

    def relax(self, budget: Budget, *, policy: bool = False) -> None:
        """Solve the model alone, adding the cuts that its best point breaks; those for the early-start `policy` only
        if asked. No candidate is set aside, so the bound is the model's own."""
        run = self._run
        families = [FAMILIES.family(name) for name in run.settings.cuts if policy or name not in POLICY_CUTS]
        known: set[Cut] = set()
        while not budget.expired:
            target = run.target
            proposal = self.master.propose(budget, target)
            run.update_bound(proposal.bound, self._name, cutoff=target)
            broken: list[Cut] = []
            for best in proposal.candidates[:1]:
                for subproblem in self._subproblems:
                    answer = subproblem(best, budget, run.objective)
                    cuts = (cut for f in families for conflict in answer.conflicts for cut in f.cuts(conflict))
                    broken += [cut for cut in cuts if cut not in known and not cut.holds(best.values)]
                    if answer.plan is not None:
                        run.submit_solution(answer.plan, self._name)
                    if answer.lower_bound == math.inf:
                        break
            if not broken:
                return
            known.update(broken)
            self.master.add_cuts(broken)

    def close(self, budget: Budget) -> None:
        """Evaluate candidates and cut until the gap is closed. A sample cannot decide one, so there the cuts end it."""
        self._run.update_bound(self.master.lp_bound(budget), self._name)
        if self._problem.sampled:
            self.relax(budget, policy=True)
        else:
            # A solve that is cut short starts again from nothing, so the first may take nearly all the time.
            seconds = max(1.0, min(0.97 * budget.remaining, 600))
            loop = Decomposition(
                self._run, self.master, self._subproblems, families=FAMILIES, source=self._name, master_seconds=seconds
            )
            loop.solve(budget)


def solve(instance: Instance, run: Run[Plan], name: str) -> None:
    problem = problem_of(instance)
    submit_simple_plans(problem, run)
    if run.over:
        return
    if too_large(problem, name):
        run.note(f"The instance is too large for the strategy {name}, which gives only a simple plan. Use auto.")
        return
    proof = PipelineDecomposition(problem, run, name)
    if name != "benders" and not problem.timed:
        proof.relax(run.budget)
        if not run.uses("closing"):
            return
    proof.close(run.budget)
