"""Kernels are compiled in the background on first use, and come from the cache after that."""

import os
import subprocess
import sys
from pathlib import Path

import benders

INNER = """
from benders.engine.compiled import kernel

@kernel
def scaled(x):
    return {factor} * x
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


def test_the_cache_is_filled_once_and_follows_the_inner_kernels(tmp_path):
    path = os.pathsep.join([str(tmp_path), str(Path(benders.__file__).parents[1])])
    environment = {**os.environ, "PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1"}

    def use():
        return subprocess.check_output([sys.executable, "-c", USER], env=environment, text=True).split()

    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(factor=2))
    assert use() == ["False", "1", "11"]
    assert use() == ["True", "0", "11"]
    (tmp_path / "inner.py").write_text(INNER.format(factor=3))
    assert use() == ["False", "1", "16"]
