"""A run's plan, bound and cuts in a file, from which a killed run resumes."""

import functools
import hashlib
import json
import math
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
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


class CheckpointFile:
    """Opening checks the file, and refuses one that is no sound checkpoint of this problem without changing it.

    A plan is verified again, but a bound or a cut cannot be. So a digest guards them against damage and edits, and cuts
    are used only by the code that made them, since it is the code that says what a decision means.

    Args:
        path: The file, which need not exist.
        kind: The kind of problem.
        identity: The digest of the instance.
        numbering: All else that the meaning of the cuts depends on, besides Benders' own code.
        to_dict: The JSON form of a plan.

    Attributes:
        saved_plan: The JSON form of the plan in the file, or None.
        trust_proofs: Whether the saved bound and cuts may be used.
    """

    def __init__(
        self, path: str | os.PathLike[str], kind: str, identity: str, *, numbering: str, to_dict: Callable[[Any], Any]
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the checkpoint must be the name of a file, not {path!r}")
        self._path, self._to_dict = Path(path), to_dict
        self._header = {"format": FORMAT, "version": VERSION, "kind": kind, "instance": identity}
        self._numbering = digest_of([_code_digest(), numbering])
        self._written: dict[str, Any] = {}
        check_destination(self._path)
        try:
            self._saved = self._read()
        except InputError as error:
            raise InputError(error.mistakes, str(self._path)) from None
        self.saved_plan: Any = self._saved.get("plan")
        self.trust_proofs = True

    @property
    def same_numbering(self) -> bool:
        """Whether the saved cuts were made by the same code, for decisions that mean the same."""
        return self._saved.get("numbering") == self._numbering

    @property
    def saved_bound(self) -> float | None:
        """The bound in the file, if it has a finite one."""
        return self._saved.get("bound")

    @contextmanager
    def keeping(self, run: Run[Any], plan: Any = None) -> Iterator[None]:
        """Resume the run from the file and its verified `plan`, save it while the block lasts, and at the end."""
        saved = self._saved if self.trust_proofs else {}
        run.cut_pool = CutPool(saved["cuts"] if saved and self.same_numbering else {})
        done = threading.Event()
        saver = threading.Thread(target=self._save_until, args=(run, done), name="benders-checkpoint", daemon=True)
        try:
            if plan is not None:
                run.submit_solution(plan, "checkpoint")
            if saved and (saved["infeasible"] or saved["bound"] is not None):
                run.update_bound(math.inf if saved["infeasible"] else saved["bound"], "checkpoint")
            elif self._saved and not self.trust_proofs:
                run.note("The subproblems may have changed since the checkpoint was saved, so only its plan is used.")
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
            sound = saved.pop("digest", None) == digest_of(saved)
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
        cuts = run.cut_pool.to_dict() if run.cut_pool else {}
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
            data = {**self._header, **state, "plan": None if plan is None else self._to_dict(plan)}
            if plan is None and self.saved_plan is not None:  # it has not been verified again yet
                data |= {"plan": self.saved_plan, "objective": self._saved["objective"]}
            try:
                write_atomically(self._path, json.dumps({**data, "digest": digest_of(data)}).encode())
            except InputError as error:
                return error
            self._written = state
        return None


class Checkpoint:
    """The checkpoint of an instance of a built-in kind. Its plan is verified when the file is opened."""

    def __init__(self, path: str | os.PathLike[str], instance: Instance) -> None:
        kind, data = kind_named(instance.kind), instance.to_dict()
        # The order of a table's keys leaves the instance the same, but may number the decisions differently.
        self._file = CheckpointFile(
            path, instance.kind, digest_of(data), numbering=json.dumps(data), to_dict=lambda plan: plan.to_dict()
        )
        try:
            self._plan = None if self._file.saved_plan is None else kind.plan.parse(self._file.saved_plan)
            if self._plan is not None and (faults := kind.faults(instance, self._plan)):
                raise InputError(f"holds a plan that breaks the rules: {faults[0]}")
        except InputError as error:
            raise InputError(error.mistakes, str(path)) from None

    @property
    def best(self) -> tuple[Any, float | None]:
        """The verified plan and the bound that the file held when it was opened. Either may be None."""
        return self._plan, self._file.saved_bound

    def keeping(self, run: Run[Any]) -> AbstractContextManager[None]:
        """Resume the run from the file, save it while the block lasts, and once more at the end."""
        return self._file.keeping(run, self._plan)


def digest_of(data: object) -> str:
    """The SHA-256 digest of some JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


@functools.cache
def _code_digest() -> str:
    digest = hashlib.sha256()
    for folder, folders, files in os.walk(Path(__file__).parents[1], followlinks=True):
        folders.sort()
        for name in sorted(name for name in files if name.endswith(".py")):
            digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
