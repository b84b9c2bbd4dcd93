"""The search's data, as arrays of records, and how it is made from a problem."""

from typing import Any, NamedTuple

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.engine.compiled import kernel
from benders.engine.interpreted import plain_records
from benders.instances.prototypes.problem import Problem, ints, order_matrix

NONE = -1
HUGE = 2**61
BITS = 62
"""Variants in one word of a set."""

MAY_PRECEDE = 1
MAY_FOLLOW = 2

_LAST_DAY = 2**29
_MAX_FACILITY_DAYS = 2**24


def _record(small: str, large: str = "") -> np.dtype[Any]:
    fields = [(name, np.int64) for name in large.split()] + [(name, np.int32) for name in small.split()]
    return np.dtype(fields, align=True)


_NODE = "time base after gap host booked"
_PROTOTYPE = "head tail size load variant ready"


class SearchData(NamedTuple):
    """Everything that the kernels read and write. A prototype is known by its slot.

    Unlike in the problem, the existing prototypes have the first slots here. They never change slot or variant.

    Test t has two `nodes`. Node 2t looks forward in time: its `time` is the test's earliest start, and `after` is the
    node of the next test on the prototype. Node 2t + 1 is its mirror image: `time` is minus the latest start, and
    `after` leads to the previous test. One piece of code therefore maintains both ends of every window.
    """

    state: Any
    tests: Any
    nodes: Any
    arcs: Any
    prototypes: Any
    variants: Any
    bookings: Any
    downtime: Any
    """The periods in which existing prototypes are unavailable. Each variant has a range of them."""
    build_day: Any
    order: Any
    """By pair: whether the first test MAY_PRECEDE and MAY_FOLLOW the second on one prototype."""
    eligible: Any
    """By test, a set of variants."""
    options: Any
    """By prototype, the set of variants that suit all its tests."""
    spare: Any
    """The set of variants of which one more may be built."""
    free: Any
    """By facility and day, the capacity that is left."""
    node_trail: Any
    prototype_trail: Any
    queue: Any
    loosened: Any
    pool: Any
    """The unplaced tests, with those that the round has removed at the end."""
    failed: Any
    choices: Any
    best: Any
    """By test, the last complete schedule."""


def in_range(problem: Problem) -> bool:
    """Whether the programme's days fit the search's 32-bit fields and its table of facility days."""
    return (
        problem.horizon <= _LAST_DAY and _booked_days(problem) * len(problem.instance.facilities) <= _MAX_FACILITY_DAYS
    )


def _booked_days(problem: Problem) -> int:
    return max((problem.horizon + use.offset + use.days for use in problem.bookings), default=0)


def build(problem: Problem, seed: int) -> SearchData:
    """The data with no test placed. The problem must be `in_range`."""
    size, facilities = problem.tests, problem.instance.facilities
    nodes = np.zeros(2 * size, _record(f"{_NODE} stamp queued arcs_begin arcs_end"))
    nodes["after"] = nodes["host"] = nodes["booked"] = NONE
    nodes["time"] = nodes["base"] = np.column_stack([problem.earliest, -problem.latest]).ravel()
    source, target, lag = problem.arcs.T
    sources = np.concatenate([2 * source, 2 * target + 1])
    by_source = np.argsort(sources, kind="stable")
    arcs = np.zeros(len(sources), _record("target lag"))
    arcs["target"], arcs["lag"] = np.concatenate([2 * target, 2 * source + 1])[by_source], np.tile(lag, 2)[by_source]
    nodes["arcs_begin"], nodes["arcs_end"] = _ranges(sources[by_source], 2 * size)

    prototypes = np.zeros(problem.slots, _record(f"{_PROTOTYPE} stamp touched"))
    prototypes["head"] = prototypes["tail"] = prototypes["variant"] = NONE
    variants = np.zeros(
        problem.variants, _record("setup available max_tests max_count count downtime_begin downtime_end", "cost")
    )
    for name in ("setup", "available", "max_tests", "max_count", "cost"):
        variants[name] = getattr(problem, name)
    existing = np.arange(problem.new_variants, problem.variants)
    variants["count"][existing] = 1
    prototypes["variant"][: problem.existing] = existing
    prototypes["ready"][: problem.existing] = problem.available[existing]
    periods = ints((v, *period) for v, own in problem.downtime.items() for period in own).reshape(-1, 3)
    downtime = np.zeros(len(periods), _record("begin end"))
    downtime["begin"], downtime["end"] = periods[:, 1], periods[:, 2]
    variants["downtime_begin"], variants["downtime_end"] = _ranges(periods[:, 0], problem.variants)
    bookings = np.zeros(len(problem.bookings), _record("facility offset days amount"))
    for name in ("facility", "offset", "days", "amount"):
        bookings[name] = [getattr(use, name) for use in problem.bookings]
    free = np.zeros((len(facilities), _booked_days(problem)), np.int32)
    for row, facility in zip(free, facilities, strict=True):
        row[:] = facility.capacity
        for begin, end in facility.closed:
            row[begin:end] = 0
    everything = _sets(np.ones((1, problem.variants), bool))
    return SearchData(
        state=_state(problem, seed),
        tests=_tests(problem),
        nodes=nodes,
        arcs=arcs,
        prototypes=prototypes,
        variants=variants,
        bookings=bookings,
        downtime=downtime,
        build_day=np.pad(np.minimum(problem.build_day[: problem.new_slots], _LAST_DAY), (problem.existing, 0)),
        order=order_matrix(problem.before),
        eligible=_sets(problem.eligible),
        options=np.repeat(everything, problem.slots, axis=0),
        spare=_sets((variants["count"] < problem.max_count)[None, :])[0],
        free=free,
        node_trail=np.zeros(16 * size + 4096, _record(f"node {_NODE}")),
        prototype_trail=np.zeros(16 * size + 4096, _record(f"slot {_PROTOTYPE}")),
        queue=np.zeros(2 * size + 1, np.int32),
        loosened=np.zeros(2 * size, np.int32),
        pool=np.arange(size, dtype=np.int32),
        failed=np.zeros(size, np.int32),
        choices=np.zeros(max(size, problem.slots), np.int32),
        best=np.zeros(size, _record("host start variant")),
    )


def _state(problem: Problem, seed: int) -> Any:
    counters = "random epoch node_top prototype_top loosened pool fleet lateness cost_limit best_cost rounds mode"
    limits = "slots existing horizon cheapest late temperature expand"
    state = np.zeros(1, _record("", f"{counters} {limits}"))
    state["random"] = np.random.SeedSequence(seed).generate_state(1)
    state["pool"], state["horizon"] = problem.tests, problem.horizon
    state["lateness"], state["late"] = problem.least_lateness, problem.has_lateness
    state["cost_limit"] = state["best_cost"] = HUGE
    state["cheapest"] = problem.cost[: problem.new_variants].min(initial=HUGE)
    state["slots"] = state["existing"] = problem.existing
    return state


def _tests(problem: Problem) -> Any:
    small = "duration release last_start on_time next_in_group bookings_begin bookings_end words_begin words_end"
    tests = np.zeros(problem.tests, _record(small, "late_cost weight growth key"))
    tests["duration"], tests["release"], tests["last_start"] = problem.duration, problem.earliest, problem.latest
    tests["on_time"], tests["late_cost"] = problem.on_time, problem.late_cost
    tests["weight"] = tests["growth"] = 32 + 32 * problem.duration / problem.duration.mean()
    # The more tests there are, the longer each waits for its turn, so its weight must grow more slowly.
    tests["weight"] *= int(np.clip((problem.tests / 700) ** 2, 1, 256))
    for members in problem.groups.values():
        tests["next_in_group"][members] = [*members[1:], members[0]]
    users = np.array([use.test for use in problem.bookings], np.int64)
    tests["bookings_begin"], tests["bookings_end"] = _ranges(users, problem.tests)
    # The words of a set of variants outside which the test has none.
    tests["words_begin"] = problem.eligible.argmax(axis=1) // BITS
    tests["words_end"] = (problem.variants - 1 - problem.eligible[:, ::-1].argmax(axis=1)) // BITS + 1
    return tests


def _ranges(owners: Ints, size: int) -> tuple[Ints, Ints]:
    """Where each owner's entries begin and end in a sorted list."""
    return np.searchsorted(owners, np.arange(size)), np.searchsorted(owners, np.arange(size), side="right")


def _sets(members: Bools) -> Ints:
    """Each row as words of `BITS` bits."""
    padded = np.pad(members, ((0, 0), (0, -members.shape[1] % BITS))).reshape(len(members), -1, BITS)
    packed = np.packbits(padded, axis=2, bitorder="little")
    return np.ascontiguousarray(packed).view("<i8")[:, :, 0].astype(np.int64)


def interpreted(data: SearchData) -> SearchData:
    """The same data in plain Python objects, on which the kernels run far faster uncompiled than on arrays."""

    def plain(array: Any) -> Any:
        if array.dtype.names:
            return plain_records(array)
        return [memoryview(row) for row in array] if array.ndim == 2 else array.tolist()

    return SearchData(*map(plain, data))


@kernel
def random_below(data: SearchData, limit: int) -> int:
    """A random number from 0 to `limit` - 1, for limits below 2**31."""
    state = data.state[0]
    state.random = (state.random * 25214903917 + 11) & (2**48 - 1)
    number: int = ((state.random >> 17) * limit) >> 31
    return number


@kernel
def chance(data: SearchData, probability: float) -> bool:
    return random_below(data, 2**20) < probability * 2**20
