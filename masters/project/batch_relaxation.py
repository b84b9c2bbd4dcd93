"""MILP relaxations of a project over all its batchings.

They are built from a problem with one extra batch of each free recipe, which stands for any number of such batches.
`count[task, mode]` is the number of batches in that mode, and `volume[task, mode]` their total size in steps of the
recipe's allowed sizes. Any other task has a count of 1 in one mode.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import pyomo.core as pyo

from benders.instances.project.paths import heads_and_tails
from benders.instances.project.problem import Problem, TaskMode
from benders.masters.project.relaxation import add_rows, check_weights

_MOST_CELLS = 2500
_MOST_INTEGER_CELLS = 300


class BatchRelaxation:
    """Builds the models. `repeated` are the tasks that stand for any number of batches, and `paired` some of those."""

    def __init__(self, problem: Problem, repeated: Collection[int], paired: Collection[int]) -> None:
        check_weights(problem, 0)
        self.problem, self._repeated, self._paired = problem, repeated, paired
        self._heads, self._tails = heads_and_tails(problem)
        self._modes = [
            (at, number, mode)
            for at, task in enumerate(problem.tasks)
            for number, mode in enumerate(task.modes)
            if not mode.skip
        ]
        deadlines = [task.deadline for task in problem.tasks if task.deadline is not None]
        self.deadline = max(deadlines) if deadlines and len(deadlines) == len(problem.tasks) else None
        """The time by which every task must end, if there is one."""

    def totals(self) -> Any:
        """The model without time: material balances, budgets and workloads. It has a `cost`, but no objective."""
        model, keys = pyo.ConcreteModel(), [(at, number) for at, number, _ in self._modes]
        model.count = pyo.Var(keys, domain=pyo.NonNegativeIntegers)
        model.volume = pyo.Var(keys, domain=pyo.NonNegativeIntegers)
        model.batches = pyo.Var(sorted(self._repeated), domain=pyo.NonNegativeIntegers)
        model.makespan = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, self.deadline))
        model.cost = pyo.Var(bounds=(0, None))
        model.rows = pyo.ConstraintList()
        for rows in (self._counts, self._budgets, self._workloads, self._no_idle_batches, self._cost):
            add_rows(model, rows(model))
        return model

    def timed(self, horizon: int) -> Any:
        """A model that has a solution if some best plan ends by the horizon: a state-task network on a grid of periods.

        Round each start and each duration of a plan down to whole periods. The tasks that then cover a period were all
        running at its last instant, so they fit the resources. By then no more has been taken from a stock, and no less
        added, than at that instant. Lags count only through heads and tails; setups and calendars are left out.
        """
        model, period = self.totals(), 1 + (horizon + 1) * len(self._modes) // _MOST_CELLS
        period = min(period, horizon + 1)
        starts = {(at, number): self._start_periods(at, mode, horizon, period) for at, number, mode in self._modes}
        cells = [(*key, k) for key, periods in starts.items() for k in periods]
        domain = pyo.NonNegativeIntegers if len(cells) <= _MOST_INTEGER_CELLS else pyo.NonNegativeReals
        model.started, model.amount = pyo.Var(cells, domain=domain), pyo.Var(cells, domain=pyo.NonNegativeReals)
        model.level = pyo.Var(range(len(self.problem.stocks)), range(horizon // period + 1), bounds=(0, None))
        model.objective = pyo.Objective(expr=model.makespan)
        add_rows(model, [model.makespan == horizon])
        add_rows(model, self._timed_rows(model, starts, horizon // period + 1, period))
        return model

    def _start_periods(self, at: int, mode: TaskMode, horizon: int, period: int) -> range:
        deadline = self.problem.tasks[at].deadline
        last = min(horizon - self._tails[at], horizon if deadline is None else deadline) - mode.min_duration
        return range(self._heads[at] // period, last // period + 1 if last >= self._heads[at] else 0)

    def _timed_rows(self, model: Any, starts: dict[tuple[int, int], range], periods: int, period: int) -> Iterator[Any]:
        problem, machines = self.problem, self._machines()
        changes: dict[tuple[int, int], list[Any]] = defaultdict(list)
        in_use: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for at, number, mode in self._modes:
            steps, length = problem.tasks[at].size_steps, mode.min_duration // period
            yield sum(model.started[at, number, k] for k in starts[at, number]) == model.count[at, number]
            yield sum(model.amount[at, number, k] for k in starts[at, number]) == model.volume[at, number]
            for k in starts[at, number]:
                started, amount = model.started[at, number, k], model.amount[at, number, k]
                yield amount <= steps[-1] * started
                yield amount >= steps[0] * started
                for stock, (early, late) in mode.flows.items():
                    changes[stock, k].append(early // steps[-1] * amount)
                    if late > 0:  # a fall at the end may come later than the grid says, so it is left out
                        changes[stock, k + length].append(late // steps[-1] * amount)
                for machine, (demands, _) in enumerate(machines):
                    if (demand := demands.get((at, number))) and not mode.released:
                        for covered in range(k, k + length):
                            in_use[machine, covered].append(demand * started)
        for stock, initial in enumerate(problem.stocks):
            for k in range(periods):
                before = model.level[stock, k - 1] if k else initial
                yield model.level[stock, k] == before + sum(changes[stock, k])
        yield from (sum(terms) <= machines[machine][1] for (machine, _), terms in in_use.items())

    def _counts(self, model: Any) -> Iterator[Any]:
        for at, task in enumerate(self.problem.tasks):
            total = sum(model.count[at, number] for number, mode in enumerate(task.modes) if not mode.skip)
            yield total == model.batches[at] if at in self._repeated else total <= 1 if task.optional else total == 1
        for at, number, mode in self._modes:
            task, count = self.problem.tasks[at], model.count[at, number]
            yield model.volume[at, number] <= task.size_steps[-1] * count
            yield model.volume[at, number] >= task.size_steps[0] * count
            late = task.deadline is not None and task.release + mode.min_duration > task.deadline
            overloads = any(amount > self.problem.renewables[r].highest for r, amount in mode.demands.items())
            if late or (overloads and mode.min_duration):
                yield count == 0

    def _budgets(self, model: Any) -> Iterator[Any]:
        """The material balances are among the budgets, and grow with the volume. The others grow with the count."""
        problem, balances, used = self.problem, set(self.problem.balances), defaultdict(list)
        for at, number, mode in self._modes:
            for budget, amount in mode.consumption.items():
                if budget in balances:
                    used[budget].append(amount // problem.tasks[at].size_steps[-1] * model.volume[at, number])
                else:
                    used[budget].append(amount * model.count[at, number])
        return (sum(used[budget]) <= limit for budget, limit in enumerate(problem.budgets))

    def _machines(self) -> list[tuple[dict[tuple[int, int], int], int]]:
        """The demands on, and the capacity of, each renewable and each set of units that some mode chooses among."""
        found = [
            ({(at, n): mode.demands[r] for at, n, mode in self._modes if r in mode.demands}, capacity.highest)
            for r, capacity in enumerate(self.problem.renewables)
        ]
        for units in dict.fromkeys(frozenset(choice) for _, _, mode in self._modes for choice in mode.units):
            inside = [
                (at, n) for at, n, mode in self._modes if not mode.joins and any(map(units.issuperset, mode.units))
            ]
            found.append((dict.fromkeys(inside, 1), len(units)))
        return found

    def _workloads(self, model: Any) -> Iterator[Any]:
        """The work on each machine is at most its capacity times the makespan."""
        for demands, capacity in self._machines():
            durations = {(at, n): self.problem.tasks[at].modes[n].min_duration for at, n in demands}
            work = sum(demand * durations[key] * model.count[key] for key, demand in demands.items())
            yield work <= capacity * model.makespan

    def _no_idle_batches(self, model: Any) -> Iterator[Any]:
        """Limits on the volumes that a best plan with the fewest batches keeps.

        Take a recipe that raises stocks only at its end, and its last batch. Suppose that, for each stock that it
        raises, its other batches alone cover every fall of that stock and the final demand. Then the last batch can be
        left out: no stock runs short, and no cost grows. So the recipe's volume is at most one full batch more than the
        sum of what those stocks need. Recipes that pair with others, lead loads, or shorten setups are left alone.
        """
        problem = self.problem
        for at in (at for at in self._repeated if at not in self._paired):
            task = problem.tasks[at]
            modes, full = [mode for mode in task.modes if not mode.skip], task.size_steps[-1]
            units = {unit for mode in modes for choice in mode.units for unit in choice if problem.units[unit].setups}
            if any(mode.ovens for mode in modes) or any(
                problem.weights.setup_time or problem.has_detours(u) for u in units
            ):
                continue
            raised = {
                stock for mode in modes for stock, (early, late) in mode.flows.items() if max(early, early + late) > 0
            }
            flows = {stock: [mode.flows.get(stock, (0, 0)) for mode in modes] for stock in raised}
            if all(early == 0 and late > 0 for each in flows.values() for early, late in each):
                needs = sum(self._need(model, s) * (full / min(late for _, late in each)) for s, each in flows.items())
                yield sum(model.volume[at, number] for number in range(len(modes))) <= needs + full

    def _need(self, model: Any, stock: int) -> Any:
        """All falls of a stock, and what its initial level lacks of its final demand."""
        falls = sum(
            -sum(min(0, flow) for flow in mode.flows[stock])
            // self.problem.tasks[at].size_steps[-1]
            * model.volume[at, n]
            for at, n, mode in self._modes
            if stock in mode.flows
        )
        return falls + max(0, -self.problem.budgets[self.problem.balances[stock]])

    def _cost(self, model: Any) -> Iterator[Any]:
        """The makespan and the modes' costs, and the tardiness that the lags alone force on the tasks that must run."""
        problem, certain = self.problem, [at for at, task in enumerate(self.problem.tasks) if not task.optional]
        ends = {at: self._heads[at] + problem.tasks[at].shortest for at in certain}
        yield model.makespan >= max((end + self._tails[at] for at, end in ends.items()), default=0)
        tardiness = problem.time_cost(ends) - problem.weights.makespan * max(ends.values(), default=0)
        mode_costs = sum(mode.cost * model.count[at, number] for at, number, mode in self._modes if mode.cost)
        yield model.cost >= problem.weights.makespan * model.makespan + tardiness + mode_costs
