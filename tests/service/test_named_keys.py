"""The file of named keys, from docs/operations.md, on a real API."""

import asyncio
import re
import subprocess
import time
from contextlib import closing

import httpx
import pytest
from starlette.responses import Response

from service.http.middleware import Middleware
from service.keys import KeyRing, digest_of, keys_with_file, listed_keys
from service.routes.calculations import router
from service.settings import Settings
from tests.bonds import request
from tests.cluster import COCO, ENVIRONMENT, Cluster, listening_port
from tests.service.test_published import SPEC


def entry(name, key, access="write", owner="desk"):
    return f'[[keys]]\nowner = "{owner}"\nname = "{name}"\nkey = "{key}"\naccess = "{access}"\n'


def bearing(key):
    return {"Authorization": f"Bearer {key}"}


KEYS = entry("marks", "s3cret-w") + entry("risk", "s3cret-r", "read")
CALCULATING = {"/v1/uploads", "/v1/files/{type}", *(each.path for each in router.routes)}
WRITER, READER = bearing("s3cret-w"), bearing("s3cret-r")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    (path := folder / "keys.toml").write_text(KEYS)
    with closing(Cluster(folder)) as cluster, (folder / "log").open("w") as log:
        variables = {
            "COCO_REDIS_URL": cluster.redis_url,
            "COCO_API_KEYS": "other:s3cret-e",
            "COCO_API_KEYS_FILE": str(path),
        }
        command = [*COCO, "api", "--port=0"]
        with subprocess.Popen(command, env=ENVIRONMENT | variables, stderr=log) as api:
            try:
                cluster.client.base_url = f"http://127.0.0.1:{listening_port(api.pid)}"
                yield cluster.client, path, folder / "log"
            finally:
                api.terminate()


@pytest.fixture
def desk(running):
    running[1].write_text(KEYS)
    return running


def admitted(client, *keys):
    return [client.get("/v1/markets", headers=bearing(key)).status_code == 200 for key in keys]


def test_a_read_key_gets_403_on_just_the_routes_that_say_so_and_those_are_all_that_store(desk):
    client, *_ = desk
    for path, operations in SPEC["paths"].items():
        for method, operation in operations.items() if path.startswith("/v1/") else ():
            status = client.request(method, re.sub("{.*?}", "x", path), headers=READER).status_code
            stores = method != "get" and not (path in CALCULATING or path.startswith("/v1/jobs"))
            assert (status == 403) == stores, (method, path)
            assert "403" in operation["responses"] or not stores, (method, path)


def test_a_read_key_sees_its_owners_data_and_calculates_with_it(desk):
    client, *_ = desk
    body = request()
    client.put("/v1/markets/close", json=body.pop("market"), headers=WRITER)
    body["market_name"] = "close"
    assert client.post("/v1/prices", json=body, headers=READER).status_code == 200
    job = {"type": "price", "request": body}
    assert client.post("/v1/jobs", json=job, headers=READER).status_code == 202
    assert client.delete("/v1/markets/close", headers=READER).json()["code"] == "read_only_key"
    assert client.get("/v1/markets/close", headers=READER).status_code == 200
    assert client.get("/v1/markets/close", headers=bearing("s3cret-e")).status_code == 404


def test_a_key_is_rotated_with_no_restart(desk):
    client, path, _ = desk
    assert admitted(client, "s3cret-w", "s3cret-x", "s3cret-e") == [True, False, True]
    path.write_text(KEYS.replace("s3cret-w", "s3cret-x"))
    assert admitted(client, "s3cret-w", "s3cret-x", "s3cret-e") == [False, True, True]
    path.write_text("")
    assert admitted(client, "s3cret-x", "s3cret-e") == [False, True]


@pytest.mark.parametrize(
    "spoil", [lambda path: path.write_text("key = s3cret-z"), lambda path: path.unlink()]
)
def test_a_file_that_goes_wrong_leaves_the_earlier_keys_and_says_so(desk, spoil):
    client, path, log = desk
    assert "coco_api_keys_file_faulty 0.0" in client.get("/metrics").text
    spoil(path)
    assert admitted(client, "s3cret-w") == [True]
    assert "coco_api_keys_file_faulty 1.0" in client.get("/metrics").text
    assert "stay in force" in log.read_text()
    assert "s3cret" not in log.read_text()


def test_a_file_that_has_long_been_still_is_read_again_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr("service.keys._SETTLING_SECONDS", -1)
    (path := tmp_path / "keys.toml").write_text(KEYS)
    ring = KeyRing({}, path)
    assert ring.find(digest_of(b"s3cret-r")).name == "risk"
    time.sleep(0.02)  # A tick of the file system's clock.
    path.write_text(KEYS.replace("s3cret-r", "s3cret-s"))
    assert ring.find(digest_of(b"s3cret-r")) is None


def test_a_file_alone_with_no_keys_admits_nobody(tmp_path):
    (path := tmp_path / "keys.toml").write_text("")
    transport = httpx.ASGITransport(Middleware(Response(), Settings(api_keys_file=path)))
    answer = httpx.AsyncClient(transport=transport).get("http://localhost/v1/models")
    assert asyncio.run(answer).status_code == 401


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_as_editors_save_it(tmp_path, encoding):
    (path := tmp_path / "keys.toml").write_text(entry("Zoë", "k"), encoding, newline="\r\n")
    assert [*keys_with_file({}, path).values()] == [("desk", "Zoë", True)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[keys]]\nkey = s3cret", "not TOML .at line 2"),
        (KEYS.replace("[[keys]]", "[[key]]"), r"only \[\[keys\]\]"),
        (KEYS.replace('access = "read"', ""), "needs access in entry 2"),
        (entry("a", "s3cret", "admin"), "needs access in entry 1"),
        (entry("a", "s3cret two"), "needs key in entry 1"),
        (entry("a\\nb", "s3cret"), "needs name in entry 1"),
        (entry("a", "s3cret", owner="-"), "needs owner in entry 1"),
        (entry("a", "s3cret") + "s3cret = 1", "has more than"),
        (KEYS + entry("again", "s3cret-r"), "repeats a key in entry 3"),
        (entry("a", "s3cret-e", "read"), "repeats a key in entry 1"),
    ],
)
def test_a_faulty_file_says_where_and_shows_no_key(tmp_path, text, message):
    (path := tmp_path / "keys.toml").write_text(text)
    with pytest.raises(ValueError, match=message) as caught:
        keys_with_file(listed_keys("desk:s3cret-e"), path)
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("command", ["api", "serve"])
def test_a_missing_file_stops_the_start(tmp_path, command):
    variables = ENVIRONMENT | {"COCO_API_KEYS_FILE": str(tmp_path / "none.toml")}
    run = subprocess.run(
        [*COCO, command, "--port=0"],
        env=variables,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (run.returncode, "COCO_API_KEYS_FILE cannot be read" in run.stderr) == (1, True)


def test_a_read_key_cancels_and_deletes_only_its_own_jobs(desk):
    client, job = desk[0], {"type": "price", "request": request()}
    theirs, own = (
        client.post("/v1/jobs", json=job, headers=key).headers["location"]
        for key in (WRITER, READER)
    )
    for url, statuses in ((theirs, [403, 403]), (own, [200, 204])):
        answers = client.post(f"{url}/cancel", headers=READER), client.delete(url, headers=READER)
        assert [each.status_code for each in answers] == statuses
    assert client.get(theirs, headers=READER).json()["status"] == "queued"


def test_a_version_and_a_change_have_the_keys_name(desk):
    client, *_ = desk
    assert client.put("/v1/markets/signed", json={}, headers=WRITER).json()["stored_by"] == "marks"
    (change,) = client.get("/v1/changes?name=signed", headers=READER).json()["items"]
    assert change["changed_by"] == "marks"
