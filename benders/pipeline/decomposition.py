"""A pipeline's integer master with its subproblems."""

import math
import threading
from functools import cached_property

from benders.core.budget import Budget
from benders.cuts.pipeline import FAMILIES, POLICY_CUTS
from benders.cuts.types import Cut
from benders.engine.loop import Decomposition, SubproblemSolver
from benders.engine.run import Run
from benders.engine.tree import BranchAndCheck
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.masters.pipeline.master import PipelineMaster
from benders.masters.tree import ScipMaster
from benders.subproblems.pipeline.feasibility import FeasibilitySubproblem
from benders.subproblems.pipeline.scenarios import ScenarioSubproblem
from benders.subproblems.pipeline.timing import TimingSubproblem


class PipelineDecomposition:
    """The master of this name, which chooses arcs and outsourcing, and the subproblems that evaluate its choice."""

    def __init__(self, problem: Problem, run: Run[Plan], name: str) -> None:
        self._problem, self._run, self._name = problem, run, name
        self._tree: ScipMaster | None = None
        self._stepping = threading.Lock()
        cutoff = run.objective if name == "benders" else math.inf
        self.master = PipelineMaster(problem, name, run.settings.seed, cutoff, run.settings.gap)
        last = TimingSubproblem(problem) if problem.timed else ScenarioSubproblem(problem, run.settings.seed)
        self._subproblems: list[SubproblemSolver[Plan]] = [
            self.master.refine,
            FeasibilitySubproblem(problem, run.settings.shrink),
            last,
        ]

    def relax(self, budget: Budget, *, policy: bool = False) -> None:
        """Solve the model alone, adding the cuts that its optimum violates.

        The cuts for the early-start policy are added only if `policy` is true. No candidate is excluded without a cut,
        so the bound is the model's own.
        """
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

    def step(self, budget: Budget) -> bool:
        """Evaluate candidates and add cuts. Returns False once the master has nothing more to offer.

        A sample cannot decide a candidate, so a sampled problem ends when its best candidate violates no cut. HiGHS
        starts from nothing when a solve is cut short, so a solve may outlast the budget.
        """
        run = self._run
        if self._problem.sampled:
            run.update_bound(self.master.lp_bound(run.budget), self._name)
            self.relax(run.budget, policy=True)
            return False
        with self._stepping:
            loop = self._loop
            while not (budget.expired or loop.exhausted):
                loop.step(run.budget if self._tree is None else budget)
        if loop.exhausted or run.over:
            self.close()
        return not loop.exhausted

    def close(self) -> None:
        """Free the search tree, unless a step is still using it. That step then frees it when the run is over."""
        if self._tree is not None and self._stepping.acquire(blocking=False):
            try:
                self._tree.close()
            finally:
                self._stepping.release()

    @cached_property
    def _loop(self) -> Decomposition[Plan]:
        run, subproblems = self._run, self._subproblems
        if self._name == "benders" and run.uses("tree") and (tree := self.master.tree()) is not None:
            self._tree = tree
            return BranchAndCheck(run, tree, subproblems, families=FAMILIES, source=self._name, check_seconds=1.0)
        run.update_bound(self.master.lp_bound(run.budget), self._name)
        seconds = max(1.0, min(0.97 * run.budget.remaining, 600))
        return Decomposition(
            run, self.master, subproblems, families=FAMILIES, source=self._name, master_seconds=seconds
        )
