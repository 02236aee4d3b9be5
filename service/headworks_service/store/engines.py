"""From the settings to a connection pool, on SQLite or PostgreSQL."""

import re
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, OperationalError

from headworks import InputError
from headworks_service.settings import Settings, read_password
from headworks_service.store.clock import teach_sqlite

SQLITE_FILE = "headworks.sqlite"
LOCK_TIMEOUT_SECONDS = 60

_SEVERAL_HOSTS = re.compile(r"(\w[\w+]*://(?:[^@/]*@)?)([^@/?]*,[^@/?]*)((?:[/?].*)?)")
_READ_ONLY, _UNTRANSLATABLE = "25006", "22P05"


def sqlite_file(settings: Settings) -> Path:
    return settings.data.resolve() / SQLITE_FILE


def engine_for(settings: Settings) -> Engine:
    if settings.database_url is None:
        return _sqlite_engine(settings)
    url = _postgresql_url(settings.database_url)
    if file := settings.database_password_file:
        url = url.set(password=read_password(file, "HEADWORKS_DATABASE_PASSWORD_FILE"))
    return _postgresql_engine(url)


def _sqlite_engine(settings: Settings) -> Engine:
    settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = sqlite_file(settings)
    # Closing any descriptor of the file would drop this process's SQLite locks on it.
    if not path.exists():
        path.touch(mode=0o600)
    # With no isolation level the driver begins nothing by itself, and `Store` says how to begin.
    options = {"timeout": LOCK_TIMEOUT_SECONDS, "isolation_level": None}
    engine = create_engine(
        URL.create("sqlite", database=str(path)), hide_parameters=True, connect_args=options
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        teach_sqlite(connection)

    return engine


def _postgresql_url(given: str) -> URL:
    try:
        url = _with_several_hosts(parts) if (parts := _SEVERAL_HOSTS.fullmatch(given)) else make_url(given)
    except (ArgumentError, ValueError):
        url = None
    # After a bare @ the rest of a password would pass for the host, and be shown in errors.
    if (
        not url
        or url.get_backend_name() not in ("postgresql", "postgres")
        or "@" in f"{url.host}{url.database}"
    ):
        form = "must look like postgresql://USER:PASSWORD@HOST/DATABASE, with any @ in the password as %40."
        raise InputError.at("", "HEADWORKS_DATABASE_URL", form)
    return url.set(drivername="postgresql+psycopg")


def _with_several_hosts(parts: re.Match[str]) -> URL:
    """libpq's `host1:port,host2:port`, which SQLAlchemy takes only as options."""
    url, servers = make_url(parts[1] + parts[3]), [make_url(f"x://{each}") for each in parts[2].split(",")]
    hosts = {
        "host": ",".join(server.host or "" for server in servers),
        "port": ",".join(str(server.port or 5432) for server in servers),
    }
    return url.set(query={"target_session_attrs": "read-write", **url.query, **hosts})


def _postgresql_engine(url: URL) -> Engine:
    # Without keepalives, a server that vanishes from the network is waited for for hours.
    timeouts = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
    options = {name: value for name, value in timeouts.items() if name not in url.query}
    engine = create_engine(
        url,
        pool_pre_ping=True,
        hide_parameters=True,
        # Behind PgBouncer the next transaction has another server, which lacks what was prepared.
        connect_args=options | {"prepare_threshold": None},
        # A database made as SQL_ASCII would otherwise hand back bytes for text.
        client_encoding="utf8",
        # At any stricter default, a writer would see the store as it was before it got the lock.
        isolation_level="READ COMMITTED",
    )
    event.listen(engine, "handle_error", _as_our_error)
    return engine


def _as_our_error(context: ExceptionContext) -> Exception | None:
    """Whatever is worth another try becomes an `OperationalError`."""
    state = getattr(context.original_exception, "sqlstate", None)
    if state == _UNTRANSLATABLE:
        advice = "Back it up, and restore it into one made with `createdb -E UTF8 -T template0`."
        return InputError.at("", "", f"The database's encoding lacks a character of this text. {advice}")
    if state == _READ_ONLY:
        # After a failover, only a new connection finds the new primary.
        context.is_disconnect = True
    if context.is_disconnect and not context.is_pre_ping:
        return OperationalError(None, None, context.original_exception, connection_invalidated=True)
    return None
