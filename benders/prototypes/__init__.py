"""Which prototypes to build, in what order, and when each test runs."""

from benders.instances.prototypes.analysis.overruns import OverrunShares, simulate_overruns
from benders.instances.prototypes.build_rules.model import BuildRule, BuildRules, Needs, Option
from benders.instances.prototypes.generator import PRESETS, generate
from benders.instances.prototypes.model import (
    Build,
    Calendar,
    ExistingPrototype,
    Facility,
    Instance,
    Lag,
    Test,
    Use,
    Variant,
)
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.progress import Progress, PrototypeProgress, TestProgress

__all__ = [
    "PRESETS",
    "Build",
    "BuildRule",
    "BuildRules",
    "Calendar",
    "ExistingPrototype",
    "Facility",
    "Instance",
    "Lag",
    "Needs",
    "Option",
    "OverrunShares",
    "Plan",
    "PlannedTest",
    "Progress",
    "Prototype",
    "PrototypeProgress",
    "Test",
    "TestProgress",
    "Use",
    "Variant",
    "generate",
    "simulate_overruns",
]
