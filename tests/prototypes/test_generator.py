import statistics

import pytest

import benders
from benders.prototypes import PRESETS, generate
from benders.prototypes.heuristics.search.driver import ADVANCE


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_repeats_with_its_seed_and_has_a_plan(preset):
    ADVANCE.compile()
    instance = generate(preset, seed=3, tests=24)
    assert instance == generate(preset, seed=3, tests=24) != generate(preset, seed=4, tests=24)
    assert "Synthetic" in instance.name
    assert benders.solve(instance, gap=0.9).objective >= 1


@pytest.mark.parametrize(
    ("preset", "tests", "variants", "duration", "ratio", "crash"),
    [("fleet41", 41, 38, 11, 0.36, 1), ("fleet100", 100, 3, 10, 0.98, 0), ("fleet487", 487, 663, 45, 0.02, 1)],
)
def test_the_fleets_follow_the_published_statistics(preset, tests, variants, duration, ratio, crash):
    instances = [generate(preset, seed=seed) for seed in range(4)]
    assert {(len(i.tests), len(i.variants), sum(t.crash for t in i.tests)) for i in instances} == {
        (tests, variants, crash)
    }
    every = [test for instance in instances for test in instance.tests]
    assert statistics.mean(test.duration for test in every) == pytest.approx(duration, rel=0.15)
    assert statistics.mean(len(test.variants) / variants for test in every) == pytest.approx(ratio, rel=0.15)


@pytest.mark.parametrize(("options", "cause"), [({"preset": "fleet42"}, "fleet41"), ({"tests": 0}, "1 or more")])
def test_bad_choices_are_named(options, cause):
    with pytest.raises(benders.InputError, match=cause):
        generate(**{"preset": "fleet41", **options})
