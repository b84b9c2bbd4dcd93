"""Starting from a plan, checkpoints, traces and the summary."""

import json
import threading
from functools import partial

import numpy as np
import pytest

import benders
from benders import framework
from benders.cli import run
from benders.engine.events import Event
from benders.engine.summary import advice
from benders.framework.fingerprint import fingerprint
from tests.framework.problems import METHODS, NO_HEURISTICS, Loading, counted


def notes(outcome):
    return " ".join(event.message for event in outcome.trace)


def test_a_run_begins_with_the_plan_of_its_start():
    problem = Loading(0)
    best = framework.solve(*problem.problem())
    again = framework.solve(*problem.problem(), start=best)
    assert [(e.source, e.objective) for e in again.trace if e.event == "plan"] == [("start", best.objective)]
    for start, words in [({}, "master's"), ({("x", 0, p): 1 for p in problem.parcels}, "a subproblem"), (3, "must be")]:
        with pytest.raises(benders.InputError, match=words):
            framework.solve(*problem.problem(), start=start)


@pytest.mark.parametrize("method", METHODS)
def test_a_checkpoint_resumes_with_its_plan_bound_and_cuts(method, tmp_path):
    problem, file = Loading(5, 4, 3, charges=True), tmp_path / "run.checkpoint"
    problem.limit, problem.clashes = [99] * 3, []
    first = framework.solve(*problem.problem(), checkpoint=file, gap=0.7, candidates=1, without=NO_HEURISTICS)
    assert first.status == "feasible"
    second = framework.solve(*problem.problem(), checkpoint=file, method=method)
    problem.check(second)
    resumed = {event.event: event for event in second.trace if event.source == "checkpoint"}
    assert (resumed["plan"].objective, resumed["bound"].bound) == pytest.approx((first.objective, first.bound))
    assert "Cuts taken from the checkpoint" in notes(second)
    third = framework.solve(*problem.problem(), checkpoint=file)
    assert (third.status, third.solutions) == ("optimal", second.solutions)
    assert not any(event.master_seconds for event in third.trace)


def test_a_checkpoints_proofs_are_dropped_when_a_subproblem_changes(tmp_path):
    problem, file = Loading(0), tmp_path / "run.checkpoint"
    before = framework.solve(*problem.problem(), checkpoint=file)
    problem.limit = [limit + 9 for limit in problem.limit]
    after = framework.solve(*problem.problem(), checkpoint=file)
    problem.check(after)
    assert (after.objective < before.objective, "only its plan is used" in notes(after)) == (True, True)
    saved = file.read_bytes()
    with pytest.raises(benders.InputError, match="another instance"):
        framework.solve(*Loading(1).problem(), checkpoint=file)
    assert file.read_bytes() == saved


LIMIT = 3


def test_the_fingerprint_sees_data_wherever_a_function_keeps_it(monkeypatch):
    def closure(limit):
        return lambda: limit

    class Holder:
        def __init__(self, limit):
            self.limits, self.lock = {"a": np.array([limit])}, threading.Lock()

        def solve(self):
            return self.limits

    for make in (closure, partial(partial, max), lambda limit: Holder(limit).solve, lambda n: lambda limit=n: limit):
        assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))
    before = fingerprint(reads_a_global := lambda: [LIMIT for _ in "a"])
    monkeypatch.setitem(globals(), "LIMIT", 4)
    assert None is not before != fingerprint(reads_a_global)
    assert fingerprint(closure(x for x in "a generator hides its state")) is None


def test_the_summary_and_the_trace_say_where_the_time_went(tmp_path, capsys):
    file, page = tmp_path / "run.jsonl", tmp_path / "run.html"
    outcome = framework.solve(*Loading(0).problem(name="truck"), trace=file, heuristics=lambda *_: None)
    calls = f"of {counted(outcome, 'subproblems', 'truck', 'calls')} calls"
    assert all(
        words in outcome.summary() for words in ("Optimal: objective", "Time: master", calls, "Heuristic lambda")
    )
    assert len([json.loads(line) for line in file.read_text().splitlines()]) == len(outcome.trace)
    assert run(["trace", str(file), "--report", str(page)]) == 0
    assert calls in capsys.readouterr().out
    assert "Where the time went" in page.read_text()


@pytest.mark.parametrize(
    ("work", "words"),
    [
        ({"master_seconds": 9, "cuts": {"nogood": 900}}, "Add a relaxation"),
        ({"master_seconds": 9, "cuts": {"nogood": 9}}, "Tighten its formulation"),
        ({"cuts": {"exclusion": 90}}, "one at a time"),
        (
            {"subproblem_seconds": 9, "subproblems": {"a": {"calls": 90, "failures": 9, "seconds": 8}}},
            "quick heuristic",
        ),
        ({"subproblem_seconds": 9, "verdicts": {"undecided": 3}, "subproblems": {"a": {"seconds": 8}}}, "timed out"),
    ],
)
def test_the_advice_follows_the_time(work, words):
    assert words in advice([Event("iteration", 10, 5, 4, iteration=1, **work)])[0]
