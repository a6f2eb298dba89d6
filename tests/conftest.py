"""Real servers for the tests: Valkey, Celery workers and the API, each in its own process."""

from contextlib import closing

import pytest
from hypothesis import settings

from tests.cluster import Cluster

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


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
