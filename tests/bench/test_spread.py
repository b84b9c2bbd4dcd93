"""Trade-off points as jobs."""

import pytest

import benders
from benders.prototypes.analysis.coverage_curve import CoverageCurve
from benders.prototypes.analysis.end_curve import EndCurve
from benders.solving.jobs.executor import Executor
from benders.solving.jobs.worker import Reply

DATA = {
    "kind": "prototypes",
    "variants": [{"id": "V"}],
    "tests": [{"id": f"T{at}", "duration": days, "due": 8} for at, days in enumerate([5, 4, 3, 2, 2])],
}


def values(found):
    return {name: [(p.fleet, p.value, p.status) for p in curve.points] for name, curve in found.curves.items()}


@pytest.fixture
def instance(monkeypatch):
    """The work in this process finds two plans and proves nothing, so the rest must come from the jobs."""
    instance = benders.from_dict(DATA)
    ends = benders.tradeoff(instance, "end", time_limit=600, workers=1).curves["end"].points
    none = benders.prototypes.Plan(prototypes=(), left_out=[test.id for test in instance.tests])
    for curve, plans in ((EndCurve, [ends[0].plan, ends[-1].plan]), (CoverageCurve, [none, ends[0].plan])):
        monkeypatch.setattr(curve, "work", lambda self, _, plans=plans: list(map(self.frontier.submit_solution, plans)))
    return instance


def test_jobs_find_and_prove_the_points(instance):
    assert values(benders.tradeoff(instance, time_limit=3000, processes=1)) == {
        "end": [(2, 8, "optimal"), (3, 6, "optimal"), (4, 5, "optimal")],
        "tests": [(1, 3, "optimal"), (2, 5, "optimal")],
    }


def test_a_job_that_fails_costs_a_warning_and_proves_nothing(instance, monkeypatch):
    def crash(_, jobs, budget):
        yield 1, Reply("crashed", message="it broke")
        raise benders.InputError("the scheduler is gone")

    monkeypatch.setattr(Executor, "run", crash)
    with pytest.warns(benders.SolverWarning) as caught:
        found = benders.tradeoff(instance, "end", time_limit=600, processes=1)
    assert [str(w.message) for w in caught] == [
        "the point 3 of the curve 'end' crashed: it broke",
        "the scheduler is gone",
    ]
    assert values(found)["end"] == [(2, 8, "feasible"), (3, 8, "feasible"), (4, 5, "feasible")]
