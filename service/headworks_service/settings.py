"""What can be set from the environment. Every process of one service must be given the same values."""

import os
import re
import socket
from pathlib import Path

from pydantic import Field, PositiveFloat, PositiveInt, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from headworks import InputError
from headworks.common import ErrorDetail

PREFIX = "HEADWORKS_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, allow_inf_nan=False)

    data: Path = Path("headworks-data")
    database_url: str | None = Field(default=None, repr=False)
    database_password_file: Path | None = None
    broker_url: str | None = Field(default=None, repr=False)
    broker_password_file: Path | None = None
    lease_seconds: PositiveFloat = 30
    settle_seconds: float = Field(default=2, ge=0)
    job_time_limit: PositiveFloat = 3600
    job_memory_mb: PositiveInt = 8192
    max_queued_jobs: PositiveInt = 10_000
    max_upload_mb: PositiveInt = 100
    # Where browsers reach the service, when a proxy stands in front of it.
    public_url: str | None = None
    # How many proxies add to X-Forwarded-For. With none, a caller could put anything there.
    proxies: int = Field(default=0, ge=0)
    map_tiles: str | None = None
    map_attribution: str = ""
    backup_folder: Path | None = None
    backup_every_hours: PositiveFloat = 24
    backups_kept: PositiveInt = 14
    worker_name: str = Field(default_factory=socket.gethostname)

    @field_validator("public_url")
    @classmethod
    def _is_a_root(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^/\s@?#]+/?", url.lower()):
            raise ValueError("must look like https://HOST, with no path.")
        return url and url.lower()

    @field_validator("map_tiles")
    @classmethod
    def _is_a_template(cls, url: str | None) -> str | None:
        complete = url and all(part in url for part in ("{z}", "{x}", "{y}"))
        if url and not (complete and re.match(r"https?://[\w.:-]+/", url)):
            raise ValueError("must look like https://HOST/{z}/{x}/{y}.png.")
        return url

    def environment(self) -> dict[str, str]:
        """An environment in which a child process reads these same settings."""
        own = {name: value.resolve() if isinstance(value, Path) else value for name, value in self}
        return os.environ | {PREFIX + name.upper(): "" if v is None else str(v) for name, v in own.items()}


def read_password(file: Path, setting: str) -> str:
    try:
        password = file.read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError.at("", setting, f"cannot read {file}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError.at("", setting, f"{file} is not UTF-8 text.") from None
    if not password:
        raise InputError.at("", setting, f"{file} is empty.")
    return password


def read_settings(data: Path | None = None) -> Settings:
    try:
        return Settings() if data is None else Settings(data=data)
    except ValidationError as error:
        raise InputError(
            ErrorDetail("", PREFIX + str(found["loc"][0]).upper(), found["msg"].removeprefix("Value error, "))
            for found in error.errors()
        ) from None
