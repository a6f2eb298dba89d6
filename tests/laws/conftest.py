"""`make test` runs half of the slow models' cases, and `make test-thorough` the other half."""

import zlib
from pathlib import Path

import pytest

from tests.laws.corpus import SLOW_MODELS


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent == Path(__file__).parent and hasattr(item, "callspec"):
            slow = item.callspec.params.get("model") in SLOW_MODELS
            if slow and zlib.adler32(item.name.encode()) % 2:
                item.add_marker(pytest.mark.thorough)
