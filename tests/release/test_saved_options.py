"""Files with options, build rules and counts keep opening. Their files in saved/ may not be changed or removed."""

import json

import pytest

import benders
from tests.release.test_promises import SAVED, holds


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_a_saved_programme_with_options_opens_whole(suffix):
    instance = benders.read(SAVED / f"options.{suffix}")
    assert holds(json.loads((SAVED / "options.json").read_text()), instance.to_dict())
    result = benders.read_result(SAVED / f"options-result.{suffix}", instance)
    saved = json.loads((SAVED / "options-result.json").read_text())
    assert holds({key: saved[key] for key in ("status", "objective", "bound", "prototypes")}, result.to_dict())
    assert benders.verify(instance, result) == []


def test_a_saved_certificate_from_build_rules_proves_what_it_did():
    checked = benders.check_certificate(benders.read(SAVED / "options.json"), SAVED / "options-proof.json")
    assert (checked.faults, checked.fleet) == ((), 3)
