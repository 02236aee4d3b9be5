"""Bring a store up to this release's tables, or make sure that it has them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError

from headworks_service.errors import Unavailable
from headworks_service.store.database import Store

_SCRIPTS = Path(__file__).with_name("migrations")


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    with opening(store), store.write() as session:
        if not _is_current(store, session.connection()):
            _require_utf8_if_new(store, session.connection())
            command.upgrade(alembic_config(session.connection()), "head")


def require_current(store: Store) -> None:
    with opening(store), store.read() as session:
        if not _is_current(store, session.connection()):
            raise Unavailable(
                f"The store at {store.place} does not have this release's tables. Run `headworks migrate`."
            )


def revision_of(connection: Connection) -> str | None:
    found = MigrationContext.configure(connection).get_current_heads()
    if found and not inspect(connection).has_table("system_versions"):
        raise Unavailable(
            "That database belongs to another application, whose alembic_version table is in it. "
            "Give Headworks a database or a schema of its own."
        )
    return found[0] if found else None


def _require_utf8_if_new(store: Store, connection: Connection) -> None:
    if store.engine.name == "postgresql" and revision_of(connection) is None:
        encoding = connection.scalar(text("SHOW server_encoding"))
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise Unavailable(
                f"The database at {store.place} is in {encoding}, which cannot hold every name. "
                "Make one with `createdb -E UTF8 -T template0`."
            )


def _is_current(store: Store, connection: Connection) -> bool:
    found = revision_of(connection)
    if found and found not in _newest_first():
        raise Unavailable(f"The store at {store.place} was written by a newer Headworks. Upgrade this one.")
    return found == _newest_first()[0]


@cache
def _newest_first() -> list[str]:
    return [script.revision for script in ScriptDirectory(_SCRIPTS).walk_revisions()]


@contextmanager
def opening(store: Store) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise Unavailable(f"Cannot open the store at {store.place}: {error.orig}") from error
