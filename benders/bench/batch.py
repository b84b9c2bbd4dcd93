"""Running a campaign."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benders.bench.trial import Trial
from benders.core.errors import InputError
from benders.solving.jobs.executor import Executor
from benders.solving.jobs.worker import Job

if TYPE_CHECKING:
    from benders.bench.campaign import PlannedRun
    from benders.bench.store import Store

FAILED = ("crashed", "hung")


def batch(
    campaign: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Trial]:
    """Run a campaign: every instance with every strategy and seed.

    Each run is stored as it ends, and a later call makes only the runs that are missing, crashed or hung.

    Args:
        campaign: Its TOML file, or the same as a mapping. In a mapping, `instances` may hold instances themselves.
        out: The folder for the runs, runs.csv, summary.md and report.html. For a.toml it is a-results by default.
        processes: How many local processes make the runs. By default, as many as fit the cores.
        scheduler: The address of a Dask scheduler, to make the runs on its cluster instead.
        progress: Whether to show progress on standard error.

    Returns:
        The runs, in the campaign's order.

    Raises:
        InputError: If the campaign or one of its instances is wrong, or the folder cannot be used.
    """
    from benders.bench.campaign import Campaign, read_toml
    from benders.bench.store import Store
    from benders.bench.summary import write_summaries

    executor = Executor(processes, scheduler)
    if not isinstance(campaign, str | os.PathLike | Mapping):
        raise InputError(f"a campaign is a TOML file or a mapping, not a {type(campaign).__name__}")
    file = None if isinstance(campaign, Mapping) else Path(campaign)
    try:
        plan = Campaign.parse(campaign if file is None else read_toml(file))
        runs = plan.runs(Path() if file is None else file.parent)
    except InputError as error:
        raise InputError(error.mistakes, str(file or "")) from None
    if out is None:
        if file is None:
            raise InputError("a campaign that has no file needs a folder for its results")
        out = file.with_name(f"{file.stem}-results")
    store = Store(Path(out))
    with store.claimed():
        missing = {
            planned.key: planned for planned in runs if (run := store.load(planned)) is None or run.outcome in FAILED
        }
        done = len({planned.key for planned in runs}) - len(missing)
        try:
            _make(list(missing.values()), done, plan.grace, executor, store, progress)
        finally:
            trials = [trial for planned in runs if (trial := store.load(planned))]
            write_summaries(plan.name or (file.stem if file else "Campaign"), trials, len(runs), store.folder)
    return trials


def _make(
    runs: Sequence["PlannedRun"], done: int, grace: float, executor: Executor, store: "Store", shown: bool
) -> None:
    from tqdm import tqdm

    from benders.engine.progress import on_terminal

    jobs = [
        Job(
            "benders.bench.trial:perform",
            {"instance": planned.subject.text, "settings": planned.settings},
            planned.settings["time_limit"] + grace,
        )
        for planned in runs
    ]
    cores = max((planned.settings["workers"] for planned in runs), default=1)
    total, drawn = done + len(jobs), shown and on_terminal()
    bar = tqdm(total=total, initial=done, unit="run", file=sys.stderr, disable=not drawn)
    if shown and not drawn and done:
        print(f"{done}/{total} runs have ended", file=sys.stderr)
    with bar, closing(executor.run(jobs, cores)) as replies:
        for ended, (at, reply) in enumerate(replies, done + 1):
            store.save(runs[at], reply)
            if shown and reply.outcome != "finished":
                run = f"{runs[at].subject.name}, {runs[at].label}, seed {runs[at].settings['seed']}"
                bar.write(f"{run}: {reply.outcome}: {reply.message.splitlines()[0]}", file=sys.stderr)
            if shown and not drawn:
                print(f"{ended}/{total} runs have ended", file=sys.stderr)
            bar.update()
