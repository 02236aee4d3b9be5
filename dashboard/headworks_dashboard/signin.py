"""Signing a browser in and out, and changing one's password."""

import logging
import re
from datetime import timedelta
from urllib.parse import parse_qsl, urlencode

from flask import Blueprint, Flask, current_app, redirect, render_template, request
from flask.typing import ResponseReturnValue

from headworks import InputError
from headworks_service.access import passwords, sessions, single_sign_on
from headworks_service.access.provider import Provider
from headworks_service.access.roles import Role
from headworks_service.api import browsers
from headworks_service.api.guard import SIGN_IN, actor, address, needs, own, public, service, session_holder
from headworks_service.errors import NotFound, NotSignedIn, TooMany, Unavailable
from headworks_service.settings import Settings

SIGN_OUT = "/sign-out"
PASSWORD = "/password"
CALLBACK = f"{SIGN_IN}/callback"
_LARGEST_FORM = 20_000
_BEGUN, _BEGUN_LIFE = "headworks_sign_in", timedelta(minutes=15)

log = logging.getLogger(__name__)

routes = Blueprint("signin", __name__, template_folder="templates")


def register(app: Flask, settings: Settings) -> None:
    app.register_blueprint(routes)
    app.jinja_env.globals.update(own=own, local_passwords=settings.local_passwords, sso=settings.oidc_issuer)
    if settings.oidc_issuer:
        single_sign_on.roles_of(settings.oidc_roles, [])  # Wrong rules stop the start, not a sign-in.
        app.extensions["provider"] = Provider(settings)


@routes.route(SIGN_IN, methods=["GET", "POST"])
@public
def sign_in() -> ResponseReturnValue:
    request.max_content_length = _LARGEST_FORM
    link = request.args.get("link") if request.method == "GET" else None
    if request.method != "POST" and link is None:
        return render_template("sign_in.html", next=_destination())
    form = request.form
    try:
        if "name" in form:
            secret = sessions.sign_in_with_password(
                service(), form["name"], form.get("password", ""), address()
            )
        else:
            secret = sessions.sign_in_with_secret(service(), link or form.get("token", ""), address())
    except (NotSignedIn, TooMany) as refusal:
        # Opening the link a second time, in the browser that it signed in, is no mistake.
        if link and session_holder():
            return redirect(own(_destination()), 303)
        return _refused("sign_in.html", refusal, next=_destination())
    return browsers.keep_session(redirect(own(_destination()), 303), service().settings, secret)


@routes.get(f"{SIGN_IN}/provider")
@public
def begin_single_sign_on() -> ResponseReturnValue:
    try:
        there, kept = _provider().begin(_callback_url())
    except Unavailable as refusal:
        return _failed(refusal)
    begun = urlencode(kept | {"next": _destination()[:2000]})
    return browsers.keep(redirect(there, 303), service().settings, _BEGUN, begun, _BEGUN_LIFE)


@routes.get(CALLBACK)
@public
def finish_single_sign_on() -> ResponseReturnValue:
    settings = service().settings
    kept = dict(parse_qsl(browsers.cookie(settings, _BEGUN)))
    try:
        identity = _provider().finish(_callback_url(), kept, request.args)
        secret = single_sign_on.sign_in(service(), identity, address())
    except (InputError, NotSignedIn, Unavailable) as refusal:
        return _failed(refusal)
    onward = redirect(own(_destination(kept.get("next", ""))), 303)
    return browsers.keep_session(browsers.keep(onward, settings, _BEGUN, "", _BEGUN_LIFE), settings, secret)


@routes.post(SIGN_OUT)
@needs(Role.viewer)
def sign_out() -> ResponseReturnValue:
    sessions.sign_out(service(), browsers.session_secret(service().settings), address())
    return browsers.keep_session(redirect(own(SIGN_IN), 303), service().settings, "")


@routes.route(PASSWORD, methods=["GET", "POST"])
@needs(Role.viewer)
def change_password() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("password.html", shortest=passwords.SHORTEST, done="done" in request.args)
    old, new, again = (request.form.get(field, "") for field in ("old", "new", "again"))
    try:
        if new != again:
            raise InputError.at("", "", "The two new passwords differ.")
        secret = sessions.change_password(service(), actor(), old, new)
    except (InputError, NotSignedIn, TooMany) as refusal:
        return _refused("password.html", refusal, shortest=passwords.SHORTEST)
    return browsers.keep_session(redirect(own(f"{PASSWORD}?done"), 303), service().settings, secret)


def _refused(template: str, refusal: Exception, **fields: object) -> ResponseReturnValue:
    page = render_template(template, refusal=str(refusal), **fields)
    if isinstance(refusal, TooMany):
        return page, 429, {"Retry-After": str(refusal.retry_seconds)}
    if isinstance(refusal, Unavailable):
        return page, 503
    return page, 401 if isinstance(refusal, NotSignedIn) else 422


def _failed(refusal: Exception) -> ResponseReturnValue:
    log.warning("Single sign-on failed. %s", refusal)
    return _refused("sign_in.html", refusal, next=_destination())


def _provider() -> Provider:
    provider: Provider | None = current_app.extensions.get("provider")
    if provider is None:
        raise NotFound("Single sign-on is not set up here.")
    return provider


def _callback_url() -> str:
    return (service().settings.public_url or "").rstrip("/") + CALLBACK


def _destination(wanted: str = "") -> str:
    """Where the visitor was going, if that is one of our own pages."""
    wanted = wanted or request.args.get("next", "")
    return wanted if re.fullmatch(r"/[a-z-]*(\?[!-~]*)?", wanted) else "/"
