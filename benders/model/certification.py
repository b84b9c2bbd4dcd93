"""What the checker has made of a certificate."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import Fault
from benders.instances.previous import replace_file


@dataclass(frozen=True)
class Certification:
    """What a certificate proves about an instance. All of it has been passed by the independent checker."""

    bound: float | None = None
    """No plan costs less. It is None if there is no plan at all, or if the certificate could not be checked."""
    fleet: int | None = None
    """No plan builds fewer prototypes. It is None when `bound` is."""
    infeasible: bool = False
    """Whether the certificate proves that there is no plan."""
    faults: tuple[Fault, ...] = ()
    """Why the certificate could not be checked, or proves less than it claims. It is empty for a good one."""
    reasons: tuple[tuple[str, Sequence[str]], ...] = field(default=(), repr=False)
    """The proof in words: paragraphs, each a sentence with a list of details."""
    certificate: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The certificate in its JSON form."""

    def summary(self, proved: float | None = None) -> str:
        """What can be checked independently, in a sentence.

        Args:
            proved: The bound that a run has proved, infinite for no plan. The sentence says if this is higher.

        Returns:
            The sentence, or the faults if there are any.
        """
        if self.faults:
            return "\n".join(self.faults)
        if self.infeasible:
            return "Certified: the independent checker confirms that there is no plan."
        bound = self.bound or 0
        if proved is not None and proved > bound * (1 + 1e-12):
            claim = "that there is no plan" if proved == float("inf") else f"{proved:,.10g}"
            return f"The solvers proved {claim}; a bound of {bound:,.10g} can be checked independently."
        return f"Certified: the independent checker confirms the bound of {bound:,.10g}."

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON.

        Args:
            path: The file, which is replaced in one step. If it holds a plan or an instance, that is kept beside it.

        Raises:
            InputError: If the file cannot be written.
        """
        replace_file(Path(path), json.dumps(self.certificate).encode() + b"\n", "certificate")


@dataclass(frozen=True)
class CertificateHooks:
    """How a kind finds and checks certificates.

    Attributes:
        find: Given the instance, the proved bound (infinite for no plan), the plan or None, and the time to use.
        check: Given the instance, the certificate's JSON form, and a time limit in seconds.
    """

    find: Callable[[Any, float, Any, Budget], Certification]
    check: Callable[[Any, object, float], Certification]
