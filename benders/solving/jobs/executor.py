"""Many jobs at once, in local processes or on a Dask cluster."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Integral

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.solving.jobs.worker import Job, Reply, WorkerPool
from benders.solving.options import make_settings

Replies = Generator[tuple[int, Reply], None, None]


@dataclass(frozen=True)
class Executor:
    """Where jobs run: on the cluster of a `scheduler`, or else in local `processes`, by default as many as fit."""

    processes: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.processes is not None and not (isinstance(self.processes, Integral) and 1 <= self.processes <= 1024):
            raise InputError(f"processes must be a whole number from 1 to 1024, not {self.processes!r}")
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(f"the scheduler must be an address such as tcp://host:8786, not {self.scheduler!r}")
        if self.processes is not None:
            raise InputError("give processes or a scheduler, not both: a cluster runs one job in each of its threads")
        if find_spec("distributed") is None:
            raise InputError("a scheduler needs Dask; install it with: pip install 'benders-scheduler[dask]'")

    def capacity(self, cores_each: int = 1) -> int:
        """How many jobs run at a time."""
        if self.scheduler is not None:
            from benders.solving.jobs.cluster import threads_of

            return max(1, threads_of(self.scheduler))
        return self.processes or max(1, make_settings(1, None, 0).workers // cores_each)

    def run(self, jobs: Sequence[Job], cores_each: int = 1, budget: Budget | None = None) -> Replies:
        """Each job's position and reply, once, as it ends. The rest is dropped at the budget's end, or on `close`."""
        if jobs and self.scheduler is not None:
            from benders.solving.jobs.cluster import on_cluster

            yield from on_cluster(jobs, self.scheduler, budget or Budget())
        elif jobs:
            yield from _in_processes(jobs, self.capacity(cores_each), budget or Budget())


def _in_processes(jobs: Sequence[Job], processes: int, budget: Budget) -> Replies:
    pool, threads = WorkerPool(), ThreadPoolExecutor(processes)
    ended: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
    try:
        positions = {threads.submit(pool.perform, job): at for at, job in enumerate(jobs)}
        for future in positions:
            future.add_done_callback(ended.put)
        while positions and not budget.expired:
            with suppress(queue.Empty):
                future = ended.get(timeout=0.05)
                yield positions.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()
