import pytest

from intertrack.catalogue.models import all_models
from intertrack.core.registry import FAMILIES


@pytest.fixture
def own_registries(monkeypatch):
    """What the test registers is forgotten afterwards."""
    all_models()  # so that ours are not forgotten with it
    for registry in FAMILIES.values():
        monkeypatch.setattr(registry, "members", dict(registry.members))
