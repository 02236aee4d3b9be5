"""A user's own emails."""

import dash_mantine_components as dmc
from dash import ALL, Dash

from headworks.common import format_count
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_service.access import users
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.notifications import subscriptions
from headworks_service.notifications.outbox import EventType
from headworks_service.notifications.subscriptions import Subscription
from headworks_service.store.queries import StoredSystem

EVENTS = {
    EventType.plan_drafted: "A draft awaits review",
    EventType.plan_infeasible: "No plan meets every limit",
    EventType.plan_failed: "A replan failed",
    EventType.readings_overdue: "Readings are overdue",
    EventType.licence_at_risk: "A licence is heading for its limit",
    EventType.drought_at_risk: "Restrictions are planned or likely",
    EventType.report_ready: "The monthly report is ready",
}


def chosen() -> tuple[str | None, list[Subscription]]:
    return subscriptions.subscriptions_of(service(), actor(), actor().name) if actor().login else (None, [])


def state() -> tuple[str, str]:
    """A heading, and a line under it."""
    if not service().settings.smtp_url:
        return (
            "Email is not set up",
            "Whoever runs Headworks can set HEADWORKS_SMTP_URL and HEADWORKS_SMTP_FROM.",
        )
    if not actor().login:
        return (
            "Only users get emails",
            "You signed in with a token or a link. Sign in as a user to choose some.",
        )
    email, own = chosen()
    if not (email and own):
        return "You get no emails", "Choose below what you would like to be told."
    kinds = format_count(len({event for each in own for event in each.events}), "kind")
    return f"You are emailed about {kinds} of event", f"They go to {email}."


def card(system: StoredSystem | None) -> Part:
    if not (service().settings.smtp_url and actor().login):
        return None
    email, own = chosen()
    events = {each.system or 0: each.events for each in own}
    scopes = {0: "For every system"} | ({system.id: f"Also for {system.name}"} if system else {})
    return parts.card(
        "Your emails",
        "To choose for another system, pick it at the top of the page.",
        dmc.TextInput(id="own-email", label="Email address", value=email or "", maw=360),
        parts.side_by_side(
            *(boxes({"subscribed": scope}, label, events.get(scope, [])) for scope, label in scopes.items())
        ),
        parts.form(dmc.Button("Save", id="save-emails")),
    )


def boxes(id: object, label: str, ticked: list[EventType]) -> Part:
    each = [dmc.Checkbox(label=words, value=event.value) for event, words in EVENTS.items()]
    group: Part = dmc.CheckboxGroup
    return group(dmc.Stack(each, gap="xs", mt="xs"), id=id, label=label, value=list(ticked))


def register(app: Dash) -> None:
    scopes = {"subscribed": ALL}

    @on_press(app, "save-emails", ("own-email", "value"), (scopes, "id"), (scopes, "value"))
    @needs(Role.viewer)
    def save(email: str | None, ids: list[dict[str, int]], ticked: list[list[str]]) -> None:
        # A token may bear a user's name, and is still not that user.
        name = actor().login or ""
        with service().store.batch():
            users.set_email(service(), actor(), name, email)
            for scope, events in zip(ids, ticked, strict=True):
                wanted = Subscription.model_validate(
                    {"system": scope["subscribed"] or None, "events": events}
                )
                subscriptions.subscribe(service(), actor(), name, wanted)
