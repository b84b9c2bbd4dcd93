"""The best rearrangement of a few prototypes of a schedule, in the order of replanning's `Score`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.instances.prototypes.analysis.moves import PROTOTYPE_CHANGE_DAYS, Moves
from benders.instances.prototypes.problem import Schedule
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import LIGHT_PRESOLVE, BuildSlot, build_slot
from benders.subproblems.prototypes.optional import OptionalModel, total

_MAX_VARIANTS = 12


def rearranged(
    moves: Moves,
    base: Schedule,
    tests: Ints,
    slots: Sequence[int],
    budget: Budget,
    seed: int,
    *,
    cheapest: bool,
) -> tuple[Schedule, bool]:
    """The schedule with these tests placed anew on these slots, and whether no other placement is better.

    The tests must be whole same-prototype groups, and the slots must include theirs.
    If the schedule is complete and known to be the `cheapest`, no time is spent on lowering its cost.
    """
    problem = moves.problem
    staying = set(np.delete(base.host, tests).tolist())
    places, optimal = _build_slots(moves, base, slots, staying, tests, np.random.default_rng(seed))
    taken = np.bincount(base.variant[np.setdiff1d(base.host[base.host >= 0], slots)], minlength=problem.variants)
    leaders = np.unique(problem.leader[tests]).tolist()
    optional = OptionalModel(problem, base, leaders, places, (problem.max_count - taken).tolist(), budget)
    if budget.expired:
        return base, False
    best, model = base, optional.model
    moved, distances = _moves(optional, moves)
    cost = total(list(_costs(optional)))
    waits = [start - int(problem.earliest[test]) for test, start in optional.start.items() if moves.urgent[test]]
    objectives = [total(terms) for terms in (waits, moved, distances) if terms]
    if cheapest and not moves.move_weight:
        late = problem.late_cost[tests] @ np.maximum(0, base.start - problem.on_time)[tests]
        model.add(cost <= int(problem.cost[base.variant[np.intersect1d(base.host, slots)]].sum() + late))
    elif problem.late_cost[tests].any() or not set(slots) <= {*staying, *range(problem.new_slots, problem.slots)}:
        objectives.insert(0, moves.cost_weight * cost + moves.move_weight * total(moved))
    if (base.host[tests] < 0).any():
        objectives.insert(0, optional.left_out())
    else:
        model.add(optional.left_out() == 0)
    for objective in objectives:
        optional.hint(best)
        model.minimize(objective)
        answer = cpsat.solve(model, budget.slice(budget.remaining * 0.6), seed=seed, **LIGHT_PRESOLVE)
        optimal &= answer.finished
        if answer.solution is None:
            break
        best = optional.schedule(answer.solution)
        model.add(objective <= answer.solution.value(objective))
    best.variant[problem.new_slots :] = base.variant[problem.new_slots :]
    return best, optimal


def _build_slots(
    moves: Moves, base: Schedule, slots: Sequence[int], staying: set[int], tests: Ints, random: np.random.Generator
) -> tuple[list[BuildSlot], bool]:
    """The slots with the variants that each may hold, and whether those are all the useful ones.

    A slot on which a test is `staying` keeps its variant. Where there are many variants, only those in use and a
    sample of the most useful are offered.
    """
    problem, new = moves.problem, [slot for slot in slots if slot < moves.problem.new_slots and slot not in staying]
    eligible = problem.eligible[:, : problem.new_variants] & (problem.max_count[: problem.new_variants] > 0)
    uses = eligible[tests].sum(axis=0)
    offered = set(np.flatnonzero(uses).tolist())
    if not (complete := len(offered) <= _MAX_VARIANTS or not new):
        offered = set(np.argsort(-uses * random.random(len(uses)))[: _MAX_VARIANTS // 2].tolist())
        offered |= {*base.variant[new].tolist(), *moves.old.variant[new].tolist()} - {-1}
        homeless = [test for test in tests[base.host[tests] < 0] if eligible[test].any()]
        offered |= {int(random.choice(np.flatnonzero(eligible[test]))) for test in homeless}
    variants = {slot: sorted(offered) if slot in new else [int(base.variant[slot])] for slot in slots}
    unplaced = base.host < 0
    if np.delete(unplaced, tests).any():  # a further prototype should also suit the tests that later steps must place
        wanted = eligible[unplaced].sum(axis=0) * eligible[tests[unplaced[tests]]].any(axis=0)
        for slot in (slot for slot in new if wanted.any() and slot not in base.host):
            variants[slot], complete = np.flatnonzero(wanted == wanted.max())[:_MAX_VARIANTS].tolist(), False
    return [build_slot(problem, slot, variants[slot]) for slot in slots], complete


def _costs(optional: OptionalModel) -> Iterator[Any]:
    problem, model = optional.problem, optional.model
    for choice in optional.built.values():
        yield from (int(problem.cost[variant]) * chosen for variant, chosen in choice.items())
    for test, start in optional.start.items():
        if problem.late_cost[test] and problem.latest[test] > problem.on_time[test]:
            days = model.new_int_var(0, int(problem.latest[test] - problem.on_time[test]), "")
            placed = optional.placed[optional.leader[test]]
            model.add(days >= start - int(problem.on_time[test])).only_enforce_if(placed)
            yield int(problem.late_cost[test]) * days


def _moves(optional: OptionalModel, moves: Moves) -> tuple[list[Any], list[Any]]:
    """The terms of the number of moves, and those of their distance."""
    problem, model, old, moved, distances = optional.problem, optional.model, moves.old, [], []
    for test, start in optional.start.items():
        if old.host[test] < 0:
            distances.append(start - int(problem.earliest[test]))
            continue
        stays, day = model.new_bool_var(""), int(old.start[test])
        same_prototype = optional.on[optional.leader[test]].get(int(old.host[test]), 0)
        model.add(stays <= same_prototype)
        model.add(start == day).only_enforce_if(stays)
        shift = model.new_int_var(0, problem.horizon + abs(day), "")
        model.add_abs_equality(shift, start - day)
        moved.append(1 - stays)
        distances += [shift, PROTOTYPE_CHANGE_DAYS * (1 - same_prototype)]
    for slot, choice in optional.built.items():
        if slot < problem.new_slots and old.variant[slot] >= 0:
            moved.append(optional.used[slot] - choice.get(int(old.variant[slot]), 0))
    return moved, distances
