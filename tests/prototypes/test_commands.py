"""The command line and the library call, as users meet them."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import benders
from benders.cli import run
from tests.prototypes.reference import programme
from tests.shared_data import shared_file

COMMAND = [sys.executable, "-m", "benders"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(benders.__file__).parents[1])}
EASY = programme({"V": {}}, {"A": {"duration": 5, "due": 5}, "B": {"duration": 5, "due": 5}})


def saved(folder, data, name="programme.json"):
    (folder / name).write_text(json.dumps(data))
    return str(folder / name)


def hard():
    """Mycielski's graph with 95 nodes needs 7 colours, which no bound of ours can show."""
    size, edges = 2, [(0, 1)]
    for _ in range(5):
        copies = [pair for a, b in edges for pair in ((a, size + b), (b, size + a))]
        size, edges = 2 * size + 1, [*edges, *copies, *((size + node, 2 * size) for node in range(size))]
    tests = {f"T{node}": {"duration": 1} for node in range(size)}
    return programme({"V": {}}, tests, different_prototype=[[f"T{a}", f"T{b}"] for a, b in edges])


def test_solve_prints_a_result_that_verify_accepts(tmp_path, capsys):
    file, trace = saved(tmp_path, EASY), tmp_path / "trace.jsonl"
    assert (
        run(
            [
                "solve",
                file,
                "--json",
                "--strategy",
                "fixed-sequence",
                "--without",
                "initial-plan",
                "--trace",
                str(trace),
            ]
        )
        == 0
    )
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert list(result)[:6] == ["kind", "version", "status", "objective", "bound", "seconds"]
    assert "plan 2, bound 2, gap 0.0%" in printed.err
    last = [line for line in map(json.loads, trace.read_text().splitlines()) if line["event"] == "iteration"][-1]
    assert (last["master_value"], last["verdicts"], last["objective"], last["bound"]) == (2, {"feasible": 1}, 2, 2)
    assert {"master_seconds", "cuts"} <= set(last)

    assert run(["verify", file, saved(tmp_path, result, "result.json")]) == 0
    result["prototypes"][0]["tests"][0].update(start=1, end=6)
    assert run(["verify", file, saved(tmp_path, result, "result.json")]) == 1
    assert "is due on day 5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("data", "options", "code", "status"),
    [({**EASY, "build": {"max_prototypes": 1}}, [], 3, "infeasible"), (hard(), ["--time-limit", "1e-9"], 4, "unknown")],
)
def test_no_plan_has_its_exit_code_and_still_prints(tmp_path, capsys, data, options, code, status):
    assert run(["solve", saved(tmp_path, data), "--json", *options]) == code
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["objective"]) == (status, None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--strategy", "fixed-demnd"], "fixed-demand"),
        (["--strategy", "fixed-demand", "--cuts", "per-varient"], "per-variant"),
        (["--strategy", "cp", "--cuts", "nogood"], "makes no cuts"),
        (["--without", "chain"], "chains"),
        (["--time-limit", "0"], "positive"),
        (["--gap", "5"], "0.05"),
    ],
)
def test_a_bad_option_is_named(tmp_path, capsys, options, words):
    assert run(["solve", saved(tmp_path, EASY), *options]) == 2
    assert words in capsys.readouterr().err


def test_examples_and_generated_programmes_can_be_read_back(capsys):
    assert run(["example"]) == 0
    commands = [["example", line.split()[0]] for line in capsys.readouterr().out.splitlines()]
    for command in [*commands, ["generate", "fleet41"]]:
        assert run(command) == 0
        assert benders.from_dict(json.loads(capsys.readouterr().out)).name


@pytest.mark.skipif(os.name == "nt", reason="signals")
def test_ctrl_c_gives_the_best_plan_so_far(tmp_path):
    trace = tmp_path / "trace.jsonl"
    arguments = ["solve", saved(tmp_path, hard()), "--json", "--quiet", "--time-limit", "900", "--trace", str(trace)]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, env=ENVIRONMENT, preexec_fn=restore
    ) as process:
        while process.poll() is None and not (trace.exists() and '"plan"' in trace.read_text()):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=300)[0])
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)
    assert benders.verify(benders.from_dict(hard()), result) == []


def test_a_first_run_has_a_plan_and_says_why_it_is_slow(monkeypatch):
    from benders.engine import compiled
    from benders.prototypes.heuristics.search.driver import ADVANCE

    def not_cached(self, only_cached):
        raise compiled._NotCached

    class Compiler:
        def poll(self):
            return None

    monkeypatch.setattr(ADVANCE, "_ready", None)
    monkeypatch.setattr(compiled.Compiled, "_build", not_cached)
    monkeypatch.setattr(compiled, "_compilers", {})
    monkeypatch.setattr(compiled.subprocess, "Popen", lambda *_, **__: Compiler())
    result = benders.solve(benders.prototypes.generate("fleet231"), gap=0.5)
    assert result.plan is not None
    assert any("Compiling" in event.message for event in result.trace)


def test_a_plain_script_beside_a_data_folder_loads_only_what_it_needs(tmp_path):
    (tmp_path / "instances").mkdir()
    saved(tmp_path / "instances", EASY)
    script = "import sys, benders; print(benders.solve(benders.read('instances/programme.json')).objective)"
    (tmp_path / "plain.py").write_text(f"{script}; print(sorted({{'numba', 'ortools', 'pyomo'}} & set(sys.modules)))")
    ran = subprocess.run([sys.executable, "plain.py"], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("2\n[]\n", "")

    (tmp_path / "cuts.py").write_text("")
    ran = subprocess.run([sys.executable, "plain.py"], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("2\n[]\n", "")


def test_calls_from_several_threads_do_not_disturb_each_other():
    strategies = ["auto", "cp", "fixed-demand", "fixed-allocation"] * 2
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda strategy: benders.solve(benders.from_dict(EASY), strategy), strategies)
    assert {(result.status, result.objective) for result in results} == {("optimal", 2)}


@pytest.mark.parametrize(("name", "best"), [("fleet41-3", 7), ("fleet231-3", 12), ("destructive20-1", 5)])
def test_known_optima(name, best):
    result = benders.solve(benders.read(shared_file("prototypes", f"{name}.json")), time_limit=300)
    assert (result.status, result.objective) == ("optimal", best)
