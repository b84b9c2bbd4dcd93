"""The Python side of the search for chains."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from benders.core.arrays import Bools, Floats
from benders.core.budget import Budget
from benders.engine.compiled import Compiled
from benders.engine.interpreted import plain_records
from benders.engine.run import Run
from benders.instances.prototypes.problem import Problem
from benders.instances.prototypes.slots import SlotGroups, slot_groups
from benders.masters.prototypes.covering import Chain
from benders.prototypes.bounds.column_generation import enumeration
from benders.prototypes.heuristics.search.driver import sample_problem

Kernel = Callable[[enumeration.PricingData, int], int]

_MAX_CHAINS = 150_000
_PER_JOB = 4
_INTERPRETED_TESTS = 8
_INTERPRETED_EFFORT = 400_000
"""The most effort on one job that is spent while the kernel is being compiled. It takes a fraction of a second."""
_INTERPRETED_SECONDS = 1.0
"""A search that takes longer than this is left until the kernel is compiled."""


class PricingResult(NamedTuple):
    """The chains found, and by variant and slot group a `bound` on the profit of any chain."""

    chains: list[Chain]
    bound: Floats
    finished: bool


class Pricer:
    """Finds chains of high profit. Without a compiled `kernel`, the same code is interpreted.

    `load` gives the kernel once it is compiled. Until then, only short searches are interpreted, and the others
    answer None as if their time had run out.
    """

    def __init__(
        self, groups: SlotGroups, kernel: Kernel | None = None, load: Callable[[], Kernel | None] | None = None
    ) -> None:
        self.groups = groups
        self._kernel, self._load = kernel, load
        self._too_slow = False
        self.work = _work(groups)

    def best(self, profit: Floats, threshold: Floats, effort: int, budget: Budget) -> PricingResult | None:
        """The most profitable chains that pass the `threshold` of their variant and slot group; None if time ran out.

        A later group can do no more than an earlier one, so it is searched only if its threshold is lower.
        """
        searched = np.diff(threshold, axis=1, prepend=np.inf) < -1e-12
        return self._run(profit, threshold, searched, effort, budget, listing=False)

    def all(self, profit: Floats, threshold: Floats, effort: int, budget: Budget) -> PricingResult | None:
        """An order of least lateness for every set of tests that passes the threshold, if the search `finished`."""
        searched = np.diff(self.groups.ready, axis=1, prepend=-1) > 0
        # Groups with one ready day share a search, which must meet the lowest of their thresholds.
        threshold = threshold.copy()
        for group in range(len(self.groups) - 1, 0, -1):
            threshold[:, group - 1] = np.where(searched[:, group], threshold[:, group - 1], threshold[:, group])
        return self._run(profit, threshold, searched, effort, budget, listing=True)

    def _run(
        self, profit: Floats, threshold: Floats, searched: Bools, effort: int, budget: Budget, *, listing: bool
    ) -> PricingResult | None:
        groups, work = self.groups, self.work
        usable = np.arange(len(groups)) < np.array(groups.usable)[:, None]
        variant, group = np.nonzero(searched & usable)
        jobs = work.jobs[: len(variant)]
        jobs["variant"], jobs["group"], jobs["ready"] = variant, group, groups.ready[variant, group]
        jobs["threshold"], jobs["max_tests"] = threshold[variant, group], groups.problem.max_tests[variant]
        candidates = self._rank(profit, listing or bool((jobs["threshold"] < 0).any()))
        work.state[0] = (len(jobs), candidates, effort, 0, listing, _PER_JOB, groups.problem.crash.any())
        done = 0
        for done in self._search(len(jobs), effort, budget):
            if listing and not jobs["finished"][:done].all():
                return PricingResult([], np.full(threshold.shape, np.inf), finished=False)
        if done < len(jobs):
            return None
        bound = np.where(usable, np.inf, -np.inf)
        bound[variant, group] = jobs["bound"]
        return PricingResult(self._chains(), np.minimum.accumulate(bound, axis=1), bool(jobs["finished"].all()))

    def _search(self, jobs: int, effort: int, budget: Budget) -> Iterator[int]:
        """Run the jobs while there is time, and yield now and then how many are done."""
        if self._kernel is None and self._load is not None:
            self._kernel = self._load()
        if self._kernel is not None:
            done = 0
            while done < jobs and not budget.expired:
                yield (done := self._kernel(self.work, done))
        elif self._load is None:
            yield from self._interpret(jobs, budget)
        elif self._too_slow or effort > _INTERPRETED_EFFORT:
            budget.sleep(0.2)
        else:
            short = budget.slice(_INTERPRETED_SECONDS)
            yield from self._interpret(jobs, short)
            self._too_slow = short.expired and not budget.expired

    def _interpret(self, jobs: int, budget: Budget) -> Iterator[int]:
        """Run the jobs on copies of the records, and write their results back. Chains are written in place."""
        work = self.work
        plain = work._replace(
            state=plain_records(work.state),
            tests=plain_records(work.tests),
            jobs=plain_records(work.jobs[:jobs]),
            frames=plain_records(work.frames),
            before=[memoryview(row) for row in work.before],
            eligible=[memoryview(row) for row in work.eligible],
            **{name: memoryview(getattr(work, name)) for name in ("order", "stack", "top", "members")},
        )
        finished, bound, chains = work.jobs["finished"], work.jobs["bound"], work.state["chains"]
        for number, job in enumerate(plain.jobs):
            if budget.expired:
                return
            enumeration.run_job(plain, number)
            finished[number], bound[number], chains[0] = job.finished, job.bound, plain.state[0].chains
            yield number + 1

    def _rank(self, profit: Floats, everything: bool) -> int:
        """Order the tests for the knapsack and for the rules, and return how many are worth adding."""
        problem, tests = self.groups.problem, self.work.tests
        tests["profit"] = profit
        self.work.order[:] = order = np.lexsort((-problem.duration, -profit / problem.duration))
        by_deadline = np.lexsort((np.argsort(order), 1 - tests["yields"], problem.latest + problem.duration))
        tests["rank"] = np.argsort(by_deadline)
        return problem.tests if everything else int((profit > 0).sum())

    def _chains(self) -> list[Chain]:
        """Each chain in the last slot group that costs it no more lateness."""
        work = self.work
        found = work.chains[: work.state["chains"][0]].view(np.ndarray)
        variants = work.jobs["variant"][found["job"]]
        groups = (self.groups.ready[variants] <= found["ready_by"][:, None]).sum(axis=1) - 1
        ends = found["end"].tolist()
        members = work.members[: ends[-1] if ends else 0].tolist()
        tests = (tuple(members[begin:end]) for begin, end in zip([0, *ends], ends, strict=False))
        return list(map(Chain, variants.tolist(), groups.tolist(), tests, found["lateness"].tolist()))


def _records(count: int, whole: str, real: str = "") -> Any:
    fields = [(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()]
    return np.zeros(count, fields).view(np.recarray)


def _work(groups: SlotGroups) -> enumeration.PricingData:
    problem = groups.problem
    tests = _records(
        problem.tests, "duration earliest latest on_time late_cost crash leader together joined rank yields", "profit"
    )
    for name in ("duration", "earliest", "latest", "on_time", "late_cost", "crash", "leader"):
        tests[name] = getattr(problem, name)
    tests["together"], tests["yields"] = np.bincount(problem.leader, minlength=problem.tests), _yields(problem)
    longest = int(np.searchsorted(np.sort(problem.duration).cumsum(), problem.horizon, "right"))
    depths = min(longest, int(problem.max_tests.max())) + 2
    return enumeration.PricingData(
        state=_records(1, "jobs candidates effort chains listing per_job crashes"),
        tests=tests,
        before=np.ascontiguousarray(problem.before),
        eligible=np.ascontiguousarray(problem.eligible.T),
        order=np.zeros(problem.tests, np.int64),
        jobs=_records(groups.ready.size, "variant group ready max_tests finished", "threshold bound"),
        frames=_records(depths, "test day begin end cursor open barrier", "value bound"),
        stack=np.zeros(depths * int(problem.eligible.sum(axis=0).max()), np.int64),
        top=np.zeros(enumeration.FEW),
        chains=_records(_MAX_CHAINS, "job end lateness ready_by"),
        members=np.zeros(8 * _MAX_CHAINS, np.int64),
    )


def _yields(problem: Problem) -> Bools:
    """Whether a test can move ahead of any test that it may follow, days permitting, at no cost in lateness."""
    days_permit = (problem.earliest + problem.duration)[:, None] <= problem.latest
    held_back = (problem.before.T & days_permit & ~problem.before).any(axis=1)
    return np.asarray(~held_back & (not problem.has_lateness))


RUN_JOBS: Compiled[Kernel] = Compiled(enumeration.run_jobs, lambda: (_work(slot_groups(sample_problem(), 1)), 0))


def pricer_for(groups: SlotGroups, run: Run[Any]) -> Pricer:
    """A pricer that takes up the compiled kernel as soon as it is ready. A tiny problem does without."""
    if groups.problem.tests <= _INTERPRETED_TESTS:
        return Pricer(groups, RUN_JOBS.loaded)
    return Pricer(groups, RUN_JOBS.load(run), lambda: RUN_JOBS.load(run))
