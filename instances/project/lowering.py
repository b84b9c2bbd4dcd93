"""From an instance to the form that strategies work on, and from a schedule back to a plan."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from benders.instances.project.absences import with_absences
from benders.instances.project.costs import exact, exact_unit, exact_weights
from benders.instances.project.model import Instance, Mode
from benders.instances.project.operations import Operation, links, operations, route_members
from benders.instances.project.plan import Plan, PlannedActivity
from benders.instances.project.presolve import constrained_ends, may_end_early
from benders.instances.project.problem import Arc, Problem, Schedule, ScheduledTask, Task, TaskMode, Unit, Weights
from benders.instances.project.timeline import Timeline, capacity_of, working_time_of


class _Numbering:
    """Numbers the renewables, budgets, stocks and units of an instance, and states each mode in those numbers.

    A storage becomes two stocks: what lies above the safety level, and the room that is left. What must be true of a
    stock at the end becomes a budget. An equation on which tasks are run, such as "exactly one alternative", becomes
    two budgets. Every pool is a renewable.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self.unit, weights = instance, exact_unit(instance), exact_weights(instance)
        self.weights = Weights(*(int(weights[name] / self.unit) for name in Weights._fields))
        self._mode_price = weights["mode_cost"] / self.unit
        renewable = [resource for resource in instance.resources if resource.capacity is not None]
        self.renewables = [capacity_of(resource) for resource in renewable]
        prices = [int(weights["capacity_cost"] * exact(resource.capacity_cost) / self.unit) for resource in renewable]
        self.capacity_costs = {at: price for at, price in enumerate(prices) if price}
        self._renewable_of = {resource.id: at for at, resource in enumerate(renewable)}
        self._resources = frozenset(range(len(renewable)))
        self.budgets = [r.total for r in instance.resources if r.total is not None]
        self._budget_of = {r.id: at for at, r in enumerate(r for r in instance.resources if r.total is not None)}
        self.stocks: list[int] = []
        self.balances: list[int] = []
        self._stocks_of: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        self._if_run: dict[str, dict[int, int]] = defaultdict(dict)
        """What each optional operation adds to the budgets if it is run."""
        self.units: list[Unit] = []
        self._number_stocks(instance)
        self._number_units(instance)
        routes = route_members(instance)
        for group in instance.alternatives:
            self._add_equation(Counter(routes.get(name, (name,))[0] for name in group), 1)
        for members in routes.values():
            for first, second in itertools.pairwise(members):
                self._add_equation({first: 1, second: -1}, 0)

    def _add_equation(self, terms: Mapping[str, int], total: int) -> None:
        """The coefficients of the operations that are run add up to the total."""
        for name, coefficient in terms.items():
            self._if_run[name] |= {len(self.budgets): coefficient, len(self.budgets) + 1: -coefficient}
        self.budgets += [total, -total]

    def _number_stocks(self, instance: Instance) -> None:
        def add(materials: tuple[str, ...], sign: int, level: int, final: int = 0) -> None:
            for name in materials:
                self._stocks_of[name].append((len(self.stocks), len(self.budgets), sign))
            self.stocks.append(level)
            self.balances.append(len(self.budgets))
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
        self._pools = instance.pool_by_name()
        self._pool_of: dict[str, int] = {}
        self._unit_of: dict[str, int] = {}
        for pool in instance.pools:
            self._pool_of |= dict.fromkeys((pool.id, *pool.members), len(self.renewables))
            self.renewables.append(Timeline(len(pool.members)))
            if pool.load_capacity > 1:  # the room in all its ovens: redundant, but it gives bounds
                self.renewables.append(Timeline(len(pool.members) * pool.load_capacity))
            singled_out = len(pool.members) > 1 and not named.isdisjoint(pool.members)
            has_setups = any(any(times[unit].values()) for unit in pool.members)
            if singled_out or has_setups or pool.load_capacity > 1 or pool.clean_after:
                for unit in pool.members:
                    self._unit_of[unit] = len(self.units)
                    setups = {pair: time for pair, time in times[unit].items() if time}
                    cleaning = pool.clean_after or 0, pool.cleaning_time or 0
                    self.units.append(Unit(unit, setups, pool.load_capacity, *cleaning))

    def modes(self, operation: Operation) -> Iterator[TaskMode]:
        """A mode in an oven becomes two: one that occupies the oven, and one that joins another task's load."""
        for mode in operation.modes:
            lowered = self._mode(operation.id, mode)
            oven = next((name for name in mode.units if self._pools[name].load_capacity > 1), None)
            if oven is None:
                yield lowered
                continue
            pool, ovens = self._pool_of[oven], tuple(self._unit_of[unit] for unit in self._choices[oven])
            demands = {**lowered.demands, pool + 1: operation.activity.load_size}
            yield replace(lowered, ovens=ovens, demands=demands)
            demands = {renewable: amount for renewable, amount in demands.items() if renewable != pool}
            yield replace(lowered, ovens=ovens, demands=demands, joins=True, max_duration=mode.max_duration)
        if operation.id in self._if_run:
            yield TaskMode(skip=True)

    def _mode(self, name: str, mode: Mode) -> TaskMode:
        uses = {resource: amount for resource, amount in mode.uses.items() if amount}
        demands = {
            self._renewable_of[r]: n for r, n in uses.items() if mode.longest_work != 0 and r in self._renewable_of
        }
        demands |= {self._pool_of[need]: 1 for need in mode.units}
        consumption = {self._budget_of[r]: amount for r, amount in uses.items() if r in self._budget_of}
        consumption |= self._if_run.get(name, {})
        flows: dict[int, tuple[int, int]] = {}
        for material in {**mode.consumes, **mode.produces}:
            for stock, budget, sign in self._stocks_of[material]:
                early, late = flows.get(stock, (0, 0))
                early -= sign * mode.consumes.get(material, 0)
                late += sign * mode.produces.get(material, 0)
                flows[stock], consumption[budget] = (early, late), -early - late
        choices = [self._choices[need] for need in mode.units]
        calendar = working_time_of(self._instance, mode)
        return TaskMode(
            mode.id,
            mode.duration or 0,
            mode.longest_work,
            demands,
            consumption,
            flows,
            units=tuple(tuple(self._unit_of[unit] for unit in each) for each in choices if each[0] in self._unit_of),
            pools=tuple(each for each in choices if each[0] not in self._unit_of),
            calendar=calendar,
            interruptible=mode.pauses and calendar is not None,
            released=self._resources if mode.releases_resources and calendar is not None else frozenset(),
            cost=int(self._mode_price * exact(mode.cost)) if mode.cost else 0,
        )


def lower(instance: Instance) -> Problem:
    """The instance in the form that strategies work on, before presolve."""
    instance = with_absences(instance)
    numbering, tasks = _Numbering(instance), []
    for operation in operations(instance):
        activity, modes = operation.activity, tuple(numbering.modes(operation))
        deadline = min((time for time in (activity.deadline, instance.deadline) if time is not None), default=None)
        early_weight = activity.early_weight if numbering.weights.total_earliness and activity.due else 0
        times = activity.release, deadline, activity.due
        tasks.append(
            Task(
                operation.id,
                operation.family,
                modes,
                *times,
                activity.weight,
                early_weight,
                activity.load_size,
                operation.size,
            )
        )
    return Problem(
        tuple(tasks),
        tuple(dict.fromkeys(_arcs(instance, {task.id: at for at, task in enumerate(tasks)}))),
        tuple(numbering.renewables),
        tuple(numbering.budgets),
        tuple(numbering.stocks),
        tuple(numbering.units),
        weights=numbering.weights,
        unit=float(numbering.unit),
        balances=tuple(numbering.balances),
        capacity_costs=numbering.capacity_costs,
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
    """The plan. A pool's identical units are assigned in the order of the starts, for which there are always enough.

    A task that is drawn out for no reason is cut back to its least duration.
    """
    constrained = constrained_ends(problem)
    free_at: dict[str, int] = defaultdict(int)
    entries = {}
    for at in sorted(range(len(schedule)), key=lambda at: schedule[at].start):
        task, (number, picked, start, end, size) = problem.tasks[at], schedule[at]
        mode = task.modes[number]
        if not mode.skip:
            end = mode.first_end(start) if may_end_early(mode, at in constrained) else end
            assigned = [min(pool, key=lambda unit: max(start, free_at[unit])) for pool in mode.pools]
            free_at |= dict.fromkeys(assigned, end)
            units = (*(problem.units[unit].id for unit in picked), *assigned)
            entries[at] = PlannedActivity.model_construct(
                id=task.id, mode=mode.id, units=units, start=start, end=end, size=size or task.size
            )
    return Plan.model_construct(activities=tuple(entries[at] for at in sorted(entries)))


def schedule_of(problem: Problem, plan: Plan) -> Schedule | None:
    """A valid plan as a schedule, with identical tasks in order. None if it uses a mode that presolve has dropped."""
    entries = {entry.id: entry for entry in plan.activities}
    numbers = {unit.id: at for at, unit in enumerate(problem.units)}
    placements = []
    for task in problem.tasks:
        entry, ids = entries.get(task.id), [mode.id for mode in task.modes]
        name = "" if entry is None else entry.mode or ids[0]
        if name not in ids:
            return None
        units = tuple(numbers[unit] for unit in entry.units if unit in numbers) if entry else ()
        placements.append(
            ScheduledTask(
                ids.index(name), units, *((entry.start, entry.end, task.sizes and entry.size) if entry else (0, 0))
            )
        )
    _join_loads(problem, placements)
    for chain in problem.chains:
        order = sorted(chain, key=lambda at: (problem.tasks[at].id not in entries, placements[at].start))
        for at, placed in zip(chain, [placements[at] for at in order], strict=True):
            placements[at] = placed
    return placements


def _join_loads(problem: Problem, placements: list[ScheduledTask]) -> None:
    """Let the first task that can last as long as its load occupy the oven, and give the others their joining mode."""
    occupied = set()
    for at, placed in enumerate(placements):
        modes = problem.tasks[at].modes
        mode = modes[placed.mode]
        for load in ((unit, placed.start) for unit in placed.units if unit in mode.ovens):
            worked = placed.end - placed.start
            if mode.calendar is not None:
                worked = mode.calendar.total(placed.end - 1) - mode.calendar.total(placed.start) + 1
            if load not in occupied and (mode.max_duration is None or worked <= mode.max_duration):
                occupied.add(load)
            else:
                joining = (number for number, other in enumerate(modes) if other.id == mode.id and other.joins)
                placements[at] = placed._replace(mode=next(joining, placed.mode))
