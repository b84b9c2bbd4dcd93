"""scripts/experiments.py at the smallest settings. Its jobs run in this process, which spares the start of eight."""

import csv
import runpy

import pytest

from benders.bench import trial
from benders.solving.jobs.executor import Executor
from benders.solving.jobs.worker import Reply
from tests.bench.processes import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "experiments.py"))
EXPECTED = {
    "4.2": (3, "bound"),
    "5.1": (3, "objective"),
    "5.3": (1, "destructive"),
    "6.1": (13, "last master"),
    "7.2": (19, "solved"),
    "A.5": (2, "optimum"),
    "cuts": (8, "iterations"),
    "shrinking": (6, "iterations"),
}


@pytest.mark.parametrize("name", SCRIPT["EXPERIMENTS"])
def test_each_experiment_writes_its_table_and_its_plots(name, tmp_path, monkeypatch, capsys):
    def run_here(_, jobs, cores):
        yield from ((at, Reply("finished", trial.perform(**job.arguments))) for at, job in enumerate(jobs))

    monkeypatch.setattr(Executor, "run", run_here)
    small = ["--presets", "destructive20", "--tests", "5", "--instances", "1", "--time-limit", "600"]
    assert SCRIPT["main"]([name, "--out", str(tmp_path), *small]) == 0
    rows, (count, column) = (
        list(csv.DictReader((tmp_path / name / "table.csv").read_text().splitlines())),
        EXPECTED[name],
    )
    assert len(rows) == count
    assert all(float(row[column]) >= 1 for row in rows)
    assert (tmp_path / name / "table.md").read_text() in capsys.readouterr().out
    assert "Strategies" in (tmp_path / name / "report.html").read_text()
