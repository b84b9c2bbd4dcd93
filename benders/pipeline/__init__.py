"""In what order to run product tests that may fail, for the best expected net present value."""

from benders.instances.pipeline.evaluate import Evaluation
from benders.instances.pipeline.generator import generate
from benders.instances.pipeline.model import Distribution, Instance, Loss, Product, Resource, Scenario, Test
from benders.instances.pipeline.plan import Estimate, Plan, PlannedTest
from benders.pipeline.analysis.calls import evaluate, remaining, replan, simple_plans
from benders.pipeline.research.relaxation import relaxed_cost

__all__ = [
    "Distribution",
    "Estimate",
    "Evaluation",
    "Instance",
    "Loss",
    "Plan",
    "PlannedTest",
    "Product",
    "Resource",
    "Scenario",
    "Test",
    "evaluate",
    "generate",
    "relaxed_cost",
    "remaining",
    "replan",
    "simple_plans",
]
