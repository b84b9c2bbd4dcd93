"""The sheets and columns of a test programme."""

from benders.instances.prototypes.model import MAX_TESTS, ExistingPrototype, Facility, Test, Use, Variant
from benders.instances.prototypes.workbook.option_sheets import COUNT, OPTION_SHEETS, OPTIONS, TEST_NEEDS
from benders.instances.tables.cells import DATE, FLAG, MONEY, NAMES, TEXT, WHOLE, choice
from benders.instances.tables.days import DAY, LAST_DAY, LENGTH, LONGEST, WEEK, per_time
from benders.instances.tables.layout import Column, Sheet

_A_DAY = "A date, a calendar week such as 2027-W12, or a number from day 0."
_LAST_DAY = "A date or a calendar week is inclusive: done by its end. A number n means within the first n days."
_RULE = choice(
    "before",
    "after",
    "lag",
    "same prototype",
    "different prototype",
    "spoils",
    aliases={
        "precedence": "before",
        "precedences": "before",
        "precedes": "before",
        "follows": "after",
        "lags": "lag",
        "same": "same prototype",
        "different": "different prototype",
        "different prototypes": "different prototype",
    },
)

TESTS = Sheet(
    "tests",
    "One row per test.",
    (
        Column(
            "id",
            TEXT,
            required=True,
            unique=True,
            aliases=("test id", "test", "test no", "test name", "name"),
        ),
        Column(
            "duration",
            LENGTH,
            "Working days if the settings have workdays. A unit may be added: 2 weeks.",
            required=True,
            aliases=("days", "test duration", "working days"),
        ),
        Column(
            "release",
            DAY,
            f"{_A_DAY} Empty: any time.",
            aliases=("release date", "release day", "earliest start", "earliest", "not before"),
        ),
        Column(
            "due",
            LAST_DAY,
            f"{_LAST_DAY} Empty: no limit.",
            aliases=("due date", "due day", "due by", "deadline", "latest end", "latest finish"),
        ),
        Column(
            "late_cost",
            per_time(MONEY),
            aliases=("late cost per day", "lateness cost"),
        ),
        Column(
            "variants",
            NAMES,
            "Put commas between them.",
            aliases=("variant", "allowed variants", "eligible variants"),
            matrix_of="variants",
        ),
        Column(
            "crash",
            FLAG,
            "yes or no.",
            aliases=("crash test", "is crash", "destructive"),
        ),
        Column("first", FLAG, "yes or no.", aliases=("must be first",)),
        Column(
            "uses",
            NAMES,
            "It holds them from start to end. For a part of the test, see the sheet 'uses'.",
            aliases=("facility", "facilities"),
            holds_ids_of="facilities",
        ),
        Column(
            "after",
            NAMES,
            "The tests that must end before it starts. This can also be said on the sheet 'rules'.",
            aliases=("predecessors", "predecessor", "depends on"),
            refers="tests",
        ),
        Column("successors", NAMES, "The tests that start after it ends.", refers="tests", written=False),
        Column(
            "pinned_prototype",
            TEXT,
            "Empty: any.",
            aliases=("fixed prototype",),
            field="prototype",
            refers="fleet",
            short_name_with="fleet",
        ),
        Column(
            "pinned_start",
            DAY,
            f"{_A_DAY} Empty: any.",
            aliases=("fixed start",),
            field="start",
            short_name_with="fleet",
        ),
        COUNT,
        TEST_NEEDS,
    ),
    required=True,
    aliases=("test", "test list"),
    max_rows=MAX_TESTS,
    model=Test,
    further_note="A component. The values that the test accepts, with commas between. Empty: any.",
)
VARIANTS = Sheet(
    "variants",
    "One row per kind of prototype that can be built. Add a column for each component, here and for the tests.",
    (
        Column("id", TEXT, required=True, unique=True, aliases=("variant id", "variant", "name")),
        Column("setup", LENGTH, "Empty: 0.", aliases=("setup time",)),
        Column(
            "earliest",
            DAY,
            _A_DAY,
            aliases=("earliest date", "earliest ready", "available from", "available"),
        ),
        Column("cost", MONEY, "Empty: 1.", aliases=("costs", "price", "unit cost")),
        Column("max_count", WHOLE, "Empty: no limit."),
        Column("max_tests", WHOLE, "Empty: no limit."),
        OPTIONS,
    ),
    aliases=("variant",),
    model=Variant,
    further_note="A component. What the variant has.",
)
FLEET = Sheet(
    "fleet",
    "One row per prototype that exists or is on order. These cost nothing, and take no build slot.",
    (
        Column("id", TEXT, required=True, unique=True, aliases=("prototype", "prototype id", "name", "car", "vehicle")),
        Column("variant", TEXT, "May be left out if there is only one.", usual=True),
        Column(
            "ready",
            DAY,
            f"{_A_DAY} Empty: day 0.",
            aliases=("ready date", "available from", "available", "delivery", "delivery date"),
        ),
        OPTIONS,
    ),
    aliases=("existing prototypes",),
    loose_name="prototypes",
    model=ExistingPrototype,
)
UNAVAILABLE = Sheet(
    "unavailable",
    "One row per period in which a prototype of the fleet can run no test.",
    (
        Column("prototype", TEXT, "The prototype.", required=True, aliases=("id", "car", "vehicle"), refers="fleet"),
        Column("from", DAY, f"The first day. {_A_DAY}", required=True, aliases=("start",)),
        Column(
            "to",
            LAST_DAY,
            "The last date, inclusive, or the number of the day on which it is back. Empty: one day or week.",
            aliases=("until", "end"),
        ),
    ),
    aliases=("downtime",),
)
RULES = Sheet(
    "rules",
    "One row per rule between tests, read as a sentence: test, rule, other.",
    (
        Column(
            "test",
            NAMES,
            "A test, or several with commas between.",
            required=True,
            aliases=("tests", "from", "first", "test 1", "test a"),
            refers="tests",
        ),
        Column(
            "rule",
            _RULE,
            "before: the test ends before the other starts. after: the reverse. lag: the other starts from min to max "
            "days after the test starts. same prototype: all run on one. different prototype: no two run on one. "
            "spoils: the other cannot run later on the test's prototype.",
            required=True,
            aliases=("type", "kind"),
        ),
        Column(
            "other",
            NAMES,
            "The other test, or several with commas between.",
            aliases=("others", "other test", "other tests", "to", "second", "test 2", "test b"),
            refers="tests",
        ),
        Column("min", LENGTH, "For a lag: the fewest days from start to start.", aliases=("minimum", "min lag")),
        Column("max", LONGEST, "For a lag: the most days from start to start.", aliases=("maximum", "max lag")),
    ),
    aliases=("rule", "constraints"),
)
FACILITIES = Sheet(
    "facilities",
    "One row per thing that tests share across prototypes, such as a crash barrier.",
    (
        Column("id", TEXT, required=True, unique=True, aliases=("facility", "name")),
        Column("capacity", WHOLE, required=True),
    ),
    aliases=("facility",),
    model=Facility,
)
USES = Sheet(
    "uses",
    "One row per test that needs a facility for a part of its time, or more than one place in it.",
    (
        Column("test", TEXT, "The test.", required=True, refers="tests"),
        Column("facility", TEXT, required=True, refers="facilities"),
        Column("offset", LENGTH, "Empty: 0."),
        Column("duration", LENGTH),
        Column("amount", WHOLE, "Empty: 1."),
    ),
    model=Use,
)
CLOSURES = Sheet(
    "closures",
    "One row per period in which a facility is closed.",
    (
        Column("facility", TEXT, "The facility.", required=True, refers="facilities"),
        Column("from", DAY, "The first closed day: a date, or a number from day 0.", required=True, aliases=("start",)),
        Column(
            "to",
            LAST_DAY,
            "The last closed date, inclusive, or the number of the day when it opens again. Empty: one day or week.",
            aliases=("until", "end"),
        ),
    ),
    aliases=("closed",),
)
HOLIDAYS = Sheet(
    "holidays",
    "One row per date or period without work. With holidays, the workdays are mon-fri unless the settings say others.",
    (
        Column("date", DATE, "The holiday, or the first of several.", required=True, aliases=("from", "holiday")),
        Column("to", DATE, "The last of several, inclusive.", aliases=("until",)),
    ),
)
SLOTS = Sheet(
    "slots",
    "In place of a build_interval: one row per prototype that the workshop can build, in order.",
    (Column("day", DAY, "When it is built: a date, or a number from day 0.", required=True, aliases=("date",)),),
    aliases=("build slots",),
)
SHEETS = (TESTS, VARIANTS, FLEET, UNAVAILABLE, RULES, FACILITIES, USES, CLOSURES, HOLIDAYS, SLOTS, *OPTION_SHEETS)
SETTINGS = (
    Column("start_date", DATE, "Building starts then. It is needed for other dates.", aliases=("start",)),
    Column(
        "workdays",
        WEEK,
        "Such as mon-fri. All lengths then count working days. Empty: every day counts.",
        aliases=("working days", "working week"),
        field="calendar.workdays",
    ),
    Column(
        "build_interval",
        LENGTH,
        "Empty: 0.",
        aliases=("interval",),
        field="build.interval",
    ),
    Column("max_prototypes", WHOLE, "Empty: no limit.", field="build.max_prototypes"),
)
