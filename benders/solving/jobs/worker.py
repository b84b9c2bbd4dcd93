"""A process that does one job after another, and the handle by which its owner waits for it or ends it.

A job in a process of its own can crash or hang without harm. The process is a fresh interpreter that imports nothing
of the user's, so no `__main__` guard is needed and no solver's threads are forked. Both sides speak lines of JSON.
"""

import _thread
import importlib
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from benders.core.errors import InputError
from benders.engine.threads import solvers_still_running

Outcome = Literal["finished", "refused", "crashed", "hung"]

_START_SECONDS = 300
_MAX_LOG_BYTES = 2000
_INTERRUPT = b"interrupt\n"


@dataclass(frozen=True)
class Job:
    """A call of "module:function" with JSON for arguments and answer. After `seconds` it counts as hung."""

    entry: str
    arguments: Mapping[str, Any]
    seconds: float


class Reply(NamedTuple):
    """The `answer` of a job that finished, or else a `message`. It is "refused" if it raised `InputError`."""

    outcome: Outcome
    answer: Any = None
    message: str = ""


class Worker:
    """Only `interrupt` and `kill` may be called from a second thread."""

    def __init__(self) -> None:
        home = str(Path(__file__).resolve().parents[3])
        code = f"import sys; sys.path.insert(0, {home!r}); import {__name__} as worker; worker.serve()"
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process: subprocess.Popen[Any] = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            process_group=0,  # Ctrl-C must not cut a run short and pass it off as finished
        )
        self._started = False
        self._overdue = False
        self._spent = False

    @property
    def usable(self) -> bool:
        return not self._spent and self._process.poll() is None

    def perform(self, job: Job) -> Reply:
        self._started = self._started or self._exchange(None, _START_SECONDS) is not None
        said = self._exchange([job.entry, job.arguments], job.seconds) if self._started else None
        if said is not None:
            self._spent = said.pop("spent") or self._overdue
            return Reply(**said)
        self.kill()
        if self._overdue:
            return Reply("hung", message=f"no answer after {job.seconds if self._started else _START_SECONDS:g} s")
        self._log.seek(max(0, os.fstat(self._log.fileno()).st_size - _MAX_LOG_BYTES))
        code, words = self._process.returncode, self._log.read().decode(errors="replace")
        cause = f"was ended by signal {-code}" if code < 0 else f"ended with exit code {code}"
        return Reply("crashed", message=f"the process {cause}\n{words}".strip())

    def interrupt(self) -> None:
        """Have the job in hand react as it does to Ctrl-C. If it does not catch that, its answer is None.

        Asking again has no further effect, and neither has asking between two jobs.
        """
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(_INTERRUPT)
            self._process.stdin.flush()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in filter(None, (self._process.stdin, self._process.stdout, self._log)):
            with suppress(OSError):
                stream.close()

    def _exchange(self, message: object, seconds: float) -> Any:
        """Send a message, if there is one, and return the next from the process; None if it ends first."""
        assert self._process.stdin
        assert self._process.stdout
        alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._give_up)
        alarm.daemon = True
        alarm.start()
        try:
            if message is not None:
                self._process.stdin.write(json.dumps(message).encode() + b"\n")
                self._process.stdin.flush()
            line = self._process.stdout.readline()
        except OSError:
            return None
        finally:
            alarm.cancel()
        return json.loads(line) if line.endswith(b"\n") else None

    def _give_up(self) -> None:
        self._overdue = True
        self._process.kill()


class WorkerPool:
    """Idle workers for any number of threads. One is started whenever none is idle."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def perform(self, job: Job) -> Reply:
        worker = self._take_worker()
        try:
            return worker.perform(job)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.usable:
                    self._idle.append(worker)
                else:
                    worker.close()

    def close(self) -> None:
        """End all workers, in mid-job too."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _take_worker(self) -> Worker:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].usable:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker


def serve() -> None:
    """The process's side. It ends as soon as its owner does, since that closes the pipe."""
    interrupted, working = threading.Event(), False

    def on_interrupt(*_: object) -> None:
        if working and interrupted.is_set():
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_interrupt)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a solver prints must not get among the replies
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in requests:
            if line != _INTERRUPT:
                interrupted.clear()
                jobs.put(line)
            elif not interrupted.is_set():
                interrupted.set()
                _thread.interrupt_main()
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    print("{}", file=replies, flush=True)
    while True:
        job = json.loads(jobs.get())
        try:
            working = True
            on_interrupt()  # the request may have come before the job was taken up
            reply = _attempt(*job)
            working = False
            spent = solvers_still_running()  # a solver that is slow to stop would take time from the next job
        except KeyboardInterrupt:
            working = False
            reply, spent = Reply("finished"), True  # it may have left a module half imported
        print(json.dumps({**reply._asdict(), "spent": spent}), file=replies, flush=True)


def _attempt(entry: str, arguments: Mapping[str, Any]) -> Reply:
    module, function = entry.split(":")
    try:
        return Reply("finished", getattr(importlib.import_module(module), function)(**arguments))
    except InputError as error:
        return Reply("refused", message=str(error))
    except Exception as error:
        return Reply("crashed", message=f"{type(error).__name__}: {error}\n{traceback.format_exc()[-_MAX_LOG_BYTES:]}")
