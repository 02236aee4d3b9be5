"""Every address is closed unless its view is marked `public`, including those that others mount later."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import current_app, g, has_request_context, redirect, request
from werkzeug import Response

from headworks_service.access import audit_log, credentials
from headworks_service.access.roles import Actor, Role
from headworks_service.access.visibility import seen_by
from headworks_service.api import browsers
from headworks_service.context import Service
from headworks_service.errors import NotFound, NotSignedIn

API = "/api/v1"
SIGN_IN = "/sign-in"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


def public(view: View) -> View:
    view.is_public = True  # type: ignore[attr-defined]
    return view


def needs(role: Role) -> Callable[[View], View]:
    """For a view or a callback. Unmarked, a `GET` needs a viewer and anything else a planner."""

    def mark(view: View) -> View:
        view.required_role = role  # type: ignore[attr-defined]
        return view

    return mark


def required_role(view: object, otherwise: Role = Role.planner) -> Role:
    return getattr(view, "required_role", otherwise)


def service() -> Service:
    found: Service = current_app.extensions["headworks"]
    return found


def actor() -> Actor:
    found: Actor = g.actor
    return found


def address() -> str:
    """Less the port that some gateways add, which is new for each connection."""
    given = (request.remote_addr or "").strip()
    with_port = re.fullmatch(r"\[(.+)\](?::\d+)?|([^:]+):\d+", given)
    return (with_port[1] or with_port[2] if with_port else given).lower()[:64]


def own(path: str) -> str:
    """The address by which a browser reaches one of ours, under any path prefix."""
    return request.script_root + path if has_request_context() else path


def audit(action: str, detail: str, system_id: int | None = None) -> None:
    """For a download or a refusal."""
    if g.get("actor"):
        system_id = system_id or (request.view_args or {}).get("system_id")
        audit_log.record_alone(service(), actor(), action, detail, system_id)


def wants_a_page() -> bool:
    return not request.path.startswith("/api/") and "text/html" in request.headers.get("Accept", "")


def admit() -> Response | None:
    in_api, is_safe = request.path.startswith("/api/"), request.method in _SAFE_METHODS
    if not in_api and not is_safe:
        browsers.refuse_other_sites(service().settings)
    view = current_app.view_functions.get(request.endpoint or "")
    if getattr(view, "is_public", False):
        return None
    # A browser sends cookies unasked, so the API takes only tokens.
    g.actor = _token_holder() or (None if in_api else session_holder())
    if g.actor is None:
        if wants_a_page():
            onward = request.full_path.rstrip("?") if is_safe else "/"
            return redirect(f"{own(SIGN_IN)}?{urlencode({'next': onward})}", 303)
        raise NotSignedIn(
            "Send a token that has not expired or been revoked, as `Authorization: Bearer TOKEN`. "
            "Make one with `headworks token create NAME --role ROLE`."
        )
    g.visibility = ExitStack()
    g.visibility.enter_context(seen_by(actor()))
    role = required_role(view, Role.viewer if is_safe else Role.planner)
    if system_id := (request.view_args or {}).get("system_id"):
        try:
            actor().require(role, system_id)
        except NotFound:
            audit("refusal", f"{request.method} {request.path}: no role on system {system_id}")
            raise
    # Where the address names no system, the use case checks the one that it comes to.
    actor().require_somewhere(role)
    return None


def release(_: BaseException | None) -> None:
    if visibility := g.pop("visibility", None):
        visibility.close()


def session_holder() -> Actor | None:
    secret = browsers.session_secret(service().settings)
    return credentials.holder(service(), secret, "session", address()) if secret else None


def _token_holder() -> Actor | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return credentials.holder(service(), secret, "token", address()) if scheme.lower() == "bearer" else None
