"""Measure the pipeline kind: python scripts/benchmark_pipeline.py [SUITE ...] [--time-limit SECONDS]"""

import argparse
from collections.abc import Callable, Iterator

import benders
from benders.pipeline import Instance, evaluate, generate, simple_plans

Case = tuple[str, Instance, str, float]
"""A name, an instance, a strategy and a time limit."""


def _four_tests() -> Iterator[Case]:
    for strategy in ("auto", "benders", "big-m", "convex-hull"):
        yield "four-tests", benders.example("four-tests"), strategy, 60


def _single_products() -> Iterator[Case]:
    whole = benders.example("three-products")
    for product in whole.products:
        tests = {test.id: test for test in whole.tests if test.product == product.id}
        precedences = [pair for pair in whole.precedences if pair[0] in tests]
        instance = whole.replace(products=[product], tests=list(tests.values()), precedences=precedences)
        for strategy in ("auto", "benders", "graph", "slots"):
            yield f"three-products, {product.id}", instance, strategy, 30


def _three_products() -> Iterator[Case]:
    for strategy in ("auto", "graph"):
        yield "three-products", benders.example("three-products"), strategy, 120


def _hundred_tests() -> Iterator[Case]:
    for seed in range(2):
        yield f"100 tests, seed {seed}", generate(100, seed=seed), "auto", 60


def _sizes() -> Iterator[Case]:
    yield "9 tests", generate(9), "auto", 20
    yield "30 tests", generate(30), "auto", 20
    yield "30 tests, fixed", generate(30, uncertain=False), "auto", 20
    yield "3 x 30 tests, 3 labs", generate(30, 3, resources=3), "auto", 20
    yield "500 tests", generate(500), "auto", 60


SUITES: dict[str, Callable[[], Iterator[Case]]] = {
    "four-tests": _four_tests,
    "single-products": _single_products,
    "three-products": _three_products,
    "hundred-tests": _hundred_tests,
    "sizes": _sizes,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"Of {', '.join(SUITES)}. Default: all.")
    parser.add_argument("--time-limit", type=float, help="In place of each case's own.")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite {min(unknown)!r}")
    print("| Instance | Strategy | Status | Cost | Gap | Seconds | Saving |\n|---|---|---|---|---|---|---|")
    for name, instance, strategy, limit in (case for suite in arguments.suites or SUITES for case in SUITES[suite]()):
        result = benders.solve(instance, strategy, time_limit=arguments.time_limit or limit, workers=arguments.workers)
        if faults := benders.verify(instance, result):
            raise SystemExit(f"{name}, {strategy}: {faults[0]}")
        simple = min(evaluate(instance, plan).objective for plan in simple_plans(instance).values() if plan)
        cost = result.objective or 0
        figures = f"{cost:,.0f} | {result.gap:.2%} | {result.seconds:.1f} | {1 - cost / simple:.1%}"
        print(f"| {name} | `{strategy}` | {result.status} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
