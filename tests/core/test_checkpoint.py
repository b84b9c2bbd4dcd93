"""Checkpoints of each kind, as users meet them."""

import json
import random

import pytest

import benders
from benders.solving import checkpoint
from tests.hardening.samples import install
from tests.pipeline.brute import tiny as tiny_pipeline
from tests.project.tiny import tiny as tiny_project
from tests.prototypes.tiny import cramped
from tests.tables.test_damage import damaged

SMALL = {
    "prototypes": (benders.from_dict(cramped(1)), "cp"),
    "project": (benders.from_dict(tiny_project("modes", 1)), "cp"),
    "pipeline": (tiny_pipeline(1, uncertain=False, size=3), "benders"),
}
each_kind = pytest.mark.parametrize("kind", SMALL)


@each_kind
def test_the_file_is_written_during_the_run_and_resumed_from(kind, tmp_path, monkeypatch):
    (instance, strategy), file, copy = SMALL[kind], tmp_path / "run.json", tmp_path / "killed.json"
    best = benders.solve(instance, strategy, workers=1)
    monkeypatch.setattr(checkpoint, "_PAUSE", 0.01)

    def work(run):
        run.submit_solution(best.plan, "mock")
        run.update_bound(1, "mock")
        while not (run.over or (file.exists() and json.loads(file.read_text())["bound"] == 1)):
            run.budget.sleep(0.01)
        copy.write_bytes(file.read_bytes())

    install(monkeypatch, kind, work)
    benders.solve(instance, "mock", checkpoint=file)
    install(monkeypatch, kind, lambda run: None)
    resumed = benders.solve(instance, "mock", checkpoint=copy)
    assert (resumed.status, resumed.plan, resumed.bound) == ("feasible", best.plan, 1)
    assert benders.solve(instance, strategy, checkpoint=copy, workers=1).status == "optimal"
    install(monkeypatch, kind, lambda run: pytest.fail("there is nothing left to do"))
    finished = benders.solve(instance, "mock", checkpoint=copy)
    assert (finished.status, finished.objective) == ("optimal", pytest.approx(best.objective, rel=1e-4))


def test_a_proof_of_infeasibility_is_kept(tmp_path, monkeypatch):
    instance = SMALL["prototypes"][0].replace(build={"max_prototypes": 0})
    assert benders.solve(instance, checkpoint=tmp_path / "run").status == "infeasible"
    install(monkeypatch, "prototypes", lambda run: None)
    assert benders.solve(instance, "mock", checkpoint=tmp_path / "run").status == "infeasible"


@pytest.fixture
def saved(tmp_path):
    benders.solve(*SMALL["prototypes"], workers=1, checkpoint=tmp_path / "run.json")
    return tmp_path / "run.json"


def refusal(instance, file):
    before = file.read_bytes()
    with pytest.raises(benders.InputError) as caught:
        benders.solve(instance, checkpoint=file)
    assert (file.read_bytes(), caught.value.source) == (before, str(file))
    return str(caught.value)


def test_what_is_not_this_instances_checkpoint_is_refused_and_left_alone(saved, tmp_path):
    instance, sound = SMALL["prototypes"][0], json.loads(saved.read_text())
    assert "another instance" in refusal(instance.replace(lags=()), saved)
    assert "another instance" in refusal(SMALL["project"][0], saved)
    for change, words in [({"bound": 1}, "edited"), ({"infeasible": True}, "edited"), ({"version": 2}, "newer")]:
        saved.write_text(json.dumps(sound | change))
        assert words in refusal(instance, saved)
    benders.write(instance, saved)
    assert "is not a checkpoint" in refusal(instance, saved)
    for place in (tmp_path, tmp_path / "absent" / "run.json"):
        with pytest.raises(benders.InputError, match="cannot be written"):
            benders.solve(instance, checkpoint=place)


def test_damage_gives_input_errors_only(saved):
    sound = saved.read_bytes()
    for seed in range(150):
        saved.write_bytes(content := damaged(sound, random.Random(seed)))
        try:
            checkpoint.Checkpoint(saved, SMALL["prototypes"][0])
        except benders.InputError:
            continue
        assert json.loads(content) == json.loads(sound)


def test_a_bound_that_a_plan_has_refuted_is_not_kept(tmp_path, monkeypatch):
    instance, file = SMALL["prototypes"][0], tmp_path / "run.json"
    best = benders.solve(instance, "cp", workers=1)
    install(
        monkeypatch, "prototypes", lambda run: (run.update_bound(99, "mock"), run.submit_solution(best.plan, "mock"))
    )
    with pytest.raises(benders.SolverFault):
        benders.solve(instance, "mock", checkpoint=file)
    assert (json.loads(file.read_text())["bound"], json.loads(file.read_text())["objective"]) == (0, best.objective)


def test_a_full_disk_costs_the_checkpoint_and_not_the_result(tmp_path, monkeypatch):
    def full(path, content):
        raise benders.InputError("cannot be written: no space left on device", str(path))

    monkeypatch.setattr(checkpoint, "write_atomically", full)
    with pytest.warns(benders.SolverWarning, match="no space left"):
        assert benders.solve(*SMALL["prototypes"], workers=1, checkpoint=tmp_path / "run").status == "optimal"
