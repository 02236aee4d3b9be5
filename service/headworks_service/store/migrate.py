"""Bring a store up to this release's tables."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from headworks_service.errors import Unavailable
from headworks_service.store.database import Store


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    where = store.engine.url.render_as_string(hide_password=True)
    try:
        with store.write() as session:
            command.upgrade(alembic_config(session.connection()), "head")
    except DBAPIError as error:
        raise Unavailable(f"Cannot open the store at {where}: {error.orig}") from error
    except CommandError as error:
        raise Unavailable(f"The store at {where} was written by a newer Headworks. {error}") from error
