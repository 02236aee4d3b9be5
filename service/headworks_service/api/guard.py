"""Every address is closed unless its view is marked `public`, including those that others mount later."""

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import current_app, g, redirect, request
from werkzeug import Response

from headworks_service.access import credentials
from headworks_service.access.roles import Actor, Role
from headworks_service.api import browsers
from headworks_service.context import Service
from headworks_service.errors import NotSignedIn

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
    return (request.remote_addr or "")[:64]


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
            return redirect(f"{SIGN_IN}?{urlencode({'next': onward})}", 303)
        raise NotSignedIn(
            "Send a token that has not expired or been revoked, as `Authorization: Bearer TOKEN`. "
            "Make one with `headworks token create NAME --role ROLE`."
        )
    actor().require(required_role(view, Role.viewer if is_safe else Role.planner))
    return None


def session_holder() -> Actor | None:
    secret = browsers.session_secret(service().settings)
    return credentials.holder(service(), secret, "session", address()) if secret else None


def _token_holder() -> Actor | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return credentials.holder(service(), secret, "token", address()) if scheme.lower() == "bearer" else None
