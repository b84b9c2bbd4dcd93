"""The strategy `auto`: CP-SAT, and beside it the compiled list search wherever that can model the project."""

from functools import partial

from benders.engine.run import Run
from benders.engine.threads import together
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.project.context import Board
from benders.project.cp import Turn, take_turns
from benders.project.lists.evolution import Evolution, first_plan
from benders.project.lists.state import suits

_SMALL = 150
"""Up to this many tasks, CP-SAT is often done before Numba is even loaded."""


def solve(instance: Instance, run: Run[Plan]) -> None:
    if (board := Board.open(instance, run)) is None:
        return
    workers = run.settings.workers
    if not (run.uses("lists") and suits(board.problem)):
        take_turns(board, run.budget, workers)
        return
    first_plan(board, seconds=0.02)
    if len(board.problem.tasks) <= _SMALL:
        Turn(board, 1, climbing=True).take(run.budget.slice(min(0.25, run.budget.remaining / 4)), seed=0)
    breeders = max(1, workers // 3)
    lanes = [partial(_breed, board, lane, alone=workers == 1) for lane in range(breeders)]
    if workers > 1:
        lanes.append(partial(take_turns, board, run.budget, workers - breeders, climb_first=True))
    if not run.over:
        together(run, *lanes)


def _breed(board: Board, lane: int, alone: bool) -> None:
    """Short populations bring good plans early, and long ones the best.

    After one that brought nothing, CP-SAT gets the core for a while, and after each one if it has no core of its own.
    """
    run, seconds, number = board.run, 0.15, 0
    evolution = Evolution(board, run.settings.seed * 1024 + lane)
    while not run.over:
        remaining, before = run.budget.remaining, run.objective
        last = remaining < (5 if alone else 3) * seconds
        evolution.evolve(run.budget.slice(max(0.05, remaining / (1 + alone)) if last else seconds))
        number += 1
        if alone or (run.objective == before and len(board.problem.tasks) <= _SMALL):
            climbing = not alone or (number % 2 == 1 and not last)
            Turn(board, 1, climbing).take(run.budget.slice(remaining if last else seconds), seed=100 + number)
        seconds *= 3
