"""A backup is a gzipped SQLite store, whichever database it came from.

So it needs no format of its own: the store's migrations open an old one, and gzip's checksum finds damage.
"""

import gzip
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic import command
from alembic.util import CommandError
from sqlalchemy import Connection, delete, func, inspect, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from headworks import InputError
from headworks.common import format_count
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor
from headworks_service.context import Service
from headworks_service.errors import StateConflict, Unavailable
from headworks_service.store.columns import now
from headworks_service.store.copying import copy_store, persistent_tables
from headworks_service.store.database import Store
from headworks_service.store.engines import SQLITE_FILE
from headworks_service.store.migrate import alembic_config, migrate, opening, revision_of
from headworks_service.store.tables import ApprovalRow, CredentialRow, JobRow, SystemRow

UNFINISHED_PREFIX = ".headworks-"
_SQLITE_MARK = b"SQLite format 3\0"


def back_up(service: Service, file: Path) -> tuple[Path, str]:
    """The store as it stood at one moment. Returns the file, and what it holds in words."""
    if file.is_dir():
        file /= f"headworks-{now():%Y%m%d-%H%M%S}.sqlite.gz"
    if file.exists():
        raise InputError.at(
            str(file), "", "is already there, and a backup replaces nothing. Give a new name."
        )
    if not os.access(file.parent, os.W_OK | os.X_OK):
        raise InputError.at(str(file), "", "its folder does not exist, or you may not write in it.")
    # Beside the file, so that it can be moved into place whole.
    with opening(service.store):
        service.store.engine.connect().close()
    with TemporaryDirectory(prefix=UNFINISHED_PREFIX, dir=file.parent) as name:
        folder = Path(name)
        with _store_in(service, folder) as copy, service.store.read() as source, copy.write() as target:
            _build_like(source.connection(), target.connection())
            copy_store(
                source.connection(), target.connection(), inspect(target.connection()).get_table_names()
            )
            contents = _contents(target)
        _pack(folder / SQLITE_FILE, folder / "packed")
        (folder / "packed").rename(file)
    return file, contents


def restore(service: Service, actor: Actor, file: Path) -> str:
    """All or nothing, and never over anything. Returns what the store now holds, in words."""
    with TemporaryDirectory(prefix="headworks-") as name:
        _unpack(file, Path(name) / SQLITE_FILE)
        with _store_in(service, Path(name)) as backup:
            _bring_up_to_date(backup, file)
            # One transaction, so that a refusal leaves even an older store as it was.
            with service.store.batch():
                migrate(service.store)
                with backup.read() as source, service.store.write() as target:
                    names = inspect(source.connection()).get_table_names()
                    _make_sure_it_is_empty(target, names)
                    copy_store(source.connection(), target.connection(), names)
                    contents = _contents(target)
                    audit_log.record(target, actor, "store.restore", f"Restored {file.name}: {contents}")
    return contents


@contextmanager
def _store_in(service: Service, folder: Path) -> Iterator[Store]:
    store = Store(service.settings.model_copy(update={"data": folder, "database_url": None}))
    try:
        yield store
    finally:
        # Closing the last connection folds SQLite's log into the file.
        store.engine.dispose()


def _build_like(source: Connection, target: Connection) -> None:
    revision = revision_of(source)
    if revision is None:
        raise Unavailable("That database holds no Headworks store, so there is nothing to back up.")
    try:
        command.upgrade(alembic_config(target), revision)
    except CommandError:
        raise Unavailable("The store was written by a newer Headworks. Back it up with that one.") from None


def _bring_up_to_date(backup: Store, file: Path) -> None:
    try:
        with backup.write() as session:
            if revision_of(session.connection()) is None:
                raise InputError.at(str(file), "", "holds a database, but not one of Headworks.")
            command.upgrade(alembic_config(session.connection()), "head")
    except CommandError:
        raise InputError.at(
            str(file), "", "was written by a newer Headworks. Restore it with that one."
        ) from None
    except Unavailable:
        raise InputError.at(str(file), "", "holds a database, but not one of Headworks.") from None
    except DBAPIError as error:
        raise InputError.at(str(file), "", f"cannot be opened: {error.orig}.") from None


def _make_sure_it_is_empty(session: Session, names: list[str]) -> None:
    # `up` leaves a sign-in link in a store that is otherwise new.
    session.execute(delete(CredentialRow).filter_by(kind="link"))
    tables = persistent_tables(session.connection(), names)
    if used := [table.name for table in tables if session.scalar(select(func.count()).select_from(table))]:
        raise StateConflict(
            f"The store already holds {', '.join(used).replace('_', ' ')}, and a restore replaces nothing. "
            "Give a new --data folder, or an empty database in HEADWORKS_DATABASE_URL."
        )


def _contents(session: Session) -> str:
    def many(row: type[SystemRow | JobRow | ApprovalRow], noun: str) -> str:
        return format_count(session.scalar(select(func.count(row.id))) or 0, noun)

    return f"{many(SystemRow, 'system')}, {many(JobRow, 'job')} and {many(ApprovalRow, 'approval')}"


def _pack(store: Path, file: Path) -> None:
    file.touch(mode=0o600)
    with store.open("rb") as plain, file.open("wb") as raw:
        # The results inside are compressed already.
        with gzip.GzipFile(SQLITE_FILE, "wb", compresslevel=1, fileobj=raw) as packed:
            shutil.copyfileobj(plain, packed)
        raw.flush()
        os.fsync(raw.fileno())


def _unpack(file: Path, store: Path) -> None:
    try:
        with gzip.open(file) as packed, store.open("wb") as plain:
            if packed.read(len(_SQLITE_MARK)) != _SQLITE_MARK:
                raise gzip.BadGzipFile("it holds no store")
            plain.write(_SQLITE_MARK)
            shutil.copyfileobj(packed, plain)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        cause = f"is not a file that `headworks backup` wrote, or is damaged or cut short ({error})."
        raise InputError.at(str(file), "", cause) from None
