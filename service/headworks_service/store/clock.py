"""The store's own clock. Leases and queues keep to it, so machines may disagree about the time."""

import sqlite3
from datetime import datetime
from typing import Any

from sqlalchemy import Float, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from headworks_service.store.columns import Instant, now


class StoreTime(FunctionElement[datetime]):
    type = Instant()
    inherit_cache = True


class SecondsBetween(FunctionElement[float]):
    """From the first instant to the second."""

    type = Float()
    inherit_cache = True


def store_time(session: Session) -> datetime:
    return session.connection().scalars(select(StoreTime())).one()


def teach_sqlite(connection: sqlite3.Connection) -> None:
    """SQLite's own clock stops at milliseconds, and times are compared there as text."""
    connection.create_function("store_time", 0, lambda: f"{now():%Y-%m-%d %H:%M:%S.%f}")


@compiles(StoreTime, "sqlite")
def _time_on_sqlite(*_: Any, **__: Any) -> str:
    return "store_time()"


@compiles(StoreTime)
def _time_on_postgresql(*_: Any, **__: Any) -> str:
    # now() is when the transaction began, which may be long before it got the write lock.
    return "timezone('UTC', clock_timestamp())"


@compiles(SecondsBetween)
def _seconds_between(element: SecondsBetween, compiler: SQLCompiler, **options: Any) -> str:
    start, end = (compiler.process(clause, **options) for clause in element.clauses)
    if compiler.dialect.name == "sqlite":
        return f"((julianday({end}) - julianday({start})) * 86400)"
    return f"CAST(EXTRACT(EPOCH FROM {end} - {start}) AS double precision)"
