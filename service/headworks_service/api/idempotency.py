"""`Idempotency-Key`: a post that is sent again gets its first reply, and does nothing more."""

import hashlib
from collections.abc import Callable
from functools import wraps
from typing import Any

from flask import Flask, Response, make_response, request
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.api.bodies import body_parts
from headworks_service.api.guard import API, actor, service
from headworks_service.errors import StateConflict
from headworks_service.store.tables import ReplyRow

HEADER = "Idempotency-Key"
# A stored reply would hold a token, and a stored fingerprint would be a quick hash of a password.
WITH_SECRETS = (f"{API}/tokens", f"{API}/users")


class _AnsweredBefore(Exception):
    def __init__(self, reply: Response) -> None:
        self.reply = reply


def cover_posts(app: Flask) -> None:
    for rule in app.url_map.iter_rules():
        if rule.rule.startswith(API) and "POST" in (rule.methods or ()):
            app.view_functions[rule.endpoint] = _at_most_once(app.view_functions[rule.endpoint])


def _at_most_once(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def covered(**arguments: Any) -> Any:
        given = request.headers.get(HEADER)
        if given is None:
            return view(**arguments)
        if not given.strip():
            raise InputError.at("request", HEADER, "is empty.")
        if request.path in WITH_SECRETS:
            raise InputError.at("request", HEADER, "is not taken here, since it would store a secret.")
        key, fingerprint = _digest(actor().name.encode(), given.encode()), _fingerprint()
        store = service().store
        try:
            with store.read() as session:
                _stop_if_answered(session, key, fingerprint)
            # The work and its reply commit together. If a twin got there first, the work is rolled back.
            with store.batch():
                try:
                    reply = make_response(view(**arguments))
                except StateConflict:
                    with store.read() as session:
                        _stop_if_answered(session, key, fingerprint)
                    raise
                with store.write() as session:
                    _stop_if_answered(session, key, fingerprint)
                    session.add(
                        ReplyRow(key=key, fingerprint=fingerprint, status=reply.status_code, body=reply.data)
                    )
        except _AnsweredBefore as answered:
            return answered.reply
        return reply

    return covered


def _stop_if_answered(session: Session, key: str, fingerprint: str) -> None:
    first = session.get(ReplyRow, key)
    if first is None:
        return
    if first.fingerprint != fingerprint:
        raise InputError.at("request", HEADER, "was already used for a different request. Use a new key.")
    headers = {"Idempotent-Replayed": "true"}
    raise _AnsweredBefore(Response(first.body, first.status, headers, mimetype="application/json"))


def _fingerprint() -> str:
    # A form's boundary differs each time it is sent, so only its parts count.
    parts = (data for _, (data, _name) in sorted(body_parts().items()))
    return _digest(request.path.encode(), request.query_string, *parts)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
