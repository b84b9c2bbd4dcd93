"""A campaign's folder: one file for each run that has ended, written in one step."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from benders.bench.campaign import PlannedRun
from benders.bench.stored import StoredRun
from benders.bench.trial import Trial
from benders.core.errors import InputError
from benders.instances.files import read_json, write_atomically
from benders.model.result import Result
from benders.solving.jobs.worker import Reply


@dataclass(frozen=True)
class Store:
    folder: Path

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Make the folder, and keep other campaigns out of it. The claim ends with the process."""
        lock = FileLock(self.folder / "runs" / ".lock", timeout=0)
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError("another campaign is writing to this folder", str(self.folder)) from None
        except OSError as error:
            raise InputError(f"cannot be written: {str(error.strerror).lower()}", str(self.folder)) from None
        try:
            yield
        finally:
            lock.release()

    def path(self, planned: PlannedRun) -> Path:
        return self.folder / "runs" / f"{planned.key}.json"

    def save(self, planned: PlannedRun, reply: Reply) -> None:
        header = {"version": 1, "instance": planned.subject.name, "instance_sha256": planned.subject.digest}
        header |= {"strategy": planned.label, "settings": planned.settings}
        header |= {"outcome": reply.outcome, "message": reply.message}
        write_atomically(self.path(planned), json.dumps(header | (reply.answer or {})).encode() + b"\n")

    def load(self, planned: PlannedRun) -> Trial | None:
        """The run, under the names that the campaign uses now."""
        path = self.path(planned)
        if not path.exists():
            return None
        try:
            stored = StoredRun.parse(read_json(path))
            result = Result.from_dict(stored.result, planned.subject.instance) if stored.outcome == "finished" else None
        except InputError as error:
            cause = "; ".join(map(str, error.mistakes))
            raise InputError(f"{cause}. Delete the file to have this run made again", str(path)) from None
        result = result and replace(result, trace=tuple(event.restored() for event in stored.events))
        names = (planned.subject.name, planned.label, planned.settings)
        return Trial(*names, stored.outcome, result, stored.message, dict(stored.versions), stored.machine, path)
