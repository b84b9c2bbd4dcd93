"""Eight weekly updates of a synthetic programme, entered in the plan workbook as a planner would enter them."""

import datetime
import random
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

import benders

START = datetime.date(2027, 1, 4)
WEEKS = 8


class Update(NamedTuple):
    """One week: its day number, what was entered, the result before and after, and the seconds that replan took."""

    now: int
    news: list[str]
    before: benders.Result
    after: benders.Result
    seconds: float


def programme(seed: int, preset: str = "fleet231") -> Any:
    """A generated programme with dates and a five-day week."""
    return benders.prototypes.generate(preset, seed=seed).replace(start_date=START, calendar={})


def date_of(day: int) -> datetime.date:
    """The date of a working day of `programme`."""
    return START + datetime.timedelta(weeks=day // 5, days=day % 5)


def play(
    first: benders.Result, first_day: int, seed: int, folder: Path, command: Callable[[Sequence[str]], object]
) -> Iterator[Update]:
    """Play the weeks from a first result. `command` runs the arguments of a `benders` command."""
    assert first.instance is not None
    rng, before, source = random.Random(seed), first, folder / "programme.xlsx"
    benders.write(first.instance, source)
    benders.write(first, folder / "plan-0.xlsx")
    for week in range(WEEKS):
        now, old, new = first_day + 5 * week, folder / f"plan-{week}.xlsx", folder / f"plan-{week + 1}.xlsx"
        news = _enter_progress(old, before.plan, now, week, rng)
        began = time.monotonic()
        arguments = ["replan", str(source), "--from", str(old), "--now", str(date_of(now)), "--out", str(new)]
        command([*arguments, "--allow-late", "--quiet"])
        seconds = time.monotonic() - began
        after = benders.read_result(new, first.instance)
        yield Update(now, news, before, after, seconds)
        before = after


def _enter_progress(path: Path, plan: Any, now: int, week: int, rng: random.Random) -> list[str]:
    """Each week has late starts and overruns. Some also have a late or lost prototype, a failure or a cancellation."""
    book, news = openpyxl.load_workbook(path), []
    entries = [entry for prototype in plan.prototypes for entry in prototype.tests]

    def enter(sheet: str, id_column: str, name: str, column: str, value: Any) -> None:
        header, *rows = book[sheet].iter_rows()
        columns = {cell.value: at for at, cell in enumerate(header)}
        next(row for row in rows if row[columns[id_column]].value == name)[columns[column]].value = value
        news.append(f"{name} {column}={value}")

    def some(choices: list[Any], count: int = 1) -> list[Any]:
        return rng.sample(choices, min(count, len(choices)))

    running = [entry for entry in entries if entry.start < now < entry.end]
    for entry in some(running, 2):
        enter("schedule", "test", entry.id, "days_remaining", entry.end - now + rng.randint(1, 5))
    ended = some([entry for entry in entries if now - 5 < entry.end <= now], 2)
    for entry in ended[:1]:
        enter("schedule", "test", entry.id, "actual_end", date_of(entry.end))
    for entry in some([entry for entry in running if now - 5 <= entry.start < now - 1]):
        enter("schedule", "test", entry.id, "actual_start", date_of(entry.start + 1))
    for entry in ended[1:] if week in (1, 5) else ():
        enter("schedule", "test", entry.id, "outcome", "failed")
    for entry in some([entry for entry in entries if entry.start >= now]) if week in (2, 6) else ():
        enter("schedule", "test", entry.id, "outcome", "cancelled")
    for prototype in some([p for p in plan.prototypes if p.ready > now]) if week in (0, 3) else ():
        enter("build list", "prototype_name", prototype.id, "ready", date_of(prototype.ready + 15))
    for prototype in some([p for p in plan.prototypes if p.ready < now]) if week == 4 else ():
        enter("build list", "prototype_name", prototype.id, "lost", "yes")
    book.save(path)
    return news
