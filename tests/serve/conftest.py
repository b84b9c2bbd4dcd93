from contextlib import closing

import pytest

from benders.serve.runner import Runner
from tests.serve.desk import Desk


@pytest.fixture(scope="module")
def runner():
    with closing(Runner()) as shared:
        shared.prepare = lambda kind: None  # these programmes are too small to need the compiled searches
        yield shared


@pytest.fixture
def desk(tmp_path, runner):
    return Desk(tmp_path / "scenarios", runner)
