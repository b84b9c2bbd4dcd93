"""A project or a batch plant. Times are whole numbers in any one unit from time 0, and intervals are half open."""

from collections.abc import Iterator

from benders.core.errors import Mistake
from benders.instances.project import checks
from benders.instances.project.activities import MAX_OPERATIONS, Activity, Lag, Mode, Objective, Route
from benders.instances.project.fields import ProjectFields
from benders.instances.project.parts import Break, Calendar, Material, Period, Pool, Resource, Setup, Storage

__all__ = [
    "MAX_OPERATIONS",
    "Activity",
    "Break",
    "Calendar",
    "Instance",
    "Lag",
    "Material",
    "Mode",
    "Objective",
    "Period",
    "Pool",
    "Resource",
    "Route",
    "Setup",
    "Storage",
]


class Instance(ProjectFields):
    """A project: its activities, what they share, and the rules between them."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        return checks.mistakes(self)
