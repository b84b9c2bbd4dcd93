"""Benchmark data is kept beside the checkout, not in it. Tests that need it skip when it is absent."""

from pathlib import Path

import pytest

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared_file(*parts):
    path = _DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip("the benchmark data is not beside this checkout")
    return path
