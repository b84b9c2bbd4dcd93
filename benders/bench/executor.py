"""Many jobs at once, in local processes or on a Dask cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Integral

from benders.api import make_settings
from benders.bench.worker import Job, Pool, Reply
from instances.errors import InputError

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

    def run(self, jobs: Sequence[Job], cores_each: int = 1) -> Replies:
        """Each job's position and reply, once, as it ends. Closing the generator ends the rest."""
        if not jobs:
            return
        if self.scheduler is not None:
            from benders.bench.cluster import on_cluster

            yield from on_cluster(jobs, self.scheduler)
            return
        pool, cores = Pool(), make_settings(1, None, 0).workers
        threads = ThreadPoolExecutor(self.processes or max(1, cores // cores_each))
        try:
            positions = {threads.submit(pool.perform, job): at for at, job in enumerate(jobs)}
            for future in as_completed(positions):
                yield positions.pop(future), future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            pool.close()
            threads.shutdown()
