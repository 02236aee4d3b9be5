"""What can be set from the environment. Every process of one service must be given the same values."""

import ipaddress
import os
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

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
    max_header_kb: int = Field(default=64, ge=8, le=1024)
    # Where browsers reach the service, when a proxy stands in front of it.
    public_url: str | None = None
    # How many proxies add to X-Forwarded-For. With none, a caller could put anything there.
    proxies: int = Field(default=0, ge=0)
    map_tiles: str | None = None
    map_attribution: str = ""
    session_hours: float = Field(default=168, gt=0, le=8784)
    local_passwords: bool = True
    separate_approver: bool = False
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(default=None, repr=False)
    oidc_client_secret_file: Path | None = None
    oidc_scopes: str = "openid profile email"
    oidc_name_claim: str = "preferred_username"
    oidc_groups_claim: str = "groups"
    oidc_roles: str = ""
    smtp_url: str | None = Field(default=None, repr=False)
    smtp_password_file: Path | None = None
    smtp_from: str | None = None
    webhook_hosts: str = ""
    readings_due_days: int = Field(default=10, ge=0, le=366)
    backup_folder: Path | None = None
    backup_every_hours: PositiveFloat = 24
    backups_kept: PositiveInt = 14
    worker_name: str = Field(default_factory=socket.gethostname)

    @field_validator("public_url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        parts = re.fullmatch(r"(https?://[^/\s@?#]+)((?:/[\w~-][\w.~-]*)*/?)", url or "", re.I | re.A)
        if url and not parts:
            raise ValueError("must look like https://HOST or https://HOST/PATH.")
        return parts[1].lower() + parts[2] if parts else url

    @field_validator("oidc_issuer")
    @classmethod
    def _is_over_tls(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "")
        is_safe = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))
        if url and not (is_safe and parts.hostname):
            raise ValueError("must be the provider's https:// address.")
        return url

    @field_validator("map_tiles")
    @classmethod
    def _is_a_template(cls, url: str | None) -> str | None:
        complete = url and all(part in url for part in ("{z}", "{x}", "{y}"))
        if url and not (complete and re.match(r"https?://[\w.:-]+/", url)):
            raise ValueError("must look like https://HOST/{z}/{x}/{y}.png.")
        return url

    @property
    def path_prefix(self) -> str:
        """Empty, or such as `/water`."""
        return urlsplit(self.public_url or "").path.rstrip("/")

    def environment(self) -> dict[str, str]:
        """An environment in which a child process reads these same settings."""
        own = {name: value.resolve() if isinstance(value, Path) else value for name, value in self}
        return os.environ | {PREFIX + name.upper(): "" if v is None else str(v) for name, v in own.items()}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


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
