"""Real servers for the tests: Valkey, Celery workers and the API, each in its own process."""

from contextlib import closing

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from tests.cluster import Cluster

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whatever modules are loaded, so a seeded test would change
# with the order of the tests and with every edit. It has no setting for that.
assert providers._get_local_constants
providers._get_local_constants = providers.Constants


@pytest.fixture
def cluster(tmp_path):
    """Redis alone. The test starts the rest, and may kill any of it."""
    with closing(Cluster(tmp_path)) as started:
        yield started


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A whole service, shared by the tests that leave it working."""
    with closing(Cluster(tmp_path_factory.mktemp("service"))) as started:
        started.start_worker(processes=2)
        started.start_api()
        started.wait_for_worker()
        yield started


@pytest.fixture
def client(service):
    return service.client
