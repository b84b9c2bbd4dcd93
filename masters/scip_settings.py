"""SCIP's parameters for a master with lazy cuts, and the order in which it branches."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from statistics import fmean
from typing import Any

from benders.masters.linear import LinearModel

SAFE_WITH_LAZY_CUTS = {
    # Presolve cannot see the cuts that are yet to come, so it must keep every solution, not just one optimum.
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    # The objective has been scaled already. Scaling it again could round the objective limit the wrong way.
    "misc/scaleobj": False,
    # The estimate of the tree's size crashes the process when the objective limit changes within a callback.
    "estimation/ssg/nmaxsubtrees": 0,
    # Python's own handler for Ctrl-C stays in place.
    "misc/catchctrlc": False,
    "display/verblevel": 0,
}
TUNING: dict[str, Any] = {
    # A master learns most from its lazy cuts, so it pays to reach integer solutions soon. These parts of SCIP cost
    # more than they gave on assignment, location and packing masters.
    "propagating/probing/maxprerounds": 0,
    "separating/rapidlearning/freq": -1,
    "separating/maxroundsroot": 10,
    "separating/gomory/freq": 0,
    "separating/gomory/maxroundsroot": 3,
    "separating/aggregation/freq": -1,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 10,
    "branching/relpscost/inititer": 20,
}
FOR_FIXED_CHARGES: dict[str, Any] = {
    # Such a master is hard by itself. Mixed-integer rounding at the root and quick nodes pay there.
    "separating/aggregation/freq": 0,
    "separating/aggregation/maxroundsroot": 6,
    "separating/zerohalf/freq": 0,
    "separating/impliedbounds/freq": 0,
    "conflict/enable": False,
}


def fixed_charges(model: LinearModel, linked: Collection[int]) -> list[list[int]]:
    """The groups of integer variables to branch on before the subproblems' decisions, the most expensive first.

    A group has the columns of one indexed variable, such as the open plants or the trucks of each plant. It counts if
    one step in it costs at least half as much as a decision: rounding it then moves the bound, whereas the LP makes up
    for a rounded decision by moving another. It must also have no more steps in all than there are decisions, since
    branching on an estimate of a cost would only enumerate its values.
    """
    decision_cost = fmean(abs(model.costs[column]) for column in linked) if linked else 0
    groups: dict[object, list[int]] = defaultdict(list)
    for column, decision in enumerate(model.decisions):
        if model.integer[column] and column not in linked and 0 < decision_cost <= 2 * abs(model.costs[column]):
            groups[decision[0]].append(column)
    narrow = [g for g in groups.values() if sum(model.upper[c] - model.lower[c] for c in g) <= len(linked)]
    return sorted(narrow, key=lambda group: -fmean(abs(model.costs[column]) for column in group))


def prioritise(scip: Any, groups: Sequence[Sequence[Any]]) -> None:
    """Branch on these groups of SCIP's variables in turn, and within each first on a new variable for its total."""
    for rank, group in enumerate(reversed(groups)):
        for variable in group:
            scip.chgVarBranchPriority(variable, 2 * rank + 1)
        if len(group) > 1:
            total = scip.addVar(f"total{rank}", "I", None, None)
            scip.addCons(total == sum(group))
            scip.chgVarBranchPriority(total, 2 * rank + 2)
            scip.markDoNotMultaggrVar(total)
