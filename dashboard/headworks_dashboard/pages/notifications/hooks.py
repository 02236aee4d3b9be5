"""Webhooks, and the outbox. For admins."""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press, redraw, tell
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table, with_button
from headworks_dashboard.pages.notifications.emails import boxes
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.notifications import outbox, webhooks
from headworks_service.notifications.outbox import DeliveryFilter, EventType
from headworks_service.notifications.sending import GIVEN_UP_AFTER
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.paging import every
from headworks_service.store.queries import StoredSystem

_EVERY = "all"


def listed() -> list[webhooks.Webhook]:
    return every(lambda paging: webhooks.list_webhooks(service(), actor(), paging))


def card(system: StoredSystem | None) -> Part:
    hooks, hosts = listed(), service().settings.webhook_hosts
    rows = [
        [str(hook.id), hook.url, ", ".join(hook.events), ", ".join(map(str, hook.systems or [])) or "All"]
        for hook in hooks
    ]
    sheet = Sheet("webhooks", [*map(Column, ("Id", "Address", "Events", "Systems"))], rows)
    shown = table(
        sheet, 50, decorate=lambda at, cells: with_button(cells, "Remove", {"remove-hook": hooks[at].id})
    )
    if not hosts:
        about = "They tell another program. None can be added until HEADWORKS_WEBHOOK_HOSTS lists its host."
        return parts.card("Webhooks", about, shown)
    scopes = {_EVERY: "Every system"} | ({str(system.id): system.name} if system else {})
    return parts.card(
        "Webhooks",
        f"They tell another program, at one of these hosts: {hosts}.",
        shown,
        boxes("hook-events", "A new webhook is called when", [EventType.plan_drafted]),
        parts.form(
            dmc.TextInput(id="hook-url", label="Address", placeholder="https://", flex="1 1 20rem"),
            parts.field("hook-system", "For", scopes, _EVERY),
            dmc.Button("Add webhook", id="add-hook"),
        ),
    )


def deliveries() -> Part:
    failing, newest = (
        outbox.list_deliveries(service(), actor(), DeliveryFilter(failing=only, limit=200)).items
        for only in (True, False)
    )
    found = [*failing, *(each for each in newest if not each.error)]
    rows = [
        [
            wording.timestamp(each.created_at),
            each.title,
            each.user or f"Webhook {each.webhook}",
            each.state.capitalize() + (f" after attempt {each.attempts}. {each.error}" if each.error else ""),
        ]
        for each in found
    ]

    def with_retry(at: int, cells: list[Part]) -> list[Part]:
        return with_button(cells, "Send now", {"resend": found[at].id}) if found[at].error else cells

    about = f"Any that failed come first. They are tried again for {GIVEN_UP_AFTER.days} days."
    sheet = Sheet("deliveries", [*map(Column, ("When", "What", "To", "State"))], rows)
    return parts.card("Deliveries", about, table(sheet, 20, decorate=with_retry)) if found else None


def register(app: Dash) -> None:
    @on_press(app, "add-hook", *((f"hook-{field}", "value") for field in ("url", "events", "system")))
    @needs(Role.admin)
    def add(url: str | None, events: list[str], system: str) -> None:
        asked = {
            "url": (url or "").strip(),
            "events": events,
            "systems": None if system == _EVERY else [system],
        }
        hook = webhooks.create_webhook(service(), actor(), webhooks.WebhookRequest.model_validate(asked))
        secret = dmc.Code(hook.secret, id="hook-secret", block=True)
        tell("Copy the signing secret now. It is not shown again.", secret)

    @on_press(app, {"remove-hook": ALL})
    @needs(Role.admin)
    def remove() -> None:
        webhooks.delete_webhook(service(), actor(), int(ctx.triggered_id["remove-hook"]))

    @on_press(app, {"resend": ALL})
    @needs(Role.admin)
    def resend() -> None:
        outbox.retry(service(), actor(), int(ctx.triggered_id["resend"]))
        redraw()
