"""What every request passes through: its id, host, key and rate, and its measurement."""

import hashlib
import logging
import math
import random
import re
import time
from collections.abc import Mapping
from functools import lru_cache

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs
from service.http.metrics import latency_of
from service.http.problems import problem_response, refusal
from service.settings import Settings

NO_OWNER = "-"
"""Owns everything that is stored while there are no keys. No key can have this owner."""

_OWNER = "coco.owner"
_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = frozenset(("GET", "POST", "PUT", "DELETE"))

_log = logging.getLogger(__name__)


def owner_of(request: Request) -> str:
    return str(request.scope[_OWNER])


def link(request: Request, path: str) -> str:
    """One of the service's paths, as its caller must write it."""
    return f"{request.scope.get('root_path', '')}{path}"


class Middleware:
    """Plain ASGI, because Starlette's base middleware would cost most of the request rate."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._access_log = app, settings.access_log
        # Looked up by digest, so that the time taken says nothing about a key.
        self._owners = {
            _digest(key.encode()): owner for key, owner in settings.owners_by_key.items()
        }
        self._root_path = settings.root_path
        self._serves = lru_cache(256)(lambda host: settings.serves(host.decode("latin-1")))
        self._per_minute = settings.requests_per_minute
        self._allowances: dict[str, tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, headers, status = time.perf_counter(), dict(scope["headers"]), 500
        request_id = headers.get(b"x-request-id", b"")
        if not (request_id and _REQUEST_ID.fullmatch(request_id)):
            request_id = b"%016x" % random.getrandbits(64)
        logs.request_id.set(request_id.decode())

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = ((b"x-request-id", request_id), (b"x-content-type-options", b"nosniff"))
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            if self._root_path:
                _mount(scope, self._root_path)
            await self._admit(scope, headers, start)(scope, receive, send_marked)
        finally:
            seconds, route = (
                time.perf_counter() - start,
                getattr(scope.get("route"), "path", "other"),
            )
            method = scope["method"] if scope["method"] in _METHODS else "other"
            latency_of(method, route, status)(seconds)
            if self._access_log or status >= 400:
                about = {
                    "owner": scope.get(_OWNER),
                    "method": method,
                    "route": route,
                    "status": status,
                }
                quiet = route.startswith("/readyz")
                _log.log(
                    logging.DEBUG if quiet else logging.INFO,
                    "Request",
                    extra=about | {"seconds": round(seconds, 6)},
                )

    def _admit(self, scope: Scope, headers: Mapping[bytes, bytes], now: float) -> ASGIApp:
        if not self._serves(headers.get(b"host", b"localhost")):
            detail = (
                "With no keys, only loopback names are served. Add others to COCO_ALLOWED_HOSTS."
            )
            return problem_response(refusal(400, "host_not_allowed", detail).problem, None)
        if "/v1/" not in scope["path"]:
            return self._app
        owner: str | None = NO_OWNER
        if self._owners:
            scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
            owner = self._owners.get(_digest(key.strip())) if scheme.lower() == b"bearer" else None
        if owner is None:
            detail = "Send a valid key in the header Authorization: Bearer KEY."
            return problem_response(
                refusal(401, "unauthorized", detail).problem, {"WWW-Authenticate": "Bearer"}
            )
        scope[_OWNER] = owner
        most = self._per_minute
        left, then = self._allowances.get(owner, (most, now))
        left = min(left + (now - then) * most / 60, most)
        self._allowances[owner] = (left - (left >= 1), now)
        if left >= 1:
            return self._app
        problem = refusal(
            429, "too_many_requests", f"The limit is {most:,} requests a minute."
        ).problem
        return problem_response(problem, {"Retry-After": str(math.ceil((1 - left) * 60 / most))})


def _mount(scope: Scope, root_path: str) -> None:
    """A proxy may or may not have taken the prefix off. ASGI wants it on."""
    scope["root_path"] = root_path
    if not f"{scope['path']}/".startswith(f"{root_path}/"):
        scope["path"] = root_path + scope["path"]


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
