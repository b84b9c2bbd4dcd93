"""The sheets of a plan. People may edit them, have them verified, and enter progress in them."""

from benders.instances.prototypes.progress import PlanChange, PrototypeProgress, StoppedRun, TestProgress
from benders.instances.prototypes.workbook.option_sheets import CARRIED
from benders.instances.tables.cells import DATE, FLAG, TEXT, WHOLE, CellType, choice, several
from benders.instances.tables.days import DAY, LAST_DAY, LENGTH, WEEK
from benders.instances.tables.layout import Column, Sheet

LEFT_OUT = "left out"
EXISTING = "existing "
"""Goes before the name of an existing prototype that could be taken for a slot's number."""

_READY = "The first day on which the prototype can be tested. If it is late, enter the new day and run replan."
_PROTOTYPE = CellType(TEXT.read, lambda key: key if isinstance(key, int) else TEXT.write(key), numeric=True)
_NAME = Column("prototype_name", TEXT, "The prototype's name, which it keeps from plan to plan.")
_OUTCOME = choice("passed", "failed", "cancelled", "not started")

SCHEDULE = Sheet(
    "schedule",
    "One row per test. Change it as you like, and check it with: benders verify PROGRAMME THIS_FILE. "
    "Or enter progress, and run: benders replan PROGRAMME --from THIS_FILE --now DATE --out NEW_FILE.",
    (
        Column(
            "prototype",
            _PROTOTYPE,
            f"The prototype's place in the build order, from 1, or its name, or '{LEFT_OUT}'.",
            required=True,
            aliases=("slot",),
        ),
        Column("variant", TEXT, "The prototype's variant. If there is a build list, that decides."),
        Column("ready", DAY, _READY),
        Column("test", TEXT, "The test.", required=True, aliases=("id", "test id")),
        Column("start", DAY, "Its first day.", aliases=("start date",)),
        Column(
            "end",
            LAST_DAY,
            "Its last date, inclusive; as a number, start plus duration. Change or empty it when you move the test.",
            aliases=("end date",),
        ),
        Column("duration", LENGTH, "Its length in days. Not read.", derived=True),
        Column("due", LAST_DAY, "When it must be done; a date is inclusive. Not read.", derived=True),
        Column("days_late", WHOLE, "By how much it misses that. Not read.", derived=True),
        Column("crash", FLAG, "Whether it destroys the prototype. Not read.", derived=True),
        _NAME,
        Column("actual_start", DAY, printed=False),
        Column("actual_end", LAST_DAY, "A date is inclusive.", printed=False),
        Column("days_remaining", LENGTH, aliases=("remaining", "remaining days", "days left"), printed=False),
        Column("outcome", _OUTCOME, printed=False),
        Column("accepted_end", LAST_DAY, printed=False),
        Column(
            "state", TEXT, "Whether it was done or running at the latest update. Not read.", derived=True, printed=False
        ),
        Column("change", TEXT, "What the latest update says about it. Not read.", derived=True, printed=False),
    ),
    required=True,
    aliases=("plan",),
    model=TestProgress,
)
BUILD_LIST = Sheet(
    "build list",
    "One row per prototype: those that exist, and then the others in build order.",
    (
        Column(
            "prototype",
            _PROTOTYPE,
            "Its place in the build order, or the name of an existing prototype.",
            required=True,
            unique=True,
            aliases=("slot",),
        ),
        Column("variant", TEXT, "What to build.", required=True),
        Column("components", TEXT, "What that variant has. Not read.", derived=True),
        CARRIED,
        Column("built", DAY, "Until then it is the day of its build slot, and is not read."),
        Column("ready", DAY, _READY),
        Column("tests", WHOLE, "How many tests it runs. Not read.", derived=True),
        Column("finished", LAST_DAY, "The end of its last test. Not read.", derived=True),
        _NAME,
        Column("confirmed", FLAG, "Needed only if the prototype is ready sooner than the programme says."),
        Column("lost", FLAG),
        Column("lost_on", DAY),
    ),
    aliases=("prototypes",),
    derived=True,
    model=PrototypeProgress,
)
CHANGES = Sheet(
    "changes",
    "What the latest update changed, found broken or assumed.",
    (
        Column("topic", choice("change", "broken", "assumption"), required=True),
        Column("test", TEXT),
        Column("text", TEXT, required=True),
        Column("old_prototype", TEXT),
        Column("old_start", DAY),
    ),
    model=PlanChange,
    only_if_filled=True,
)
STOPPED = Sheet(
    "stopped tests",
    "Tests that failed, were cut short or were cancelled. To have a cancelled test planned again, delete its row.",
    (
        Column("test", TEXT, required=True),
        Column("outcome", choice("failed", "interrupted", "cancelled", "removed"), required=True),
        Column("prototype", TEXT),
        Column("start", DAY),
        Column("end", LAST_DAY, "A date is inclusive."),
    ),
    model=StoppedRun,
    only_if_filled=True,
)
SUMMARY = (
    Column("programme", TEXT, "The programme's name.", derived=True),
    Column("prototypes", WHOLE, "How many are built.", derived=True),
    Column("testing_ends", LAST_DAY, "The end of the last test.", derived=True),
    Column("updated_on", DAY, "The day of the latest update. What the plan has before this day is history."),
    Column("frozen_days", WHOLE, "How many days from then on were frozen in that update."),
    Column("start_date", DATE, "The date of day 0 when the plan was made. Leave it as it is."),
    Column("workdays", WEEK, "The working week when the plan was made. Leave it as it is."),
    Column("holidays", several(DATE), "The holidays when the plan was made. Leave them as they are."),
)
