"""Certificates and the framework's checkpoints keep opening. Their files in saved/ may not be changed or removed."""

import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest

import benders
from benders import framework

SAVED = Path(__file__).with_name("saved") / "1"


@pytest.mark.parametrize("name", ["certified-rows", "certified-search"])
def test_a_saved_certificate_proves_what_it_did(name):
    instance = benders.read(SAVED / f"{name}.json")
    checked = benders.check_certificate(instance, SAVED / f"{name}-proof.json")
    assert not checked.faults
    assert checked.bound == benders.read_result(SAVED / f"{name}-result.json", instance).objective > 0


def loading():
    """Leave items behind at the least loss, so that the others weigh at most 10. The best leaves items 0 and 3."""
    weight, loss = [6, 5, 4, 3], [4, 7, 6, 2]
    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(4), domain=pyo.Binary)
    model.loss = pyo.Objective(expr=sum(loss[i] * (1 - model.taken[i]) for i in range(4)))

    def weigh(items, budget):
        fits = sum(weight[i] for i in items) <= 10
        return framework.Answer.feasible(sorted(items)) if fits else framework.Answer.infeasible()

    return model, [framework.Subproblem(weigh, dict(model.taken.items()), monotone=True)]


def test_a_saved_checkpoint_of_the_framework_gives_its_plan(tmp_path):
    outcome = framework.solve(*loading(), checkpoint=shutil.copy(SAVED / "framework.checkpoint", tmp_path))
    assert (outcome.status, outcome.objective) == ("optimal", 6)
    assert [event.objective for event in outcome.trace if event.event == "plan" and event.source == "checkpoint"] == [6]
