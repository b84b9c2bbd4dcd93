"""A solver that overruns or dies, a listener that fails, and signals: none of them costs the plan."""

import _thread
import functools
import json
import os
import signal
import subprocess
import sys
import threading
import time
import traceback

import pytest

import benders
from benders.engine import compiled
from benders.engine.run import Evaluator, Run, Settings
from benders.model.registry import KINDS
from tests.hardening.samples import install
from tests.hardening.test_input import solved
from tests.prototypes.test_commands import COMMAND, ENVIRONMENT, hard, saved

each_kind = pytest.mark.parametrize("kind", KINDS)
best_of = functools.cache(solved)


@each_kind
def test_the_answer_does_not_wait_for_a_solver_that_overruns(kind, monkeypatch):
    best, released, returned = best_of(kind), threading.Event(), []

    def work(run):
        run.submit_solution(best.plan, "mock")
        run.budget.cancel()
        returned.append(released.wait(300))

    install(monkeypatch, kind, work)
    assert (benders.solve(best.instance, "mock").plan, returned) == (best.plan, [])
    released.set()


@each_kind
@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("the solver died")], ids=["memory", "other"])
def test_a_solver_that_dies_leaves_the_plan(kind, error, monkeypatch):
    best = best_of(kind)

    def work(run):
        run.submit_solution(best.plan, "mock")
        raise error

    install(monkeypatch, kind, work)
    with pytest.warns(benders.SolverWarning, match="out of memory|the solver died"):
        assert benders.solve(best.instance, "mock").plan == best.plan


def test_running_out_of_memory_without_a_plan_proves_nothing(monkeypatch):
    install(monkeypatch, "project", lambda run: bytearray(2**60))
    with pytest.warns(benders.SolverWarning, match="out of memory"):
        assert benders.solve(best_of("project").instance, "mock").status == "unknown"


def test_a_listener_that_fails_is_dropped():
    def full(event):
        raise OSError("no space left")

    with pytest.warns(benders.SolverWarning, match="no space left") as caught:
        assert benders.solve(best_of("project").instance, "cp", workers=1, listeners=[full]).status == "optimal"
    assert len(caught) == 1


@each_kind
def test_ctrl_c_gives_the_plan_and_no_late_thread_starts_a_compiler(kind, monkeypatch):
    best = best_of(kind)

    def work(run):
        run.submit_solution(best.plan, "mock")
        while "thread.join" not in str(traceback.format_stack(sys._current_frames()[waiter])):
            time.sleep(0.005)
        _thread.interrupt_main()
        run.budget.sleep(300)

    waiter = threading.get_ident()
    install(monkeypatch, kind, work)
    monkeypatch.setattr(compiled, "_compilers", {})
    monkeypatch.setattr(compiled, "_stopped", threading.Event())
    monkeypatch.setattr(compiled.subprocess, "Popen", lambda *_, **__: pytest.fail("a compiler was started"))
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = benders.solve(best.instance, "mock", time_limit=300)
    signal.signal(signal.SIGINT, usual)
    assert (result.interrupted, result.plan) == (True, best.plan)
    compiled.Compiled(len, tuple)._start_compiler(Run(Evaluator(list, float), Settings()))


@pytest.mark.skipif(os.name == "nt", reason="signals")
def test_sigterm_gives_the_plan_and_ends_the_compiler(tmp_path):
    file, checkpoint = saved(tmp_path, hard()), tmp_path / "run.json"
    arguments = ["solve", file, "--json", "--quiet", "--time-limit", "900", "--checkpoint", str(checkpoint)]
    trace = tmp_path / "trace.jsonl"
    cold = {**ENVIRONMENT, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [*COMMAND, *arguments, "--trace", str(trace), "--without", "benders,cp,pooled,chains"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=cold, start_new_session=True) as process:
        while process.poll() is None and not (trace.exists() and "Compiling" in trace.read_text()):
            time.sleep(0.05)
        process.terminate()
        result = json.loads(process.communicate(timeout=300)[0])
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)
    assert json.loads(checkpoint.read_text())["objective"] == result["objective"]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_kernels_run_where_no_cache_can_be_written(monkeypatch, tmp_path):
    """That is a read-only installation for a user without a home folder. Not even root can make a folder in a file."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(compiled.subprocess, "Popen", lambda *_, **__: pytest.fail("its work would be lost"))
    assert compiled.Compiled(lambda x: x + 1, lambda: (1,)).load()(2) == 3
