"""The tutorial against a single CP-SAT model, and the examples of its page."""

import math
import random
import re
import runpy
import time
from pathlib import Path

import pytest
import single_models

from tests.framework.problems import METHODS

DOCS = Path(__file__).parents[2] / "docs"
TUTORIAL = runpy.run_path(str(DOCS / "tutorial.py"))


@pytest.mark.parametrize("seed", range(8))
def test_the_tutorial_agrees_with_a_single_model(seed):
    shop, rng = TUTORIAL["random_shop"](2 + seed % 2, 7 + seed % 4, seed), random.Random(seed)
    if seed % 3 == 0:
        shop.release = [rng.randint(0, 8) for _ in shop.release]
        shop.deadline = [day + rng.randint(-4, 6) for day in shop.deadline]
    outcome = TUTORIAL["solve"](shop, time_limit=300, workers=1 + seed % 2, method=METHODS[seed // 4])
    proved = outcome.objective, outcome.objective or math.inf
    assert single_models.planning(vars(shop), time.monotonic() + 300) == proved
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


@pytest.mark.parametrize(
    "page", ["extending.md", "ready-made.md", "faster-decompositions.md", "framework-reference.md"]
)
def test_the_examples_of_a_page_print_what_it_says(page, capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL))
    exec(code, {"__name__": "page"})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert set(promised) <= set(capsys.readouterr().out.splitlines())
