"""A campaign on a real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psutil
import pytest

import benders
from benders.bench.store import Store
from benders.solving.jobs.executor import Executor
from tests.bench.processes import eventually, gone, python, stored, workers_of

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

LAUNCH = """
import runpy, sys

def loopback_only(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[1][0] != "127.0.0.1":
        raise RuntimeError(f"{event} to {arguments[1]}")

sys.addaudithook(loopback_only)
runpy.run_module(f"distributed.cli.dask_{sys.argv.pop(1)}", run_name="__main__")
"""
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
CAMPAIGN = {
    "instances": [{"generate": "destructive20", "tests": 6, "seeds": [1, 2, 3]}],
    "strategies": ["cp", "fixed-demand"],
    "seeds": [0, 1],
    "time_limit": 600,
}


def address_in(file):
    with suppress(OSError, ValueError):
        return json.loads(file.read_text())["address"]


@pytest.fixture
def cluster(tmp_path):
    home = tmp_path / "cluster"
    home.mkdir()
    with ExitStack() as stack:
        options = (*LOCAL, "--port", 0, "--scheduler-file", "scheduler.json")
        scheduler = stack.enter_context(python("-c", LAUNCH, "scheduler", *options, cwd=home))
        address = eventually(lambda: address_in(home / "scheduler.json") or scheduler.poll() is not None)
        assert address.startswith("tcp://127.0.0.1:")
        options = (address, *LOCAL, "--no-nanny", "--nthreads", 1, "--local-directory", home)
        workers = [stack.enter_context(python("-c", LAUNCH, "worker", *options, cwd=home)) for _ in range(2)]
        yield address, scheduler, workers


def test_every_result_comes_once_though_a_worker_is_killed_and_a_lost_scheduler_is_an_error(
    cluster, tmp_path, monkeypatch
):
    address, scheduler, workers = cluster
    saved, save = [], Store.save
    monkeypatch.setattr(Store, "save", lambda store, order, reply: (save(store, order, reply), saved.append(order.key)))
    threads, out = ThreadPoolExecutor(1), tmp_path / "out"
    campaign = threads.submit(benders.batch, CAMPAIGN, out, scheduler=address)
    victim, job = eventually(lambda: next(((w, job) for w in workers for job in workers_of(w.pid)), None))
    job.suspend()  # so that this worker is sure to be in mid-run when it is killed
    try:
        eventually(lambda: len(saved) >= 3 or campaign.done())
        assert not campaign.done()
        victim.kill()
    finally:
        job.resume()
    trials = campaign.result(600)
    assert [trial.result.status for trial in trials] == ["optimal"] * 12
    assert sorted(saved) == sorted(trial.file.stem for trial in trials)
    assert len(set(saved)) == len(stored(out)) == 12
    assert len({(trial.instance, trial.result.objective) for trial in trials}) == 3
    eventually(lambda: gone(job))

    assert Executor(scheduler=address).capacity() == 1
    (survivor,) = (worker for worker in workers if worker is not victim)
    (job,) = workers_of(survivor.pid)
    job.suspend()
    try:
        with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
            eventually(lambda: not any(client.processing().values()))
            with dask.config.set({"distributed.comm.timeouts.connect": "5s"}):
                campaign = threads.submit(benders.batch, {**CAMPAIGN, "seeds": [2]}, out, scheduler=address)
                eventually(lambda: any(client.processing().values()) or campaign.done())
        scheduler.kill()
        with pytest.raises(benders.InputError, match="is gone"):
            campaign.result(600)
    finally:
        with suppress(psutil.NoSuchProcess):
            job.kill()
    assert len(stored(out)) == 12


def test_a_scheduler_that_does_not_answer_is_named(tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(benders.InputError, match=f"no Dask scheduler answers at '{address}'"):
            benders.batch(CAMPAIGN, tmp_path, scheduler=address)
        with pytest.raises(benders.InputError, match="not both"):
            benders.batch(CAMPAIGN, tmp_path, scheduler=address, processes=2)
