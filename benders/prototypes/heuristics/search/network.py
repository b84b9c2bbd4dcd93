"""Every test's window, kept exact as tests come and go.

The lags, among placed and unplaced tests alike, and the order on each prototype form one network of difference
constraints. Earliest starts are its longest paths, so a test is never held back by where its neighbours merely
happen to stand. Changes are logged on a trail, from which a round can be undone.
"""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search.search_data import NONE, SearchData


@kernel
def earliest(w: SearchData, test: int) -> int:
    day: int = w.nodes[2 * test].time
    return day


@kernel
def latest(w: SearchData, test: int) -> int:
    day: int = -w.nodes[2 * test + 1].time
    return day


@kernel
def successor(w: SearchData, test: int) -> int:
    """The next test on the prototype, or NONE."""
    node: int = w.nodes[2 * test].after
    return node >> 1


@kernel
def predecessor(w: SearchData, test: int) -> int:
    node: int = w.nodes[2 * test + 1].after
    return node >> 1


@kernel
def host(w: SearchData, test: int) -> int:
    slot: int = w.nodes[2 * test].host
    return slot


@kernel
def log_node(w: SearchData, at: int) -> None:
    """Put a node on the trail before it changes."""
    node, state = w.nodes[at], w.state[0]
    if node.stamp != state.epoch:
        node.stamp = state.epoch
        entry = w.node_trail[state.node_top]
        state.node_top += 1
        entry.node, entry.time, entry.base, entry.after = at, node.time, node.base, node.after
        entry.gap, entry.host, entry.booked = node.gap, node.host, node.booked


@kernel
def undo_nodes(w: SearchData, top: int) -> None:
    state = w.state[0]
    while state.node_top > top:
        state.node_top -= 1
        entry = w.node_trail[state.node_top]
        node = w.nodes[entry.node]
        if node.booked != entry.booked:
            rebook(w, entry.node >> 1, entry.booked)
        node.time, node.base, node.after = entry.time, entry.base, entry.after
        node.gap, node.host = entry.gap, entry.host


@kernel
def rebook(w: SearchData, test: int, start: int) -> None:
    """Move a test's use of facilities to a new start, or to NONE."""
    node = w.nodes[2 * test]
    for at in range(w.tests[test].bookings_begin, w.tests[test].bookings_end):
        use = w.bookings[at]
        for day in range(use.offset, use.offset + use.days):
            if node.booked != NONE:
                w.free[use.facility][node.booked + day] += use.amount
            if start != NONE:
                w.free[use.facility][start + day] -= use.amount
    node.booked = start


@kernel
def link(w: SearchData, before: int, after: int) -> None:
    """Make two tests neighbours on a prototype. Either may be NONE."""
    gap = 0 if before == NONE else w.tests[before].duration
    if before != NONE:
        log_node(w, 2 * before)
        w.nodes[2 * before].after, w.nodes[2 * before].gap = NONE if after == NONE else 2 * after, gap
    if after != NONE:
        log_node(w, 2 * after + 1)
        w.nodes[2 * after + 1].after, w.nodes[2 * after + 1].gap = NONE if before == NONE else 2 * before + 1, gap


@kernel
def _set_time(w: SearchData, at: int, time: int) -> None:
    log_node(w, at)
    if w.state[0].late and not at & 1:
        test = w.tests[at >> 1]
        w.state[0].lateness += test.late_cost * (max(0, time - test.on_time) - max(0, w.nodes[at].time - test.on_time))
    w.nodes[at].time = time


@kernel
def _floor(w: SearchData, at: int) -> int:
    """The time that a node needs whatever the other tests do."""
    node = w.nodes[at]
    time: int = node.base
    if node.host != NONE and w.nodes[at ^ 1].after == NONE:
        time = max(time, w.prototypes[node.host].ready)
    return time


@kernel
def _needed(w: SearchData, at: int) -> int:
    """The time that a node needs given the others. The arcs that enter it are those that leave its mirror image."""
    time, mirror = _floor(w, at), w.nodes[at ^ 1]
    if mirror.after != NONE:
        time = max(time, w.nodes[mirror.after ^ 1].time + mirror.gap)
    for arc in range(mirror.arcs_begin, mirror.arcs_end):
        time = max(time, w.nodes[w.arcs[arc].target ^ 1].time + w.arcs[arc].lag)
    return time


@kernel
def _spread(w: SearchData, end: int, origin: int) -> bool:
    """Push times forward from the first `end` nodes of the queue. Fails on an empty window or a cycle via `origin`."""
    begin, sound = 0, True
    while begin != end:
        node = w.nodes[w.queue[begin]]
        begin = begin + 1 if begin + 1 < len(w.queue) else 0
        node.queued = 0
        for arc in range(node.arcs_begin - (node.after != NONE), node.arcs_end if sound else -1):
            on_prototype = arc < node.arcs_begin
            target = node.after if on_prototype else w.arcs[arc].target
            time = node.time + (node.gap if on_prototype else w.arcs[arc].lag)
            if time > w.nodes[target].time:
                if origin != NONE and (target == origin or time + w.nodes[target ^ 1].time > 0):
                    sound = False
                    break
                _set_time(w, target, time)
                if not w.nodes[target].queued:
                    w.nodes[target].queued = 1
                    w.queue[end] = target
                    end = end + 1 if end + 1 < len(w.queue) else 0
    return sound


@kernel
def presolve(w: SearchData, at: int) -> bool:
    """Follow up new constraints on a node. After a failure the caller must undo."""
    time = _needed(w, at)
    if time + w.nodes[at ^ 1].time > 0:
        return False
    if time > w.nodes[at].time:
        _set_time(w, at, time)
    w.queue[0] = at
    return _spread(w, 1, at)


@kernel
def loosen(w: SearchData, at: int) -> None:
    """Note that a node has lost a constraint. `settle` follows up all such notes at once."""
    if not w.nodes[at].queued:
        w.nodes[at].queued = 1
        w.loosened[w.state[0].loosened] = at
        w.state[0].loosened += 1


@kernel
def settle(w: SearchData) -> None:
    """Recompute the loosened nodes, and those whose times rested on theirs."""
    state = w.state[0]
    done = 0
    while done < state.loosened:
        node = w.nodes[w.loosened[done]]
        done += 1
        for arc in range(node.arcs_begin - (node.after != NONE), node.arcs_end):
            on_prototype = arc < node.arcs_begin
            target = node.after if on_prototype else w.arcs[arc].target
            time = node.time + (node.gap if on_prototype else w.arcs[arc].lag)
            if time == w.nodes[target].time and time > w.nodes[target].base:
                loosen(w, target)
    for position in range(done):
        _set_time(w, w.loosened[position], _floor(w, w.loosened[position]))
    for position in range(done):
        w.queue[position] = at = w.loosened[position]
        _set_time(w, at, _needed(w, at))
    state.loosened = 0
    _spread(w, done, NONE)
