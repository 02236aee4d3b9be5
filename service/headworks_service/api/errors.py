"""Every error leaves as a `Failure`, or as plain words for a browser that asked for a page."""

import logging

from apiflask import APIFlask
from flask import Response, current_app, jsonify, request
from sqlalchemy.exc import OperationalError
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from headworks import InputError
from headworks_service.api.guard import audit, own, service, wants_a_page
from headworks_service.errors import (
    Forbidden,
    NotFound,
    NotSignedIn,
    Refusal,
    StateConflict,
    TooMany,
    Unavailable,
)
from headworks_service.jobs.failures import Failure

_STATUS = {
    NotSignedIn: 401,
    Forbidden: 403,
    NotFound: 404,
    StateConflict: 409,
    TooMany: 429,
    Unavailable: 503,
}
_CODES = {
    401: "not_signed_in",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "too_large",
    429: "too_many",
    500: "internal",
    503: "unavailable",
}

log = logging.getLogger(__name__)


def register(app: APIFlask) -> None:
    app.register_error_handler(InputError, _bad_input)
    app.register_error_handler(Refusal, _refusal)
    app.register_error_handler(OperationalError, _store_unavailable)
    app.register_error_handler(HTTPException, _http_error)


def _bad_input(error: InputError) -> Response:
    response = jsonify(Failure.of_input(error).model_dump())
    response.status_code = 422
    return response


def _refusal(error: Refusal) -> Response:
    if isinstance(error, Forbidden):
        audit("refusal", f"{request.method} {request.path}: {error}")
    response = _reply(_STATUS[type(error)], str(error))
    if isinstance(error, TooMany):
        response.headers["Retry-After"] = str(error.retry_seconds)
    return response


def _store_unavailable(error: OperationalError) -> Response:
    log.error("Cannot use the store: %s", error.orig)
    return _reply(503, "The store cannot be reached or written to just now. Try again.")


def _http_error(error: HTTPException) -> Response:
    status = error.code or 500
    messages = {
        404: f"Nothing is at {request.path}. The routes are listed at {own('/docs')}.",
        405: f"{request.path} does not take {request.method}.",
        500: "Headworks had an internal error. The web process's log has the details.",
    }
    if (
        isinstance(error, RequestEntityTooLarge)
        and (request.max_content_length or 0) >= current_app.config["MAX_CONTENT_LENGTH"]
    ):
        limit = service().settings.max_upload_mb
        messages[413] = f"The request is larger than {limit} MB, the limit set by HEADWORKS_MAX_UPLOAD_MB."
    response = _reply(status, messages.get(status) or error.description or error.name)
    response.headers.extend((name, value) for name, value in error.get_headers() if name == "Allow")
    return response


def _reply(status: int, message: str) -> Response:
    response = jsonify(Failure(code=_CODES.get(status, "bad_request"), message=message).model_dump())
    if wants_a_page():
        response = Response(message, mimetype="text/plain")
    response.status_code = status
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
