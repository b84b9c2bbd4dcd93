"""The stored forms of an event and of a campaign's run."""

from typing import Any, Literal

from benders.engine.events import Event
from benders.instances.base import EMPTY, Model, Number, Table, Whole
from benders.solving.jobs.worker import Outcome


class StoredEvent(Model):
    """The JSON form of an `Event`. In a trace file each states the format's version."""

    version: Literal[1] = 1
    event: Literal["plan", "bound", "iteration", "note", "end"]
    seconds: Number
    objective: Number | None
    bound: Number | None
    source: str = ""
    message: str = ""
    iteration: Whole | None = None
    master_value: Number | None = None
    master_seconds: Number | None = None
    subproblem_seconds: Number | None = None
    verdicts: Table[Whole] = EMPTY
    cuts: Table[Whole] = EMPTY
    subproblems: Table[Table[Number]] = EMPTY
    heuristics: Table[Table[Number]] = EMPTY

    def restored(self) -> Event:
        return Event(**self.model_dump(exclude={"version"}))


class StoredRun(Model):
    """The file of one run. Only a finished one has the fields from `versions` on."""

    version: Literal[1]
    instance: str
    instance_sha256: str
    strategy: str
    settings: Table[Any]
    outcome: Outcome
    message: str = ""
    versions: Table[str] = EMPTY
    machine: str = ""
    result: Any = None
    events: tuple[StoredEvent, ...] = ()
