"""The strategy `cp`: one CP-SAT model of the whole project."""

from benders.engine.run import Run
from benders.project.board import Board
from instances.project.model import Instance
from instances.project.plan import Plan
from subproblems.project.solve import best_schedule


def solve(instance: Instance, run: Run[Plan]) -> None:
    if board := Board.open(instance, run):
        best_schedule(
            board.problem,
            run.budget,
            on_schedule=lambda schedule: board.offer(schedule, "cp"),
            on_bound=lambda bound: board.prove(bound, "cp"),
            workers=run.settings.workers,
            seed=run.settings.seed,
            cp_model_probing_level=0,
            max_presolve_iterations=1,
        )
