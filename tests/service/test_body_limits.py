"""Each route's largest valid body and its worst invalid ones, under caps on memory and time.

The routes come from the app's spec, and their bodies from their schemas and examples.
"""

import json
import random
import re
from contextlib import closing
from datetime import date, timedelta
from functools import reduce
from itertools import count
from operator import getitem
from pathlib import Path

import numpy as np
import psutil
import pytest

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.json_shape import MAX_MEMBERS
from cocopricing.examples import EXAMPLES_FOLDER, example
from service.app import create_app
from service.settings import MAX_BODY_BYTES, Settings
from tests.bonds import request
from tests.cluster import Cluster
from tests.helpers import helper_pids
from tests.service import bodies
from tests.service.bodies import HOSTILE, list_of, text_of, text_with
from tests.service.test_prices import JSON

pytestmark = pytest.mark.thorough

SEED = 28
MAX_GROWTH = {"refused": 500e6, "answered": 600e6}
"""Of the API's memory or its helper's, during one request."""
MAX_KEPT = 300e6
"""By which either may have grown between requests."""
MAX_SECONDS = {"refused": 10, "answered": 30}
"""Of processor time, with room for a slow machine."""

SPEC = create_app(Settings.model_construct()).openapi()
CONTENTS = {
    (method.upper(), path): operation["requestBody"]["content"]
    for path, operations in SPEC["paths"].items()
    for method, operation in operations.items()
    if "requestBody" in operation
}
FILE_ROUTES = [route for route, content in CONTENTS.items() if "application/json" not in content]
QUOTED = {"/v1/prices": ["market"], "/v1/markets/{name}": []}
"""Where a market is given quotes, which are its longest list."""
FLOATER = request()["term_sheet"] | {
    "schedule": {
        "type": "dated",
        "issue_date": "2025-06-15",
        "maturity_date": "2035-06-15",
        "frequency": 1,
        "day_count": "30/360",
    },
    "coupon": {"type": "floating", "margin": 0.04},
}
"""A bond that the example of an event fits."""


def url_of(path):
    """The path with a new name at its end, or with one that is stored if more follows."""
    path = path.replace("{date}", "2025-03-03")
    return re.sub(r"\{\w+\}", "stored", re.sub(r"\{\w+\}$", "new", path))


def json_cases():
    """Each route with its smallest example. Jobs have one for each type with no direct route."""
    for (method, path), content in CONTENTS.items():
        if body := content.get("application/json"):
            examples = [each["value"] for each in body["examples"].values()]
            # The last of a type wins: one that names nothing stored, if there is one.
            examples.sort(key=lambda e: (not re.search(b'_(name|id)s?"', t := text_of(e)), -len(t)))
            by_type = {each.get("type") if path == "/v1/jobs" else "": each for each in examples}
            for name, each in by_type.items():
                if not (name and CALCULATIONS[name].direct):
                    yield pytest.param(method, path, body["schema"], each, id=f"{path} {name}")


JSON_CASES = [*json_cases()]
each_json_route = pytest.mark.parametrize(("method", "path", "schema", "document"), JSON_CASES)


def capped_sender(tmp_path_factory):
    """Sends a request, and holds the API and its helper to the caps."""
    with closing(Cluster(tmp_path_factory.mktemp("bodies"))) as cluster:
        api = cluster.start_api(COCO_API_HELPERS="1")
        family = [psutil.Process(pid) for pid in (api.pid, *helper_pids(api.pid))]
        cluster.store_examples()
        assert cluster.client.put("/v1/instruments/stored", json=FLOATER).is_success
        cluster.client.post("/v1/instruments", json=example("week/bonds"))
        cluster.client.put("/v1/markets/eod", json=example("week/monday"))
        cluster.client.put("/v1/books/desk", json=example("books/desk"))
        created = cluster.client.post("/v1/schedules", json=example("schedules/morning-risk"))
        urls = {"/v1/schedules/{id}": created.headers["location"]}

        def seconds():
            return sum(sum(each.cpu_times()[:2]) for each in family)

        def peaks():
            """The most memory of each process since the last call."""
            texts = [Path(f"/proc/{each.pid}/status").read_text() for each in family]
            for each in family:
                Path(f"/proc/{each.pid}/clear_refs").write_text("5")
            return np.array([1024 * int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in texts])

        def at_rest():
            cluster.client.get("/healthz")
            peaks()
            return peaks()

        at_start = at_rest()

        def send(method, path, **body):
            before, start = at_rest(), seconds()
            assert max(before - at_start) < MAX_KEPT
            response = cluster.client.request(method, urls.get(path) or url_of(path), **body)
            assert response.status_code < 500, response.text
            outcome = "answered" if response.is_success else "refused"
            spent, grown = seconds() - start, max(peaks() - before)
            assert spent < MAX_SECONDS[outcome]
            assert grown < MAX_GROWTH[outcome]
            if "location" in response.headers:
                cluster.client.delete(response.headers["location"])
            return response

        yield send


def is_valid(response):
    return response.is_success or b'"code":"job_required"' in response.content[:300]


def test_every_route_that_takes_json_has_a_case():
    assert {case.values[:2] for case in JSON_CASES} == CONTENTS.keys() - FILE_ROUTES


@each_json_route
def test_the_largest_valid_body(send, method, path, schema, document):
    def accepts(candidate):
        text = text_of(candidate)
        padded = text.ljust(MAX_BODY_BYTES) if len(text) > 1e6 else text
        return is_valid(send(method, path, content=padded, headers=JSON))

    curved = bodies.with_curves(document)
    document = curved if accepts(curved) else json.loads(text_of(document))
    if path in QUOTED:
        quote = {"instrument_id": "a", "type": "clean_price", "value": 100}
        reduce(getitem, QUOTED[path], document)["quotes"] = [quote]
    # The outer lists first, so that those within them share out the bytes that are left.
    lists = sorted(bodies.lists_in(SPEC, schema, document), key=lambda e: (0 in e[0], -e[1]))
    for place, limit in lists:
        # One that its neighbours must match, or that may hold no repeats, stays as it is.
        if (larger := bodies.grown(document, place, limit)) and accepts(larger):
            document = larger
    if len(text := text_of(document)) <= 1e6:
        assert is_valid(send(method, path, content=text.ljust(MAX_BODY_BYTES), headers=JSON))


@each_json_route
def test_the_worst_invalid_bodies(send, method, path, schema, document):
    def refusal(text):
        response = send(method, path, content=text, headers=JSON)
        assert response.status_code == 422, response.text[:500]
        assert len(response.json()["errors"]) <= 101
        return response.json()

    draw, document = random.Random(f"{SEED} {path} {document}"), bodies.with_curves(document)
    lists = [each for each in bodies.lists_in(SPEC, schema, document) if 0 not in each[0]]
    if not lists:
        refusal(HOSTILE[draw.choice([*HOSTILE])]())
        return
    place, _ = draw.choice(lists)
    too_long = refusal(text_with(document, place, list_of(draw.choice([b"{}", b"[]", b"true"]))))
    assert [each["pointer"] for each in too_long["errors"]] == ["/" + "/".join(place)]
    place, limit = max(lists, key=lambda each: each[1])
    bad_items = text_with(document, place, list_of(bodies.near_misses(draw.random()), limit))
    response = send(method, path, content=bad_items, headers=JSON)
    assert response.status_code == 422 or place[-1] in ("items", "positions"), "These fail alone."


@pytest.mark.parametrize("kind", HOSTILE)
def test_each_hostile_body_in_the_api_and_in_a_helper(send, kind):
    body = HOSTILE[kind]()
    for path in ("/v1/jobs", "/v1/greeks"):
        assert send("POST", path, content=body, headers=JSON).status_code == 422


def test_the_densest_batch_that_is_refused(send):
    curve = b'{"type":"zero_curve","points":%s}' % list_of(b'{"years":1,"rate":0}', 160)
    items = list_of(text_with(request(), ("market", "rates"), curve))
    points = (b'{"years":%d,"rate":0.%d}' % (1 + n % 99, n // 99 % 999) for n in count())
    distinct = re.sub(rb'{"years":1,"rate":0}', lambda _: next(points), items)[: bodies.ROOM]
    distinct = distinct.rpartition(b',{"term_sheet"')[0] + b"]"
    for body in (b'{"items":%s}' % items, b'{"items":%s,"colour":1}' % distinct):
        assert send("POST", "/v1/prices/batch", content=body, headers=JSON).status_code == 422


def test_bad_lists_in_bad_items(send):
    calls = text_with(request()["term_sheet"] | {"calls": 0}, ("calls",), list_of(b"0", 400))
    instruments = b'{"instruments":%s}' % list_of(b'{"id":"a","term_sheet":%s}' % calls)
    assert send("POST", "/v1/instruments", content=instruments, headers=JSON).status_code == 422
    for item in (b'{"term_sheet":%s}' % calls, bodies.unknown_fields(MAX_MEMBERS)):
        batch = b'{"items":%s}' % list_of(item, 5000)
        assert send("POST", "/v1/prices/batch", content=batch, headers=JSON).is_success


@pytest.fixture(scope="module")
def send(tmp_path_factory):
    yield from capped_sender(tmp_path_factory)


@pytest.fixture(scope="module")
def send_afresh(tmp_path_factory):
    """To a second API, so that what the files keep is not added to what the JSON bodies kept."""
    yield from capped_sender(tmp_path_factory)


def closes():
    draw, first = random.Random(SEED), date(1960, 1, 1)
    rows = (f"{first + timedelta(n)},{40 + draw.random():.4f}\n" for n in range(50_000))
    return ("Date,Close\n" + "".join(rows)).encode()


def term_sheets():
    _, header, row, *_ = (EXAMPLES_FOLDER / "files/instruments.csv").read_bytes().splitlines()
    return b"\n".join([header, *(b"x%d,%s" % (n, row.partition(b",")[2]) for n in range(20_000))])


def marks():
    rows = (f"{date(2020, 1, 1) + timedelta(n)}{',99.125' * 499}" for n in range(1200))
    return "\n".join(["Date" + "".join(f",XS{n:010}" for n in range(499)), *rows]).encode()


LARGEST_FILES = {
    "/v1/files/{type}": closes,
    "/v1/uploads": closes,
    "/v1/uploads/instruments": term_sheets,
    "/v1/uploads/markets/{name}": marks,
}


@pytest.mark.parametrize(("method", "path"), FILE_ROUTES)
def test_the_largest_and_the_worst_files(send_afresh, method, path):
    def send_file(data):
        form = {"files": {"job": (None, '{"type": "volatility"}'), "file": ("file", data)}}
        body = form if "multipart/form-data" in CONTENTS[method, path] else {"content": data}
        return send_afresh(method, path.replace("{type}", "volatility"), **body)

    valid = LARGEST_FILES[path]()
    assert send_file(valid).is_success
    header = valid.partition(b"\n")[0]
    bad_rows = header + (b"\nx" + b",x" * header.count(b",")) * valid.count(b"\n")
    for worst in (
        bad_rows,
        b"a,b\n" * 4_900_000,
        b"," * 19_000_000,
        HOSTILE["the heaviest to decode"](),
        HOSTILE["nested lists"](),
    ):
        assert send_file(worst).status_code in (413, 422)
