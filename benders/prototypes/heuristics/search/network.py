"""Every test's window, kept exact as tests come and go.

The lags, among placed and unplaced tests alike, and the order on each prototype form one network of difference
constraints. Earliest starts are its longest paths, so a test is never held back by where its neighbours merely
happen to stand. Changes are logged on a trail, from which a round can be undone.
"""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search.search_data import NONE, SearchData


@kernel
def earliest(data: SearchData, test: int) -> int:
    day: int = data.nodes[2 * test].time
    return day


@kernel
def latest(data: SearchData, test: int) -> int:
    day: int = -data.nodes[2 * test + 1].time
    return day


@kernel
def successor(data: SearchData, test: int) -> int:
    """The next test on the prototype, or NONE."""
    node: int = data.nodes[2 * test].after
    return node >> 1


@kernel
def predecessor(data: SearchData, test: int) -> int:
    node: int = data.nodes[2 * test + 1].after
    return node >> 1


@kernel
def host(data: SearchData, test: int) -> int:
    slot: int = data.nodes[2 * test].host
    return slot


@kernel
def log_node(data: SearchData, at: int) -> None:
    """Put a node on the trail before it changes."""
    node, state = data.nodes[at], data.state[0]
    if node.stamp != state.epoch:
        node.stamp = state.epoch
        entry = data.node_trail[state.node_top]
        state.node_top += 1
        entry.node, entry.time, entry.base, entry.after = at, node.time, node.base, node.after
        entry.gap, entry.host, entry.booked = node.gap, node.host, node.booked


@kernel
def undo_nodes(data: SearchData, top: int) -> None:
    state = data.state[0]
    while state.node_top > top:
        state.node_top -= 1
        entry = data.node_trail[state.node_top]
        node = data.nodes[entry.node]
        if node.booked != entry.booked:
            rebook(data, entry.node >> 1, entry.booked)
        node.time, node.base, node.after = entry.time, entry.base, entry.after
        node.gap, node.host = entry.gap, entry.host


@kernel
def rebook(data: SearchData, test: int, start: int) -> None:
    """Move a test's use of facilities to a new start, or to NONE."""
    node = data.nodes[2 * test]
    for at in range(data.tests[test].bookings_begin, data.tests[test].bookings_end):
        use = data.bookings[at]
        for day in range(use.offset, use.offset + use.days):
            if node.booked != NONE:
                data.free[use.facility][node.booked + day] += use.amount
            if start != NONE:
                data.free[use.facility][start + day] -= use.amount
    node.booked = start


@kernel
def link(data: SearchData, before: int, after: int) -> None:
    """Make two tests neighbours on a prototype. Either may be NONE."""
    gap = 0 if before == NONE else data.tests[before].duration
    if before != NONE:
        log_node(data, 2 * before)
        data.nodes[2 * before].after, data.nodes[2 * before].gap = NONE if after == NONE else 2 * after, gap
    if after != NONE:
        log_node(data, 2 * after + 1)
        data.nodes[2 * after + 1].after, data.nodes[2 * after + 1].gap = NONE if before == NONE else 2 * before + 1, gap


@kernel
def _set_time(data: SearchData, at: int, time: int) -> None:
    log_node(data, at)
    if data.state[0].late and not at & 1:
        test = data.tests[at >> 1]
        data.state[0].lateness += test.late_cost * (
            max(0, time - test.on_time) - max(0, data.nodes[at].time - test.on_time)
        )
    data.nodes[at].time = time


@kernel
def _base_time(data: SearchData, at: int) -> int:
    """The time that a node needs whatever the other tests do."""
    node = data.nodes[at]
    time: int = node.base
    if node.host != NONE and data.nodes[at ^ 1].after == NONE:
        time = max(time, data.prototypes[node.host].ready)
    return time


@kernel
def _needed(data: SearchData, at: int) -> int:
    """The time that a node needs given the others. The arcs that enter it are those that leave its mirror image."""
    time, mirror = _base_time(data, at), data.nodes[at ^ 1]
    if mirror.after != NONE:
        time = max(time, data.nodes[mirror.after ^ 1].time + mirror.gap)
    for arc in range(mirror.arcs_begin, mirror.arcs_end):
        time = max(time, data.nodes[data.arcs[arc].target ^ 1].time + data.arcs[arc].lag)
    return time


@kernel
def _spread(data: SearchData, end: int, origin: int) -> bool:
    """Push times forward from the first `end` nodes of the queue. Fails on an empty window or a cycle via `origin`."""
    begin, consistent = 0, True
    while begin != end:
        node = data.nodes[data.queue[begin]]
        begin = begin + 1 if begin + 1 < len(data.queue) else 0
        node.queued = 0
        for arc in range(node.arcs_begin - (node.after != NONE), node.arcs_end if consistent else -1):
            on_prototype = arc < node.arcs_begin
            target = node.after if on_prototype else data.arcs[arc].target
            time = node.time + (node.gap if on_prototype else data.arcs[arc].lag)
            if time > data.nodes[target].time:
                if origin != NONE and (target == origin or time + data.nodes[target ^ 1].time > 0):
                    consistent = False
                    break
                _set_time(data, target, time)
                if not data.nodes[target].queued:
                    data.nodes[target].queued = 1
                    data.queue[end] = target
                    end = end + 1 if end + 1 < len(data.queue) else 0
    return consistent


@kernel
def propagate(data: SearchData, at: int) -> bool:
    """Follow up new constraints on a node. After a failure the caller must undo."""
    time = _needed(data, at)
    if time + data.nodes[at ^ 1].time > 0:
        return False
    if time > data.nodes[at].time:
        _set_time(data, at, time)
    data.queue[0] = at
    return _spread(data, 1, at)


@kernel
def loosen(data: SearchData, at: int) -> None:
    """Note that a node has lost a constraint. `settle` follows up all such notes at once."""
    if not data.nodes[at].queued:
        data.nodes[at].queued = 1
        data.loosened[data.state[0].loosened] = at
        data.state[0].loosened += 1


@kernel
def settle(data: SearchData) -> None:
    """Recompute the loosened nodes, and those whose times rested on theirs."""
    state = data.state[0]
    done = 0
    while done < state.loosened:
        node = data.nodes[data.loosened[done]]
        done += 1
        for arc in range(node.arcs_begin - (node.after != NONE), node.arcs_end):
            on_prototype = arc < node.arcs_begin
            target = node.after if on_prototype else data.arcs[arc].target
            time = node.time + (node.gap if on_prototype else data.arcs[arc].lag)
            if time == data.nodes[target].time and time > data.nodes[target].base:
                loosen(data, target)
    for position in range(done):
        _set_time(data, data.loosened[position], _base_time(data, data.loosened[position]))
    for position in range(done):
        data.queue[position] = at = data.loosened[position]
        _set_time(data, at, _needed(data, at))
    state.loosened = 0
    _spread(data, done, NONE)
