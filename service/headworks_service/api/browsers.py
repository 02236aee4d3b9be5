"""Keeping a browser safe: its cookie, the headers that restrain pages, and requests from other sites."""

from collections.abc import Iterable
from datetime import timedelta
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, current_app, request
from werkzeug import Response
from werkzeug.middleware.proxy_fix import ProxyFix

from headworks_service.errors import Forbidden
from headworks_service.settings import Settings

# The digests of the scripts that pages may hold inline, in the app's configuration.
INLINE_SCRIPTS = "INLINE_SCRIPTS"

_COOKIE = "headworks_session"
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:{tiles}; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def register(app: Flask, settings: Settings) -> None:
    app.config[INLINE_SCRIPTS] = []
    if settings.proxies:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=settings.proxies)  # type: ignore[method-assign]
    if settings.path_prefix:
        app.wsgi_app = _under(settings.path_prefix, app.wsgi_app)  # type: ignore[method-assign, assignment]
    app.after_request(lambda response: _with_safety_headers(response, settings))


def session_secret(settings: Settings) -> str:
    return cookie(settings, _COOKIE)


def keep_session(response: Response, settings: Settings, secret: str) -> Response:
    return keep(response, settings, _COOKIE, secret, timedelta(hours=settings.session_hours))


def cookie(settings: Settings, name: str) -> str:
    return request.cookies.get(_cookie_name(settings, name), "")


def keep(response: Response, settings: Settings, name: str, value: str, life: timedelta) -> Response:
    """An empty value takes the cookie away."""
    response.set_cookie(
        _cookie_name(settings, name),
        value,
        life if value else 0,
        path=settings.path_prefix or "/",
        httponly=True,
        samesite="Lax",
        secure=_over_tls(settings),
    )
    return response


def refuse_other_sites(settings: Settings) -> None:
    """Browsers say where a request comes from, and pages cannot change what they say."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site:
        ours = site in ("same-origin", "none")
    else:
        # Over plain HTTP they send only `Origin`. A caller that sends neither is no browser.
        own = "/".join((settings.public_url or request.host_url).split("/")[:3]).lower()
        # A browser leaves a scheme's usual port out.
        ours = origin is None or origin.lower() == own.removesuffix(
            ":443" if own.startswith("https:") else ":80"
        )
    if not ours:
        raise Forbidden("This request came from another site's page, or HEADWORKS_PUBLIC_URL is set wrong.")


def _over_tls(settings: Settings) -> bool:
    return settings.public_url.startswith("https:") if settings.public_url else request.is_secure


def _cookie_name(settings: Settings, name: str) -> str:
    # With __Host-, a browser lets no neighbouring host set it, but it must then be for the whole site.
    marked = f"__Secure-{name}" if settings.path_prefix else f"__Host-{name}"
    return marked if _over_tls(settings) else name


def _under(prefix: str, app: WSGIApplication) -> WSGIApplication:
    """The proxy may pass the prefix on or take it off."""

    def mounted(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return app(environ | {"SCRIPT_NAME": prefix}, start)

    return mounted


def _with_safety_headers(response: Response, settings: Settings) -> Response:
    scripts = " ".join(["'self'", *current_app.config[INLINE_SCRIPTS]])
    tiles = " " + "/".join(settings.map_tiles.split("/")[:3]) if settings.map_tiles else ""
    response.headers["Content-Security-Policy"] = _POLICY.format(scripts=scripts, tiles=tiles)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["X-Frame-Options"] = "DENY"
    # Public tile servers refuse a request that does not say which site it is for.
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin" if tiles else "same-origin"
    response.headers.setdefault(
        "Cache-Control", "private, no-cache" if "ETag" in response.headers else "no-store"
    )
    if _over_tls(settings):
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
