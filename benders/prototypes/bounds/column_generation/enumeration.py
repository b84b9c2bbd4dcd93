"""Depth-first search for the chains whose profit, less their lateness, passes a threshold.

Of all orders of one set of tests, it may skip any but one: among those with the least lateness, the first by `rank`.
Two rules skip the others, and each does so only where an order exists that is no dearer and comes first by rank.
"""

from typing import Any, NamedTuple

from benders.engine.compiled import by_reference, kernel

NEVER = 2**60
FEW = 6
"""With room for at most this many more tests, their number limits the profit as well as their days."""


class PricingData(NamedTuple):
    """What the kernels read and write. Each of the `jobs` is one search, for one variant and ready day."""

    state: Any
    tests: Any
    before: Any
    eligible: Any
    order: Any
    """The tests worth adding, by falling profit per day."""
    jobs: Any
    frames: Any
    """By depth: the last test, the day on which it ends, and the range of `stack` with the tests that may follow."""
    stack: Any
    top: Any
    chains: Any
    members: Any


def run_jobs(arrays: PricingData, job: int) -> int:
    """Search from this job on for a short while, and return the next one."""
    data = by_reference(arrays)
    effort = 0
    while job < data.state[0].jobs and effort < 2_000_000:
        effort += run_job(data, job)
        job += 1
    return job


@kernel
def run_job(data: PricingData, number: int) -> int:
    """Fill in the job's `bound` on the profit of any chain, and whether it `finished`. Returns the effort."""
    job, state, root = data.jobs[number], data.state[0], data.frames[0]
    root.begin = root.end = root.open = 0
    for at in range(state.candidates):
        test = data.order[at]
        if data.eligible[job.variant][test] and data.tests[test].latest >= job.ready:
            data.stack[root.end] = test
            root.end += 1
    root.day, root.value, root.cursor = job.ready, 0.0, 0
    _bound_extensions(data, 0, job.max_tests)
    depth, effort, wanted, first = 0, state.candidates, job.threshold, state.chains
    while depth >= 0 and effort < state.effort:
        frame = data.frames[depth]
        if frame.cursor == frame.end or frame.bound <= wanted:
            if depth:
                data.tests[data.tests[frame.test].leader].joined -= 1
            depth -= 1
            continue
        test = data.stack[frame.cursor]
        frame.cursor += 1
        if depth and _better_swapped(data, depth, test):
            effort += 1
            continue
        effort += frame.end - frame.begin
        depth += 1
        _extend(data, depth, test, job.max_tests - depth)
        if not data.frames[depth].open and data.frames[depth].value > wanted:
            if not state.listing:
                wanted = data.frames[depth].value
                state.chains = min(state.chains, first + state.per_job - 1)
            if not _record(data, number, depth):
                break
    job.finished, job.bound = depth < 0, wanted if depth < 0 else max(wanted, root.bound)
    for level in range(1, depth + 1):
        data.tests[data.tests[data.frames[level].test].leader].joined -= 1
    return int(effort)


@kernel
def _lateness(data: PricingData, test: int, start: int) -> int:
    return int(data.tests[test].late_cost * max(0, start - data.tests[test].on_time))


@kernel
def _better_swapped(data: PricingData, depth: int, test: int) -> bool:
    """The first rule: the test could go just before the last one, with no later end and no more lateness."""
    last, entry = data.frames[depth].test, data.tests[test]
    if entry.rank > data.tests[last].rank or not data.before[test][last]:
        return False
    start, sooner = max(data.frames[depth].day, entry.earliest), max(data.frames[depth - 1].day, entry.earliest)
    then = max(sooner + entry.duration, data.tests[last].earliest)
    if then > data.tests[last].latest or then + data.tests[last].duration > start + entry.duration:
        return False
    now = _lateness(data, last, data.frames[depth].day - data.tests[last].duration) + _lateness(data, test, start)
    return _lateness(data, test, sooner) + _lateness(data, last, then) <= now


@kernel
def _extend(data: PricingData, depth: int, test: int, room: int) -> None:
    """Append a test, and list those that may follow.

    The second rule: ranks follow deadlines, so if the first by rank of the tests still to come is released and
    `yields` to all others, it can go next. A later rank may thus go next only if none of the tests before it, up to the
    first that is not free in this way, is still to come.
    """
    parent, frame, entry = data.frames[depth - 1], data.frames[depth], data.tests[test]
    start, group = max(parent.day, entry.earliest), data.tests[entry.leader]
    frame.test, frame.day = test, start + entry.duration
    frame.value = parent.value + entry.profit - _lateness(data, test, start)
    frame.open = parent.open + (-1 if group.joined else group.together - 1)
    group.joined += 1
    frame.begin = frame.cursor = frame.end = parent.end
    least_rank, may_follow, due = min(entry.rank, parent.barrier), data.before[test], 0
    for at in range(parent.begin, parent.end if room else 0):
        other = data.stack[at]
        if may_follow[other] and data.tests[other].latest >= frame.day and data.tests[other].rank >= least_rank:
            data.stack[frame.end] = other
            frame.end += 1
            due += frame.open > 0 and data.tests[data.tests[other].leader].joined > 0
    if due < frame.open:  # a same-prototype group can no longer be completed
        frame.end = frame.begin
    _bound_extensions(data, depth, room)


@kernel
def _bound_extensions(data: PricingData, depth: int, room: int) -> None:
    """Bound the profit of all extensions, by a fractional knapsack over the days left and by the best few tests."""
    frame = data.frames[depth]
    barrier, opens, closes = NEVER, NEVER, 0
    for at in range(frame.begin, frame.end):
        entry = data.tests[data.stack[at]]
        if entry.earliest > frame.day or not entry.yields:
            barrier = min(barrier, entry.rank)
        if entry.profit > 0:
            opens, closes = min(opens, entry.earliest), max(closes, entry.latest + entry.duration)
    gain = _knapsack(data, depth, closes - max(opens, frame.day))
    if room <= FEW:
        gain = min(gain, _best_few(data, depth, room))
    frame.barrier, frame.bound = barrier, frame.value + gain


@kernel
def _knapsack(data: PricingData, depth: int, days: int) -> float:
    """Fill the days by profit per day, the last test in part. Only one crash test can join them.

    It adds at most its profit less its days at the rate of that last test, since no days that it displaces earn less.
    """
    frame, gain, rate = data.frames[depth], 0.0, 0.0
    for at in range(frame.begin, frame.end if days > 0 else 0):
        entry = data.tests[data.stack[at]]
        if not entry.crash:
            if entry.duration >= days:
                rate = entry.profit / entry.duration
                gain += rate * days
                break
            gain, days = gain + entry.profit, days - entry.duration
    most = gain
    for at in range(frame.begin, frame.end if data.state[0].crashes else 0):
        entry = data.tests[data.stack[at]]
        if entry.crash:
            most = max(most, gain + entry.profit - rate * entry.duration)
    return most


@kernel
def _best_few(data: PricingData, depth: int, room: int) -> float:
    frame, total = data.frames[depth], 0.0
    for place in range(room):
        data.top[place] = 0.0
    for at in range(frame.begin, frame.end):
        test = data.stack[at]
        net = data.tests[test].profit - _lateness(data, test, max(frame.day, data.tests[test].earliest))
        for place in range(room):
            data.top[place], net = max(data.top[place], net), min(data.top[place], net)
    for place in range(room):
        total += data.top[place]
    return total


@kernel
def _record(data: PricingData, job: int, depth: int) -> bool:
    """Keep the chain with its lateness and the last ready day at which that holds. False if there is no room."""
    state = data.state[0]
    begin = data.chains[state.chains - 1].end if state.chains else 0
    if state.chains == len(data.chains) or begin + depth > len(data.members):
        return False
    chain = data.chains[state.chains]
    state.chains += 1
    chain.job, chain.end, chain.lateness, chain.ready_by = job, begin + depth, 0, NEVER
    for level in range(depth, 0, -1):
        test = data.members[begin + level - 1] = data.frames[level].test
        entry = data.tests[test]
        start = data.frames[level].day - entry.duration
        chain.lateness += _lateness(data, test, start)
        last = min(entry.latest, max(start, entry.on_time)) if entry.late_cost else entry.latest
        chain.ready_by = min(last, chain.ready_by - entry.duration)
    return True
