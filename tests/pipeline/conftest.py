import pytest

from benders.pipeline.kind import KIND


@pytest.fixture(params=list(KIND.strategies))
def strategy(request):
    return request.param
