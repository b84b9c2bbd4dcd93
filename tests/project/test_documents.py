"""Projects as workbooks, in reports, and on the command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import benders
from benders.instances.project.generator import FEATURES
from benders.project import generate
from tests.project.test_explain import LATE
from tests.project.tiny import tiny


@pytest.fixture(scope="module")
def solved():
    data = generate(12, features=FEATURES, seed=1).to_dict()
    data["activities"].append({"id": "<b>wash</b>", "duration": 2, "units": ["lines"], "calendar": "day"})
    data["activities"].append({"id": "bake", "duration": 1, "units": ["oven"], "batches": 2})
    data["pools"].append({"id": "oven"})
    data["setups"].append({"on": "oven", "from": "bake", "to": "bake", "time": 3})
    instance = benders.from_dict(data)
    return instance, benders.solve(instance, "cp", workers=1, time_limit=600)


@pytest.mark.parametrize("name", ["plant.xlsx", "plant.csv"])
def test_an_instance_survives_the_tables(tmp_path, solved, name):
    for instance in (benders.example("batch-plant"), solved[0], benders.from_dict(tiny("everything", 3))):
        benders.write(instance, tmp_path / name)
        assert benders.read(tmp_path / name) == instance


def test_a_plan_survives_a_workbook(tmp_path, solved):
    instance, result = solved
    benders.write(result, tmp_path / "plan.xlsx")
    assert benders.read_result(tmp_path / "plan.xlsx", instance).plan == result.plan


def test_a_mistake_in_a_table_is_placed_in_its_cell(tmp_path):
    (tmp_path / "activities.csv").write_text("Activity,Duration,Max duration\nmix,2,\nbake,5,3\n")
    with pytest.raises(benders.InputError, match=r"row 3, column C.*3 is less than the duration of 5"):
        benders.read(tmp_path / "activities.csv")


def test_the_report_shows_units_setups_breaks_loads_and_stocks(tmp_path, solved):
    benders.write_report(*solved, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    for words in ("line2", "Break of day", "Resource load", "Less capacity", "Resource totals", "Stock levels"):
        assert words in page
    assert re.search(r'data-tip="Setup\nFrom\t', page)
    assert "<b>wash" not in page
    assert "&lt;b&gt;wash" in page


def test_an_infeasible_project_gets_its_conflict_in_the_summary_and_the_report(tmp_path):
    (tmp_path / "late.json").write_text(json.dumps(LATE))
    arguments = ["solve", tmp_path / "late.json", "--report", tmp_path / "late.html", "--time-limit", "600"]
    home = Path(benders.__file__).parents[1]
    done = subprocess.run([sys.executable, "-m", "benders", *arguments], capture_output=True, text=True, cwd=home)
    assert done.returncode == 3
    for text in (done.stdout, (tmp_path / "late.html").read_text()):
        assert "tiles (duration 1) ends by 5" in text
        assert "paint (duration" not in text


@pytest.mark.parametrize("strategy", ["auto", "cp", "benders", "rtn-milp", "conflict-search"])
@pytest.mark.parametrize("mode", ["good", "bad"])
def test_a_run_starts_from_a_plan_that_presolve_has_ruled_out(strategy, mode):
    modes = [{"id": "good", "duration": 1}, {"id": "bad", "duration": 2}]
    recipe = {"id": "A", "batches": 2, "modes": modes, "units": ["U"]}
    instance = benders.from_dict({"kind": "project", "pools": [{"id": "U"}], "activities": [recipe]})
    entries = [
        {"id": "A#1", "mode": "good", "units": ["U"], "start": 4, "end": 5},
        {"id": "A#2", "mode": mode, "units": ["U"], "start": 0, "end": 1 + (mode == "bad")},
    ]
    start = benders.Result.from_dict({"activities": entries}, instance)
    result = benders.solve(instance, strategy, start=start, workers=2, time_limit=600)
    assert (result.status, result.objective) == ("optimal", 2)
