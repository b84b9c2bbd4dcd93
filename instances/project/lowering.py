"""From an instance to the form that strategies work on, and from a schedule back to a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from benders.instances.project.model import Instance, Mode
from benders.instances.project.operations import links, operations
from benders.instances.project.plan import Plan, PlannedActivity
from benders.instances.project.presolve import constrained_ends, may_end_early
from benders.instances.project.problem import Arc, Problem, Schedule, ScheduledTask, Task, TaskMode, Unit, Weights
from benders.instances.project.timeline import Timeline, capacity_of, working_time
from benders.instances.project.verify import cost_unit


class _Numbering:
    """Numbers the renewables, budgets, stocks and units of an instance, and words each mode in them.

    A storage is two stocks: what lies above the safety level, and the room that is left. What must be true of a stock
    at the end is a budget, as is each side of "exactly one alternative". Every pool is a renewable.
    """

    def __init__(self, instance: Instance) -> None:
        self.renewables = [capacity_of(r) for r in instance.resources if r.capacity is not None]
        self._held = {r.id: at for at, r in enumerate(r for r in instance.resources if r.capacity is not None)}
        self.budgets = [r.total for r in instance.resources if r.total is not None]
        self._spent = {r.id: at for at, r in enumerate(r for r in instance.resources if r.total is not None)}
        self._calendars = {calendar.id: working_time(calendar) for calendar in instance.calendars}
        self.stocks: list[int] = []
        self._stocks_of: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        self._groups_of: dict[str, list[int]] = defaultdict(list)
        self.units: list[Unit] = []
        self._number_stocks(instance)
        self._number_units(instance)
        for group in instance.alternatives:
            for name in group:
                self._groups_of[name].append(len(self.budgets))
            self.budgets += [1, -1]

    def _number_stocks(self, instance: Instance) -> None:
        def add(materials: tuple[str, ...], sign: int, level: int, final: int = 0) -> None:
            for name in materials:
                self._stocks_of[name].append((len(self.stocks), len(self.budgets), sign))
            self.stocks.append(level)
            self.budgets.append(level - final)

        for material in instance.materials:
            add((material.id,), 1, material.initial - material.safety, max(0, material.demand - material.safety))
            if material.capacity is not None:
                add((material.id,), -1, material.capacity - material.initial)
        initial = {material.id: material.initial for material in instance.materials}
        for storage in instance.storages:
            add(storage.materials, -1, storage.capacity - sum(initial[name] for name in storage.materials))

    def _number_units(self, instance: Instance) -> None:
        self._choices, times = instance.unit_choices(), instance.setup_times()
        named = {
            name for activity in instance.activities for work in (activity, *activity.modes) for name in work.units
        }
        self._pool_of: dict[str, int] = {}
        self._unit_of: dict[str, int] = {}
        for pool in instance.pools:
            self._pool_of |= dict.fromkeys((pool.id, *pool.members), len(self.renewables))
            self.renewables.append(Timeline(len(pool.members)))
            singled_out = len(pool.members) > 1 and not named.isdisjoint(pool.members)
            if singled_out or any(any(times[unit].values()) for unit in pool.members):
                for unit in pool.members:
                    self._unit_of[unit] = len(self.units)
                    self.units.append(Unit(unit, {pair: time for pair, time in times[unit].items() if time}))

    def modes(self, name: str, modes: tuple[Mode, ...]) -> Iterator[TaskMode]:
        for mode in modes:
            yield self._mode(name, mode)
        if name in self._groups_of:
            yield TaskMode(skip=True)

    def _mode(self, name: str, mode: Mode) -> TaskMode:
        least = mode.duration or 0
        most = None if mode.open_ended else least if mode.max_duration is None else mode.max_duration
        holds = {self._held[r]: amount for r, amount in mode.uses.items() if amount and most != 0 and r in self._held}
        holds |= {self._pool_of[need]: 1 for need in mode.units}
        consumption = {self._spent[r]: amount for r, amount in mode.uses.items() if amount and r in self._spent}
        for group in self._groups_of.get(name, ()):
            consumption |= {group: 1, group + 1: -1}
        flows: dict[int, tuple[int, int]] = {}
        for material in {**mode.consumes, **mode.produces}:
            for stock, budget, sign in self._stocks_of[material]:
                early, late = flows.get(stock, (0, 0))
                early -= sign * mode.consumes.get(material, 0)
                late += sign * mode.produces.get(material, 0)
                flows[stock], consumption[budget] = (early, late), -early - late
        choices = [self._choices[need] for need in mode.units]
        units = tuple(tuple(self._unit_of[unit] for unit in each) for each in choices if each[0] in self._unit_of)
        pools = tuple(each for each in choices if each[0] not in self._unit_of)
        calendar = self._calendars.get(mode.calendar or "")
        if calendar is not None and calendar.constant and calendar.highest:
            calendar = None
        interruptible = bool(mode.interruptible) and calendar is not None
        return TaskMode(mode.id, least, most, holds, consumption, flows, units, pools, calendar, interruptible)


def lower(instance: Instance) -> Problem:
    """The same problem, with nothing tightened yet."""
    limits, tasks = _Numbering(instance), []
    for operation in operations(instance):
        activity, modes = operation.activity, tuple(limits.modes(operation.id, operation.modes))
        deadline = min((time for time in (activity.deadline, instance.deadline) if time is not None), default=None)
        tasks.append(
            Task(operation.id, operation.family, modes, activity.release, deadline, activity.due, activity.weight)
        )
    unit = cost_unit(instance)
    return Problem(
        tuple(tasks),
        tuple(dict.fromkeys(_arcs(instance, {task.id: at for at, task in enumerate(tasks)}))),
        tuple(limits.renewables),
        tuple(limits.budgets),
        tuple(limits.stocks),
        tuple(limits.units),
        weights=Weights(**{name: round(weight / unit) for name, weight in instance.objective.weights().items()}),
        unit=unit,
    )


def _arcs(instance: Instance, number: Mapping[str, int]) -> Iterator[Arc]:
    for link in links(instance):
        first = 2 * number[link.first] + (link.lag.from_event == "end")
        second = 2 * number[link.second] + (link.lag.to_event == "end")
        if link.lag.min is not None:
            yield Arc(first, second, link.lag.min)
        if link.lag.max is not None:
            yield Arc(second, first, -link.lag.max)


def plan_of(problem: Problem, schedule: Schedule) -> Plan:
    """The plan. Alike units are dealt out in the order of the starts, which always works within the pool's size.

    A task that is drawn out for no reason is cut back to its least duration.
    """
    constrained = constrained_ends(problem)
    free_at: dict[str, int] = defaultdict(int)
    entries = {}
    for at in sorted(range(len(schedule)), key=lambda at: schedule[at].start):
        task, (number, picked, start, end) = problem.tasks[at], schedule[at]
        mode = task.modes[number]
        if not mode.skip:
            end = mode.first_end(start) if may_end_early(mode, at in constrained) else end
            dealt = [min(pool, key=lambda unit: max(start, free_at[unit])) for pool in mode.pools]
            free_at |= dict.fromkeys(dealt, end)
            units = (*(problem.units[unit].id for unit in picked), *dealt)
            entries[at] = PlannedActivity.model_construct(id=task.id, mode=mode.id, units=units, start=start, end=end)
    return Plan.model_construct(activities=tuple(entries[at] for at in sorted(entries)))


def schedule_of(problem: Problem, plan: Plan) -> Schedule | None:
    """A valid plan as a schedule, with its twins in order. None if it uses a mode that tightening has dropped."""
    entries = {entry.id: entry for entry in plan.activities}
    numbers = {unit.id: at for at, unit in enumerate(problem.units)}
    placements = []
    for task in problem.tasks:
        entry, ids = entries.get(task.id), [mode.id for mode in task.modes]
        name = "" if entry is None else entry.mode or ids[0]
        if name not in ids:
            return None
        units = tuple(numbers[unit] for unit in entry.units if unit in numbers) if entry else ()
        placements.append(ScheduledTask(ids.index(name), units, *((entry.start, entry.end) if entry else (0, 0))))
    for chain in problem.chains:
        for at, placed in zip(
            chain, sorted((placements[at] for at in chain), key=lambda placed: placed.start), strict=True
        ):
            placements[at] = placed
    return placements
