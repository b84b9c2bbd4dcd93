"""The serial schedule generation scheme: each task of a list in turn, as early as it fits."""

from benders.engine.compiled import kernel
from benders.project.lists.state import NEVER, State


@kernel
def draw(s: State, below: int) -> int:
    """A random number from 0, by the generator of Park and Miller."""
    number: int = s.random[0] * 48271 % 2147483647
    s.random[0] = number
    return number * below >> 31


@kernel
def added_excess(s: State, old: int, new: int) -> float:
    """How much further over the budgets a change of way would go."""
    added = 0.0
    for budget in range(len(s.limit)):
        over = s.overspent[budget]
        added += max(0.0, over + s.spend[new, budget] - s.spend[old, budget]) - max(0.0, over)
    return added


@kernel
def change_way(s: State, task: int, way: int) -> None:
    for budget in range(len(s.limit)):
        s.overspent[budget] += s.spend[way, budget] - s.spend[s.ways[-1, task], budget]
    s.ways[-1, task] = way


@kernel
def _fit(s: State, direction: int, task: int, way: int) -> tuple[int, int]:
    """The earliest start of the task in this way, and the node in which that lies."""
    start, node, duration = s.release[direction, task], 0, s.duration[way]
    for arc in range(s.first_arc[direction, task], s.first_arc[direction, task + 1]):
        source = s.event_node[s.arcs[direction, arc, 0]]
        time = s.node_time[source] + s.arcs[direction, arc, 1] - s.arcs[direction, arc, 2] * duration
        node = source if time > start else node
        start = max(start, time)
    if s.node_time[node] > start:
        node = 0
    while s.node_time[s.node_next[node]] <= start:
        node = s.node_next[node]
    probe = node
    while s.node_time[probe] < start + duration:
        short = s.guards[0] & ~(s.node_free[probe, 0] - s.need[way, 0])
        for word in range(1, len(s.guards)):
            short |= s.guards[word] & ~(s.node_free[probe, word] - s.need[way, word])
        probe = s.node_next[probe]
        node = probe if short else node
        start = s.node_time[probe] if short else start
    return start, node


@kernel
def _node_at(s: State, node: int, time: int, spare: int) -> int:
    """The node that begins at this time. If that lies within `node`, the `spare` one splits it."""
    if s.node_time[node] == time:
        return node
    s.node_time[spare], s.node_next[spare], s.node_task[spare] = time, s.node_next[node], -1
    s.node_next[node] = spare
    for word in range(len(s.guards)):
        s.node_free[spare, word] = s.node_free[node, word]
    return spare


@kernel
def _occupy(s: State, task: int, way: int, start: int, node: int) -> None:
    end = start + s.duration[way]
    node = s.event_node[2 * task] = _node_at(s, node, start, 2 * task + 2)
    while s.node_time[node] < end:
        if s.node_time[s.node_next[node]] > end:
            _node_at(s, node, end, 2 * task + 3)
        s.node_free[node, 0] -= s.need[way, 0]
        for word in range(1, len(s.guards)):
            s.node_free[node, word] -= s.need[way, word]
        node = s.node_next[node]
    s.event_node[2 * task + 1] = node


@kernel
def place_all(s: State, direction: int, rethink: int) -> int:
    """Schedule the child's list of this direction, list the tasks by their ends for the other, and give the makespan.

    With a chance of `rethink` in 100, a task takes another way if that ends sooner and goes no further over budget.
    """
    count = len(s.marks)
    s.node_time[0], s.node_time[1], s.node_next[0], s.node_task[0] = 0, NEVER, 1, -1
    for word in range(len(s.guards)):
        s.node_free[0, word] = s.capacity[word]
    for at in range(count):
        task = s.orders[-1, direction, at]
        way = s.ways[-1, task]
        start, node = _fit(s, direction, task, way)
        if s.first_way[task + 1] - s.first_way[task] > 1 and draw(s, 100) < rethink:
            for other in range(s.first_way[task], s.first_way[task + 1]):
                if other != way and added_excess(s, way, other) <= 0:
                    other_start, other_node = _fit(s, direction, task, other)
                    if other_start + s.duration[other] < start + s.duration[way]:
                        way, start, node = other, other_start, other_node
                        change_way(s, task, way)
        _occupy(s, task, way, start, node)
    for at in range(count - 1, -1, -1):
        task = s.orders[-1, direction, at]
        node = s.event_node[2 * task + 1]
        s.link[0, task], s.node_task[node] = s.node_task[node], task
    node = makespan = 0
    while count:
        makespan, task = s.node_time[node], s.node_task[node]
        while task >= 0:
            count -= 1
            s.orders[-1, 1 - direction, count], task = task, s.link[0, task]
        node = s.node_next[node]
    return makespan


@kernel
def legalise(s: State, direction: int) -> None:
    """Pull each task of the child's list ahead of those that its arcs lead to. `link` is the old list and a stack."""
    count, done = len(s.marks), 0
    for at in range(count):
        s.link[0, at], s.marks[at] = s.orders[-1, direction, at], s.first_arc[direction, at]
    for at in range(count):
        s.link[1, 0] = s.link[0, at]
        depth = 0 if s.marks[s.link[0, at]] >= 0 else -1
        while depth >= 0:
            task = s.link[1, depth]
            arc = s.marks[task]
            if arc == s.first_arc[direction, task + 1]:
                s.orders[-1, direction, done], s.marks[task] = task, -1
                done, depth = done + 1, depth - 1
            else:
                s.marks[task] += 1
                before = s.arcs[direction, arc, 0] >> 1
                if s.marks[before] >= 0:
                    depth += 1
                    s.link[1, depth] = before
