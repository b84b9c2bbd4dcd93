"""Running the compiled searches on one cumulative resource. Bin and rectangle packing use them too."""

import threading
from itertools import count

import numpy as np

from benders.core import clock
from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.cuts.ready_made.dual_feasible import Scales
from benders.framework.ready_made.kernels import schedule_tree
from benders.framework.ready_made.kernels.list_schedule import SCHEDULE_LISTS, ResourceJobs, new_list, schedule_lists
from benders.framework.ready_made.kernels.random import MODULUS
from benders.framework.ready_made.kernels.schedule_tree import MOST_JOBS, SEARCH_TREE, SearchTree, new_tree
from benders.subproblems.custom import Answer

_SECONDS_PER_NODE = 2e-7
_NODES_PER_CALL = 20_000
_NODES_PER_RESTART = 2000
_LISTS_PER_CALL = 20
_SMALL_TABLE, _LARGE_TABLE = 2**11, 2**20

_questions = count(1)
_of_thread = threading.local()


def is_compiled() -> bool:
    """Whether the tree search is ready. Until then only its first few nodes are interpreted."""
    return SEARCH_TREE.load() is not None


class ScheduleQuestion:
    """Whether some jobs fit on one resource. Each has a positive duration, and fits by itself.

    Jobs with different windows are also tried with time mirrored, which is often decided far sooner. An answer's
    solution lists the starts, and it has no cost. `functions` has a column for each of the jobs.
    """

    def __init__(self, duration: Ints, release: Ints, deadline: Ints, functions: Scales) -> None:
        spread_of_releases, spread_of_deadlines = int(np.ptp(release)), int(np.ptp(deadline))
        self.has_one_window = not (spread_of_releases or spread_of_deadlines)
        self.is_small = len(duration) <= MOST_JOBS
        """Whether the tree search takes this many jobs."""
        self._directions = [_Direction(duration, release, deadline, functions, mirrored=False)]
        if not self.has_one_window:
            # Releases leave few choices near the root, whereas deadlines are missed only deep in the tree.
            position = 0 if spread_of_deadlines > spread_of_releases else 1
            self._directions.insert(position, _Direction(duration, release, deadline, functions, mirrored=True))

    def guess(self, *, lists: bool = True) -> Answer:
        """Short tree searches, and then a few lists unless only a refutation is of interest."""
        for direction in self._directions if self.is_small else ():
            if (answer := direction.search(_SMALL_TABLE, 400 if is_compiled() else 40, 1)).bound >= answer.cost:
                return answer
        return self._directions[0].try_lists(None) if lists else Answer.undecided()

    def decide(self, budget: Budget) -> Answer:
        """Search in each direction for a share of the budget."""
        first, *others = self._directions
        answer = first.decide(budget.slice(budget.remaining * (0.7 if others else 1)))
        return others[0].decide(budget.slice()) if others and answer.bound < answer.cost else answer


class _Direction:
    """The jobs as the kernels take them, forwards or mirrored."""

    def __init__(self, duration: Ints, release: Ints, deadline: Ints, functions: Scales, *, mirrored: bool) -> None:
        self._mirror = int(deadline.max()) if mirrored else None
        if self._mirror is not None:
            release, deadline = self._mirror - deadline, self._mirror - release
        self._order = order = np.lexsort((-duration * functions.sizes[0], deadline))
        demand, capacity = np.ascontiguousarray(functions.sizes.T[order]), np.ascontiguousarray(functions.capacity)
        self._jobs = ResourceJobs(duration[order], release[order], deadline[order], demand, capacity)
        self._question, self._calls = next(_questions), 0

    def decide(self, budget: Budget) -> Answer:
        """Try lists, then many short tree searches, which find schedules best, and then a long one, which refutes."""
        if len(self._order) > MOST_JOBS or not is_compiled():
            return self.try_lists(budget)
        seconds = budget.remaining
        answer = self.try_lists(budget.slice(0.02 * seconds))
        table_rows, restarting = _LARGE_TABLE if seconds > 0.03 else _SMALL_TABLE, budget.slice(0.3 * seconds)
        while answer.bound < answer.cost:
            answer = self.search(table_rows, _NODES_PER_RESTART, 3)
            if restarting.expired:
                break
        while answer.bound < answer.cost and not budget.expired:
            answer = self.search(table_rows, _NODES_PER_CALL, 0)
        return answer

    def search(self, table_rows: int, nodes: int, restarts: int) -> Answer:
        """Run the tree search. To resume it, nothing else may have run in this thread since the last call."""
        trees: dict[int, SearchTree] = vars(_of_thread).setdefault("trees", {})
        if table_rows not in trees:
            trees[table_rows] = new_tree(table_rows)
        tree = trees[table_rows]
        tree.state[schedule_tree.RANDOM], tree.state[schedule_tree.QUESTION] = self._next_seed(), self._question
        status = (SEARCH_TREE.loaded or schedule_tree.search_tree)(self._jobs, tree, nodes, restarts)
        clock.spend(_SECONDS_PER_NODE * nodes * max(1, restarts))
        if status == schedule_tree.FEASIBLE:
            return self._feasible(tree.start)
        return Answer.infeasible() if status == schedule_tree.INFEASIBLE else Answer.undecided()

    def try_lists(self, budget: Budget | None) -> Answer:
        """Run the list heuristic until the budget ends, or once."""
        room, compiled = new_list(len(self._order)), SCHEDULE_LISTS.load()
        room.random[0] = self._next_seed()
        while not (compiled or schedule_lists)(self._jobs, room, _LISTS_PER_CALL if compiled else 2):
            clock.spend(5e-9 * _LISTS_PER_CALL * len(self._order) ** 2)
            if budget is None or budget.expired:
                return Answer.undecided()
        return self._feasible(room.start)

    def _next_seed(self) -> int:
        self._calls += 1
        return 1 + self._calls * 1_000_003 % (MODULUS - 1)

    def _feasible(self, found: Ints) -> Answer:
        found, starts = found[: len(self._order)], np.empty_like(self._order)
        starts[self._order] = found if self._mirror is None else self._mirror - found - self._jobs.duration
        return Answer.feasible(starts.tolist())
