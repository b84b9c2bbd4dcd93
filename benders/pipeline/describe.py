"""A plan in a few lines of text."""

from benders.instances.pipeline.compare import simple_costs
from benders.instances.pipeline.evaluate import evaluate
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan

_MOST_TESTS = 40


def describe(instance: Instance, plan: Plan) -> list[str]:
    """The parts of the cost, the savings, and the tests in the order of their starts."""
    if not instance.tests:
        return ["No test is left to run."]
    values = evaluate(instance, plan)
    lines = [f"Expected: {_money(values.test_cost)} for tests and {_money(values.lost_income)} of lost income."]
    if values.interval:
        low, high = map(_money, values.interval)
        lines.append(f"The cost is estimated from a sample; its 95% confidence interval is {low} to {high}.")
    for name, cost in simple_costs(instance, plan).items():
        if cost is None:
            lines.append(f"The {name} plan would miss a deadline.")
        elif cost:
            lines.append(f"The {name} plan costs {_money(cost)}; this one saves {1 - values.objective / cost:.1%}.")
    timed = plan.tests[0].start is not None
    ends = ", ".join(f"{product} at {time:.6g}" for product, time in values.finish.items())
    lines.append(f"If all tests pass, testing ends{'' if timed else ' on average'} for {ends}.")
    rows = [("test", "start" if timed else "mean start", "is run", "where", "waits for")]
    for test in sorted(plan.tests, key=lambda test: values.start[test.id])[:_MOST_TESTS]:
        units = ", ".join(f"{name} #{unit}" for name, units in test.units.items() for unit in units)
        waits = ", ".join(first for first, second in plan.arcs if second == test.id)
        where = "outsourced" if test.outsourced else units or "in house"
        rows.append((test.id, f"{values.start[test.id]:.6g}", f"{values.reached[test.id]:.0%}", where, waits))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    if len(plan.tests) > _MOST_TESTS:
        lines.append(f"and {len(plan.tests) - _MOST_TESTS} more tests; the saved result has them all")
    return lines


def _money(amount: float) -> str:
    """Large amounts as whole numbers, and small ones to four digits."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"
