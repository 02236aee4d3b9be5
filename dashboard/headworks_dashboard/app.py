"""Mounting the dashboard. The service's guard already closes it to anyone who is not signed in."""

import logging
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, set_props
from flask import Flask, request
from werkzeug.routing import PathConverter

from headworks import InputError
from headworks_dashboard import shell, signin, table_controls
from headworks_dashboard.components import activity, parts, plan_parts
from headworks_dashboard.pages import PAGES
from headworks_service.access.roles import Role
from headworks_service.api import guard
from headworks_service.api.browsers import INLINE_SCRIPTS
from headworks_service.errors import Forbidden, NotFound, Refusal

CALLBACKS = "/_dash-update-component"

log = logging.getLogger(__name__)


class _PathOutsideApi(PathConverter):
    """Dash answers every address with its page, which a script with a mistyped route must not get."""

    regex = f"(?!api/){PathConverter.regex}"
    part_isolating = False


def mount(server: Flask) -> Dash:
    server.url_map.converters["path"] = _PathOutsideApi
    settings = server.extensions["headworks"].settings
    signin.register(server, settings)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Headworks",
        update_title=None,
        requests_pathname_prefix=f"{settings.path_prefix}/",
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        add_log_handler=False,
        shared_storage=None,
        enable_mcp=False,
        on_error=_show_error,
    )
    app.layout = shell.layout
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    for module in (shell, table_controls, activity, plan_parts):
        module.register(app)
    for page in PAGES.values():
        if page.register:
            page.register(app)
    server.config[INLINE_SCRIPTS] += app.csp_hashes()
    _guard_callbacks(app, server)
    return app


def _guard_callbacks(app: Dash, server: Flask) -> None:
    """They share one route, which is open to viewers. Each needs a planner unless it is marked otherwise."""
    dispatch = server.view_functions[CALLBACKS]

    @guard.needs(Role.viewer)
    def guarded() -> Any:
        # A file comes as base64 here, which is a third longer.
        request.max_content_length = server.config["MAX_CONTENT_LENGTH"] * 4 // 3
        body = request.get_json()
        callback = app.callback_map.get(str(body.get("output"))) if isinstance(body, dict) else None
        if callback is None or "callback" not in callback:  # One that runs in the browser has none here.
            raise NotFound("This page is from another version of Headworks. Reload it.")
        guard.actor().require_somewhere(guard.required_role(callback["callback"]))
        return dispatch()

    server.view_functions[CALLBACKS] = guarded


def _show_error(error: Exception) -> Any:
    """A use case's refusal is shown as it is. After any other error the page says it may be stale."""
    if isinstance(error, Forbidden):
        guard.audit("refusal", f"In the dashboard: {error}")
    if isinstance(error, Refusal | InputError):
        notice = parts.notice("That was not done", str(error).splitlines(), "red")
    else:
        log.error("A dashboard callback failed.", exc_info=error)
        advice = (
            "What is shown below may be out of date. Reload the page; the web server's log has the details."
        )
        notice = parts.notice("Something went wrong", [advice], "red")
    dismiss = dmc.Button("Dismiss", id="dismiss", variant="subtle", size="compact-sm", className="dismiss")
    set_props("refusal", {"children": [notice, dismiss]})
    return None
