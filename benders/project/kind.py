"""The project kind and its strategies."""

from benders.instances.project import verify
from benders.instances.project.formats import READERS
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.model.kind import Kind, Strategy
from benders.project.describe import describe
from benders.project.explain import conflict_words

KIND = Kind(
    name="project",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=verify.cost,
    describe=describe,
    unit=verify.cost_unit,
    readers=READERS,
    compiled=("benders.project.lists.breeding:BREED",),
    conflict=conflict_words,
    workbook="benders.instances.project.workbook:WORKBOOK",
    strategies={
        "auto": Strategy("benders.project.auto:solve", parts=("first-plan", "lists")),
        "cp": Strategy("benders.project.cp:solve"),
        "benders": Strategy(
            "benders.project.decomposition:solve", ("nogood", "optimality", "harder-modes"), ("first-plan",)
        ),
        "rtn-milp": Strategy("benders.project.rtn:solve", parts=("first-plan",)),
        "conflict-search": Strategy("benders.project.conflicts.search:solve", parts=("beam", "exact")),
    },
)
