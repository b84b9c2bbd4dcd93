"""The project kind and its strategies."""

from benders.kinds import Kind, Strategy
from benders.project.describe import describe
from instances.project import verify
from instances.project.formats import READERS
from instances.project.model import Instance
from instances.project.plan import Plan

KIND = Kind(
    name="project",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=verify.cost,
    describe=describe,
    unit=verify.cost_unit,
    readers=READERS,
    strategies={
        "auto": Strategy("benders.project.cp:solve"),
        "cp": Strategy("benders.project.cp:solve"),
    },
)
