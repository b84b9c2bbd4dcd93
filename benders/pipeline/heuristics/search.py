"""The local search: rounds of simulated annealing, each longer than the last, whose results are evaluated exactly."""

import math
import time
from typing import Any

import numpy as np

from benders.core import clock
from benders.core.arrays import Bools, Floats
from benders.core.budget import Budget
from benders.engine.compiled import Compiled
from benders.engine.run import Run
from benders.instances.pipeline import baselines, orders, scenarios
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.pipeline.heuristics import kernels
from benders.pipeline.heuristics.kernels import OPTIONAL, REQUIRED, AnnealingState
from benders.pipeline.heuristics.start import submit_solution

_STAGES = 200
_CALL_SECONDS = 0.03
_START_TEMPERATURE, _START_TEMPERATURE_WITH_UNITS, _END_TEMPERATURE = 0.02, 0.1, 0.0005
"""Temperatures, as shares of the mean cost of a test."""
_FEW_SCENARIOS, _MANY_SCENARIOS = 64, 512
"""The sample size at the start and at the end of a round. Each step draws a new sample, to avoid overfitting one."""


class Annealer:
    """One plan under annealing."""

    def __init__(self, problem: Problem, start: Decisions, seed: int) -> None:
        self._problem = problem
        self._generator = np.random.default_rng(seed)
        span = max(float(problem.longest.sum(axis=0).max()), float(problem.latest.max()))
        self._scale = 2.0**30 / span
        self._fixed = self._fixed_fields()
        self._survival = self._survival_tables()
        early = orders.early_starts(start.order, problem.mean_duration)
        self._sequence = np.lexsort((start.order.sum(axis=0), early, ~problem.running)).astype(np.int64)
        self._waits = (orders.reduction(problem.required).T * REQUIRED).astype(np.int8, order="C")
        self._waits[start.order.T & self._fixed["may_wait"] & problem.risky] = OPTIONAL
        self._outsourced = (start.outsourced | problem.outsourced_anyway).astype(np.int64)

    def state(self, columns: int) -> AnnealingState:
        """The plan with fresh scenarios."""
        problem, cases, size = self._problem, self._problem.cases, self._problem.size
        if problem.timed:
            duration, present, weight = problem.longest, np.arange(len(cases)), cases.weight
            ranges = np.tile([0, 1], (len(cases), 1))
        else:
            draws = scenarios.stratified(problem, columns, self._generator)
            present, counts = np.unique(draws.case, return_counts=True)
            duration, weight = draws.duration[:, np.argsort(draws.case)], counts / columns
            ranges = np.column_stack([np.cumsum(counts) - counts, np.cumsum(counts)])
            duration = np.hstack([duration, problem.longest]) if np.isfinite(problem.deadline).any() else duration
        words, changed = np.zeros((2, size, (size + 63) // 64), np.uint64), np.zeros((size + 63) // 64, np.uint64)
        return AnnealingState(
            **self._fixed,
            duration=np.maximum(1, duration * self._scale).astype(np.int32, order="C"),
            columns=ranges.astype(np.int64),
            weight=np.ascontiguousarray(weight),
            price=np.stack([cases.cost[present], cases.outsourcing_cost[present]], axis=1),
            loss_rate=cases.loss_rate[present] / self._scale,
            survival=self._survival[present],
            sequence=self._sequence,
            waits=self._waits,
            outsourced=self._outsourced,
            side=np.zeros(size, np.int64),
            end=np.zeros((2, size, duration.shape[1]), np.int32),
            mean_end=np.zeros((2, size)),
            cost=np.zeros((2, size)),
            words=words,
            bytes=words.view(np.uint8),
            changed_words=changed,
            changed_bytes=changed.view(np.uint8),
            finish=np.zeros((len(problem.members), duration.shape[1]), np.int32),
        )

    def decisions(self, state: AnnealingState) -> Decisions:
        return Decisions(self._order(state), self._outsourced.astype(np.bool_))

    def tidy(self, state: AnnealingState) -> None:
        """Sort the sequence by start, and make each implied arc from a risky test explicit.

        Without resources this changes no cost. It lets tests move past each other, and keep their savings when one of
        their predecessors moves.
        """
        if not len(state.holder):
            start = state.mean_end[state.side, np.arange(self._problem.size)] - state.mean_duration
            order = self._order(state)
            self._sequence[:] = np.lexsort((order.sum(axis=0), start.round(), ~self._problem.running))
            self._waits[order.T & state.may_wait & state.risky] = OPTIONAL

    def seed(self) -> int:
        return int(self._generator.integers(2**31))

    def _order(self, state: AnnealingState) -> Bools:
        size = self._problem.size
        return np.unpackbits(state.bytes[state.side, np.arange(size)], axis=1, count=size, bitorder="little").T > 0

    def _fixed_fields(self) -> dict[str, Any]:
        problem, scale, size = self._problem, self._scale, self._problem.size
        cases = problem.cases
        first_unit = np.cumsum([0, *np.minimum(problem.units, problem.needs.sum(axis=0))], dtype=np.int64)
        highest_cost = float((cases.weight @ np.maximum(cases.cost, cases.outsourcing_cost)).sum()) + problem.money_unit
        return {
            "timed": problem.timed,
            "running": int(problem.running.sum()),
            "discount": problem.discount / scale,
            "product": problem.product,
            "own": np.packbits(problem.members, axis=1, bitorder="little"),
            "risky": problem.risky,
            "may_wait": np.ascontiguousarray((problem.optional & problem.same_product).T),
            "open_to_outsource": problem.open_to_outsource,
            "needs": problem.needs,
            "first_unit": first_unit,
            "deadline": problem.deadline * scale + 1,
            "waiting_limit": self._waiting_limit() * scale,
            "lateness_cost": highest_cost / size / (float(problem.mean_duration.mean()) * scale) * 10
            + float((cases.weight @ cases.loss_rate).sum()) / scale * 10,
            "loss_product": problem.loss_product,
            "loss_after": np.clip(problem.loss_after * scale, -(2.0**45), 2.0**45),
            "mean_duration": np.floor(np.maximum(1, problem.mean_duration * scale)),
            "touched": np.zeros(size, np.bool_),
            "flipped": np.zeros(size, np.bool_),
            "holder": np.zeros(first_unit[-1], np.int64),
            "direct": np.zeros((size, size + 1), np.int64),
            "latest": np.zeros(size),
            "saved": np.zeros((2, size), np.int8),
        }

    def _waiting_limit(self) -> Floats:
        """The finish up to which delaying each product saves money, if its tests cost what they do in series."""
        problem, cases = self._problem, self._problem.cases
        if not (problem.timed and problem.discount):
            return np.zeros(len(problem.members))
        spending = cases.weight @ (problem.least_price * problem.survival(baselines.serial(problem).order))
        times = [problem.waiting_limit(at, float(spending[own].sum())) for at, own in enumerate(problem.members)]
        return np.minimum(problem.latest, times)

    def _survival_tables(self) -> Floats:
        risk = np.pad(self._problem.cases.risk, ((0, 0), (0, -self._problem.size % 8)))
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little")
        tables: Floats = np.exp(-risk.reshape(len(risk), -1, 8) @ bits)
        return tables


def _sample_arguments() -> tuple[AnnealingState, int, float, int]:
    tests = [{"id": name, "cost": 1, "duration": 1} for name in "AB"]
    problem = Problem(Instance.parse({"products": [{"id": "P"}], "tests": tests}))
    return Annealer(problem, baselines.parallel(problem), 0).state(1), 1, 1.0, 0


ANNEAL = Compiled(kernels.anneal, _sample_arguments)


class AnnealingSearch:
    """Rounds of annealing, each up to four times as long as the one before."""

    def __init__(self, problem: Problem, run: Run[Plan], start: Decisions, stream: int = 0) -> None:
        self._problem, self._run = problem, run
        self._annealer = Annealer(problem, start, run.settings.seed * 1024 + stream)
        self._seconds = 0.05
        self._steps = 20
        self._evaluation_seconds = 0.0

    def step(self, budget: Budget) -> bool:
        """Anneal for at least this budget. Returns False if there is nothing to decide, or no time for another round.

        A round that is cut short is wasted, so it may outlast the budget. The last one ends just before the run does.
        """
        run = self._run
        if self._problem.running.all():
            return False
        while ANNEAL.load(run) is None and not budget.expired:
            time.sleep(0.05)
        while not budget.expired:
            if (left := 0.98 * run.budget.remaining - 2 * self._evaluation_seconds) <= 0.02:
                return False
            seconds = left if left < 2 * self._seconds else self._seconds
            if run.settings.workers == 1 and seconds > 0.2:  # the bounds need the same core
                seconds = min(seconds, max(0.2, 0.4 * left))
            decisions = self._round(seconds, run.budget)
            began = clock.now()
            submit_solution(self._problem, run, decisions, "search")
            self._evaluation_seconds = clock.now() - began
            longest = max(0.5, self._problem.size**2 / 50 if self._problem.size > 50 else self._problem.size / 15)
            self._seconds = min(longest, 4 * max(self._seconds, self._evaluation_seconds))
        return True

    def _round(self, seconds: float, budget: Budget) -> Decisions:
        problem, annealer, anneal = self._problem, self._annealer, ANNEAL.compile()
        temperature = _START_TEMPERATURE_WITH_UNITS if problem.needs.any() else _START_TEMPERATURE
        temperature *= max(1, 20 / problem.size)
        turn, state = Budget(seconds, budget), annealer.state(_FEW_SCENARIOS)
        unit = min(anneal(state, 0, 0.0, 0), self._run.objective) / problem.size
        best, least = annealer.decisions(state), math.inf
        while not turn.expired:
            progress = turn.elapsed / seconds
            annealer.tidy(state)
            if not problem.timed:
                state = annealer.state(_FEW_SCENARIOS * round((_MANY_SCENARIOS / _FEW_SCENARIOS) ** (progress**4)))
            began = clock.now()
            value = anneal(
                state, self._steps, unit * temperature * (_END_TEMPERATURE / temperature) ** progress, annealer.seed()
            )
            clock.spend((self._steps + 20) * problem.size * (1 if problem.timed else 4) * 1e-7)
            pace = min(_CALL_SECONDS, max(0.001, seconds / _STAGES)) / (clock.now() - began + 1e-6)
            self._steps = max(5, round(self._steps * min(2.0, pace)))
            if value < least or not problem.timed:
                best, least = annealer.decisions(state), value
        return best
