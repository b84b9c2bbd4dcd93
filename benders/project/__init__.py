"""When, where and in which mode the activities of a project or a batch plant run."""

from benders.project.explain import Conflict, find_conflict
from instances.project.generator import generate
from instances.project.model import (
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
    Setup,
    Storage,
)
from instances.project.plan import Plan, PlannedActivity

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
    "Setup",
    "Storage",
    "find_conflict",
    "generate",
]
