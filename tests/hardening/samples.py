"""Seeded tiny instances of each kind in the JSON form, and a way to put a mock in a strategy's place."""

from benders.model.kind import Strategy, kind_named
from tests.pipeline.brute import tiny as tiny_pipeline
from tests.project.tiny import FEATURES
from tests.project.tiny import tiny as tiny_project
from tests.prototypes.tiny import tiny as tiny_programme

EXACT = {"prototypes": "cp", "project": "cp", "pipeline": "benders"}
"""An exact strategy of each kind that is quick on tiny instances, and needs no compiled code."""

MAIN = {"prototypes": "tests", "project": "activities", "pipeline": "tests"}


def tiny(kind, seed):
    if kind == "pipeline":
        return tiny_pipeline(seed, uncertain=seed % 3 == 2, size=3).to_dict()
    return tiny_programme(seed) if kind == "prototypes" else tiny_project(list(FEATURES)[::-1][seed % 17], seed)


def install(monkeypatch, kind, function):
    """Make a function of the run the kind's strategy "mock"."""
    monkeypatch.setitem(kind_named(kind).strategies, "mock", Strategy(lambda _, run: function(run)))
