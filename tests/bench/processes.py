"""Waiting for, and tidying up after, the processes that a test starts."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]


def eventually(condition):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    until = time.monotonic() + 600
    while not (value := condition()):
        assert time.monotonic() < until
        time.sleep(0.02)
    return value


def workers_of(pid):
    """The job processes that a process has started."""
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] if "worker.serve()" in " ".join(child.cmdline()) else []
    return found


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(*arguments, cwd):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd, env={**os.environ, "PYTHONPATH": ROOT})
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def stored(folder):
    """Each stored run, with what would show that it was written again."""
    return {file.name: (file.stat().st_ino, file.read_bytes()) for file in (folder / "runs").glob("*.json")}
