"""Signing a browser in, with a token or a one-time link."""

import re

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from headworks_service import access
from headworks_service.api.guard import SESSION_COOKIE, SIGN_IN, public, service, session_holder
from headworks_service.errors import NotSignedIn

SIGN_OUT = "/sign-out"

routes = Blueprint("signin", __name__, template_folder="templates")


@routes.route(SIGN_IN, methods=["GET", "POST"])
@public
def sign_in() -> ResponseReturnValue:
    if request.method == "POST":
        secret = request.form.get("token", "")
    elif request.method == "GET" and "link" in request.args:
        secret = request.args["link"]
    else:
        return render_template("sign_in.html", next=_destination())
    response = redirect(_destination(), 303)
    try:
        session = access.sign_in(service(), secret)
    except NotSignedIn as refusal:
        # Opening the link a second time, in the browser that it signed in, is no mistake.
        if request.method == "GET" and session_holder():
            return response
        return render_template("sign_in.html", next=_destination(), refusal=str(refusal)), 401
    response.set_cookie(
        SESSION_COOKIE, session, access.SESSION_LIFE, httponly=True, samesite="Lax", secure=request.is_secure
    )
    return response


@routes.post(SIGN_OUT)
def sign_out() -> ResponseReturnValue:
    access.sign_out(service(), request.cookies.get(SESSION_COOKIE, ""))
    response = redirect(SIGN_IN, 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


def _destination() -> str:
    """Where the visitor was going, if that is one of our own pages."""
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"/[a-z-]*(\?[!-~]*)?", wanted) else "/"
