"""The files of other tools that projects are read from and written to."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from benders.instances.project.formats.job_shop import read_flexible_job_shop, read_job_shop
from benders.instances.project.formats.patterson import read_mplib, read_patterson
from benders.instances.project.formats.progen import read_progen
from benders.instances.project.formats.progen_max import read_progen_max
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.model.kind import PlanFile


def _read_ms_project(path: Path) -> Instance:
    from benders.instances.project.ms_project.reading import read_ms_project

    return read_ms_project(path)


def _write_ms_project(instance: Instance, plan: Plan | None) -> tuple[bytes, list[str]]:
    from benders.instances.project.ms_project.files import write_ms_project

    return write_ms_project(instance, plan)


def _read_ms_project_plan(path: Path, instance: Instance) -> dict[str, Any]:
    from benders.instances.project.ms_project.files import read_ms_project_plan

    return read_ms_project_plan(path, instance)


READERS: Mapping[str, Callable[[Path], Instance]] = {
    ".xml": _read_ms_project,
    ".sm": read_progen,
    ".mm": read_progen,
    ".rcp": read_patterson,
    ".rcmp": read_mplib,
    ".sch": read_progen_max,
    ".jss": read_job_shop,
    ".fjs": read_flexible_job_shop,
}
PLAN_FILES = {".xml": PlanFile(_write_ms_project, _read_ms_project_plan)}
