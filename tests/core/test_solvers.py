"""The guards around HiGHS, Pyomo and CP-SAT."""

import itertools
import math
import random
import re
import signal
import sys
from pathlib import Path

import pyomo.core as pyo
import pytest
from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.cuts.types import Cut, at_least, linear
from benders.masters import highs
from benders.masters.milp import Milp
from benders.subproblems import cpsat


def small_model(costs):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), domain=pyo.Integers, bounds=lambda _, i: (0, 1 if i < 2 else 3))
    model.cost = pyo.Objective(expr=sum(cost * model.x[i] for i, cost in enumerate(costs)))
    return model


@pytest.mark.parametrize("seed", range(40))
def test_cuts_in_the_milp_mean_what_they_say(seed):
    rng = random.Random(seed)
    costs = [rng.choice([-2, -1, 1, 2, 3]) for _ in range(4)]
    milp = Milp(small_model(costs))
    points = [{("x", i): v for i, v in enumerate(x)} for x in itertools.product([0, 1], [0, 1], range(4), range(4))]

    def condition():  # x[4] is not in the model, and so counts as 0
        terms = [(("x", i), rng.choice([-2, -1, 1, 1, 2])) for i in rng.sample(range(5), rng.randint(1, 3))]
        return linear(terms, rng.randint(-1, 3))

    for _ in range(6):
        cut = Cut(tuple(condition() for _ in range(rng.randint(1, 3))))
        milp.add_cuts([cut])
        points = [point for point in points if cut.holds(point)]
        solved = milp.solve(Budget(10))
        best = min((sum(cost * point["x", i] for i, cost in enumerate(costs)) for point in points), default=math.inf)
        assert solved.bound == pytest.approx(best)
        assert all(cut.holds(values) for values in solved.solutions)


def test_a_limit_on_the_objective_can_leave_nothing():
    milp = Milp(small_model([1, 1, 2, 2]))
    milp.add_cuts([Cut((at_least(2.5, ("x", 2), ("x", 3)),))])
    assert milp.solve(Budget(10), integer=False).bound == pytest.approx(5)
    assert milp.solve(Budget(10)).bound == pytest.approx(6)
    milp.limit_objective(5)
    assert milp.solve(Budget(10)).bound == math.inf


def test_a_time_out_proves_nothing():
    assert Milp(small_model([1, 1, 1, 1])).solve(Budget(0)).bound == -math.inf
    model = cp_model.CpModel()
    model.add_bool_or([])
    assert not cpsat.solve(model, Budget(0)).infeasible
    assert cpsat.solve(model, Budget(10)).infeasible


def test_the_milp_leaves_the_standard_streams_alone(capfd, monkeypatch):
    monkeypatch.setattr("pyomo.common.tee.capture_output.__enter__", lambda _: pytest.fail("redirected"))
    streams = sys.stdout, sys.stderr
    Milp(small_model([1, -1, 1, 1])).solve(Budget(10))
    assert (sys.stdout, sys.stderr) == streams
    assert capfd.readouterr() == ("", "")


def test_a_misspelt_highs_option_is_refused():
    with pytest.raises(ValueError, match="time_limt"):
        highs.set_options(highs.new_highs(), time_limt=1.0)


def test_cp_sat_keeps_the_ctrl_c_handler():
    model = cp_model.CpModel()
    model.minimize(model.new_int_var(2, 5, ""))
    assert cpsat.solve(model, Budget(10)).bound == 2
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_an_invalid_cp_model_is_a_bug_and_not_infeasible():
    model = cp_model.CpModel()
    x = model.new_int_var(0, 1, "")
    model.add_hint(x, 0)
    model.add_hint(x, 1)
    with pytest.raises(RuntimeError, match="refuses"):
        cpsat.solve(model, Budget(10))


def test_an_infeasible_answer_from_presolve_is_not_believed(monkeypatch):
    honest = highs._run

    def wrong_with_presolve(solver, *arguments):
        off = solver.getOptionValue("presolve")[1] == "off"
        return honest(solver, *arguments) if off else highs.HighsResult(math.inf, finished=True)

    monkeypatch.setattr(highs, "_run", wrong_with_presolve)
    assert Milp(small_model([1, -1, 1, 1])).solve(Budget(60)).bound == -1


def test_each_solver_runs_in_one_place_and_its_traps_are_not_used():
    home = Path(highs.__file__).resolve().parents[1]
    folders = ("benders", "cuts", "instances", "masters", "subproblems")
    sources = {
        file.relative_to(home).as_posix(): file.read_text("utf-8") for f in folders for file in (home / f).rglob("*.py")
    }
    for pattern, allowed in {
        r"CpSolver\(": {"subproblems/cpsat.py"},
        r"highspy\.Highs\(|_CheckedHighs\(|highs\.(run|solve)\(": {"masters/highs.py"},
        r"pyscipopt\.Model\(|\.optimize(Nogil)?\(": {"masters/scip.py"},
        r"SolverFactory|add_assumption|add_reservoir|\.Proto\(|os\.fork|import multiprocessing": set(),
    }.items():
        assert {name for name, text in sources.items() if re.search(pattern, text)} == allowed
