"""Copying one store into another of the same revision, on either database.

The tables are read from the databases, not `tables.py`, so a store can be backed up before its upgrade.
"""

from typing import Any

from sqlalchemy import JSON, Connection, MetaData, Table, func, select, text, true

# They say what is going on just now, and must not come back to life with a restore.
_TRANSIENT = {"alembic_version", "workers", "heartbeats", "sign_in_attempts"}
# A result can be tens of megabytes.
_ROWS_AT_ONCE = {"results": 4, "system_versions": 4, "edits": 4}


def persistent_tables(connection: Connection, names: list[str]) -> list[Table]:
    """Each comes after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection, only=names)
    for table in metadata.tables.values():
        for column in table.columns:
            if isinstance(column.type, JSON):
                column.type = JSON(none_as_null=True)
    return [table for table in metadata.sorted_tables if table.name not in _TRANSIENT]


def copy_store(source: Connection, target: Connection, names: list[str]) -> None:
    """`names` are Headworks' own tables: a PostgreSQL database may hold others."""
    sources = {table.name: table for table in persistent_tables(source, names)}
    for table in persistent_tables(target, names):
        _copy_rows(source, sources[table.name], target, table)
        if "id" in table.columns and (last := _last_id(source, table.name)):
            _set_last_id(target, table.name, last)


def _copy_rows(source: Connection, old: Table, target: Connection, new: Table) -> None:
    # Browsers' sessions and sign-in links stay behind.
    rows = select(old).where(old.c.kind == "token" if old.name == "credentials" else true())
    # A job can refer to a later one, so those references are filled in once every row is there.
    inward = [key.parent.name for key in new.foreign_keys if key.column.table is new]
    references: dict[int, dict[str, Any]] = {}
    batches = source.execute(rows, execution_options={"yield_per": _ROWS_AT_ONCE.get(old.name, 100)})
    for batch in batches.mappings().partitions(_ROWS_AT_ONCE.get(old.name, 100)):
        target.execute(new.insert(), [dict(row) | dict.fromkeys(inward) for row in batch])
        for row in batch:
            if found := {name: row[name] for name in inward if row[name]}:
                references[row["id"]] = found
    for id, found in references.items():
        target.execute(new.update().where(new.c.id == id).values(found))


def _last_id(connection: Connection, table: str) -> int | None:
    """It can be above every row's, after pruning. Scripts keep ids, so none may be handed out twice."""
    if connection.dialect.name == "sqlite":
        query = "SELECT seq FROM sqlite_sequence WHERE name = :table"
    else:
        query = "SELECT pg_sequence_last_value(CAST(pg_get_serial_sequence(:table, 'id') AS regclass))"
    last: int | None = connection.scalar(text(query), {"table": table})
    return last


def _set_last_id(connection: Connection, table: str, last: int) -> None:
    if connection.dialect.name == "sqlite":
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), {"table": table})
        connection.execute(
            text("INSERT INTO sqlite_sequence VALUES (:table, :last)"), {"table": table, "last": last}
        )
    else:
        connection.execute(select(func.setval(func.pg_get_serial_sequence(table, "id"), last)))
