"""A plan's tests as calendar entries."""

from collections.abc import Iterator

from benders.core.errors import InputError
from benders.instances.prototypes.analysis.actuals import Actuals
from benders.instances.prototypes.analysis.naming import named
from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.dates import dates_of, end_words
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.appointment import Appointment


def appointments(instance: Instance, plan: Plan) -> Iterator[Appointment]:
    """One entry for each test of a valid plan."""
    if (dates := dates_of(instance)) is None:
        raise InputError("a calendar needs dates; give the programme a start_date")
    plan = named(instance, redated(instance, plan))
    actuals = Actuals(instance, plan)
    tests = {test.id: test for test in actuals.with_actual_tests.tests}
    for prototype in plan.prototypes:
        for entry in prototype.tests:
            test = tests[entry.id]
            first, last = dates.first_date(entry.start), dates.last_date(entry.start + test.duration)
            if first is None or last is None:
                raise InputError(f"{test.id} runs after the year 9999, which a calendar cannot show")
            details = [f"Prototype: {prototype.id} ({prototype.variant})"]
            details += [] if test.due is None else [f"Due: {end_words(dates, test.due)}"]
            details += [f"Uses: {name}" for name in dict.fromkeys(use.facility for use in test.uses)]
            details += ["Crash test"] * test.crash
            yield Appointment(test.id, prototype.id or "", first, last, tuple(details), max(0, actuals.now))
