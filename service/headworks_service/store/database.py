"""Connections and transactions.

Writers take turns, on PostgreSQL as on SQLite, so whatever a write transaction reads stays true until it
commits. Keep them short: parse and solve outside them.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from headworks.errors import InputError
from headworks_service.settings import Settings

_WRITERS_LOCK = 0x48454144  # "HEAD"; any number that other programs on the database do not use
_PATIENCE_SECONDS = 60


@dataclass
class _Batch:
    stack: ExitStack
    session: Session | None = None


class Store:
    def __init__(self, settings: Settings) -> None:
        self.engine = _engine(_url(settings))
        self._batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)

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

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        with Session(self.engine, expire_on_commit=False) as session:
            # The timeout keeps a frozen process from holding the turn for ever.
            take_turn = (
                f"SELECT set_config('idle_in_transaction_session_timeout', '{_PATIENCE_SECONDS}s', true),"
                f" pg_advisory_xact_lock({_WRITERS_LOCK})"
            )
            self._begin(session, "BEGIN IMMEDIATE", take_turn)
            yield session
            session.commit()
        for action in session.info.get("after_commit", []):
            action()

    def _begin(self, session: Session, on_sqlite: str, on_postgresql: str) -> None:
        session.execute(text(on_sqlite if self.engine.name == "sqlite" else on_postgresql))


def after_commit(session: Session, action: Callable[[], None]) -> None:
    session.info.setdefault("after_commit", []).append(action)


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = settings.data.resolve() / "headworks.sqlite"
        # Closing any descriptor of the file would drop this process's SQLite locks on it.
        if not path.exists():
            path.touch(mode=0o600)
        return URL.create("sqlite", database=str(path))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = None
    if url and url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    raise InputError.at(
        "", "HEADWORKS_DATABASE_URL", "must look like postgresql://USER:PASSWORD@HOST/DATABASE."
    )


def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        return create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 10})
    # With no isolation level the driver begins nothing by itself, and `Store` says how to begin.
    engine = create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")

    return engine
