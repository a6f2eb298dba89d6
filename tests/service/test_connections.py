"""Clients that are slow, silent or idle."""

import json
import resource
import time
from contextlib import ExitStack, closing
from http.client import HTTPResponse
from select import select

import psutil
import pytest

from tests.bonds import request
from tests.cluster import Cluster, until
from tests.helpers import connect, metric, post_head, send_unanswered

PROBE = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
TIMEOUT = 0.5


@pytest.fixture(scope="module")
def hasty(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("hasty"))) as cluster:
        names = ("COCO_HEADER_TIMEOUT_SECONDS", "COCO_BODY_TIMEOUT_SECONDS")
        cluster.api = cluster.start_api(**dict.fromkeys(names, str(TIMEOUT)))
        yield cluster


def status_on(link):
    with closing(HTTPResponse(link)) as response:
        response.begin()
        response.read()
        return response.status


def is_closed(link):
    """Whether the API closes it, well before the default keep-alive would."""
    link.settimeout(20)
    try:
        return link.recv(1) == b""
    except ConnectionResetError:
        return True


def trickle(link):
    """Send a byte at a time until there is an answer."""
    for _ in range(200):
        if select([link], [], [], TIMEOUT / 5)[0]:
            return
        link.sendall(b"a")
    pytest.fail("It was never cut off.")


def test_a_silent_connection_is_closed(hasty):
    with connect(hasty.client) as link:
        assert is_closed(link)


@pytest.mark.parametrize("earlier", [0, 1])
def test_headers_that_trickle_in_are_cut_off(hasty, earlier):
    with connect(hasty.client) as link:
        for _ in range(earlier):
            link.sendall(PROBE)
            assert status_on(link) == 200
        link.sendall(PROBE[:-2] + b"X-Slow: ")
        trickle(link)
        assert (status_on(link), is_closed(link)) == (408, True)


def test_headers_have_a_limit_of_size(client):
    def status(size):
        with connect(client) as link:
            link.sendall(PROBE[:-2] + b"X-Long: " + b"a" * size)
            if not select([link], [], [], 0.3)[0]:
                link.sendall(b"\r\n\r\n")
            return status_on(link)

    assert [status(255_000), status(256_000)] == [200, 431]


def test_a_body_that_trickles_in_is_cut_off_and_gives_its_room_back(hasty):
    with connect(hasty.client) as link:
        link.sendall(post_head("/v1/prices", 1_000_000))
        trickle(link)
        assert (status_on(link), is_closed(link)) == (408, True)
    until(lambda: metric(hasty.client, "coco_api_body_bytes") == 0)


def test_a_slow_but_steady_body_and_a_long_wait_for_an_answer_are_not_cut_off(hasty):
    job = hasty.submit({"type": "price", "request": request()})
    assert hasty.client.get(job["status_url"], params={"wait": 2 * TIMEOUT}).is_success
    with connect(hasty.client) as link:
        body = json.dumps(request()).encode()
        link.sendall(post_head("/v1/prices", len(body) + 10 * 16_000) + body)
        for _ in range(10):
            time.sleep(TIMEOUT / 5)
            link.sendall(b" " * 16_000)
        assert status_on(link) == 200


@pytest.mark.thorough
def test_an_answer_that_is_never_read_is_dropped(hasty):
    def is_held():
        held = psutil.Process(hasty.api.pid).net_connections("tcp")
        return any(each.raddr == link.getsockname() for each in held)

    too_heavy = {"items": [request()] * 20_000}
    with send_unanswered(hasty.client, "/v1/prices/batch", too_heavy) as link:
        assert select([link], [], [], 60)[0]
        until(lambda: not is_held(), 30)


@pytest.mark.thorough
def test_an_idle_connection_outlasts_uvicorns_five_seconds_also_after_an_early_refusal(hasty):
    with connect(hasty.client) as link:
        link.sendall(post_head("/v1/nothing", 2))
        assert status_on(link) == 404
        link.sendall(b"{}")
        time.sleep(6)
        link.sendall(PROBE)
        assert status_on(link) == 200


def test_keep_alive_is_a_setting(cluster):
    cluster.start_api(COCO_KEEP_ALIVE_SECONDS="0.2")
    with connect(cluster.client) as link:
        link.sendall(PROBE)
        assert (status_on(link), is_closed(link)) == (200, True)


@pytest.mark.parametrize("sent", [PROBE[:20], PROBE], ids=["half a header", "idle"])
def test_connections_that_do_nothing_cannot_use_up_the_descriptors(cluster, sent):
    api = cluster.start_api(COCO_HEADER_TIMEOUT_SECONDS="600")
    psutil.Process(api.pid).rlimit(resource.RLIMIT_NOFILE, (128, 128))
    with ExitStack() as links:
        for _ in range(130):
            links.enter_context(connect(cluster.client)).sendall(sent)
            time.sleep(0.002)
        link = links.enter_context(connect(cluster.client))
        link.sendall(PROBE)
        assert status_on(link) == 200
