"""Every address is closed unless its view is marked `public`, including those that others mount later."""

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import current_app, g, redirect, request
from werkzeug import Response

from headworks_service import access
from headworks_service.context import Service
from headworks_service.errors import Forbidden, NotSignedIn
from headworks_service.roles import Actor, Role

API = "/api/v1"
SIGN_IN = "/sign-in"
SESSION_COOKIE = "headworks_session"
_READING = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


def public(view: View) -> View:
    view.is_public = True  # type: ignore[attr-defined]
    return view


def service() -> Service:
    found: Service = current_app.extensions["headworks"]
    return found


def actor() -> Actor:
    found: Actor = g.actor
    return found


def admit() -> Response | None:
    in_api = request.path.startswith("/api/")
    if not in_api and request.method not in _READING:
        _refuse_other_sites()
    if getattr(current_app.view_functions.get(request.endpoint or ""), "is_public", False):
        return None
    # A browser sends cookies unasked, so the API takes only tokens.
    g.actor = _token_holder() or (None if in_api else session_holder())
    if g.actor is None:
        if not in_api and request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
            return redirect(f"{SIGN_IN}?{urlencode({'next': request.full_path.rstrip('?')})}")
        raise NotSignedIn(
            "Send a valid token as `Authorization: Bearer TOKEN`. "
            "Make one with `headworks token create NAME --role ROLE`."
        )
    if in_api and request.method not in _READING:
        actor().require(Role.planner)
    return None


def session_holder() -> Actor | None:
    secret = request.cookies.get(SESSION_COOKIE)
    return access.holder_of_session(service(), secret) if secret else None


def _token_holder() -> Actor | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return access.holder_of_token(service(), secret) if scheme.lower() == "bearer" else None


def _refuse_other_sites() -> None:
    # Browsers say where a request comes from, and pages cannot change what they say.
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise Forbidden("This request came from another site's page.")
