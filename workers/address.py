"""A Redis address, read once for both of its users: our own client and Celery's."""

import inspect
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, urlsplit

import redis
from redis.connection import parse_url

_SENTINEL_SCHEMES = ("sentinel", "redis+sentinel", "rediss+sentinel")
_SENTINEL_PORT = 26379
_OPTIONS = {*inspect.signature(redis.Redis).parameters, "master_name", "sentinel_password"}
_FORM = (
    "must look like redis://:PASSWORD@HOST:6379/0, rediss://... for TLS, or"
    " sentinel://:PASSWORD@HOST:26379,HOST:26379/0?master_name=NAME, or rediss+sentinel://... for"
    " TLS, with any punctuation in the password percent-encoded"
)


@dataclass(frozen=True, repr=False)
class Address:
    servers: list[tuple[str, int]]
    """The server, or the Sentinels."""
    options: dict[str, Any]
    """Arguments of redis-py's client, `db` among them."""
    master_name: str | None = None
    sentinel_password: str | None = None
    sentinels_need_tls: bool = False
    """Whether to refuse a Sentinel that speaks only plain text."""

    @classmethod
    def parse(cls, url: str) -> "Address":
        """The address in a URL. A `ValueError` never repeats it, as it may hold a password."""
        try:
            address = _address_from_url(url)
        except ValueError:
            raise ValueError(_FORM) from None
        if address.options.keys() - _OPTIONS:
            raise ValueError("has an option after the ? that redis-py does not know")
        return address

    @property
    def sentinel_options(self) -> dict[str, Any]:
        """Arguments of a Sentinel's client. Celery sends them as JSON, so they hold no object."""
        timeouts = {"socket_timeout": 1, "socket_connect_timeout": 1}
        tls = {"ssl": True} | self.tls_options if self.tls_options else {}
        return timeouts | tls | {"password": self.sentinel_password}

    @property
    def tls_options(self) -> dict[str, Any] | None:
        if not self.options.get("ssl"):
            return None
        # Celery's own default for a TLS address is to accept any certificate.
        given = {name: value for name, value in self.options.items() if name.startswith("ssl_")}
        return {"ssl_cert_reqs": "required"} | given

    @property
    def broker_url(self) -> str:
        """The URL for Celery, without options, which it would read as its own."""
        scheme = "sentinel" if self.master_name else "redis"
        user, password = (
            quote(self.options.get(name) or "", safe="") for name in ("username", "password")
        )
        login = f"{user}:{password}@" if user or password else ""
        hosts = (f"[{h}]:{port}" if ":" in h else f"{h}:{port}" for h, port in self.servers)
        return ";".join(f"{scheme}://{login}{host}/{self.options['db']}" for host in hosts)


def _address_from_url(url: str) -> Address:
    parts = urlsplit(url)
    sentinel = parts.scheme in _SENTINEL_SCHEMES
    if not sentinel and parts.scheme not in ("redis", "rediss"):
        raise ValueError
    login, at, hosts = parts.netloc.rpartition("@")
    servers = []
    for host in hosts.split(",") if sentinel else [hosts]:
        server = urlsplit(f"//{host}")
        if not server.hostname or server.port == 0:
            raise ValueError
        servers.append((server.hostname, server.port or (_SENTINEL_PORT if sentinel else 6379)))
    steps = [step for step in parts.path.split("/") if step]
    named = steps.pop(0) if sentinel and steps and not steps[0].isdigit() else None
    db = int("/".join(steps) or 0)
    options = parse_url(f"redis://{login}{at}host/{db}?{parts.query}")  # type: ignore[no-untyped-call]
    del options["host"]
    if tls := parts.scheme.startswith("rediss"):
        options["ssl"] = True
    if not sentinel:
        if options.keys() & {"master_name", "sentinel_password"}:
            raise ValueError
        return Address(servers, options)
    if not (name := options.pop("master_name", named)):
        raise ValueError
    password = options.pop("sentinel_password", None)
    return Address(servers, options, name, password, tls)
