"""When, where and in which mode the activities of a project or a batch plant run."""

from benders.instances.project.generator import generate
from benders.instances.project.model import (
    Activity,
    Break,
    Calendar,
    Instance,
    Lag,
    Material,
    Mode,
    Objective,
    Period,
    Pool,
    Resource,
    Route,
    Setup,
    Storage,
)
from benders.instances.project.plan import Plan, PlannedActivity
from benders.project.analysis.conflict import Conflict, find_conflict

__all__ = [
    "Activity",
    "Break",
    "Calendar",
    "Conflict",
    "Instance",
    "Lag",
    "Material",
    "Mode",
    "Objective",
    "Period",
    "Plan",
    "PlannedActivity",
    "Pool",
    "Resource",
    "Route",
    "Setup",
    "Storage",
    "find_conflict",
    "generate",
]
