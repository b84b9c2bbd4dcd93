"""The steps that an explanation of any kind goes through."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic, TypeVar

from benders.instances.base import Instance
from benders.model.explanation import Explanation
from benders.model.result import Result
from benders.solving.analysis import Analysis

_Instance = TypeVar("_Instance", bound=Instance)


class Explainer(ABC, Generic[_Instance]):
    """Solves the instance unless a result is given, and then explains its plan or its infeasibility.

    A kind fills in the two abstract methods. They must `record` each finding as soon as it is made, because the
    deadline or Ctrl-C may end the explanation at any moment. The status and bound of a given result are trusted.
    """

    def __init__(self, instance: _Instance, analysis: Analysis, result: Result | None) -> None:
        self.instance, self.analysis = instance, analysis
        self.explanation = Explanation.of(result or Result(instance.kind, "unknown", None, 0, 0, instance=instance))

    def run(self, progress: bool) -> Explanation:
        """Work until the explanation is complete, the deadline passes or the user interrupts."""
        interrupted = self.analysis.conduct(self._work, progress)
        return replace(self.explanation, interrupted=interrupted)

    def record(self, **findings: Any) -> None:
        """Set these fields of the explanation."""
        self.explanation = replace(self.explanation, **findings)

    def solve(self) -> Result:
        """Solve as `benders.solve` would, but keep some time for explaining if a plan or a proof comes early."""
        for share in (0.4, 1):
            result = self.analysis.solve(self.instance, self.analysis.share(share))
            if result.status != "unknown":
                break
        return result

    @abstractmethod
    def explain_plan(self) -> None:
        """Explain the verified plan in `self.explanation.result`."""

    @abstractmethod
    def explain_infeasibility(self) -> None:
        """Find conflicts and remedies. The verdict and a general headline are already recorded."""

    def record_infeasible(self) -> None:
        self.record(verdict="impossible", headline="No plan can keep all the rules.")

    def _work(self) -> None:
        if self.explanation.result.status == "unknown":
            self.analysis.stage("solving")
            self.explanation = Explanation.of(self.solve())
        if self.explanation.result.plan is not None:
            self.explain_plan()
        elif self.explanation.result.status == "infeasible":
            self.record_infeasible()
            self.analysis.stage("looking for a conflict")
            self.explain_infeasibility()
