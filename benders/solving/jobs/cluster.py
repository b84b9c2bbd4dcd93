"""Jobs on a Dask cluster. All that a job needs and all that it finds travel as messages; no file is shared.

Each thread of a Dask worker hands its job to a process of its own, so a crash or a hang costs that job alone. If a
Dask worker itself is lost, the scheduler gives its jobs to the others.
"""

import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import distributed

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.solving.jobs.worker import Job, Reply, WorkerPool

_dask: Any = distributed
_POOL = WorkerPool()


def perform(job: Job) -> Reply:
    """What runs on a Dask worker."""
    return _POOL.perform(job)


def _client(address: str) -> Any:
    try:
        return _dask.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None


def threads_of(address: str) -> int:
    with _client(address) as client:
        return int(sum(client.nthreads().values()))


def on_cluster(jobs: Sequence[Job], address: str, budget: Budget) -> Iterator[tuple[int, Reply]]:
    with _client(address) as client:
        name = f"benders-{uuid.uuid4().hex}"
        positions = {
            client.submit(perform, job, key=f"{name}-{at}", priority=-at, pure=False): at for at, job in enumerate(jobs)
        }
        ended = _dask.as_completed(list(positions), loop=client.loop, with_results=True, raise_errors=False)
        while positions and not budget.expired:
            if not ended.has_ready():
                time.sleep(0.02)
                continue
            future, reply = next(ended)
            if isinstance(reply, CancelledError):
                raise InputError(f"the Dask scheduler at {address!r} is gone, or has cancelled the work")
            if not isinstance(reply, Reply):
                reply = Reply("crashed", message=f"on the cluster: {reply[1]!r}")
            yield positions.pop(future), reply
            future.release()
