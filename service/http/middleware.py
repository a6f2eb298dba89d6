"""What every request passes through: its id, host, key and rate, and its measurement."""

import logging
import random
import re
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from math import ceil

from starlette._utils import get_route_path
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs
from service.http.metrics import KEYS_FILE_FAULTY, latency_recorder
from service.http.problems import problem_response, refusal
from service.keys import KeyRing, digest_of
from service.settings import Settings

NO_OWNER = "-"
"""Owns everything that is stored while there are no keys. No key can have this owner."""

_NO_WRITING = "This key has read access: it calculates, and changes nothing that is stored."

_OWNER, _AT_END = "coco.owner", "coco.at_end"
_KEY_NAME, _READ_ONLY = "coco.key_name", "coco.read_only"
_STORED = re.compile(r"/v1/(instruments|markets|books|schedules|readings|uploads/.)")
_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_FOREIGN_HOST = "With no keys, only loopback names are served. Add others to COCO_ALLOWED_HOSTS."
_METHODS = frozenset(("GET", "POST", "PUT", "DELETE"))

_log = logging.getLogger(__name__)


def owner_of(request: Request) -> str:
    return str(request.scope[_OWNER])


def changes_what_is_stored(method: str, path: str) -> bool:
    return method.upper() not in ("GET", "HEAD") and bool(_STORED.match(path))


def key_name_of(request: Request) -> str:
    """The name of the request's key. Empty if there are no keys."""
    return str(request.scope.get(_KEY_NAME, ""))


def is_read_only(request: Request) -> bool:
    return bool(request.scope.get(_READ_ONLY))


def at_end_of(request: Request, release: Callable[[], object]) -> None:
    """Have this called once the request has ended, in whatever way."""
    request.scope.setdefault(_AT_END, []).append(release)


def public_path(request: Request, path: str) -> str:
    """One of the service's paths, as its caller must write it."""
    return f"{request.scope.get('root_path', '')}{path}"


class Middleware:
    """Admits and measures each request. Starlette's base class would cost most of the rate."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._access_log = app, settings.access_log
        self._keys = (
            KeyRing(settings.listed_keys, settings.api_keys_file) if settings.has_keys else None
        )
        key = settings.metrics_key
        self._metrics_digest = digest_of(key.get_secret_value().encode()) if key else None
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

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = ((b"x-request-id", request_id), (b"x-content-type-options", b"nosniff"))
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            if self._root_path:
                _add_root_path(scope, self._root_path)
            await self._admit(scope, headers, start)(scope, receive, send_with_id)
        finally:
            for release in scope.pop(_AT_END, ()):
                release()
            self._measure(scope, status, time.perf_counter() - start)

    def _measure(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        latency_recorder(method, route, status)(seconds)
        if self._access_log or status >= 400:
            about = {"owner": scope.get(_OWNER), "method": method, "route": route, "status": status}
            about["key_name"] = scope.get(_KEY_NAME)
            level = logging.DEBUG if route.startswith("/readyz") else logging.INFO
            _log.log(level, "Request", extra=about | {"seconds": round(seconds, 6)})

    def _admit(self, scope: Scope, headers: Mapping[bytes, bytes], now: float) -> ASGIApp:
        """The app if the request may go on, and otherwise the response that refuses it."""
        if not self._serves(headers.get(b"host", b"localhost")):
            return _refusal_response(400, "host_not_allowed", _FOREIGN_HOST, {})
        # By the router's own function, so that the two cannot disagree on where a prefix ends.
        path = get_route_path(scope)
        if not path.startswith("/v1/"):
            guarded = self._metrics_digest and path.startswith("/metrics")
            if guarded and _key_digest(headers) != self._metrics_digest:
                return _unauthorized("the key of COCO_METRICS_KEY")
            if self._keys and path.startswith("/metrics"):
                self._keys.refresh()
                KEYS_FILE_FAULTY.set(self._keys.fault is not None)
            return self._app
        owner = NO_OWNER
        if self._keys:
            if (key := self._keys.find(_key_digest(headers))) is None:
                return _unauthorized("a valid key")
            owner, scope[_KEY_NAME], scope[_READ_ONLY] = key.owner, key.name, not key.may_write
        scope[_OWNER] = owner
        if scope.get(_READ_ONLY) and changes_what_is_stored(scope["method"], path):
            return _refusal_response(403, "read_only_key", _NO_WRITING, {})
        most = self._per_minute
        left, then = self._allowances.get(owner, (most, now))
        left = min(left + (now - then) * most / 60, most)
        self._allowances[owner] = (left - 1 if left >= 1 else left, now)
        if left >= 1:
            return self._app
        detail, wait = f"The limit is {most:,} requests a minute.", (1 - left) * 60 / most
        return _refusal_response(429, "too_many_requests", detail, {"Retry-After": str(ceil(wait))})


def _refusal_response(status: int, code: str, detail: str, headers: dict[str, str]) -> ASGIApp:
    return problem_response(refusal(status, code, detail).problem, headers)


def _unauthorized(key: str) -> ASGIApp:
    detail = f"Send {key} in the header Authorization: Bearer KEY."
    return _refusal_response(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})


def _key_digest(headers: Mapping[bytes, bytes]) -> bytes:
    """The digest of the key that a request bears. Empty if it has none."""
    scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
    return digest_of(key.strip()) if scheme.lower() == b"bearer" else b""


def _add_root_path(scope: Scope, root_path: str) -> None:
    """Put the prefix on the path, as ASGI wants it, unless the proxy has left it on."""
    scope["root_path"] = root_path
    if not f"{scope['path']}/".startswith(f"{root_path}/"):
        scope["path"] = root_path + scope["path"]
