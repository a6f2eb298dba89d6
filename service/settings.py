"""Settings, from `COCO_*` environment variables."""

import ipaddress
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

ENV_PREFIX = "COCO_"

_KEY_ENTRY = re.compile(r"([A-Za-z0-9][A-Za-z0-9._@-]{0,99}):([!-~]+)")


class Settings(BaseSettings):
    """A command-line option, where there is one, overrides the variable."""

    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    redis_url: SecretStr | None = None
    data_dir: Path = Path(".coco-data")
    workers: int = Field(default=min(os.cpu_count() or 1, 4), ge=1, le=256)
    api_processes: int = Field(default=1, ge=1, le=256)
    api_keys: SecretStr | None = None
    allow_open_access: bool = False
    cors_origins: str = ""
    requests_per_minute: int = Field(default=300_000, ge=1)
    max_open_jobs: int = Field(default=20_000, ge=1)
    lease_seconds: float = Field(default=8, ge=1, le=3600)
    drain_seconds: float = Field(default=5, ge=0, le=86_400)
    job_timeout_seconds: float = Field(default=86_400, ge=1, le=604_800)
    job_retention_days: float = Field(default=30, gt=0, le=36500)
    access_log: bool = False

    @property
    def job_retention_seconds(self) -> float:
        return self.job_retention_days * 86_400

    @property
    def owners_by_key(self) -> dict[str, str]:
        return _owners_by_key(self.api_keys.get_secret_value()) if self.api_keys else {}

    @property
    def allowed_origins(self) -> list[str]:
        return [
            origin.strip().rstrip("/") for origin in self.cors_origins.split(",") if origin.strip()
        ]

    @property
    def exposed_without_keys(self) -> bool:
        try:
            loopback = self.host == "localhost" or ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            loopback = False
        return not (loopback or self.api_keys or self.allow_open_access)

    @field_validator("api_keys")
    @classmethod
    def _are_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            _owners_by_key(keys.get_secret_value())
        return keys

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        try:
            parts = urlsplit(url.get_secret_value())
            valid = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
            int(parts.path.strip("/") or 0)
        except ValueError:
            valid = False
        if not valid:
            raise ValueError(
                "must look like redis://:PASSWORD@HOST:6379/0 (or rediss:// for TLS), with any"
                " punctuation in the password percent-encoded"
            )
        return url


def _owners_by_key(text: str) -> dict[str, str]:
    """A message never repeats an entry, which may be a key."""
    owners: dict[str, str] = {}
    for number, entry in enumerate(text.strip().rstrip(",").split(","), 1):
        if not (match := _KEY_ENTRY.fullmatch(entry.strip())):
            raise ValueError(
                f"entry {number} must be owner:key, the owner in letters, digits and ._@-"
            )
        if owners.setdefault(match[2], match[1]) != match[1]:
            raise ValueError(f"entry {number} repeats another owner's key")
    return owners
