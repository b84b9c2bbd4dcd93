"""One run of a campaign: how a worker makes it, and what the user gets."""

import importlib
import json
import os
import pkgutil
import platform
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from benders.bench.traces import Figures, figures
from benders.engine.run import SolverWarning
from benders.io.reading import from_dict
from benders.model.kind import kind_named
from benders.model.result import Result
from benders.solving.jobs.worker import Outcome
from benders.solving.solve import solve

_PACKAGES = ("benders-scheduler", "highspy", "numba", "numpy", "ortools", "pyomo")


@dataclass(frozen=True)
class Trial:
    """One run of a campaign.

    Attributes:
        instance: The instance's name in the campaign.
        strategy: The strategy's name in the campaign.
        settings: The arguments that `solve` got.
        outcome: "finished", "refused", "crashed" or "hung".
        result: The result with its whole trace, if the run has finished.
        message: Why it has not finished, or the warnings of a run that has.
        versions: The versions of Python and of the packages that made the run.
        machine: The machine that made the run.
        file: The file in which the run is stored.
    """

    instance: str
    strategy: str
    settings: Mapping[str, Any]
    outcome: Outcome
    result: Result | None
    message: str
    versions: Mapping[str, str] = field(repr=False)
    machine: str = field(repr=False)
    file: Path = field(repr=False)

    def row(self) -> Figures:
        """Its figures, as in the campaign's runs.csv. `status` is the result's, or else the outcome."""
        result = self.result
        row: Figures = {"instance": self.instance, "strategy": self.strategy, "seed": self.settings["seed"]}
        row["status"] = result.status if result else self.outcome
        row |= {key: getattr(result, key, None) for key in ("objective", "bound", "gap", "seconds")}
        row |= {"message": self.message.partition("\n")[0], "file": self.file.name}
        return row | figures(result.trace if result else ())


def perform(instance: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Solve the instance, which comes as JSON, and answer with the fields of a stored run."""
    problem = from_dict(json.loads(instance))
    _warm_up(problem.kind, settings["strategy"])
    with warnings.catch_warnings(record=True, action="always", category=SolverWarning) as caught:
        result = solve(problem, **settings)
    return {
        "message": "\n".join(str(warning.message) for warning in caught or () if warning.category is SolverWarning),
        "versions": _versions(),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, {platform.node()}",
        "result": result.to_dict(),
        "events": [event.to_dict() for event in result.trace],
    }


def _warm_up(kind: str, strategy: str) -> None:
    """Load what a solve would load as it goes, so that a process's first run is not timed with that."""
    for layer in ("benders", "benders.masters", "benders.subproblems"):
        package = importlib.import_module(f"{layer}.{kind}")
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(found.name)
    searches = strategy == "auto" or "search" in kind_named(kind).strategy(strategy).parts
    for compiled in kind_named(kind).compiled() if searches else ():
        compiled.load()


@cache
def _versions() -> dict[str, str]:
    from importlib import metadata

    versions = {"python": platform.python_version(), **dict.fromkeys(_PACKAGES, "not installed")}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
