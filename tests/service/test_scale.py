import json

import pytest

from tests.bonds import example, request, run
from tests.cluster import ENDLESS, UNSPLIT, simulation
from tests.histories import backtest_request
from validation.pennacchi import benchmark


def portfolio():
    """Nobody can tell how long a `target_error` takes, so each position is a part."""
    positions = [
        {"nominal": 1e6, **request("monte_carlo", target_error=0.5, trigger=10 + n)}
        for n in range(5)
    ]
    return {"type": "portfolio", "request": {"positions": [*positions, {"nominal": "bad"}]}}


JOBS = {
    "simulation": lambda: simulation(9_000_001),
    "pennacchi": lambda: {
        "type": "price",
        "request": benchmark(engine="monte_carlo", paths=400_000),
    },
    "portfolio": portfolio,
    "backtest": lambda: {"type": "backtest", "request": backtest_request(1100)},
}


@pytest.mark.parametrize(
    "name",
    ["simulation", "portfolio", "backtest", pytest.param("pennacchi", marks=pytest.mark.thorough)],
)
def test_a_job_split_over_workers_gives_the_librarys_answer_to_the_last_bit(service, name):
    job = JOBS[name]()
    ended = service.finished(service.submit(job))
    assert int(service.redis.hget(f"coco:job:{ended['id']}", "parts")) > 1
    alone = run(job["type"], job["request"])
    assert ended["result"] == json.loads(alone.model_dump_json(exclude_none=True))


def test_long_jobs_do_not_starve_a_short_one(service):
    long_jobs = [service.submit(job) for job in (UNSPLIT, UNSPLIT, UNSPLIT, ENDLESS)]
    try:
        assert service.result_of(example("jobs/term-structure"))["points"]
        assert all(service.read(job)["finished_at"] is None for job in long_jobs)
    finally:
        for job in long_jobs:
            service.client.post(job["status_url"] + "/cancel")
