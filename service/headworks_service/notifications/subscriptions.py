"""Which events a user is emailed about."""

from pydantic import Field

from headworks_service.access import audit_log, users
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import StateConflict
from headworks_service.notifications.outbox import EVERY_SYSTEM, EventType
from headworks_service.store import queries
from headworks_service.store.paging import Id
from headworks_service.validation import Request


class Subscription(Request):
    system: Id | None = Field(default=None, description="Null for every system that the user may see.")
    events: list[EventType] = Field(description="An empty list ends the subscription.")


def subscriptions_of(service: Service, actor: Actor, name: str) -> tuple[str | None, list[Subscription]]:
    """With their email address."""
    with service.store.read() as session:
        user = users.oneself_or_managed(session, actor, name)
        return user.email, [
            Subscription(system=None if system == EVERY_SYSTEM else int(system), events=events)
            for system, events in (user.subscriptions or {}).items()
        ]


def subscribe(service: Service, actor: Actor, name: str, wanted: Subscription) -> None:
    """In place of the one that they had for that system."""
    events = [event.value for event in EventType if event in wanted.events]
    with service.store.write() as session:
        user, key = users.oneself_or_managed(session, actor, name), str(wanted.system or EVERY_SYSTEM)
        before = user.subscriptions or {}
        if events == before.get(key, []):
            return
        if events and not service.settings.smtp_url:
            raise StateConflict("No email can be sent, because HEADWORKS_SMTP_URL is not set.")
        if events and not user.email:
            raise StateConflict(f"{user.name} has no email address.")
        if events and wanted.system:
            system = queries.system_row(session, wanted.system)
            if not Actor.of(user).may_act_as(Role.viewer, system.id):
                raise StateConflict(f"{user.name} has no role on system {system.id}.")
        user.subscriptions = {key: own for key, own in (before | {key: events}).items() if own} or None
        said = f"Set the emails to {user.name}: {', '.join(events) or 'none'}"
        audit_log.record(session, actor, "user.subscribe", said, wanted.system)
