"""Kernels are compiled in the background on first use, and come from the cache after that."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import benders
from benders.engine import kernel_cache
from benders.engine.kernel_cache import KernelCache

INNER = """
from benders.engine.compiled import kernel
from constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""

OUTER = """
from benders.engine.compiled import Compiled
from inner import scaled

def entry(x):
    return scaled(x) + 1

ENTRY = Compiled(entry, lambda: (1,))
"""

USER = """
from benders.engine.run import Evaluator, Run, Settings
from outer import ENTRY

run = Run(Evaluator(list, float), Settings(time_limit=600))
cached = ENTRY.load(run) is not None
print(cached, len(run.trace), ENTRY.wait(run)(5))
"""


@pytest.fixture
def use(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER)
    (tmp_path / "constants.py").write_text("FACTOR = 2")
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(benders.__file__).parents[1])]),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }
    return lambda **more: subprocess.check_output([sys.executable, "-c", USER], env=environment | more).decode().split()


def test_the_cache_is_filled_once_and_a_stale_or_damaged_file_is_a_miss(use, tmp_path):
    assert use() == ["False", "1", "11"]
    assert use() == ["True", "0", "11"]
    (stored,) = tmp_path.glob("cache/benders/*.kernel")
    stored.write_bytes(stored.read_bytes()[:-40])
    assert use() == ["False", "1", "11"]
    (tmp_path / "constants.py").write_text("FACTOR = 3")
    assert use() == ["False", "1", "16"]


def test_kernels_run_as_plain_python_when_compiling_is_switched_off(use, tmp_path):
    assert use(NUMBA_DISABLE_JIT="1") == ["True", "0", "11"]
    assert not list(tmp_path.glob("cache/**/*.kernel"))


def test_a_programme_is_solved_when_compiling_is_switched_off():
    solve = "import benders as b; print(b.solve(b.prototypes.generate('fleet231'), time_limit=600, gap=0.9).status)"
    command = [sys.executable, "-W", "error::UserWarning", "-W", "error::RuntimeWarning", "-c", solve]
    printed = subprocess.check_output(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, text=True)
    assert printed.strip() in ("feasible", "optimal")


def cache_of(source, context=(), **values):
    scope = {"__name__": "sample", **values}
    exec(source, scope)
    return KernelCache([scope["f"]], context)


def test_a_file_serves_only_the_code_and_values_that_it_was_compiled_from(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    source, table = "def f(x, y=1):\n 'Words.'\n return [TABLE[i] + 2 for i in x]", np.arange(2000)
    cache_of(source, TABLE=table).write(b"code")
    assert cache_of("# A comment.\n" + source.replace("Words", "Other words"), TABLE=table.copy()).read() == b"code"
    assert cache_of(source, TABLE=np.where(table == 1000, 0, table)).read() is None
    assert cache_of(source, ("another processor",), TABLE=table).read() is None
    for old, new in [("+ 2", "+ 3"), ("+ 2", "+ 2.0"), ("+ 2", "- 2"), ("y=1", "y=2")]:
        assert cache_of(source.replace(old, new), TABLE=table).read() is None


def test_a_cache_in_a_folder_that_this_user_cannot_write_is_read(tmp_path, monkeypatch):
    installation, own = tmp_path / "installation", tmp_path / "own"
    monkeypatch.setattr(kernel_cache, "_folders", lambda: [installation, own])
    cache_of("def f(): return 1").write(b"by the administrator")
    monkeypatch.setattr(os, "access", lambda folder, _: folder != installation)
    assert cache_of("def f(): return 1").read() == b"by the administrator"
    cache_of("def f(): return 2").write(b"by the user")
    assert [len(list(folder.glob("*.kernel"))) for folder in (installation, own)] == [1, 1]


def test_a_cache_file_is_known_to_be_locked_only_while_it_is(monkeypatch, tmp_path):
    """`compile_all` relies on this to share out the entry points."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    one, other = (KernelCache([kernel_cache.can_write], None) for _ in range(2))
    with one.locked():
        assert other.is_locked()
    assert not other.is_locked()
