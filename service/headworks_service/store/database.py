"""Transactions.

Writers share one lock, on PostgreSQL as on SQLite, so what a write transaction reads stays true until it
commits. Keep them short: parse and solve outside them.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from sqlalchemy import text
from sqlalchemy.orm import Session

from headworks_service.settings import Settings
from headworks_service.store.engines import LOCK_TIMEOUT_SECONDS, engine_for

_WRITERS_LOCK = 0x48454144  # "HEAD"; any number that other programs on the database do not use


@dataclass
class _Batch:
    stack: ExitStack
    session: Session | None = None


class Store:
    def __init__(self, settings: Settings) -> None:
        self.engine = engine_for(settings)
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
