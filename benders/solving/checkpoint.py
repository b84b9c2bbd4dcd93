"""A run's plan, bound and cuts in a file, from which a killed run resumes."""

import functools
import hashlib
import json
import math
import os
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.engine.cut_pool import CutPool
from benders.engine.run import Run, SolverWarning
from benders.instances.base import Instance
from benders.instances.files import check_destination, read_bytes, write_atomically
from benders.model.kind import kind_named

FORMAT, VERSION = "benders-checkpoint", 1

_PAUSE = 0.25
"""The least seconds between two saves. Slow saves wait longer, so that they take a twentieth of the time at most."""


class Checkpoint:
    """Opening checks the file, and refuses one that is not a sound checkpoint of this instance without changing it.

    A plan is verified again, but a bound or a cut cannot be. So a digest guards them against damage and edits, and cuts
    are used only by the code that made them, since it is the code that says what a decision means.
    """

    def __init__(self, path: str | os.PathLike[str], instance: Instance) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the checkpoint must be the name of a file, not {path!r}")
        self._path, self._kind = Path(path), kind_named(instance.kind)
        data = instance.to_dict()
        self._header = {"format": FORMAT, "version": VERSION, "kind": instance.kind, "instance": _digest(data)}
        # The order of a table's keys leaves the instance the same, but may number the decisions differently.
        self._numbering = _digest([_code_digest(), json.dumps(data)])
        self._written: dict[str, Any] = {}
        check_destination(self._path)
        try:
            self._saved = self._read()
            self._plan = None if self._saved.get("plan") is None else self._kind.plan.parse(self._saved["plan"])
            if self._plan is not None and (faults := self._kind.faults(instance, self._plan)):
                raise InputError(f"holds a plan that breaks the rules: {faults[0]}")
        except InputError as error:
            raise InputError(error.mistakes, str(self._path)) from None

    @contextmanager
    def keeping(self, run: Run[Any]) -> Iterator[None]:
        """Resume the run from the file, save it while the block lasts, and once more at the end."""
        saved = self._saved
        run.cut_pool = CutPool(saved["cuts"] if saved.get("numbering") == self._numbering else {})
        done = threading.Event()
        saver = threading.Thread(target=self._save_until, args=(run, done), name="benders-checkpoint", daemon=True)
        try:
            if self._plan is not None:
                run.submit_solution(self._plan, "checkpoint")
            if saved:
                run.update_bound(math.inf if saved["infeasible"] else saved["bound"], "checkpoint")
            saver.start()
            yield
        finally:
            done.set()
            if saver.ident is not None:
                saver.join()
                if error := self._save(run):
                    warnings.warn(f"the checkpoint is not up to date: {error}", SolverWarning, stacklevel=5)

    def _read(self) -> dict[str, Any]:
        if self._path.exists() and not self._path.is_file():
            raise InputError("is not an ordinary file, so it cannot hold a checkpoint")
        if not (content := read_bytes(self._path) if self._path.exists() else b""):
            return {}
        if FORMAT.encode() not in content[:100]:
            raise InputError("is not a checkpoint, and would be overwritten; choose another name")
        damaged = InputError("is a checkpoint that was damaged or edited; delete it to start afresh")
        try:
            saved = dict(json.loads(content))
            sound = saved.pop("digest", None) == _digest(saved)
        except (ValueError, TypeError, RecursionError):
            raise damaged from None
        if type(saved.get("version")) is int and saved["version"] > VERSION:
            raise InputError(f"is a checkpoint of version {saved['version']}, which needs a newer Benders")
        if not sound:
            raise damaged
        if saved["instance"] != self._header["instance"]:
            raise InputError("is the checkpoint of another instance, or of this one before a change; use another file")
        return saved

    def _save_until(self, run: Run[Any], done: threading.Event) -> None:
        """A save that fails is tried again, and the run goes on."""
        pause, told = 0.0, False
        while not done.wait(pause):
            began = time.monotonic()
            if (error := self._save(run)) and not told:
                run.note(f"The checkpoint could not be saved: {error}")
                told = True
            pause = max(_PAUSE, 20 * (time.monotonic() - began))

    def _save(self, run: Run[Any]) -> InputError | None:
        # The cuts are taken first, so that the plan is no older than any that their cutoffs rest on.
        cuts = run.cut_pool.pages() if run.cut_pool else {}
        plan, objective, bound = run.snapshot()
        if run.contradicted:
            cuts, bound = {}, run.evaluator.lower_bound
        state = {
            "objective": None if plan is None else objective,
            "bound": bound if math.isfinite(bound) else None,
            "infeasible": bound == math.inf,
            "plan": plan,
            "numbering": self._numbering,
            "cuts": cuts,
        }
        if state != self._written:
            data = {**self._header, **state, "plan": None if plan is None else plan.to_dict()}
            try:
                write_atomically(self._path, json.dumps({**data, "digest": _digest(data)}).encode())
            except InputError as error:
                return error
            self._written = state
        return None


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


@functools.cache
def _code_digest() -> str:
    digest = hashlib.sha256()
    for folder, folders, files in os.walk(Path(__file__).parents[1], followlinks=True):
        folders.sort()
        for name in sorted(name for name in files if name.endswith(".py")):
            digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
