"""Finding out whether the store takes writes, by making one."""

import sqlite3
from pathlib import Path
from tempfile import TemporaryFile

from sqlalchemy import Connection, text
from sqlalchemy.exc import OperationalError

from headworks_service.store.database import Store
from headworks_service.store.engines import LOCK_TIMEOUT_SECONDS

_ROOM_BYTES = 2**18
_WRITE = text(
    "INSERT INTO heartbeats VALUES ('probe', CURRENT_TIMESTAMP, '')"
    " ON CONFLICT (name) DO UPDATE SET at = excluded.at"
)


def probe(store: Store) -> None:
    """Raises the database's error or the disk's. It waits for no writer.

    A row can be changed on a full disk, in space that the database already has, so this also makes a file.
    """
    with store.engine.begin() as connection:
        if store.engine.name == "sqlite":
            _probe_sqlite(connection, Path(store.engine.url.database or "").parent)
        else:
            _probe_postgresql(connection)


def _probe_sqlite(connection: Connection, folder: Path) -> None:
    with TemporaryFile(dir=folder) as file:
        file.write(bytes(_ROOM_BYTES))
        file.flush()
    connection.execute(text("PRAGMA busy_timeout = 100"))
    try:
        connection.execute(_WRITE)
    except OperationalError as error:
        if getattr(error.orig, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY:
            raise
    finally:
        connection.execute(text(f"PRAGMA busy_timeout = {1000 * LOCK_TIMEOUT_SECONDS}"))


def _probe_postgresql(connection: Connection) -> None:
    connection.execute(text("SET LOCAL statement_timeout = '5s'"))
    connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = '2s'"))
    if connection.scalar(text("SELECT has_database_privilege(current_database(), 'TEMP')")):
        rows = f"SELECT generate_series(1, {_ROOM_BYTES // 256})"
        connection.execute(text(f"CREATE TEMP TABLE headworks_probe ON COMMIT DROP AS {rows}"))
    connection.execute(_WRITE)
