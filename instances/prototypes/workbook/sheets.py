"""The sheets and columns of a test programme."""

from benders.instances.prototypes.model import MAX_TESTS
from benders.instances.tables.cells import DATE, FLAG, MONEY, NAMES, TEXT, WHOLE, choice
from benders.instances.tables.days import DAY, LAST_DAY, LENGTH, LONGEST, WEEK, per_time
from benders.instances.tables.layout import Column, Sheet

_LAST_DAY = "A date is inclusive: done by the end of that day. A number n means within the first n days."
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
            "The test's name.",
            required=True,
            unique=True,
            aliases=("test id", "test", "test no", "test name", "name"),
        ),
        Column(
            "duration",
            LENGTH,
            "How many days it takes; working days if the settings have workdays.",
            required=True,
            aliases=("days", "test duration", "working days"),
        ),
        Column(
            "release",
            DAY,
            "The first day on which it may start: a date, or a number from day 0. Empty: any time.",
            aliases=("release date", "release day", "earliest start", "earliest", "not before"),
        ),
        Column(
            "due",
            LAST_DAY,
            f"When it must be done. {_LAST_DAY} Empty: no limit.",
            aliases=("due date", "due day", "due by", "deadline", "latest end", "latest finish"),
        ),
        Column(
            "late_cost",
            per_time(MONEY),
            "The cost of each day past its due day. Empty: it must not be late.",
            aliases=("late cost per day", "lateness cost"),
        ),
        Column(
            "variants",
            NAMES,
            "The variants that it may run on, with commas between. Empty: any that has the components asked for.",
            aliases=("variant", "allowed variants", "eligible variants"),
            matrix_of="variants",
        ),
        Column(
            "crash",
            FLAG,
            "yes if it destroys the prototype, so that no test can follow.",
            aliases=("crash test", "is crash", "destructive"),
        ),
        Column("first", FLAG, "yes if it must be the first test on its prototype.", aliases=("must be first",)),
        Column(
            "uses",
            NAMES,
            "The facilities that it holds from start to end. For a part of the test, see the sheet 'uses'.",
            aliases=("facility", "facilities"),
        ),
        Column(
            "after",
            NAMES,
            "The tests that must end before it starts. This can also be said on the sheet 'rules'.",
            aliases=("predecessors", "predecessor", "depends on"),
            refers="tests",
        ),
    ),
    required=True,
    aliases=("test", "test list"),
    max_rows=MAX_TESTS,
    further_note="A component. The values that the test accepts, with commas between. Empty: any.",
)
VARIANTS = Sheet(
    "variants",
    "One row per kind of prototype that can be built. Add a column for each component, here and for the tests.",
    (
        Column(
            "id", TEXT, "The variant's name.", required=True, unique=True, aliases=("variant id", "variant", "name")
        ),
        Column("setup", LENGTH, "The days from being built to being ready. Empty: 0.", aliases=("setup time",)),
        Column(
            "earliest",
            DAY,
            "The first day on which one can be ready: a date, or a number from day 0.",
            aliases=("earliest date", "earliest ready", "available from", "available"),
        ),
        Column("cost", MONEY, "The cost of one prototype. Empty: 1.", aliases=("costs", "price", "unit cost")),
        Column("max_count", WHOLE, "The most that can be built. Empty: no limit."),
        Column("max_tests", WHOLE, "The most tests on one prototype. Empty: no limit."),
    ),
    aliases=("variant",),
    further_note="A component. What the variant has.",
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
        Column("id", TEXT, "The facility's name.", required=True, unique=True, aliases=("facility", "name")),
        Column("capacity", WHOLE, "How many tests it can take at once.", required=True),
    ),
    aliases=("facility",),
)
USES = Sheet(
    "uses",
    "One row per test that needs a facility for a part of its time, or more than one place in it.",
    (
        Column("test", TEXT, "The test.", required=True, refers="tests"),
        Column("facility", TEXT, "The facility.", required=True, refers="facilities"),
        Column("offset", LENGTH, "How many days into the test the use begins. Empty: 0."),
        Column("duration", LENGTH, "How many days it lasts. Empty: until the test ends."),
        Column("amount", WHOLE, "How much of the capacity it takes. Empty: 1."),
    ),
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
            "The last closed date, inclusive, or the number of the day on which it opens again. Empty: one day.",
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
SHEETS = (TESTS, VARIANTS, RULES, FACILITIES, USES, CLOSURES, HOLIDAYS, SLOTS)
SETTINGS = (
    Column("start_date", DATE, "The date of day 0, when building starts. Needed for dates.", aliases=("start",)),
    Column(
        "workdays",
        WEEK,
        "The working week, such as mon-fri. All lengths then count working days. Empty: every day counts.",
        aliases=("working days", "working week"),
        field="calendar.workdays",
    ),
    Column(
        "build_interval",
        LENGTH,
        "The days that the workshop needs per prototype: the n-th is built on day n times this. Empty: 0.",
        aliases=("interval",),
        field="build.interval",
    ),
    Column("max_prototypes", WHOLE, "The largest fleet allowed. Empty: no limit.", field="build.max_prototypes"),
)
