"""What the commands that open the store share. Working on the wrong store is the mistake to guard against."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from headworks import InputError

if TYPE_CHECKING:
    from headworks_service.context import Service
    from headworks_service.settings import Settings

Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", file_okay=False, show_default="./headworks-data", help="Where the store is kept."
    ),
]


def settings_for(data: Path | None, *, strictly: bool = False) -> "Settings":
    """`up` on PostgreSQL has a folder too, so unless `strictly`, one that holds no store does no harm."""
    from headworks_service.settings import read_settings
    from headworks_service.store.engines import sqlite_file

    settings = read_settings(data)
    if data and settings.database_url and (strictly or sqlite_file(settings).exists()):
        cause = "names one store, and HEADWORKS_DATABASE_URL another. Leave one of them out."
        raise InputError.at("", "--data", cause)
    return settings


def existing_service(settings: "Settings") -> "Service":
    from headworks_service.context import service_on_current_store

    return service_on_current_store(settings)


def open_or_create_service(settings: "Settings") -> "Service":
    from headworks_service.context import Service, has_store
    from headworks_service.store.migrate import migrate

    if not has_store(settings) and sys.stderr.isatty():
        print(f"Making a new store in {settings.data.resolve()}. For another, give --data.", file=sys.stderr)
    service = Service(settings)
    migrate(service.store)
    return service


def say_done(service: "Service", what: str) -> None:
    print(f"{what}\nThe store is {service.store.place}.")
