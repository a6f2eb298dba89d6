"""Settings, from `COCO_*` environment variables."""

import ipaddress
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.keys import Keys, listed_keys

ENV_PREFIX = "COCO_"
MAX_BODY_BYTES = 20_000_000

_PATH_STEP = re.compile(r"[A-Za-z0-9_~-][A-Za-z0-9._~-]*")
_OWN_PATHS = ("v1", "docs", "healthz", "readyz", "metrics", "workbench")


class Settings(BaseSettings):
    """The service's settings. A command-line option, where there is one, overrides the variable."""

    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    redis_url: SecretStr | None = None
    data_dir: Path = Path(".coco-data")
    workers: int = Field(default=min(os.cpu_count() or 1, 4), ge=1, le=256)
    queue: Literal["short", "long"] | None = None
    celery_events: bool = False
    api_processes: int = Field(default=1, ge=1, le=256)
    api_helpers: int = Field(default=min(max(os.cpu_count() or 1, 2), 4), ge=0, le=256)
    direct_timeout_seconds: float = Field(default=120, gt=0, le=86_400)
    max_waiting_requests: int = Field(default=1000, ge=1)
    max_waiting_bytes: int = Field(default=100_000_000, ge=MAX_BODY_BYTES)
    keep_alive_seconds: float = Field(default=75, gt=0, le=86_400)
    header_timeout_seconds: float = Field(default=10, gt=0, le=86_400)
    body_timeout_seconds: float = Field(default=30, gt=0, le=86_400)
    api_keys: SecretStr | None = None
    api_keys_file: Path | None = None
    metrics_key: SecretStr | None = None
    allow_open_access: bool = False
    allowed_hosts: str = ""
    root_path: str = ""
    cors_origins: str = ""
    requests_per_minute: int = Field(default=300_000, ge=1)
    max_open_jobs: int = Field(default=20_000, ge=1)
    max_stored_bytes: int = Field(default=2_000_000_000, ge=1, le=10**15)
    disk_reserve_bytes: int = Field(default=64_000_000, ge=0)
    lease_seconds: float = Field(default=8, ge=1, le=3600)
    drain_seconds: float = Field(default=5, ge=0, le=86_400)
    job_timeout_seconds: float = Field(default=86_400, ge=1, le=604_800)
    job_retention_days: float = Field(default=30, gt=0, le=36500)
    history_retention_days: float = Field(default=1096, gt=0, le=36500)
    access_log: bool = False

    @property
    def job_retention_seconds(self) -> float:
        return self.job_retention_days * 86_400

    @property
    def listed_keys(self) -> Keys:
        return listed_keys(self.api_keys.get_secret_value()) if self.api_keys else {}

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.api_keys_file)

    @property
    def has_several_owners(self) -> bool:
        """Whether it has, or may come to have when its file of keys changes."""
        return bool(self.api_keys_file) or len({k.owner for k in self.listed_keys.values()}) > 1

    @property
    def allowed_origins(self) -> list[str]:
        origins = (origin.strip() for origin in self.cors_origins.split(","))
        return [origin.rstrip("/") for origin in origins if origin]

    @property
    def exposed_without_keys(self) -> bool:
        return not (_is_loopback(self.host) or self.has_keys or self.allow_open_access)

    def serves(self, host: str) -> bool:
        """Whether to answer a request for this host name.

        With no keys, a web page could otherwise reach a private service by rebinding its own name.
        """
        names = [name.strip() for name in self.allowed_hosts.lower().split(",") if name.strip()]
        if self.has_keys or (self.allow_open_access and not names):
            return True
        host = _host_name(host.lower())
        own = _is_loopback(host) or host == self.host
        return own or any(fnmatchcase(host, _host_name(name)) for name in names)

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: object) -> object:
        """The port, or its default for the tcp://HOST:PORT that Kubernetes sets in COCO_PORT."""
        linked = isinstance(port, str) and port.startswith("tcp://")
        return cls.model_fields["port"].default if linked else port

    @field_validator("root_path")
    @classmethod
    def _normalise_root_path(cls, path: str) -> str:
        steps = [step for step in path.split("/") if step]
        if not all(_PATH_STEP.fullmatch(step) for step in steps):
            raise ValueError("must be a path such as /coco, in letters, digits and ._~-")
        if steps and steps[0] in _OWN_PATHS:
            raise ValueError(f"must not start with /{steps[0]}, which is the service's own")
        return "".join(f"/{step}" for step in steps)

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            listed_keys(keys.get_secret_value())
        return keys

    @field_validator("metrics_key")
    @classmethod
    def _check_metrics_key(cls, key: SecretStr | None) -> SecretStr | None:
        if key is None:
            return None
        if not re.fullmatch("[!-~]+", text := key.get_secret_value().strip()):
            raise ValueError("must be one key, in ASCII with no spaces")
        return SecretStr(text)

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            from workers.address import Address

            Address.parse(url.get_secret_value())
        return url


def _host_name(host: str) -> str:
    """The name in a Host header, without its port, its brackets or a final dot."""
    if host.startswith("["):
        return host[1:].partition("]")[0]
    return host if host.count(":") > 1 else host.partition(":")[0].removesuffix(".")


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
