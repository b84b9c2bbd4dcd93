"""Programs keep working, and files keep opening. Nothing in surface.txt or saved/ may be changed or removed."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

import benders
from benders.cli import run
from benders.kinds import KINDS
from tests.release.surface import pinned, surface

SAVED = Path(__file__).with_name("saved") / "1"


def test_no_public_name_argument_or_flag_has_gone():
    assert pinned() - surface() == set()


def test_every_public_name_is_pinned():
    assert surface() - pinned() == set(), "run python -m tests.release.surface if these are meant to be public"


def holds(saved, now):
    """Whether all that was saved is still there. Later versions may add keys."""
    if isinstance(saved, dict):
        return all(key == "version" or holds(value, now.get(key)) for key, value in saved.items())
    if isinstance(saved, list):
        return len(saved) == len(now) and all(map(holds, saved, now))
    return saved == now


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_instance_and_result_open_whole(kind, suffix):
    instance = benders.read(SAVED / f"{kind}.{suffix}")
    assert holds(json.loads((SAVED / f"{kind}.json").read_text()), instance.to_dict())
    result = benders.read_result(SAVED / f"{kind}-result.{suffix}", instance)
    expected = json.loads((SAVED / f"{kind}-result.json").read_text())
    if suffix != "json":
        del expected["history"]
    assert holds(expected, result.to_dict())
    assert benders.verify(instance, result) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_checkpoint_resumes(kind, tmp_path):
    instance, checkpoint = benders.read(SAVED / f"{kind}.json"), shutil.copy(SAVED / f"{kind}.checkpoint", tmp_path)
    saved = benders.read_result(SAVED / f"{kind}-result.json", instance)
    assert benders.solve(instance, checkpoint=checkpoint, time_limit=1e-9).objective == saved.objective


def test_saved_curves_traces_and_campaigns_open(tmp_path, capsys):
    instance = benders.read(SAVED / "prototypes.json")
    curves = benders.read_tradeoff(SAVED / "tradeoff.json", instance)
    assert holds(json.loads((SAVED / "tradeoff.json").read_text()), curves.to_dict())
    assert run(["trace", str(SAVED / "trace.jsonl")]) == 0
    assert "benders" in capsys.readouterr().out
    folder = shutil.copytree(SAVED, tmp_path / "copy")
    before = {file: file.read_bytes() for file in (folder / "campaign").rglob("*.json")}
    (trial,) = benders.batch(folder / "campaign.toml", folder / "campaign")
    assert benders.verify(instance, trial.result) == []
    assert before == {file: file.read_bytes() for file in (folder / "campaign").rglob("*.json")}


@pytest.mark.parametrize("result", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_accepts_a_saved_file_and_refuses_an_unknown_key(kind, result, capsys):
    assert run(["schema", kind, *["--result"] * result]) == 0
    schema = json.loads(capsys.readouterr().out)
    data = json.loads((SAVED / f"{kind}{'-result' * result}.json").read_text())
    jsonschema.validate(data, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**data, "colour": "red"}, schema)
