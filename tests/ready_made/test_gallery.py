"""The gallery's programs against their single models, their command line, and the benchmark."""

import inspect
import json
import math
import runpy
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest
import single_models

from benders.masters.custom import UserModel
from benders.masters.scip_settings import fixed_charges

ROOT = Path(__file__).parents[2]
BENCHMARK = runpy.run_path(str(ROOT / "scripts" / "gallery" / "benchmark.py"))
SMALL = {"planning": (2, 9), "plant_location": (4, 6), "parallel_machines": (2, 5), "bin_packing_2d": (7,)}
programs = pytest.mark.parametrize("name", SMALL)


def run(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return import_module(name).PROGRAM.main()


@programs
@pytest.mark.parametrize("seed", range(3))
def test_a_program_agrees_with_its_single_models(name, seed):
    module = import_module(name)
    data = module.synthetic(seed, *SMALL[name])
    outcome = module.PROGRAM.solve(data, 300, workers=1, without=["subproblem-heuristics"] * (seed % 2))
    assert outcome.status == "optimal"
    for solve in single_models.MODELS[name].values():
        assert solve(data, time.monotonic() + 300) == pytest.approx((outcome.objective, outcome.objective))


@programs
def test_the_command_line_and_the_page(name, tmp_path, monkeypatch, capsys):
    module, path = import_module(name), tmp_path / "own.json"
    path.write_text(json.dumps(data := module.synthetic(5, *SMALL[name])))
    assert run(name, monkeypatch, path, "--json", "--workers", 1, "--time-limit", 300) == 0
    result = json.loads(capsys.readouterr().out)
    optimum = single_models.MODELS[name]["cp-sat"](data, time.monotonic() + 300).objective
    assert (result["status"], result["objective"], result["bound"]) == ("optimal", optimum, optimum)
    assert result["seconds"] > 0
    page = (ROOT / "docs" / "gallery" / f"{name.replace('_', '-')}.md").read_text()
    assert inspect.getsource(module.decompose).rpartition('"""\n')[2] in page


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ('{"width": 5, "height": 5, "items": [[6, 1], [1, 1]]}', 3, "infeasible"),
        ('{"width": 5, "height": 5, "items": [[1, 1], [1]]}', 2, "items[1]: has 1 entries, but needs 2"),
        ('{"width": 5, "height": 5.5, "items": [[1, 1]]}', 2, "height: must be a whole number"),
        ('{"width": 5, "items": [[1, 1]]}', 2, "must have the keys width, height, items"),
        ("{", 2, "cannot be read as JSON"),
    ],
)
def test_instances_without_a_plan(text, code, message, tmp_path, monkeypatch, capsys):
    (path := tmp_path / "own.json").write_text(text)
    assert run("bin_packing_2d", monkeypatch, path) == code
    assert message in "".join(capsys.readouterr())


def test_the_tree_branches_on_plants_and_then_on_trucks():
    for name, expected in {"plant_location": ["open", "trucks"], "parallel_machines": []}.items():
        module = import_module(name)
        model = UserModel(module.decompose(module.synthetic(0, *SMALL[name]))[0]).linear
        linked = {column for column, decision in enumerate(model.decisions) if decision[0] == "x"}
        assert [model.decisions[group[0]][0] for group in fixed_charges(model, linked)] == expected
        model.upper[:] = [math.inf] * len(model.upper)
        assert fixed_charges(model, linked) == []


def test_the_benchmark_counts_proofs_and_finds_contradictions():
    def measured(method, objective, bound):
        return BENCHMARK["Measurement"]("planning", "a.json", method, objective, bound, 1.0, None)

    runs = [measured("benders", 10, 10), measured("cp-sat", 12, 9), measured("scip", None, 3)]
    rows = [row[1:7] for row in BENCHMARK["table_rows"](runs, {})]
    assert rows == [
        ["benders", "1 of 1", "1.0", "0.00%", "0.00%", "0"],
        ["cp-sat", "0 of 1", "1.0", "25.00%", "20.00%", "0"],
        ["scip", "0 of 1", "1.0", "100.00%", "", "1"],
    ]
    contradictions = BENCHMARK["contradictions"]
    assert not list(contradictions(runs, {"a.json": (10, 10)}))
    assert "the optimum is at least 11" in next(contradictions(runs, {"a.json": (11, 20)}))
    assert "there is a plan of 9" in next(contradictions(runs, {"a.json": (0, 9)}))
    assert "there is a plan of 10" in next(contradictions([*runs, measured("highs", None, math.inf)], {}))
