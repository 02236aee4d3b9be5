"""The audit log. A line is written in the same transaction as its change, and is never altered or pruned."""

import logging
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from headworks_service.access.roles import Actor, Role
from headworks_service.access.visibility import seen_by
from headworks_service.context import Service
from headworks_service.store.paging import Id, Page, Paging, page_of
from headworks_service.store.tables import EventRow, SystemRow

_LONGEST = 500

log = logging.getLogger(__name__)


class Event(BaseModel):
    id: int
    at: datetime
    actor: str
    via: str = Field(description="What proved the name: a password, a token, single sign-on and so on.")
    address: str = Field(description="Where the request came from. Empty for a command.")
    action: str = Field(description="For scripts to branch on.", examples=["plan.approve"])
    system: int | None
    detail: str


class EventFilter(Paging):
    system: Id | None = None
    actor: str | None = None
    action: str | None = None


def record(session: Session, by: Actor, action: str, detail: str, system_id: int | None = None) -> None:
    session.add(
        EventRow(
            actor=by.name, via=by.via, address=by.address, action=action, detail=detail, system_id=system_id
        )
    )


def record_alone(service: Service, by: Actor, action: str, detail: str, system_id: int | None = None) -> None:
    """For what changes nothing. It goes to the process's log if the store can only be read."""
    try:
        with seen_by(None), service.store.write() as session:
            known = system_id and session.get(SystemRow, system_id)
            record(session, by, action, detail[:_LONGEST], system_id if known else None)
    except OperationalError:
        log.warning("Not in the audit log: %s, %s, %s", by.name, action, detail[:_LONGEST])


def noted(detail: str, note: str) -> str:
    return f"{detail}: {note.strip()}" if note.strip() else detail


def list_events(service: Service, actor: Actor, wanted: EventFilter) -> Page[Event]:
    actor.require(Role.admin)
    filters = {"system_id": wanted.system, "actor": wanted.actor, "action": wanted.action}
    query = select(EventRow).filter_by(**{name: value for name, value in filters.items() if value})
    with service.store.read() as session:
        return page_of(session, query, EventRow.id, wanted, _view)


def _view(row: EventRow) -> Event:
    return Event(
        system=row.system_id, **{name: getattr(row, name) for name in Event.model_fields.keys() - {"system"}}
    )
