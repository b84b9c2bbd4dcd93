"""The tutorial against a single CP-SAT model, and the examples of its page."""

import random
import re
import runpy
from pathlib import Path

import pytest

from scripts.benchmark_tutorial import TUTORIAL, single_model

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("seed", range(12))
def test_the_tutorial_agrees_with_a_single_model(seed):
    shop, rng = TUTORIAL["random_shop"](2 + seed % 2, 7 + seed % 4, seed), random.Random(seed)
    if seed % 3 == 0:
        shop.release = [rng.randint(0, 8) for _ in shop.release]
        shop.deadline = [day + rng.randint(-4, 6) for day in shop.deadline]
    outcome = TUTORIAL["solve"](shop, time_limit=300, workers=1 + seed % 2)
    assert single_model(shop, 300, workers=1) == (True, outcome.objective)
    assert outcome.status == ("infeasible" if outcome.objective is None else "optimal")
    if outcome.solutions:
        assert sorted(job for starts in outcome.solutions for job in starts) == list(range(len(shop.release)))
    for i, starts in enumerate(outcome.solutions):
        assert all(shop.release[j] <= day <= shop.deadline[j] - shop.duration[i][j] for j, day in starts.items())
        for now in starts.values():
            running = (j for j, day in starts.items() if day <= now < day + shop.duration[i][j])
            assert sum(shop.rate[i][j] for j in running) <= shop.capacity[i]


def test_the_tutorial_runs_as_a_script(capsys):
    runpy.run_path(str(DOCS / "tutorial.py"), run_name="__main__")
    assert capsys.readouterr().out.split()[:2] == ["optimal", "194"]


def test_the_examples_of_the_page_run():
    scope = {"__name__": "page"}
    for code in re.findall(r"```python\n(.*?)```", (DOCS / "extending.md").read_text(), re.DOTALL):
        exec(code, scope)
    assert (scope["outcome"].status, scope["outcome"].objective) == ("optimal", 9)
    assert any(event.cuts.get("any-truck") for event in scope["outcome"].trace)
