"""The serial schedule generation scheme: each task of a list in turn, as early as it fits."""

from benders.engine.compiled import kernel
from benders.project.heuristics.state import NEVER, Population, ProjectArrays


@kernel
def draw(s: Population, below: int) -> int:
    """A random number from 0, by the generator of Park and Miller."""
    number: int = s.random[0] * 48271 % 2147483647
    s.random[0] = number
    return number * below >> 31


@kernel
def added_excess(p: ProjectArrays, s: Population, old: int, new: int) -> float:
    """How much further over the budgets a change of mode would go."""
    added = 0.0
    for budget in range(len(p.limit)):
        over = s.overspent[budget]
        added += max(0.0, over + p.spend[new, budget] - p.spend[old, budget]) - max(0.0, over)
    return added


@kernel
def change_mode(p: ProjectArrays, s: Population, task: int, mode: int) -> None:
    for budget in range(len(p.limit)):
        s.overspent[budget] += p.spend[mode, budget] - p.spend[s.modes[-1, task], budget]
    s.modes[-1, task] = mode


@kernel
def _clear(p: ProjectArrays, s: Population, direction: int) -> None:
    """An empty schedule: a node for each piece of time. Node 1 ends the list, and the next are the tasks' own."""
    last, middle, span = len(p.piece_time) - 1, 0, max(1, s.totals[0])
    while direction and middle < last and p.piece_time[middle + 1] < span:
        middle += 1
    node = 1
    for at in range(middle + 1 if direction and last else last, -1, -1):
        piece = at if not direction else middle - at if at <= middle else last
        after, node = node, 2 * len(s.marks) + 1 + at if at else 0
        s.node_time[node] = span - p.piece_time[middle + 1 - at] if direction and at else p.piece_time[at]
        s.node_next[node], s.node_breaks[node], s.node_task[node] = after, p.piece_breaks[piece], -1
        for word in range(len(p.guards)):
            s.node_free[node, word] = p.piece_free[piece, word]
    s.node_time[1], s.totals[1] = NEVER, 0
    for unit in range(len(s.unit_last)):
        s.unit_last[unit], s.unit_count[unit] = -1, 0


@kernel
def _changeover(p: ProjectArrays, s: Population, direction: int, task: int, unit: int) -> tuple[int, int, int]:
    """When the unit's last task ends, the setup from that to this one, and when the unit is ready."""
    last = s.unit_last[unit]
    if last < 0:
        setup = 0 if direction else p.setups[unit, p.first_family, p.family[task]]
        return 0, setup, setup
    before, after = (task, last) if direction else (last, task)
    free, setup = s.node_time[s.event_node[2 * last + 1]], p.setups[unit, p.family[before], p.family[after]]
    cleaning = p.cleaning[unit, 1] if s.unit_count[unit] >= p.cleaning[unit, 0] else 0
    return free, setup, free + max(setup, cleaning)


@kernel
def _earliest(p: ProjectArrays, s: Population, direction: int, task: int, mode: int) -> tuple[int, int]:
    """The first time that the arcs and the units allow, and the node in which it lies."""
    start, node = s.release[direction, task], 0
    for arc in range(p.first_arc[direction, task], p.first_arc[direction, task + 1]):
        source = s.event_node[p.arcs[direction, arc, 0]]
        time = s.node_time[source] + p.arcs[direction, arc, 1] - p.arcs[direction, arc, 2] * p.duration[mode]
        node = source if time > start else node
        start = max(start, time)
    for place in range(p.choices.shape[1]):
        ready = NEVER if p.choices[mode, place, 0] >= 0 else 0
        for at in range(p.choices.shape[2]):
            if p.choices[mode, place, at] >= 0:
                ready = min(ready, _changeover(p, s, direction, task, p.choices[mode, place, at])[2])
        start = max(start, ready)
    if s.node_time[node] > start:
        node = 0
    while s.node_time[s.node_next[node]] <= start:
        node = s.node_next[node]
    return start, node


@kernel
def _fit(p: ProjectArrays, s: Population, direction: int, task: int, mode: int) -> tuple[int, int, int]:
    """The earliest start and end of the task in this mode, and the node in which the start lies."""
    if not p.runs[mode]:
        return 0, 0, 0
    start, node = _earliest(p, s, direction, task, mode)
    probe, end, calendar = node, start + p.duration[mode], p.calendar[mode]
    while probe == node or s.node_time[probe] < end:
        row, short = mode, 0
        if calendar and calendar & s.node_breaks[probe]:
            row, short = mode + len(p.duration), int(probe == node or not p.interruptible[mode])
            end += s.node_time[s.node_next[probe]] - s.node_time[probe]
        short |= p.guards[0] & ~(s.node_free[probe, 0] - p.need[row, 0])
        for word in range(1, len(p.guards)):
            short |= p.guards[word] & ~(s.node_free[probe, word] - p.need[row, word])
        probe = s.node_next[probe]
        if short:
            node, start, end = probe, s.node_time[probe], s.node_time[probe] + p.duration[mode]
    return start, end, node


@kernel
def _node_at(p: ProjectArrays, s: Population, node: int, time: int, spare: int) -> int:
    """The node that begins at this time. If that lies within `node`, the `spare` one splits it."""
    if s.node_time[node] == time:
        return node
    s.node_time[spare], s.node_next[spare], s.node_task[spare] = time, s.node_next[node], -1
    s.node_next[node], s.node_breaks[spare] = spare, s.node_breaks[node]
    for word in range(len(p.guards)):
        s.node_free[spare, word] = s.node_free[node, word]
    return spare


@kernel
def _occupy(p: ProjectArrays, s: Population, task: int, mode: int, start: int, end: int, node: int) -> None:
    node = s.event_node[2 * task] = _node_at(p, s, node, start, 2 * task + 2)
    calendar = p.calendar[mode]
    while s.node_time[node] < end:
        if s.node_time[s.node_next[node]] > end:
            _node_at(p, s, node, end, 2 * task + 3)
        row = mode + len(p.duration) if calendar and calendar & s.node_breaks[node] else mode
        s.node_free[node, 0] -= p.need[row, 0]
        for word in range(1, len(p.guards)):
            s.node_free[node, word] -= p.need[row, word]
        node = s.node_next[node]
    s.event_node[2 * task + 1] = node


@kernel
def _take_units(p: ProjectArrays, s: Population, direction: int, task: int, mode: int, start: int) -> None:
    """Of the units that are ready, the one with the shortest setup, and then the one that has waited least."""
    for place in range(p.choices.shape[1]):
        best, best_setup, best_free = -1, NEVER, 0
        for at in range(p.choices.shape[2]):
            unit = p.choices[mode, place, at]
            if unit >= 0:
                free, setup, ready = _changeover(p, s, direction, task, unit)
                if ready <= start and (setup < best_setup or (setup == best_setup and free > best_free)):
                    best, best_setup, best_free = unit, setup, free
        if best >= 0:
            s.unit_last[best], s.times_and_units[-1, task, 2 + place] = task, best
            s.unit_count[best] = 1 if start - best_free >= p.cleaning[best, 1] else s.unit_count[best] + 1
            s.totals[1] += best_setup


@kernel
def schedule_list(p: ProjectArrays, s: Population, direction: int, mode_change_percent: int) -> int:
    """Schedule the child's list of this direction, list the tasks by their ends for the other, and give the makespan.

    With a chance of `mode_change_percent` in 100, a task takes another mode if that ends sooner and goes no
    further over budget.
    """
    count = len(s.marks)
    _clear(p, s, direction)
    for at in range(count):
        task = s.orders[-1, direction, at]
        mode = s.modes[-1, task]
        start, end, node = _fit(p, s, direction, task, mode)
        if p.first_mode[task + 1] - p.first_mode[task] > 1 and draw(s, 100) < mode_change_percent:
            for other in range(p.first_mode[task], p.first_mode[task + 1]):
                if other != mode and added_excess(p, s, mode, other) <= 0:
                    other_start, other_end, other_node = _fit(p, s, direction, task, other)
                    if other_end < end:
                        mode, start, end, node = other, other_start, other_end, other_node
                        change_mode(p, s, task, mode)
        if len(s.unit_last):
            _take_units(p, s, direction, task, mode, start)
        _occupy(p, s, task, mode, start, end, node)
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
def restore_precedence(p: ProjectArrays, s: Population, direction: int) -> None:
    """Pull each task of the child's list ahead of those that its arcs lead to. `link` is the old list and a stack."""
    count, done = len(s.marks), 0
    for at in range(count):
        s.link[0, at], s.marks[at] = s.orders[-1, direction, at], p.first_arc[direction, at]
    for at in range(count):
        s.link[1, 0] = s.link[0, at]
        depth = 0 if s.marks[s.link[0, at]] >= 0 else -1
        while depth >= 0:
            task = s.link[1, depth]
            arc = s.marks[task]
            if arc == p.first_arc[direction, task + 1]:
                s.orders[-1, direction, done], s.marks[task] = task, -1
                done, depth = done + 1, depth - 1
            else:
                s.marks[task] += 1
                before = p.arcs[direction, arc, 0] >> 1
                if s.marks[before] >= 0:
                    depth += 1
                    s.link[1, depth] = before
