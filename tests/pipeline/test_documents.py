"""Workbooks and the report."""

import numpy as np
import pytest

import benders
from benders.instances.pipeline.simulate import total_costs
from benders.pipeline import evaluate, generate, simple_plans
from tests.pipeline.brute import solved, tiny


def result_with(instance, plan):
    return benders.Result.from_dict(plan.to_dict(), instance)


@pytest.mark.parametrize("seed", range(8))
def test_instances_and_plans_survive_their_tables(seed, tmp_path):
    instance = tiny(seed, uncertain=seed % 2).replace(max_scenarios=1 + 100 * (seed % 3), samples=100)
    instance = instance.replace(products=[product.replace(deadline=None) for product in instance.products])
    suffix = ".xlsx" if seed < 4 else ".csv"
    benders.write(instance, tmp_path / f"instance{suffix}")
    assert benders.read(tmp_path / f"instance{suffix}") == instance
    plan = simple_plans(instance)["serial"]
    benders.write(result_with(instance, plan), tmp_path / f"plan{suffix}")
    saved = benders.read_result(tmp_path / f"plan{suffix}", instance)
    assert (saved.plan.tests, saved.plan.arcs) == (plan.tests, plan.arcs)
    assert benders.verify(instance, saved) == []


def typed(tmp_path, *rows):
    path = tmp_path / "tests.csv"
    path.write_text("\n".join(["Test,Cost,Duration,Chance of success,After", *rows]), encoding="utf-8")
    return path


def test_a_table_as_a_planner_types_it(tmp_path):
    instance = benders.read(typed(tmp_path, 'Tox,"$75,500",4: 70%; 6: 30%,80%,', "Field,1000; 3000,12,,Tox"))
    tox, field = instance.tests
    assert (tox.cost, tox.chance, tox.duration.probabilities, field.cost.values) == (
        75_500,
        0.8,
        (0.7, 0.3),
        (1000, 3000),
    )
    assert instance.precedences == (("Tox", "Field"),)


def test_mistakes_name_their_cells(tmp_path):
    with pytest.raises(benders.InputError) as error:
        benders.read(typed(tmp_path, "Tox,5,4: 70%; 6,,", "Field,5,1,,", "Soil,5,1,,Feild"))
    places = [mistake.place for mistake in error.value.mistakes]
    assert [place.split("column ")[1][0] for place in places] == ["C", "E"]
    with pytest.raises(benders.InputError, match=r"column D \(Chance of success\): must be from"):
        benders.read(typed(tmp_path, "Field,5,1,80,"))


def test_the_report_has_every_part_and_keeps_names_as_text():
    instance = generate(6, 2, resources=2).replace(samples=200)
    instance = instance.replace(tests=[*instance.tests[:-1], instance.tests[-1].replace(id="<b>x</b>")], precedences=[])
    plan = simple_plans(instance)["parallel"]
    plan = plan.replace(tests=[*plan.tests[:-1], plan.tests[-1].replace(outsourced=True, units={})], estimate=None)
    html = result_with(instance, plan).plot().html
    parts = ("All parallel", "All serial", "Precedence graph", "by product", "by resource", "Distribution of the total")
    assert all(part in html for part in (*parts, "Outsourced", "&lt;b&gt;x"))
    assert "<b>x" not in html


def test_the_report_without_a_plan_shows_the_precedences():
    instance = benders.example("three-products")
    result = benders.solve(instance.replace(products=[p.replace(deadline=100) for p in instance.products]), "benders")
    assert result.status == "infeasible"
    assert "Precedences" in result.plot().html


@pytest.mark.parametrize("seed", range(8))
def test_the_simulated_costs_average_to_the_objective(seed):
    instance, _ = solved(seed, seed % 2 == 1)
    instance = instance.replace(products=[product.replace(deadline=None) for product in instance.products])
    plan = simple_plans(instance)["serial"]
    costs = total_costs(instance, plan, 20_000)
    assert abs(costs.mean() - evaluate(instance, plan).objective) <= 4 * costs.std() / np.sqrt(len(costs)) + 1e-9
