"""A plan in a few lines of text."""

from instances.prototypes.model import Instance
from instances.prototypes.plan import Plan

_MOST_PROTOTYPES = 40
_MOST_TESTS = 6


def describe(instance: Instance, plan: Plan) -> list[str]:
    """The build list, with the first tests of each prototype."""
    starts = plan.starts()
    planned = [test for test in instance.tests if test.id in starts]
    last = max((starts[test.id] + test.duration for test in planned), default=0)
    lines = [f"{len(plan.prototypes)} prototypes run {len(planned)} tests; testing ends on day {last}."]
    if late := [test.days_late(starts[test.id]) for test in planned if test.days_late(starts[test.id])]:
        lines.append(f"{len(late)} tests are late, by {sum(late)} days in all.")
    width = max([len("variant"), *(len(prototype.variant) for prototype in plan.prototypes)])
    lines += ["", f"slot  {'variant':{width}}  ready  tests (start day)"]
    for prototype in plan.prototypes[:_MOST_PROTOTYPES]:
        tests = ", ".join(f"{test.id} ({test.start})" for test in prototype.tests[:_MOST_TESTS])
        more = f" and {len(prototype.tests) - _MOST_TESTS} more" if len(prototype.tests) > _MOST_TESTS else ""
        lines.append(f"{prototype.slot:4}  {prototype.variant:{width}}  {prototype.ready!s:>5}  {tests}{more}")
    if len(plan.prototypes) > _MOST_PROTOTYPES:
        lines.append(f"and {len(plan.prototypes) - _MOST_PROTOTYPES} more prototypes; the saved result has them all")
    return lines
