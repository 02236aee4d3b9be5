"""Deliveries are written in the transaction of their event, so neither can be there without the other."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound, StateConflict
from headworks_service.store.clock import store_time
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.tables import DeliveryRow, SystemRow, UserRow, WebhookRow

EVERY_SYSTEM = "all"


class EventType(StrEnum):
    plan_drafted = "plan.drafted"
    plan_infeasible = "plan.infeasible"
    plan_failed = "plan.failed"
    readings_overdue = "readings.overdue"
    licence_at_risk = "licence.at_risk"
    drought_at_risk = "drought.at_risk"
    report_ready = "report.ready"


@dataclass(frozen=True)
class Notice:
    type: EventType
    system: int
    topic: str
    """Among those of its type and system, what makes it news."""
    title: str
    message: str
    page: str
    facts: dict[str, Any] = field(default_factory=dict)


class Delivery(BaseModel):
    id: int
    type: EventType
    system: int
    title: str
    webhook: int | None
    user: str | None
    state: Literal["waiting", "retrying", "sent", "failed"]
    attempts: int
    error: str | None = Field(description="Of the last attempt.")
    created_at: datetime
    next_attempt_at: datetime | None
    sent_at: datetime | None


class DeliveryFilter(Paging):
    failing: bool = Field(default=False, description="Only those whose last attempt failed.")


def post(session: Session, notice: Notice) -> None:
    recipients = untold(session, notice)
    if not recipients:
        return
    now, name = store_time(session), session.get_one(SystemRow, notice.system).name
    about = {"system": notice.system, "system_name": name, "title": notice.title, "message": notice.message}
    data = about | {"page": f"{notice.page}?system={notice.system}"} | notice.facts
    payload = {"type": notice.type, "timestamp": now.isoformat(), "data": data}
    for webhook_id, user_id in recipients:
        row = DeliveryRow(webhook_id=webhook_id, user_id=user_id, topic=_topic(notice), payload=payload)
        row.message_id, row.created_at, row.next_attempt_at = f"msg_{uuid.uuid4().hex}", now, now
        session.add(row)


def untold(session: Session, notice: Notice) -> list[tuple[int | None, int | None]]:
    """The webhooks and the users who want it and have not had it."""
    wanting = list(_wanting(session, notice))
    told = select(DeliveryRow.webhook_id, DeliveryRow.user_id).filter_by(topic=_topic(notice))
    known = set(map(tuple, session.execute(told))) if wanting else set()
    return [recipient for recipient in wanting if recipient not in known]


def may_be_told(user: UserRow, system_id: int) -> bool:
    return bool(user.email) and not user.disabled and Actor.of(user).may_act_as(Role.viewer, system_id)


def list_deliveries(service: Service, actor: Actor, wanted: DeliveryFilter) -> Page[Delivery]:
    actor.require(Role.admin)
    query = select(DeliveryRow).where(*[DeliveryRow.error.is_not(None)] * wanted.failing)
    with service.store.read() as session:
        return page_of(session, query, DeliveryRow.id, wanted, lambda row: _view(session, row))


def count_failing(service: Service) -> int:
    with service.store.read() as session:
        return session.scalars(select(func.count(DeliveryRow.error))).one()


def retry(service: Service, actor: Actor, delivery_id: int) -> Delivery:
    actor.require(Role.admin)
    with service.store.write() as session:
        row = session.get(DeliveryRow, delivery_id)
        if row is None:
            raise NotFound(f"There is no delivery {delivery_id}.")
        if row.sent_at:
            raise StateConflict(f"Delivery {delivery_id} has been sent.")
        row.next_attempt_at = store_time(session)
        audit_log.record(session, actor, "delivery.retry", f"Asked to send delivery {row.id} again")
        return _view(session, row)


def _topic(notice: Notice) -> str:
    return f"{notice.type} {notice.system} {notice.topic}"[:500]


def _wanting(session: Session, notice: Notice) -> Iterator[tuple[int | None, int | None]]:
    for hook in session.scalars(select(WebhookRow)).all():
        if notice.type in hook.events and (hook.systems is None or notice.system in hook.systems):
            yield hook.id, None
    for user in session.scalars(select(UserRow).where(UserRow.subscriptions.is_not(None))).all():
        chosen = user.subscriptions or {}
        wanted = [*chosen.get(EVERY_SYSTEM, []), *chosen.get(str(notice.system), [])]
        if notice.type in wanted and may_be_told(user, notice.system):
            yield None, user.id


def _view(session: Session, row: DeliveryRow) -> Delivery:
    derived = {
        "type": row.payload["type"],
        "system": row.payload["data"]["system"],
        "title": row.payload["data"]["title"],
        "webhook": row.webhook_id,
        "user": row.user_id and session.get_one(UserRow, row.user_id).name,
        "state": ("retrying" if row.error else "waiting")
        if row.next_attempt_at
        else ("sent" if row.sent_at else "failed"),
    }
    return Delivery(
        **derived, **{name: getattr(row, name) for name in Delivery.model_fields.keys() - derived}
    )
