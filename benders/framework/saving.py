"""Checkpoints of a user's own decomposition."""

import os
from collections.abc import Sequence

from benders.cuts.types import Values
from benders.framework.evaluation import UserPlan
from benders.framework.fingerprint import fingerprint
from benders.masters.custom import UserModel
from benders.solving.checkpoint import CheckpointFile, digest_of
from benders.subproblems.cached import CachedSubproblem


def open_checkpoint(
    path: str | os.PathLike[str], master: UserModel, parts: Sequence[CachedSubproblem], families: Sequence[object]
) -> tuple[CheckpointFile, Values | None]:
    """Open or begin a checkpoint, and return it with the master's values in the saved plan.

    A plan is saved without the subproblems' solutions, which may be of any type, so they are solved again when the run
    resumes. That also verifies the plan. The bound and the cuts are used only if the subproblems' code and data, and
    those of the cut families, are the same as when they were saved.
    """
    linear = master.linear
    rows = [(list(row.columns), list(row.weights), row.lower, row.upper) for row in linear.rows]
    variables = [repr(linear.decisions), linear.lower, linear.upper, linear.integer]
    links = [(repr(part.decisions), repr(part.estimate)) for part in parts]
    identity = digest_of([variables, linear.costs, linear.constant, master.sign, rows, links])
    proofs = fingerprint([[part.definition for part in parts], families])

    def to_dict(plan: UserPlan) -> dict[str, object]:
        return {"values": [[linear.column[decision], value] for decision, value in plan.values.items()]}

    file = CheckpointFile(path, "framework", identity, numbering=proofs or "", to_dict=to_dict)
    file.trust_proofs = proofs is not None and file.same_numbering
    saved = file.saved_plan
    return file, None if saved is None else {linear.decisions[column]: value for column, value in saved["values"]}
