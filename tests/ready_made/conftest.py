import pytest

from benders.framework.ready_made.loading import all_kernels


@pytest.fixture(autouse=True, scope="package")
def _compiled():
    for compiled in all_kernels():
        compiled.compile()
