"""The worker process, which has one job at a time. The page stays alive whatever happens to it."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field

from benders.engine.events import Event
from benders.serve.state import State
from benders.solving.jobs.worker import Job, Reply, Worker

_WATCH_SECONDS = 0.05
_STOP_SECONDS = 15
"""A job that has not answered so long after it was told to stop is ended by force."""
_PREPARE_SECONDS = 300


@dataclass
class Activity:
    """The job in hand.

    Attributes:
        scenario: The id of the scenario that it is for.
        title: What it does, in words.
        seconds: Its time limit.
        best: The best plan so far, if the job tells of its plans.
        events: The changes of that plan's cost and of the bound, as they were seen.
        stopped_at: When the user asked it to stop.
    """

    scenario: str
    title: str
    seconds: float
    best: State | None = None
    events: list[Event] = field(default_factory=list)
    stopped_at: float | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def stop(self) -> None:
        self.stopped_at = self.stopped_at or time.monotonic()


class Runner:
    """Keeps one worker, and replaces it when it has crashed or is spent."""

    def __init__(self) -> None:
        self._queue = ThreadPoolExecutor(1, "benders-serve")
        self._worker: Worker | None = None
        self._prepared: set[str] = set()
        self._lock = threading.Lock()
        self._closed = False

    def prepare(self, kind: str) -> None:
        """Start the worker and load a kind's code in it now, so that the first plan need not wait for that."""
        with self._lock:
            if kind not in self._prepared and not self._closed:
                self._prepared.add(kind)
                job = Job("benders.serve.tasks:prepare", {"kind": kind}, _PREPARE_SECONDS)
                self._queue.submit(self._perform, job)

    def run(self, activity: Activity, job: Job, watch: Callable[[], None]) -> Reply:
        """Do a job, and call `watch` often meanwhile. A job that is stopped before it begins has the answer None."""
        in_hand = threading.Event()

        def perform() -> Reply:
            return Reply("finished") if activity.stopped_at else self._perform(job, in_hand)

        reply = self._queue.submit(perform)
        while not wait([reply], _WATCH_SECONDS).done:
            if activity.stopped_at and in_hand.is_set() and (worker := self._worker):
                overdue = time.monotonic() > activity.stopped_at + _STOP_SECONDS
                worker.kill() if overdue else worker.interrupt()
            watch()
        return reply.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._worker is not None:
                self._worker.kill()
        self._queue.shutdown()
        if self._worker is not None:
            self._worker.close()

    def _perform(self, job: Job, in_hand: threading.Event | None = None) -> Reply:
        with self._lock:
            if self._closed:
                return Reply("finished")
            self._drop_spent_worker()
            worker = self._worker = self._worker or Worker()
        if in_hand is not None:
            in_hand.set()
        reply = worker.perform(job)
        if in_hand is not None:  # a worker that fails while it prepares is not started again and again
            in_hand.clear()
            with self._lock, suppress(OSError):
                if self._drop_spent_worker():
                    self._prepared.clear()
        return reply

    def _drop_spent_worker(self) -> bool:
        if self._worker is None or self._worker.usable:
            return False
        self._worker.close()
        self._worker = None
        return True
