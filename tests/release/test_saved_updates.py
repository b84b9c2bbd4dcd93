"""Files with existing prototypes, pins, dates and progress keep opening, and can be replanned from."""

import json

import pytest

import benders
from tests.release.test_promises import SAVED, holds

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
@pytest.mark.parametrize(("kind", "plan_key"), [("prototypes", "prototypes"), ("project", "activities")])
def test_a_saved_update_opens_whole_and_is_still_the_plan(kind, plan_key, suffix):
    instance = benders.read(SAVED / f"updated-{kind}.{suffix}")
    assert holds(json.loads((SAVED / f"updated-{kind}.json").read_text()), instance.to_dict())
    result = benders.read_result(SAVED / f"updated-{kind}-result.{suffix}", instance)
    saved = json.loads((SAVED / f"updated-{kind}-result.json").read_text())
    keys = {"status", "objective", "bound", "progress", plan_key} | saved.keys() & {"dates", "other_columns"}
    assert holds({key: saved[key] for key in keys}, result.to_dict())
    assert benders.verify(instance, result) == []
    again = benders.replan(instance, result, saved["progress"]["now"], time_limit=600, workers=1)
    assert (again.objective, again.moved) == (saved["objective"], ())
