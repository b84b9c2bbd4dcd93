"""The sheets and columns for options and build rules. They are written only for a programme that has any."""

from benders.instances.prototypes.build_rules.model import MAX_GROUPS, MAX_OPTIONS, MAX_RULES, Option
from benders.instances.prototypes.workbook.option_cells import NEEDS, PHRASE
from benders.instances.tables.cells import MONEY, NAMES, TEXT, WHOLE
from benders.instances.tables.days import LENGTH
from benders.instances.tables.layout import Column, Sheet

COUNT = Column(
    "count",
    WHOLE,
    "Empty: 1.",
    aliases=("prototypes needed", "number of prototypes", "vehicles needed", "number of vehicles"),
    only_if_filled=True,
)
TEST_NEEDS = Column(
    "needs",
    NEEDS,
    "Such as: tow bar, diesel or petrol, no sunroof.",
    aliases=("needs options", "options needed", "required options"),
    only_if_filled=True,
)
OPTIONS = Column("options", NAMES, "Put commas between them.", only_if_filled=True)
CARRIED = Column("options", NAMES, "The options that it carries, with commas between.", only_if_filled=True)

BUILD_RULES = Sheet(
    "build rules",
    "One row per rule on what can be built, read as a sentence: for these variants, if this, then that.",
    (
        Column("variants", NAMES, "The variants that the rule is for. Empty: all.", aliases=("for", "variant")),
        Column(
            "if",
            PHRASE,
            "Options joined by 'and' or by 'or', such as: tow bar and not diesel. Empty: always.",
            aliases=("when", "condition"),
        ),
        Column(
            "then",
            PHRASE,
            "What must then hold, written in the same way, such as: large radiator or oil cooler.",
            required=True,
            aliases=("consequence",),
        ),
    ),
    max_rows=MAX_RULES,
    only_if_filled=True,
)
OPTION_GROUPS = Sheet(
    "option groups",
    "One row per group of options of which a prototype has at most one.",
    (
        Column(
            "at_most_one_of",
            NAMES,
            "The options, with commas between.",
            required=True,
            aliases=("options", "group options"),
        ),
    ),
    max_rows=MAX_GROUPS,
    only_if_filled=True,
)
OPTION_PRICES = Sheet(
    "option prices",
    "One row per option that costs money or time.",
    (
        Column("option", TEXT, required=True, unique=True, aliases=("id", "name"), field="id"),
        Column("cost", MONEY, "Empty: 0.", aliases=("price",)),
        Column("setup", LENGTH, "Empty: 0.", aliases=("setup time", "setup days")),
    ),
    max_rows=MAX_OPTIONS,
    model=Option,
    only_if_filled=True,
)
OPTION_SHEETS = (BUILD_RULES, OPTION_GROUPS, OPTION_PRICES)
