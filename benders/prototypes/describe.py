"""A plan in a few lines of text."""

from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.build_rules.words import names_words
from benders.instances.prototypes.dates import Dates, dates_of, day_words, end_words
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, Prototype

_MAX_PROTOTYPES = 40
_MAX_WITH_OPTIONS = 20
_TESTS_WIDTH = 72


def describe(instance: Instance, plan: Plan) -> list[str]:
    """The build list, with the first tests of each prototype. Times are dates if the programme has them."""
    plan = named(instance, redated(instance, plan))
    dates, starts = dates_of(instance), plan.starts()
    planned = [test for test in Actuals(instance, plan).with_actual_tests.tests if test.id in starts]
    if not planned:
        return ["No test is planned."]
    last = end_words(dates, max(starts[test.id] + test.duration for test in planned))
    fleet = _count(len(plan.prototypes), "prototype runs", "prototypes run")
    lines = [f"{fleet} {_count(len(planned), 'test', 'tests')}; testing ends on {last}."]
    if late := [days for test in planned if (days := test.days_late(starts[test.id]))]:
        unit = "working day" if instance.calendar else "day"
        total = _count(sum(late), unit, f"{unit}s")
        lines.append(f"{_count(len(late), 'test is', 'tests are')} late, by {total} in all.")
    own_names = any(prototype.id != f"P{prototype.slot}" for prototype in plan.prototypes)
    rows = [("slot", "name", "variant", "ready", "tests (start)" if dates else "tests (start day)")]
    for prototype in plan.prototypes[:_MAX_PROTOTYPES]:
        slot, ready = str(prototype.slot or ""), "" if prototype.ready is None else _when(dates, prototype.ready)
        rows.append((slot, prototype.id or "", prototype.variant, ready, _tests(prototype, dates)))
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    lines.append("")
    carried = {p.id: p.carried(instance) for p in plan.prototypes} if len(plan.prototypes) <= _MAX_WITH_OPTIONS else {}
    for slot, name, variant, ready, tests in rows:
        names = f"{name:{widths[1]}}  " * own_names
        lines.append(f"{slot:>{widths[0]}}  {names}{variant:{widths[2]}}  {ready:>{widths[3]}}  {tests}")
        if options := carried.get(name):
            lines.append(f"{'':{widths[0]}}  with {names_words(options)}")
    if (more := len(plan.prototypes) - _MAX_PROTOTYPES) > 0:
        lines.append(f"and {_count(more, 'more prototype', 'more prototypes')}; the saved result has them all")
    return lines


def _tests(prototype: Prototype, dates: Dates | None) -> str:
    """As many tests as fit on a line, and at least one."""
    entries = [f"{test.id} ({_when(dates, test.start)})" for test in prototype.tests]
    shown = 1
    while shown < len(entries) and len(", ".join(entries[: shown + 1])) <= _TESTS_WIDTH:
        shown += 1
    return ", ".join(entries[:shown]) + (f" and {len(entries) - shown} more" if entries[shown:] else "")


def _when(dates: Dates | None, day: int) -> str:
    return day_words(dates, day) if dates else str(day)


def _count(number: int, one: str, several: str) -> str:
    return f"{number} {one if number == 1 else several}"
