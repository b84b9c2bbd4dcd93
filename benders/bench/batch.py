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
    from benders.bench.campaign import Order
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
    """Run a campaign, from its TOML file or the same as a mapping, and return its runs in its own order.

    In a mapping, `instances` may hold instances themselves, such as what-if scenarios.

    Each run is stored in the folder `out` as it ends, and a later call makes only those that are missing, crashed or
    hung. The folder also gets runs.csv, summary.md and report.html; for a.toml it is a-results by default. The runs go
    to local `processes`, by default as many as fit the cores, or to the Dask cluster at the address `scheduler`.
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
        orders = plan.orders(Path() if file is None else file.parent)
    except InputError as error:
        raise InputError(error.mistakes, str(file or "")) from None
    if out is None:
        if file is None:
            raise InputError("a campaign that has no file needs a folder for its results")
        out = file.with_name(f"{file.stem}-results")
    store = Store(Path(out))
    with store.claimed():
        missing = {order.key: order for order in orders if (run := store.load(order)) is None or run.outcome in FAILED}
        done = len({order.key for order in orders}) - len(missing)
        try:
            _make(list(missing.values()), done, plan.grace, executor, store, progress)
        finally:
            trials = [trial for order in orders if (trial := store.load(order))]
            write_summaries(plan.name or (file.stem if file else "Campaign"), trials, len(orders), store.folder)
    return trials


def _make(orders: Sequence["Order"], done: int, grace: float, executor: Executor, store: "Store", shown: bool) -> None:
    from tqdm import tqdm

    from benders.engine.progress import on_terminal

    jobs = [
        Job(
            "benders.bench.trial:perform",
            {"instance": order.subject.text, "settings": order.settings},
            order.settings["time_limit"] + grace,
        )
        for order in orders
    ]
    cores = max((order.settings["workers"] for order in orders), default=1)
    total, drawn = done + len(jobs), shown and on_terminal()
    bar = tqdm(total=total, initial=done, unit="run", file=sys.stderr, disable=not drawn)
    with bar, closing(executor.run(jobs, cores)) as replies:
        for ended, (at, reply) in enumerate(replies, done + 1):
            store.save(orders[at], reply)
            if shown and reply.outcome != "finished":
                run = f"{orders[at].subject.name}, {orders[at].label}, seed {orders[at].settings['seed']}"
                bar.write(f"{run}: {reply.outcome}: {reply.message.splitlines()[0]}", file=sys.stderr)
            if shown and not drawn:
                print(f"{ended}/{total} runs have ended", file=sys.stderr)
            bar.update()
