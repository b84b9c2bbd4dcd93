import pytest

from benders.cuts import registry


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """A family that one test registers is gone in the next."""
    monkeypatch.setattr(registry.SHARED, "_families", dict(registry.SHARED._families))
