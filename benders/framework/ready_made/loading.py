"""Loading the ready-made subproblems' solvers and compiled code ahead of a run."""

import importlib
import time
from collections.abc import Callable
from typing import Any

from benders.core.errors import InputError
from benders.engine.compiled import Compiled
from benders.framework.ready_made.bins import bin_packing
from benders.framework.ready_made.cumulative import cumulative
from benders.framework.ready_made.kernels.list_schedule import SCHEDULE_LISTS
from benders.framework.ready_made.kernels.ruin_recreate import REASSIGN
from benders.framework.ready_made.kernels.schedule_tree import SEARCH_TREE
from benders.framework.ready_made.kernels.sequences import ANNEAL, HELD_KARP
from benders.framework.ready_made.kernels.skyline import PACK_BINS
from benders.framework.ready_made.rectangles import rectangle_packing
from benders.framework.ready_made.sequencing import sequencing

_KERNELS: dict[Callable[..., Any], tuple[Compiled[Any], ...]] = {
    cumulative: (SEARCH_TREE, REASSIGN, SCHEDULE_LISTS),
    bin_packing: (REASSIGN, SEARCH_TREE, SCHEDULE_LISTS),
    rectangle_packing: (PACK_BINS, SEARCH_TREE, SCHEDULE_LISTS),
    sequencing: (ANNEAL, HELD_KARP),
}
_SOLVERS = ("benders.masters.scip", "benders.subproblems.ready_made.models", "benders.subproblems.ready_made.patterns")


def all_kernels() -> list[Compiled[Any]]:
    return list(dict.fromkeys(compiled for kernels in _KERNELS.values() for compiled in kernels))


def preload(*subproblems: Callable[..., Any], wait: bool = False) -> bool:
    """Import now what a first run would import when it needs it: SCIP, OR-Tools, Numba and the compiled searches.

    That takes about a second, which then does not count against a time limit. Searches that are not in the cache yet
    start compiling in the background.

    Args:
        *subproblems: The ready-made subproblems that will be used, such as `cumulative`. By default, all.
        wait: Whether to wait until they are compiled. For all four that takes about 15 s of one core, once.

    Returns:
        Whether all their searches are compiled already.

    Raises:
        InputError: If an argument is not one of the four functions that make ready-made subproblems.
    """
    if strangers := [one for one in subproblems if not (callable(one) and one in _KERNELS)]:
        known = ", ".join(f"framework.{function.__name__}" for function in _KERNELS)
        raise InputError(f"preload takes any of {known}, not {strangers[0]!r}")
    wanted = [compiled for one in subproblems or _KERNELS for compiled in _KERNELS[one]]
    missing = [compiled for compiled in wanted if compiled.load() is None]
    for module in _SOLVERS:
        importlib.import_module(module)
    while wait and (missing := [compiled for compiled in missing if compiled.load() is None]):
        time.sleep(0.05)
    return not missing
