"""Layouts that are saved with a system, each under a name."""

import re
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks.common import suggestion
from headworks.files import Layout
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound
from headworks_service.store import queries
from headworks_service.store.columns import now
from headworks_service.store.tables import LayoutRow

_NAME = re.compile(r"\w[\w .,()&+-]{0,79}")
_MOST = 200


class SavedLayout(BaseModel, from_attributes=True):
    name: str
    document: dict[str, Any] = Field(description="The layout's fields.")
    headings: list[str] = Field(description="The dashboard uses the layout for a table with these headings.")
    created_by: str
    created_at: datetime

    def layout(self) -> Layout:
        return Layout.model_validate(self.document)


def save_layout(
    service: Service,
    actor: Actor,
    system_id: int,
    name: str,
    layout: Layout,
    headings: list[str] | None = None,
) -> SavedLayout:
    """It replaces one of the same name, whose headings it keeps unless it brings its own."""
    actor.require(Role.planner, system_id)
    check_name(name)
    with service.store.write() as session:
        rows = _rows(session, system_id)
        if name not in rows and len(rows) >= _MOST:
            raise InputError.at("", "", f"A system has at most {_MOST} layouts. Delete one first.")
        row = rows.get(name) or LayoutRow(system_id=system_id, name=name, headings=[])
        row.document = layout.model_dump(exclude_defaults=True)
        row.headings, row.created_by, row.created_at = headings or row.headings, actor.name, now()
        session.add(row)
        audit_log.record(session, actor, "layout.save", f'Saved the layout "{name}"', system_id)
        return SavedLayout.model_validate(row)


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError.at(
            "", "", "A layout's name has up to 80 letters, digits, spaces and plain marks such as - and &."
        )


def list_layouts(service: Service, system_id: int) -> list[SavedLayout]:
    with service.store.read() as session:
        return [SavedLayout.model_validate(row) for _, row in sorted(_rows(session, system_id).items())]


def get_layout(service: Service, system_id: int, name: str) -> SavedLayout:
    with service.store.read() as session:
        return SavedLayout.model_validate(_row(session, system_id, name))


def delete_layout(service: Service, actor: Actor, system_id: int, name: str) -> None:
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        session.delete(_row(session, system_id, name))
        audit_log.record(session, actor, "layout.delete", f'Deleted the layout "{name}"', system_id)


def _rows(session: Session, system_id: int) -> dict[str, LayoutRow]:
    query = select(LayoutRow).filter_by(system_id=queries.system_row(session, system_id).id)
    return {row.name: row for row in session.scalars(query)}


def _row(session: Session, system_id: int, name: str) -> LayoutRow:
    if name not in (rows := _rows(session, system_id)):
        raise NotFound(
            f'System {system_id} has no layout called "{name[:80]}".{suggestion(name[:80], list(rows))}'
        )
    return rows[name]
