"""The scenarios that `benders serve` has saved keep opening, with all their steps."""

import shutil
from pathlib import Path

import pytest

import benders
from benders.serve.session import Session
from benders.serve.store import Store

SAVED = Path(__file__).with_name("saved") / "1" / "scenarios"


@pytest.mark.filterwarnings("ignore::benders.InputWarning")
def test_a_saved_scenario_opens_whole(tmp_path):
    store = Store(shutil.copytree(SAVED, tmp_path / "scenarios"))
    records, problems = store.records()
    [(name, record)] = records.items()
    assert (record.name, record.entered, problems) == ("Van", {"today": "12", "outcome:Cold": "failed"}, [])
    scenario = Session(store).scenario(name)
    state = scenario.state
    assert (state.result.status, state.result.objective, state.today) == ("optimal", 2, 5)
    assert benders.verify(state.instance, state.result) == []
    assert state.editor.pinned() == {"Noise": "P1, day 22"}
    assert state.instance.other_columns["Owner"]["Cold"] == "Engine"
    assert [note.header for note in state.instance.input_notes] == ["Owner"]

    scenario.read_again("Read again", state.source)
    assert scenario.state.instance == state.editor.apply("unpin", {"bar": "Noise"})[1].instance


def test_each_saved_step_can_be_reached(tmp_path):
    store = Store(shutil.copytree(SAVED, tmp_path / "scenarios"))
    scenario = Session(store).scenario(next(iter(store.records()[0])))
    scenario.go(1)
    assert scenario.state.instance.tests[3].duration == 6
    planned = []
    while scenario.to_undo:
        scenario.go(-1)
        planned.append(scenario.state.valid)
    assert planned == [True] * 5 + [False] * 2
