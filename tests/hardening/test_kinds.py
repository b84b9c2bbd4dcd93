"""Each kind under a work limit, from saved cuts, and beyond its counts."""

import json
import random
import time

import pytest

import benders
from benders.core import clock
from benders.solving import checkpoint
from tests.hardening.samples import MAIN
from tests.hardening.test_input import simple
from tests.pipeline.brute import tiny as tiny_pipeline
from tests.project.tiny import tiny as tiny_project
from tests.prototypes.test_exact import ADDITIONS
from tests.prototypes.tiny import cramped

LARGER = {
    "prototypes": lambda: benders.prototypes.generate("destructive20", seed=1),
    "project": lambda: benders.project.generate(40, features=["modes"], seed=1),
    "pipeline": lambda: benders.pipeline.generate(7, seed=1),
}


@pytest.mark.parametrize(
    ("kind", "strategy"),
    [("prototypes", "auto"), ("project", "auto"), ("project", "benders"), ("pipeline", "auto")],
)
def test_a_work_limit_repeats_exactly_while_real_time_jumps(kind, strategy, monkeypatch):
    def course():
        seen = []

        def watch(event):
            seen.append((event.event, event.source, event.objective, event.bound, clock.counts_work() and clock.now()))

        return benders.solve(LARGER[kind](), strategy, work_limit=0.15, seed=3, listeners=[watch]).plan, seen

    first, real, rng, lead = course(), time.monotonic, random.Random(0), [0.0]

    def jumping():
        lead[0] += rng.random() / 10
        return real() + lead[0]

    monkeypatch.setattr(time, "monotonic", jumping)
    assert course() == first
    assert len(first[1]) > 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_limit": 5}, "either a time limit or"),
        ({"workers": 2}, "one worker"),
        ({"work_limit": 0}, "positive"),
    ],
)
def test_what_would_not_repeat_is_refused(options, words):
    with pytest.raises(benders.InputError, match=words):
        benders.solve(benders.from_dict(cramped(0)), **{"strategy": "fixed-demand", "work_limit": 1, **options})


def without_bound(file, **changes):
    """The checkpoint as it would be with every cut, but with the proof still to do."""
    data = json.loads(file.read_text()) | {"bound": 0, "infeasible": False, **changes}
    del data["digest"]
    file.write_text(json.dumps(data | {"digest": checkpoint.digest_of(data)}))


@pytest.mark.parametrize(
    ("make", "strategy", "other"),
    [
        (lambda seed: benders.from_dict(cramped(seed)), "fixed-allocation", "fixed-sequence"),
        (lambda seed: benders.from_dict(tiny_project("modes", seed)), "benders", None),
        (lambda seed: tiny_pipeline(seed, uncertain=True, size=3), "benders", None),
    ],
    ids=["prototypes", "project", "pipeline"],
)
def test_saved_cuts_reach_only_their_own_master_and_keep_the_optimum(make, strategy, other, tmp_path):
    def solve(name):
        without = ["polish", *ADDITIONS] * (instance.kind == "prototypes")
        result = benders.solve(instance, name, workers=1, time_limit=300, without=without, checkpoint=file)
        return (result.status, result.objective), any("Cuts taken" in event.message for event in result.trace)

    resumed = 0
    for seed in range(5):
        instance, file = make(seed), tmp_path / f"{seed}.json"
        (status, objective), _ = solve(strategy)
        best, has_cuts = (
            (status, objective and pytest.approx(objective, rel=1e-4)),
            bool(json.loads(file.read_text())["cuts"]),
        )
        without_bound(file)
        assert solve(strategy) == (best, has_cuts)
        resumed += has_cuts
        without_bound(file, **({} if other else {"numbering": "of other code"}))
        assert solve(other or strategy) == (best, False)
    assert resumed


def test_coarser_slots_are_another_master():
    from benders.engine.cut_pool import CutPool
    from benders.instances.prototypes.presolve import presolve
    from benders.instances.prototypes.slots import slot_groups
    from benders.masters.prototypes.master import EnergeticMaster

    problem = presolve(benders.from_dict(simple("prototypes", "ABCD", build={"interval": 1})))
    groupings = [slot_groups(problem, *sizes) for sizes in [(4,), (4,), (3,), (4, 2)]]
    masters = [EnergeticMaster(groups, "demand", exact=False, uses=bool, seed=0) for groups in groupings]
    assert len({CutPool({}).open(master.signature)[0] for master in masters}) == 3


@pytest.mark.parametrize(("kind", "most"), [("prototypes", 25_000), ("project", 20_000), ("pipeline", 2000)])
def test_more_entries_than_the_limit_are_refused(kind, most):
    with pytest.raises(
        benders.InputError, match=f"{MAIN[kind]}: has {most + 1:,} entries, more than the limit of {most:,}"
    ):
        benders.from_dict(simple(kind, range(most + 1)))


def test_a_benchmark_file_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("benders.instances.project.formats.text.MAX_VALUES", 10)
    (tmp_path / "large.rcp").write_text("1 " * 11)
    with pytest.raises(benders.InputError, match="limit of 10 values"):
        benders.read(tmp_path / "large.rcp")
