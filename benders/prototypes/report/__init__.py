"""The sections of the report for a test programme."""

from collections.abc import Sequence
from dataclasses import replace

from benders.core.errors import Fault
from benders.instances.prototypes.counts import on_runs
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.prototypes.report.programme import ProgrammeView
from benders.prototypes.report.schedule import ScheduleView
from benders.report_parts.sections import Content


@on_runs
def content(instance: Instance, plan: Plan | None) -> Content:
    """The sections for a verified plan, or the time windows if there is none."""
    if plan is None:
        programme = ProgrammeView(instance)
        return Content(measure=_measure(instance), facts=programme.size(), sections=list(programme.windows()))
    view = ScheduleView(instance, plan)
    return replace(headline(view, plan), sections=list(view.sections()))


def headline(view: ScheduleView, plan: Plan) -> Content:
    """All that is said of a verified plan above its sections."""
    progress = plan.progress
    frozen = f"The next {view.days(progress.frozen_days)} are frozen too." if progress and progress.frozen_days else ""
    return Content(view.answer(), _measure(view.instance), view.facts(), (), progress is not None, frozen)


def _measure(instance: Instance) -> str:
    priced = any(variant.cost != 1 for variant in instance.variants) or any(t.late_cost for t in instance.tests)
    return "cost" if priced or any(option.cost for option in instance.options) else "fleet size"


@on_runs
def content_with_faults(instance: Instance, plan: Plan, faults: Sequence[Fault]) -> Content | None:
    """The sections for a plan that breaks rules, with the tests involved marked. What has no meaning is left out."""
    tests, variants = {test.id for test in instance.tests}, {variant.id for variant in instance.variants}
    fleet, slots = {existing.id for existing in instance.fleet}, instance.build.slots
    drawable = tuple(
        prototype.model_copy(update={"tests": tuple(entry for entry in prototype.tests if entry.id in tests)})
        for prototype in plan.prototypes
        if prototype.variant in variants
        and (
            prototype.id in fleet
            if prototype.slot is None
            else 1 <= prototype.slot <= len(slots or ()) or slots is None
        )
    )
    if not any(prototype.tests for prototype in drawable):
        return None
    view = ScheduleView(instance, plan.model_copy(update={"prototypes": drawable, "left_out": ()}), faults)
    return Content(sections=list(view.schedule()), shows_changes=True)
