"""The best rearrangement of a few prototypes of a schedule, by the order of `Score`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.instances.prototypes.analysis.moves import REHOUSING_DAYS, Moves
from benders.instances.prototypes.problem import Schedule, ints
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import BuildSlot, build_slot
from benders.subproblems.prototypes.optional import OptionalModel, total

_MOST_VARIANTS = 12


def rearranged(
    moves: Moves,
    base: Schedule,
    slots: Sequence[int],
    waiting: Sequence[int],
    budget: Budget,
    seed: int,
    *,
    cheapest: bool,
) -> tuple[Schedule, bool]:
    """The schedule with the tests of these slots and the `waiting` ones placed anew, and whether no way is better.

    If the schedule is complete and the `cheapest` to be had, all the time goes into its moves.
    """
    problem = moves.problem
    tests = np.union1d(np.flatnonzero(np.isin(base.host, slots)), ints(waiting))
    berths, complete = _berths(moves, base, slots, tests, np.random.default_rng(seed))
    others = np.setdiff1d(base.host[base.host >= moves.built], slots)
    idle = [slot for slot in range(moves.built) if slot not in slots]
    taken = np.bincount(np.concatenate([base.variant[others], moves.old.variant[idle]]), minlength=problem.variants)
    leaders = np.unique(problem.leader[tests]).tolist()
    optional = OptionalModel(problem, base, leaders, berths, (problem.max_count - taken).tolist(), budget)
    if budget.expired:
        return base, False
    _keep_the_past(optional, moves, (problem.max_count - taken).tolist())
    best, model = base, optional.model
    objectives = list(_objectives(optional, moves))
    if cheapest:
        new = np.unique(base.host[tests][base.host[tests] >= moves.built])
        late = problem.late_cost[tests] @ np.maximum(0, base.start - problem.on_time)[tests]
        model.add(objectives.pop(0) == 0)
        model.add(objectives.pop(0) <= int(problem.cost[base.variant[new]].sum() + late))
    for objective in objectives:
        optional.hint(best)
        model.minimize(objective)
        answer = cpsat.solve(model, budget.slice(budget.remaining * 0.6), seed=seed, **_QUICK)
        complete &= answer.finished
        if answer.solution is None:
            break
        best = optional.schedule(answer.solution)
        model.add(objective <= answer.solution.value(objective))
    return best, complete


_QUICK: dict[str, Any] = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}


def _berths(
    moves: Moves, base: Schedule, slots: Sequence[int], tests: Ints, random: np.random.Generator
) -> tuple[list[BuildSlot], bool]:
    """A built slot keeps its variant. Of many variants, the others are offered those in use and the most useful."""
    problem = moves.problem
    uses = problem.eligible[tests].sum(axis=0)
    offered = set(np.flatnonzero(uses).tolist())
    if not (complete := len(offered) <= _MOST_VARIANTS or max(slots) < moves.built):
        offered = set(np.argsort(-uses * random.random(len(uses)))[: _MOST_VARIANTS // 2].tolist())
        offered |= {*base.variant[list(slots)].tolist(), *moves.old.variant[list(slots)].tolist()} - {-1}
        offered |= {int(random.choice(np.flatnonzero(problem.eligible[t]))) for t in tests[base.host[tests] < 0]}
    own = [[int(moves.old.variant[slot])] if slot < moves.built else sorted(offered) for slot in slots]
    return [build_slot(problem, slot, variants) for slot, variants in zip(slots, own, strict=True)], complete


def _keep_the_past(optional: OptionalModel, moves: Moves, counts: Sequence[int]) -> None:
    """A test that has started stays on its prototype, and a built prototype counts even if it is idle."""
    for test in (test for test in optional.start if moves.started[test]):
        for slot, here in optional.on[optional.leader[test]].items():
            if slot != moves.old.host[test]:
                optional.model.add(here == 0)
    built = [int(moves.old.variant[slot]) for slot in optional.built if slot < moves.built]
    for variant in set(built):
        new = [choice[variant] for slot, choice in optional.built.items() if slot >= moves.built and variant in choice]
        optional.model.add(total(new) <= counts[variant] - built.count(variant))


def _objectives(optional: OptionalModel, moves: Moves) -> Iterator[Any]:
    yield optional.left_out()
    yield total(list(_costs(optional, moves)))
    moved, distances = _moves(optional, moves)
    yield (len(moved) + 1) * total(list(_gaps(optional, moves))) + total(moved)
    if distances:
        yield total(distances)


def _costs(optional: OptionalModel, moves: Moves) -> Iterator[Any]:
    problem, model = optional.problem, optional.model
    for slot, choice in optional.built.items():
        yield from (int(problem.cost[variant]) * chosen for variant, chosen in choice.items() if slot >= moves.built)
    for test, start in optional.start.items():
        if problem.late_cost[test] and problem.latest[test] > problem.on_time[test]:
            days = model.new_int_var(0, int(problem.latest[test] - problem.on_time[test]), "")
            model.add(days >= start - int(problem.on_time[test])).only_enforce_if(
                optional.placed[optional.leader[test]]
            )
            yield int(problem.late_cost[test]) * days


def _gaps(optional: OptionalModel, moves: Moves) -> Iterator[Any]:
    model, hosts = optional.model, optional.base.host
    last = max(moves.built - 1, int(hosts[~np.isin(hosts, list(optional.used))].max(initial=-1)))
    for slot, used in optional.used.items():
        gap = model.new_bool_var("")
        for later in [True] if slot <= last else [other for at, other in optional.used.items() if at > slot]:
            model.add_bool_or([used, gap]).only_enforce_if(later)
        yield gap


def _moves(optional: OptionalModel, moves: Moves) -> tuple[list[Any], list[Any]]:
    model, old, moved, distances = optional.model, moves.old, [], []
    for test, start in optional.start.items():
        if old.host[test] >= 0 and not moves.started[test]:
            stays, day = model.new_bool_var(""), int(old.start[test])
            home = optional.on[optional.leader[test]].get(int(old.host[test]), 0)
            model.add(stays <= home)
            model.add(start == day).only_enforce_if(stays)
            shift = model.new_int_var(0, optional.problem.horizon + day, "")
            model.add_abs_equality(shift, start - day)
            moved.append(1 - stays)
            distances += [shift, REHOUSING_DAYS * (1 - home)]
    for slot, choice in optional.built.items():
        if slot >= moves.built and old.variant[slot] >= 0:
            moved.append(optional.used[slot] - choice.get(int(old.variant[slot]), 0))
    return moved, distances
