"""A project and its plan as tables."""

from dataclasses import replace

from benders.instances.tables.cells import FLAG, NAMES, NUMBER, TEXT, WHOLE, choice, pairs, several
from benders.instances.tables.layout import Column, Form, Sheet, Workbook

_AMOUNTS = pairs(WHOLE)
_EVENT = choice("start", "end", aliases={"finish": "end", "begin": "start"})


def _id(what: str, *aliases: str) -> Column:
    return Column("id", TEXT, f"The {what}'s name.", required=True, unique=True, aliases=(what, "name", *aliases))


_WORK = (
    Column("duration", WHOLE, "How long it works, in the time unit of the settings.", aliases=("min duration",)),
    Column("max_duration", WHOLE, "It may be drawn out to this long. Empty: it may not."),
    Column("open_ended", FLAG, "Yes if it may be drawn out without limit."),
    Column("uses", _AMOUNTS, "Its resources, such as: crew: 2; cash: 50.", refers="resources", aliases=("resources",)),
    Column("units", NAMES, "The units that it takes. A pool's name stands for any one unit of it.", aliases=("unit",)),
    Column("consumes", _AMOUNTS, "What it takes from stock at its start, such as: flour: 10.", refers="materials"),
    Column("produces", _AMOUNTS, "What it adds to stock at its end, such as: bread: 8.", refers="materials"),
    Column("calendar", TEXT, "The calendar in whose breaks it cannot work.", refers="calendars"),
    Column("interruptible", FLAG, "Yes if it may pause over a break. Otherwise it must fit between two."),
    Column("releases_resources", FLAG, "Yes if it frees its resources in breaks, and pauses while one is away."),
    Column("cost", NUMBER, "What it costs to run. It counts with the setting mode_cost."),
)
_SPAN = (
    Column("from", WHOLE, "The time at which it begins.", required=True),
    Column("to", WHOLE, "The first time after it.", required=True),
    Column("every", WHOLE, "It comes again after this long, such as 24 for each day. Empty: only once."),
)

_ACTIVITIES = Sheet(
    "activities",
    "One row per activity, or per recipe that is run in batches.",
    (
        _id("activity", "recipe", "task", "job"),
        replace(_WORK[0], usual=True),
        *_WORK[1:],
        Column("family", TEXT, "The name under which the setups list it. Empty: its own."),
        Column("release", WHOLE, "The earliest start.", aliases=("earliest start",)),
        Column("deadline", WHOLE, "The latest end, which must be kept.", aliases=("latest end",)),
        Column("due", WHOLE, "The end after which it counts as late. The settings say what that costs."),
        Column("weight", WHOLE, "How many times its lateness counts. Empty: 1."),
        Column("earliness_weight", WHOLE, "How many times its earliness counts. Empty: its weight."),
        Column("load_size", WHOLE, "How much of an oven's load capacity it takes. Empty: 1."),
        Column("batches", WHOLE, "For a recipe, the number of full batches."),
        Column("sizes", several(WHOLE), "For a recipe, the size of each batch, such as: 7; 7; 6."),
        Column("min_size", WHOLE, "The smallest batch."),
        Column(
            "max_size",
            WHOLE,
            "The full batch, for which the flows are stated. Without batches or sizes, the demands decide them.",
        ),
    ),
    required=True,
    aliases=("recipes",),
)
_SHEETS = (
    _ACTIVITIES,
    Sheet(
        "modes",
        "One row per way to carry out an activity that has several. An empty cell is taken from the activity.",
        (
            Column("activity", TEXT, "The activity.", required=True),
            replace(_id("mode"), name="mode", field="id", aliases=()),
            *_WORK,
        ),
        parent="activities",
    ),
    Sheet(
        "precedences",
        "One row per pair of activities of which the first must end before the second starts.",
        (
            Column("first", TEXT, "What ends first.", required=True, field="0", aliases=("predecessor", "from")),
            Column("then", TEXT, "What starts after it.", required=True, field="1", aliases=("successor", "to")),
        ),
    ),
    Sheet(
        "lags",
        "One row per limit on the time between two activities, such as a quarantine or a shelf life.",
        (
            Column("from", TEXT, "The activity that the time counts from.", required=True),
            Column("from_event", _EVENT, "From its start or its end. Empty: start."),
            Column("to", TEXT, "The activity that the time counts to.", required=True),
            Column("to_event", _EVENT, "To its start or its end. Empty: start."),
            Column("min", WHOLE, "The least time. It may be negative."),
            Column("max", WHOLE, "The most time. It may be negative."),
            Column("paired", FLAG, "Yes to link two recipes batch by batch. Otherwise all their batches are linked."),
        ),
    ),
    Sheet(
        "alternatives",
        "One row per group of activities or routes of which exactly one is run.",
        (Column("activities", NAMES, "The group, with commas between.", required=True, field="."),),
    ),
    Sheet(
        "routes",
        "One row per set of activities that are run together or not at all. Name it among the alternatives.",
        (_id("route"), Column("activities", NAMES, "Its activities, with commas between.", required=True)),
    ),
    Sheet(
        "resources",
        "One row per resource, such as a crew or a budget.",
        (
            _id("resource"),
            Column("capacity", WHOLE, "The most that can be in use at one time."),
            Column("total", WHOLE, "The most that all activities together can use."),
            Column("capacity_cost", NUMBER, "The cost of each unit of its peak use."),
        ),
    ),
    Sheet(
        "periods",
        "One row per time in which a resource has another capacity. Where rows overlap, the last counts.",
        (
            Column("resource", TEXT, "The resource.", required=True),
            *_SPAN,
            Column("capacity", WHOLE, "The capacity in that time.", required=True),
        ),
        parent="resources",
    ),
    Sheet(
        "pools",
        "One row per pool of units, or per single unit. A unit runs one activity at a time.",
        (
            _id("pool"),
            Column("units", NAMES, "Its units, with commas between. Empty: it is one unit itself."),
            Column("load_capacity", WHOLE, "For an oven, how many activities of one family it runs together."),
            Column("clean_after", WHOLE, "A unit must be cleaned after at most so many activities or loads."),
            Column("cleaning_time", WHOLE, "How long a cleaning takes."),
        ),
    ),
    Sheet(
        "setups",
        "One row per change on a unit that takes time.",
        (
            Column("on", TEXT, "The pool, or one unit of it.", required=True, aliases=("unit", "pool")),
            Column("from", TEXT, "The family that ran last. Empty: the setup before the first activity."),
            Column("to", TEXT, "The family that runs next.", required=True),
            Column("time", WHOLE, "How long the change takes.", required=True, aliases=("duration",)),
        ),
    ),
    Sheet(
        "materials",
        "One row per material that is kept in stock.",
        (
            _id("material", "product"),
            Column("initial", WHOLE, "The stock at the beginning. Empty: 0.", aliases=("initial stock",)),
            Column("safety", WHOLE, "The lowest stock allowed. Empty: 0.", aliases=("safety stock",)),
            Column("capacity", WHOLE, "The highest stock allowed; 0 if it cannot be stored. Empty: no limit."),
            Column("demand", WHOLE, "How much must be left at the end."),
        ),
    ),
    Sheet(
        "storages",
        "One row per store that several materials share.",
        (
            _id("storage"),
            Column("materials", NAMES, "Its materials, with commas between.", required=True, refers="materials"),
            Column("capacity", WHOLE, "The most that it holds of them together.", required=True),
        ),
    ),
    Sheet("calendars", "One row per calendar.", (_id("calendar"),)),
    Sheet(
        "breaks",
        "One row per break of a calendar.",
        (Column("calendar", TEXT, "The calendar.", required=True), *_SPAN),
        parent="calendars",
    ),
)
_COSTS = {
    "makespan": "each unit of time until all is done. With no cost given at all, this one is 1",
    "total_tardiness": "each unit of time that any activity is late",
    "max_tardiness": "each unit of time that the latest activity is late",
    "setup_time": "each unit of time spent on setups",
    "total_earliness": "each unit of time that any activity is early",
    "mode_cost": "each unit of the activities' and modes' costs, usually 1",
    "capacity_cost": "each unit of the resources' capacity costs, usually 1",
}
_SETTINGS = (
    Column("time_unit", TEXT, "What all times count from 0, such as hour."),
    Column("deadline", WHOLE, "The time by which everything must be done."),
    *(Column(name, NUMBER, f"The cost of {what}.", field=f"objective.{name}") for name, what in _COSTS.items()),
)
_SCHEDULE = Sheet(
    "schedule",
    "One row per activity or batch that is run.",
    (
        Column("activity", TEXT, "The activity or batch.", required=True, field="id", aliases=("id",)),
        Column("mode", TEXT, "The mode in which it runs."),
        Column("units", NAMES, "The units on which it runs.", aliases=("unit",)),
        Column("start", WHOLE, "When it starts.", required=True),
        Column("end", WHOLE, "When it ends. What it held is free from then on.", required=True),
    ),
    required=True,
    field="activities",
)

WORKBOOK = Workbook(Form(_SHEETS, _SETTINGS), Form((_SCHEDULE,)), example="batch-plant")
