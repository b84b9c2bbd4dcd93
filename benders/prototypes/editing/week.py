"""The form for a week's progress, and what `benders.replan` is given for it."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from benders.core.errors import InputError
from benders.instances.prototypes.plan import Plan
from benders.model.editor import EntryTable, Field, Values
from benders.prototypes.editing.actions import with_deliveries
from benders.prototypes.editing.fields import whole_number
from benders.prototypes.editing.programme import DraftProgramme

_WEEK = 7
_OUTCOMES = ("", "not started", "passed", "failed", "cancelled")


def progress_form(programme: DraftProgramme, entered: Values) -> tuple[list[Field], list[EntryTable]]:
    """It lists the tests that were to run since the latest update or start within a week, and any with an entry."""
    days, words, since = programme.days, programme.words, programme.today or 0
    try:
        today = days.day(entered.get("today", ""), "Today")
    except InputError:  # none was entered, or one in a calendar that the programme no longer has
        today = _likely_today(programme)
    with_entry = {name.partition(":")[2] for name, value in entered.items() if value}

    def filled(field: Field) -> Field:
        return replace(field, value=entered.get(field.name, field.value))

    tests: list[list[str | Field]] = []
    for name, (host, entry) in sorted(programme.places.items(), key=lambda pair: pair[1][1].start):
        end = entry.end or entry.start + programme.tests[name].duration
        if (end > since and entry.start < today + _WEEK) or name in with_entry:
            state = "done" if end <= today else "running" if entry.start < today else "coming"
            fields = (
                days.field(f"actual_start:{name}", f"Actual start of {name}", None),
                days.field(f"actual_end:{name}", f"Actual end of {name}", None),
                Field(f"days_remaining:{name}", f"Days left of {name}", "number"),
                Field(f"outcome:{name}", f"Outcome of {name}", "choice", choices=_OUTCOMES),
            )
            tests.append([name, host.id or "", words.day(entry.start), words.end(end), state, *map(filled, fields)])
    prototypes: list[list[str | Field]] = [
        [
            prototype.id or "",
            prototype.variant,
            "" if prototype.ready is None else words.day(prototype.ready),
            filled(days.field(f"delivery:{prototype.id}", f"Delivery of {prototype.id}", None)),
            filled(Field(f"lost:{prototype.id}", f"{prototype.id} is lost", "flag")),
        ]
        for prototype in (programme.plan.prototypes if programme.plan else ())
    ]
    columns = ("Test", "Prototype", "Starts", "Ends", "By the plan", "Actual start", "Actual end", "Days left")
    return (
        [days.field("today", "Today", today), filled(Field("freeze", "Days to freeze", "number", "0"))],
        [
            EntryTable("Tests", (*columns, "Outcome"), tests),
            EntryTable("Prototypes", ("Prototype", "Variant", "Ready", "Actual delivery", "Lost"), prototypes),
        ],
    )


def _likely_today(programme: DraftProgramme) -> int:
    """The computer's date if the plan runs then, and otherwise a week after the latest update or the first start."""
    starts = [entry.start for _, entry in programme.places.values()] or [0]
    since, current = min(starts) if programme.today is None else programme.today, programme.days.current_day()
    if current is not None and since <= current <= max(starts):
        return current
    calendar = programme.instance.calendar
    return since + (len(calendar.workdays) if calendar else _WEEK)


def replanning(programme: DraftProgramme, entered: Values) -> tuple[Plan, int, dict[str, Any]]:
    """The plan with the deliveries that were entered, today, and the other options. An empty field says nothing."""
    if programme.plan is None:
        raise InputError("there is no plan to follow; solve first")
    days, deliveries = programme.days, {}
    tests: dict[str, dict[str, Any]] = defaultdict(dict)
    prototypes: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, text in ((key, text) for key, text in entered.items() if text.strip()):
        field, _, name = key.partition(":")
        what = f"The {field.replace('_', ' ')} of {name}"
        match field:
            case "actual_start" | "actual_end":
                tests[name][field] = days.day(text, what, end=field == "actual_end")
            case "days_remaining":
                tests[name][field] = whole_number(text, what)
            case "outcome":
                tests[name][field] = text
            case "delivery":
                deliveries[name], prototypes[name]["confirmed"] = days.day(text, what), True
            case "lost":
                prototypes[name]["lost"] = True
            case _ if key not in ("today", "freeze"):
                raise InputError(f"the form for progress has no field {key!r}")
    actuals = {
        "tests": [{"id": name, **report} for name, report in tests.items()],
        "prototypes": [{"id": name, **report} for name, report in prototypes.items()],
    }
    options = {"actuals": actuals, "freeze": whole_number(entered.get("freeze") or "0", "The days to freeze")}
    return with_deliveries(programme.plan, deliveries), days.day(entered.get("today", ""), "Today"), options
