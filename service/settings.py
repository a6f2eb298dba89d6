"""Settings, from `COCO_*` environment variables."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

ENV_PREFIX = "COCO_"


class Settings(BaseSettings):
    """A command-line option, where there is one, overrides the variable."""

    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    redis_url: SecretStr | None = None
    data_dir: Path = Path(".coco-data")
    workers: int = Field(default=min(os.cpu_count() or 1, 4), ge=1, le=256)
    lease_seconds: float = Field(default=8, ge=1, le=3600)
    job_retention_days: float = Field(default=30, gt=0, le=36500)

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
