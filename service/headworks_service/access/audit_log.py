"""The audit log. A line is written in the same transaction as its change, and is never altered or pruned."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.store.paging import Id, Page, Paging, page_of
from headworks_service.store.tables import EventRow


class Event(BaseModel):
    id: int
    at: datetime
    actor: str
    via: str = Field(description="What proved the name: a password, a token, a link or the command line.")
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
