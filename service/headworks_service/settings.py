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
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    data: Path = Path("headworks-data")
    """The same as `--data`. With PostgreSQL only `up` uses it, and other commands refuse a `--data` that
    holds a second store."""
    database_url: str | None = Field(default=None, repr=False)
    """`postgresql://USER:PASSWORD@HOST/DATABASE`, with any of libpq's options, such as
    `?sslmode=verify-full`. The database must exist. Without it the store is SQLite, in the data
    folder."""
    database_password_file: Path | None = None
    """A file that holds the password, which the URL can then leave out."""
    broker_url: str | None = Field(default=None, repr=False)
    """`redis://:PASSWORD@HOST:PORT/NUMBER`, or a `rediss`, `valkey` or `sentinel` URL. Give each service a
    number of its own. Without it `up` runs a Valkey of its own."""
    broker_password_file: Path | None = None
    """A file that holds the broker's password."""
    lease_seconds: PositiveFloat = 30
    """How long a worker may be silent before its job is given to another."""
    settle_seconds: float = Field(default=2, ge=0)
    """How long a replan waits for further uploads. It waits at most ten times this in all."""
    job_time_limit: PositiveFloat = 3600
    """Seconds that a job may run."""
    job_memory_mb: PositiveInt = 8192
    """Memory that a job's process may take."""
    max_queued_jobs: PositiveInt = 10_000
    """Jobs that may wait in each queue."""
    max_upload_mb: PositiveInt = 100
    """The largest request."""
    max_header_kb: int = Field(default=64, ge=8, le=1024)
    """The largest header of a request, such as all the cookies of a shared domain."""
    public_url: str | None = None
    """Where browsers reach the service behind a proxy, as `https://HOST` or `https://HOST/PATH`. An
    `https://` address makes cookies secure and turns on HSTS. A request's origin is checked against
    it."""
    proxies: int = Field(default=0, ge=0)
    """How many proxies add to `X-Forwarded-For`. With 0 the header is ignored, since a caller could put
    anything there."""
    map_tiles: str | None = None
    """Background tiles for maps, as `https://HOST/{z}/{x}/{y}.png`. Browsers then fetch them from that
    host, which learns where the system is."""
    map_attribution: str = ""
    """The credit that their provider asks for."""
    session_hours: float = Field(default=168, gt=0, le=8784)
    """How long a browser stays signed in."""
    local_passwords: bool = True
    """With `false`, nobody signs in with a password that Headworks keeps."""
    separate_approver: bool = False
    """With `true`, nobody approves a plan made from data that they gave."""
    oidc_issuer: str | None = None
    """The provider for single sign-on."""
    oidc_client_id: str | None = None
    """As the provider registered it."""
    oidc_client_secret: str | None = Field(default=None, repr=False)
    """A public client has none."""
    oidc_client_secret_file: Path | None = None
    """A file that holds it."""
    oidc_scopes: str = "openid profile email"
    """Add `groups` where the provider asks for it."""
    oidc_name_claim: str = "preferred_username"
    """The claim that gives a new user's name."""
    oidc_groups_claim: str = "groups"
    """The claim that lists the groups."""
    oidc_roles: str = ""
    """The role of each group, as `it=admin; operations=planner:1,2; *=viewer`."""
    smtp_url: str | None = Field(default=None, repr=False)
    """The mail server for notifications: `smtp://USER:PASSWORD@HOST:PORT` or `smtps://...`."""
    smtp_password_file: Path | None = None
    """A file that holds its password."""
    smtp_from: str | None = None
    """The address that email is sent from."""
    webhook_hosts: str = ""
    """The hosts that webhooks may call, separated by commas."""
    readings_due_days: int = Field(default=10, ge=0, le=366)
    """How many days after a month's end its readings are overdue."""
    backup_folder: Path | None = None
    """Where the sweeper writes scheduled backups."""
    backup_every_hours: PositiveFloat = 24
    """How often."""
    backups_kept: PositiveInt = 14
    """How many of them stay."""
    worker_name: str = Field(default_factory=socket.gethostname)
    """Recorded with the jobs that a worker holds. Each worker adds a random ending, so copies may share
    it. The host's name by default."""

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
