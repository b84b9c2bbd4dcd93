"""Campaigns in local processes."""

import csv
import json
import math
import os
import shutil
from dataclasses import replace

import pytest

import benders
from benders.bench.store import Store
from benders.bench.summary import by_strategy, ratios, seconds_to_proof
from benders.cli import run
from benders.solving.jobs.executor import Executor
from benders.solving.jobs.worker import Job, Reply
from tests.bench.processes import eventually, gone, python, stored, workers_of

PAIR = {
    "kind": "prototypes",
    "variants": [{"id": "V"}],
    "tests": [{"id": "A", "duration": 1}, {"id": "B", "duration": 1}],
    "spoils": {"A": ["B"]},
    "precedences": [["A", "B"]],
}
JOB_SHOP = {"kind": "project", "activities": [{"id": "A", "duration": 3}]}
PIPELINE = {
    "kind": "pipeline",
    "products": [{"id": "drug", "income_loss": [{"after": 0, "rate": 5}]}],
    "tests": [{"id": name, "cost": 100, "chance": 0.5, "duration": 2} for name in "AB"],
}
CAMPAIGN = """
version = 1
instances = ["=pair|<b>.json", "data/*.json", "trials.json"]
strategies = [
    "cp",
    { name = "plain", strategy = "fixed-demand", shrink = "none", without = [
        "clique-rows", "initial-plan", "relaxed-master", "chain-rows", "search", "repair",
    ] },
    "big-m",
]
seeds = [0, 5]
time_limit = 300
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A campaign over all kinds, run by a script that has no `__main__` guard and has used a solver before."""
    folder = tmp_path_factory.mktemp("campaign")
    (folder / "data").mkdir()
    (folder / "=pair|<b>.json").write_text(json.dumps(PAIR))
    (folder / "data" / "shop.json").write_text(json.dumps(JOB_SHOP))
    (folder / "trials.json").write_text(json.dumps(PIPELINE))
    (folder / "all.toml").write_text(CAMPAIGN)
    script = """
import os, benders
os.register_at_fork(before=lambda: os._exit(9))
open("starts", "a").write("x")
benders.solve(benders.read("data/shop.json"), "cp")
benders.batch("all.toml", processes=1)
"""
    (folder / "script.py").write_text(script)
    with python("script.py", cwd=folder) as process:
        assert process.wait() == 0
    assert (folder / "starts").read_text() == "x"
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.fixture
def asked(monkeypatch):
    """The settings of the jobs that a campaign hands out. Each of them crashes."""
    settings = []

    def crash(_, jobs, cores):
        settings.extend(job.arguments["settings"] for job in jobs)
        yield from ((at, Reply("crashed", message="it broke")) for at in range(len(jobs)))

    monkeypatch.setattr(Executor, "run", crash)
    return settings


def test_every_kind_is_solved_and_stored_with_its_versions_and_settings(folder, asked):
    trials = benders.batch(folder / "all.toml")
    assert (len(trials), asked) == (18, [])
    done = [trial for trial in trials if trial.outcome == "finished"]
    assert {(trial.result.kind, trial.strategy, trial.result.status) for trial in done} == {
        ("prototypes", "cp", "optimal"),
        ("prototypes", "plain", "optimal"),
        ("project", "cp", "optimal"),
        ("pipeline", "big-m", "optimal"),
    }
    assert all(benders.verify(trial.result.instance, trial.result) == [] for trial in done)
    assert all("unknown strategy" in trial.message for trial in trials if trial.outcome != "finished")
    record = json.loads(trials[3].file.read_text())
    assert (record["version"], record["settings"]["shrink"], record["settings"]["seed"]) == (1, "none", 5)
    assert record["versions"]["ortools"][0].isdigit()
    row = trials[3].row()
    assert (row["first_master"], row["last_master"], row["per-variant_failures"], row["cuts_nogood"]) == (1, 2, 1, 1)


def test_the_summaries_keep_a_users_text_as_text(finished):
    out = finished / "all-results"
    rows = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    assert (len(rows), rows[0]["instance"], rows[0]["objective"]) == (18, "'=pair|<b>.json", "2")
    assert r"| =pair\|\<b\>.json | cp | 0 | optimal | 2 | 2 |" in (out / "summary.md").read_text()
    page = (out / "report.html").read_text()
    assert "|<b>" not in page
    assert all(words in page for words in ("|&lt;b&gt;", "Performance profile: time", "Bounds per iteration"))


def test_only_what_has_changed_or_failed_is_run_again(folder, asked, capsys):
    (folder / "data" / "shop.json").rename(folder / "data" / "renamed.json")
    (folder / "all.toml").write_text(CAMPAIGN.replace('"plain"', '"other"'))
    assert (run(["batch", str(folder / "all.toml")]), asked) == (0, [])
    assert "18/18" in capsys.readouterr().err
    (folder / "=pair|<b>.json").write_text(json.dumps({**PAIR, "spoils": {}}))
    for attempt in (1, 2):
        assert run(["batch", str(folder / "all.toml")]) == 1
        assert len(asked) == 6 * attempt
    assert "6 of 18 runs crashed or hung" in capsys.readouterr().err


def test_a_killed_campaign_resumes_without_losing_or_repeating_a_run(tmp_path):
    (tmp_path / "pair.json").write_text(json.dumps(PAIR))
    seeds = list(range(40))
    (tmp_path / "a.toml").write_text(f'instances = ["pair.json"]\nstrategies = ["cp"]\nseeds = {seeds}')
    script = """
import threading, benders, benders.bench.store as store
save, count = store.Store.save, iter(range(2, -1, -1))
store.Store.save = lambda *given: (save(*given), next(count) or threading.Event().wait())
benders.batch("a.toml", processes=1)
"""
    out = tmp_path / "a-results"
    with python("-c", script, cwd=tmp_path) as process:
        eventually(lambda: len(stored(out)) == 3)
        (worker,) = workers_of(process.pid)
        with pytest.raises(benders.InputError, match="another campaign is writing"):
            benders.batch(tmp_path / "a.toml")
    eventually(lambda: gone(worker))
    before = stored(out)
    trials = benders.batch(tmp_path / "a.toml", processes=1)
    assert [(trial.settings["seed"], trial.result.objective) for trial in trials] == [(seed, 2) for seed in seeds]
    assert before.items() < stored(out).items()
    assert workers_of(os.getpid()) == []


def test_a_job_that_crashes_or_hangs_costs_that_job_alone():
    acts = ["work", "refuse", "raise", "work", "crash", "hang", "work"]
    jobs = [Job("tests.bench.jobs:act", {"how": how}, 0.1 if how == "hang" else 600) for how in acts]
    replies = dict(Executor(processes=1).run(jobs))
    outcomes = [replies[at].outcome for at in range(len(acts))]
    assert outcomes == ["finished", "refused", "crashed", "finished", "crashed", "hung", "finished"]
    assert replies[0].answer == replies[3].answer != replies[6].answer
    assert replies[2].message.startswith("KeyError: 'lost'")
    assert "exit code 7" in replies[4].message
    assert replies[4].message.endswith("last words")


def test_ctrl_c_keeps_what_has_ended(folder, asked, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Store, "save", interrupt)
    (folder / "all.toml").write_text(CAMPAIGN.replace("[0, 5]", "[0, 5, 6]"))
    assert run(["batch", str(folder / "all.toml"), "--quiet"]) == 130
    assert "the same command makes the rest" in capsys.readouterr().err
    assert (folder / "all-results" / "summary.md").read_text().startswith("18 of 27 runs")


@pytest.mark.parametrize("change", [lambda text: text[:50], lambda text: text.replace('"version": 1', '"version": 2')])
def test_a_stored_run_that_cannot_be_read_is_named_and_left_alone(folder, change):
    file = benders.batch(folder / "all.toml")[0].file
    file.write_text(damaged := change(file.read_text()))
    with pytest.raises(benders.InputError, match=rf"{file.name}: .*Delete the file"):
        benders.batch(folder / "all.toml")
    assert file.read_text() == damaged


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("instances = [", "not valid TOML"),
        ("seeds = [1]", "instances: is missing"),
        ("VAN\ntimelimit = 5", "did you mean 'time_limit'"),
        ("VAN\nversion = 2", "version: must be 1"),
        ("VAN\ntime_limit = 0", "time_limit: must be more than 0"),
        ("VAN\nseeds = [1, 1]", "has a seed twice"),
        ('VAN\nstrategies = ["cp", "cp"]', "'cp' is listed 2 times"),
        ('VAN\nstrategies = ["cp", "fixed-demnd"]', "strategies[entry 2]: unknown strategy"),
        ('VAN\nstrategies = [{ strategy = "cp", shrink = "none" }]', "makes no cuts"),
        ('VAN\nstrategies = [{ strategy = "cp", sead = 1 }]', "strategies[entry 1].sead: unknown key"),
        ('instances = ["none/*.json"]', "none/*.json: cannot be read"),
        ('instances = [{ generate = "fleet42" }]', "did you mean 'fleet41'"),
        ('instances = [{ example = "van", seeds = [1] }]', "seeds: goes only with generate"),
        ('instances = [{ example = "van", changes.tests.Nope.due = 3 }]', "changes.tests: there is no 'Nope'"),
        ('instances = [{ example = "van", changes.build.max = 3 }]', "build.max: unknown key"),
        ('instances = [{ example = "van" }, { example = "van", changes.build.interval = 9 }]', "already called 'van'"),
        ("instances = [{}]", "exactly one of"),
    ],
)
def test_a_bad_campaign_is_refused_before_anything_runs(tmp_path, capsys, text, words):
    (tmp_path / "a.toml").write_text(text.replace("VAN", 'instances = [{ example = "van" }]'))
    assert run(["batch", str(tmp_path / "a.toml")]) == 2
    error = capsys.readouterr().err
    assert "a.toml" in error
    assert words in error
    assert not (tmp_path / "a-results").exists()


def test_what_if_scenarios_come_from_changes_or_from_code(tmp_path):
    pair = benders.from_dict(PAIR)
    scenarios = [
        pair,
        pair.replace(name="no spoiling", spoils={}),
        {"instance": pair, "name": "dear", "changes": {"variants": {"V": {"cost": 3}}}},
        {"instance": pair, "name": "capped", "changes": {"build": {"max_prototypes": 1}}},
    ]
    trials = benders.batch({"instances": scenarios, "strategies": ["cp"], "time_limit": 600}, tmp_path, processes=1)
    answers = {trial.instance: trial.result.objective for trial in trials}
    assert answers == {"unnamed": 2, "no spoiling": 1, "dear": 6, "capped": None}


def test_profiles_compare_each_run_with_the_best_on_its_instance_and_seed(folder):
    base = benders.batch(folder / "all.toml")[0]

    def trial(instance, strategy, status, objective, seconds):
        result = replace(base.result, status=status, objective=objective, seconds=seconds)
        return replace(base, instance=instance, strategy=strategy, result=result)

    trials = [
        trial("x", "a", "optimal", 10, 1),
        trial("x", "b", "optimal", 10, 4),
        trial("y", "a", "feasible", 6, 1),
        trial("y", "b", "optimal", 5, 9),
        replace(base, instance="y", strategy="c", outcome="hung", result=None),
    ]
    assert ratios(trials, seconds_to_proof) == {"a": [1, math.inf], "b": [4, 1], "c": [math.inf]}
    figures = [(row["proved"], row["best plan"], row["mean % above best"], row["hung"]) for row in by_strategy(trials)]
    assert figures == [(1, 1, 10, None), (2, 2, 0, None), (0, 0, None, 1)]
