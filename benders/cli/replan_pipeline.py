"""benders replan-pipeline"""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

import benders
from benders.cli import options
from benders.io.writing import check_apart, check_outputs


def replan_pipeline(
    file: options.InstanceFile,
    plan: Annotated[Path, typer.Argument(help="The result whose plan is being followed.")],
    passed: Annotated[list[str] | None, typer.Option(metavar="TEST[@TIME]", help="Tests that have passed.")] = None,
    failed: Annotated[list[str] | None, typer.Option(metavar="TEST[@TIME]", help="Tests that have failed.")] = None,
    now: Annotated[float | None, typer.Option(metavar="TIME", help="Default: that of the latest outcome.")] = None,
    started: Annotated[list[str] | None, typer.Option(metavar="TEST@TIME", help="Tests that began off plan.")] = None,
    waiting: Annotated[list[str] | None, typer.Option(metavar="TESTS", help="Tests that are yet to begin.")] = None,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="How to solve.")] = "auto",
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    remaining: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the instance that is left.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the result for that instance.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")] = None,
    quiet: options.Quiet = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Plan the rest of a pipeline after tests have passed or failed."""
    from benders.pipeline.analysis.checks import checked_instance

    instance = checked_instance(benders.read(file, encoding=encoding, decimal=decimal))
    followed = benders.read_result(plan, instance, encoding=encoding, decimal=decimal)
    check_outputs(instance, file, out, {"report": report, "remaining instance": remaining})
    for target in filter(None, (out, report, remaining)):
        check_apart(target, plan)
    ids = {test.id for test in instance.tests}
    news = {"passed": passed, "failed": failed, "started": started}
    timed: dict[str, Any] = {word: _with_times(word, _entries(given, ids), ids) for word, given in news.items()}
    rest = benders.pipeline.remaining(instance, followed, now=now, waiting=_entries(waiting, ids), **timed)
    if remaining:
        benders.write(rest, remaining)
    result = benders.solve(rest, strategy, time_limit=time_limit, workers=workers, seed=seed, progress=not quiet)
    running = ", ".join(test.id for test in rest.tests if test.running) or "none"
    state = f"At time {rest.now:g}, {len(rest.tests)} of {len(instance.tests)} tests are left. Running: {running}."
    try:
        print(json.dumps(result.to_dict(), indent=1) if as_json else f"{state}\n{result.summary()}")
    finally:
        if out:
            benders.write(result, out)
        if report:
            benders.write_report(rest, result, report)
    raise typer.Exit(options.exit_code(result))


def _entries(words: list[str] | None, ids: Collection[str]) -> list[str]:
    """The entries of an option, with commas between them unless the comma is part of an id."""
    whole = (word in ids or word.rpartition("@")[0] in ids for word in words or ())
    return [e for word, one in zip(words or (), whole, strict=True) for e in ([word] if one else options.names([word]))]


def _with_times(option: str, entries: list[str], ids: Collection[str]) -> dict[str, float | None]:
    times: dict[str, float | None] = {}
    for entry in entries:
        name, _, text = (entry, "", None) if entry in ids or "@" not in entry else entry.rpartition("@")
        try:
            time = None if text is None else float(text)
        except ValueError:
            raise benders.InputError(f"--{option} {entry}: the time after @ must be a number, such as 4.5") from None
        if times.setdefault(name, time) != time and name in ids:
            raise benders.InputError(f"--{option} gives {name!r} two different times")
    return times
