"""Signing a browser in and out, and changing one's password."""

import re

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from headworks import InputError
from headworks_service.access import passwords, sessions
from headworks_service.access.roles import Role
from headworks_service.api import browsers
from headworks_service.api.guard import SIGN_IN, actor, address, needs, public, service, session_holder
from headworks_service.errors import NotSignedIn, TooMany

SIGN_OUT = "/sign-out"
PASSWORD = "/password"
_LARGEST_FORM = 20_000

routes = Blueprint("signin", __name__, template_folder="templates")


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
            return redirect(_destination(), 303)
        return _refused("sign_in.html", refusal, next=_destination())
    return browsers.keep_session(redirect(_destination(), 303), service().settings, secret)


@routes.post(SIGN_OUT)
@needs(Role.viewer)
def sign_out() -> ResponseReturnValue:
    sessions.sign_out(service(), browsers.session_secret(service().settings))
    return browsers.keep_session(redirect(SIGN_IN, 303), service().settings, "")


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
    return browsers.keep_session(redirect(f"{PASSWORD}?done", 303), service().settings, secret)


def _refused(template: str, refusal: Exception, **fields: object) -> ResponseReturnValue:
    page = render_template(template, refusal=str(refusal), **fields)
    if isinstance(refusal, TooMany):
        return page, 429, {"Retry-After": str(refusal.retry_seconds)}
    return page, 401 if isinstance(refusal, NotSignedIn) else 422


def _destination() -> str:
    """Where the visitor was going, if that is one of our own pages."""
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"/[a-z-]*(\?[!-~]*)?", wanted) else "/"
