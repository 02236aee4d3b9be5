"""The notice above every page while the service is not doing its work."""

import math
import time

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update

from headworks.common import format_count
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.health import Check, Fault, health
from headworks_service.notifications.outbox import count_failing

_EVERY_SECONDS = 5


def layout() -> list[Part]:
    return [
        dcc.Interval(id="health-clock", interval=1000 * _EVERY_SECONDS),
        dcc.Store(id="health-state", data=[]),
        html.Div(id="health"),
    ]


def register(app: Dash) -> None:
    checked_at, faults = -math.inf, list[Fault]()

    @app.callback(
        Output("health", "children"),
        Output("health-state", "data"),
        Input("health-clock", "n_intervals"),
        State("health-state", "data"),
    )
    @needs(Role.viewer)
    def show(_: int | None, shown: list[str]) -> Part:
        nonlocal checked_at, faults
        # The checks write, so all the pages that are open share one round of them.
        if time.monotonic() - checked_at > _EVERY_SECONDS:
            checked_at = time.monotonic()
            faults = health(service()).faults
        lines = _lines(faults)
        if lines == shown:
            return no_update
        notice = dmc.Box(parts.notice("The service needs attention", lines, "red"), mb="md")
        return notice if lines else None, lines


def _lines(faults: list[Fault]) -> list[str]:
    """Causes name servers and other people's systems, so only admins see them."""
    if actor().may_act_as(Role.admin):
        failing = count_failing(service())
        undelivered = f"{format_count(failing, 'notification')} could not be sent. See Notifications."
        return [f"{fault.effect} {fault.cause}" for fault in faults] + [undelivered] * bool(failing)
    effects = [fault.effect for fault in faults if fault.check != Check.backups]
    return effects and [*effects, "Plans may be out of date. Tell whoever runs Headworks."]
