"""Connections and transactions.

Writers share one lock, on PostgreSQL as on SQLite, so what a write transaction reads stays true until it
commits. Keep them short: parse and solve outside them.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url, text
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, OperationalError
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.settings import Settings, read_password
from headworks_service.store.clock import teach_sqlite

SQLITE_FILE = "headworks.sqlite"
_WRITERS_LOCK = 0x48454144  # "HEAD"; any number that other programs on the database do not use
LOCK_TIMEOUT_SECONDS = 60


@dataclass
class _Batch:
    stack: ExitStack
    session: Session | None = None


class Store:
    def __init__(self, settings: Settings) -> None:
        self.engine = _engine(_url(settings))
        # How long this process may hold the write lock while idle, as a frozen one would.
        self.write_lock_timeout: float = LOCK_TIMEOUT_SECONDS
        self._batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)

    @property
    def place(self) -> str:
        """Where the store is, fit to be shown."""
        return self.engine.url.difference_update_query(["password", "sslpassword"]).render_as_string()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A consistent view, which waits for no writer."""
        batch = self._batch.get()
        if batch and batch.session:
            yield batch.session
            return
        with Session(self.engine) as session:
            self._begin(session, "BEGIN", "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self.batch():
            batch = self._batch.get()
            assert batch
            batch.session = batch.session or batch.stack.enter_context(self._transaction())
            yield batch.session
            batch.session.flush()

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Make all the writes inside one transaction, which begins with the first of them."""
        if self._batch.get():
            yield
            return
        with ExitStack() as stack:
            marker = self._batch.set(_Batch(stack))
            try:
                yield
            finally:
                self._batch.reset(marker)

    def cut_off_stalled_writer(self, seconds: float = LOCK_TIMEOUT_SECONDS) -> bool:
        """PostgreSQL's own timeout misses a writer that stalls halfway through sending a large statement."""
        if self.engine.name == "sqlite":
            return False
        end_it = text(
            "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)"
            f" WHERE locktype = 'advisory' AND classid = 0 AND objid = {_WRITERS_LOCK} AND granted"
            " AND datname = current_database() AND usename = current_user AND wait_event_type = 'Client'"
            " AND state_change < clock_timestamp() - make_interval(secs => :seconds)"
        )
        with self.engine.connect() as connection:
            return bool(connection.scalar(end_it, {"seconds": seconds}))

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        with Session(self.engine, expire_on_commit=False) as session:
            # SQLite has no such timeout, so there `up` ends a frozen process that holds the lock.
            milliseconds = max(1, round(1000 * self.write_lock_timeout))
            take_lock = (
                f"SELECT set_config('idle_in_transaction_session_timeout', '{milliseconds}', true),"
                f" pg_advisory_xact_lock({_WRITERS_LOCK})"
            )
            self._begin(session, "BEGIN IMMEDIATE", take_lock)
            yield session
            session.commit()
        for action in session.info.get("after_commit", []):
            action()

    def _begin(self, session: Session, on_sqlite: str, on_postgresql: str) -> None:
        session.execute(text(on_sqlite if self.engine.name == "sqlite" else on_postgresql))


def after_commit(session: Session, action: Callable[[], None]) -> None:
    session.info.setdefault("after_commit", []).append(action)


def sqlite_file(settings: Settings) -> Path:
    return settings.data.resolve() / SQLITE_FILE


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = sqlite_file(settings)
        # Closing any descriptor of the file would drop this process's SQLite locks on it.
        if not path.exists():
            path.touch(mode=0o600)
        return URL.create("sqlite", database=str(path))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = None
    # After a bare @ the rest of a password would pass for the host, and be shown in errors.
    if not url or url.get_backend_name() not in ("postgresql", "postgres") or _has_two_ats(url):
        form = "must look like postgresql://USER:PASSWORD@HOST/DATABASE, with any @ in the password as %40."
        raise InputError.at("", "HEADWORKS_DATABASE_URL", form)
    if file := settings.database_password_file:
        url = url.set(password=read_password(file, "HEADWORKS_DATABASE_PASSWORD_FILE"))
    return url.set(drivername="postgresql+psycopg")


def _has_two_ats(url: URL) -> bool:
    return "@" in f"{url.host}{url.database}"


def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        return _postgresql_engine(url)
    # With no isolation level the driver begins nothing by itself, and `Store` says how to begin.
    options = {"timeout": LOCK_TIMEOUT_SECONDS, "isolation_level": None}
    engine = create_engine(url, hide_parameters=True, connect_args=options)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        teach_sqlite(connection)

    return engine


def _postgresql_engine(url: URL) -> Engine:
    # Without keepalives, a server that vanishes from the network is waited for for hours.
    timeouts = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
    options = {name: value for name, value in timeouts.items() if name not in url.query}
    # A database made as SQL_ASCII would otherwise hand back bytes for text.
    engine = create_engine(
        url, pool_pre_ping=True, hide_parameters=True, connect_args=options, client_encoding="utf8"
    )

    @event.listens_for(engine, "handle_error")
    def as_unavailable(context: ExceptionContext) -> OperationalError | None:
        """The driver calls some lost connections internal errors, but all are worth another try."""
        if context.is_disconnect and not context.is_pre_ping:
            return OperationalError(None, None, context.original_exception, connection_invalidated=True)
        return None

    return engine
