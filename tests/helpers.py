"""Watches a running API's pool of helpers."""

import json
import socket
from contextlib import suppress

import psutil
from prometheus_client.parser import text_string_to_metric_families

from service.http.helpers import PROCESS_NAME


def helper_pids(pid):
    """The helpers that are up under this process: `coco serve`, `coco api` or one API process."""
    found = []
    for each in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if each.name() == PROCESS_NAME and each.status() != psutil.STATUS_ZOMBIE:
                found.append(each.pid)
    return sorted(found)


def metric(client, name, **labels):
    """The sum of the samples with this name and these labels."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = (each for family in families for each in family.samples if each.name == name)
    return sum(each.value for each in samples if labels.items() <= each.labels.items())


def connect(client):
    return socket.create_connection(("127.0.0.1", client.base_url.port), timeout=60)


def post_head(path, length, key=""):
    return (
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {length}\r\n\r\n"
    ).encode()


def send_unanswered(client, path, document, key=""):
    """The socket on which a request has been sent. Closing it hangs up."""
    # First, since a connection that stays silent meanwhile may be closed.
    body = json.dumps(document).encode()
    link = connect(client)
    link.sendall(post_head(path, len(body), key) + body)
    return link
