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
from benders.instances.project.plan import Plan, PlannedActivity, ProjectProgress
from benders.instances.project.working_week import WorkingWeek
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
    "ProjectProgress",
    "Resource",
    "Route",
    "Setup",
    "Storage",
    "WorkingWeek",
    "find_conflict",
    "generate",
]
