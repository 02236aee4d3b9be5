"""Tokens for scripts, and sign-in links and sessions for browsers."""

import hashlib
import secrets
from datetime import timedelta

from sqlalchemy import delete, or_, select
from sqlalchemy.orm import Session

from headworks.errors import InputError
from headworks_service.context import Service
from headworks_service.errors import NotSignedIn
from headworks_service.roles import Actor, Role
from headworks_service.store.columns import now
from headworks_service.store.tables import CredentialRow

LINK_LIFE = timedelta(hours=1)
SESSION_LIFE = timedelta(days=7)


def create_token(service: Service, name: str, role: Role) -> str:
    name = name.strip()
    if not name or len(name) > 100 or not name.isprintable():
        raise InputError.at(
            "", "NAME", "must be 1 to 100 printable characters. It signs what the token does."
        )
    with service.store.write() as session:
        return _issue(session, "token", Actor(name, role))


def create_link(service: Service, actor: Actor) -> str:
    """A secret that signs one browser in, once."""
    with service.store.write() as session:
        return _issue(session, "link", actor, LINK_LIFE)


def sign_in(service: Service, secret: str) -> str:
    """Exchange a token, or the secret of a link, for the secret of a browser's session."""
    with service.store.write() as session:
        found = _find(session, secret, "token", "link")
        if found is None:
            raise NotSignedIn("That token or link is not known. A link works once, within an hour.")
        if found.kind == "link":
            session.delete(found)
        token_id = found.id if found.kind == "token" else None
        return _issue(session, "session", _actor(found), SESSION_LIFE, token_id)


def sign_out(service: Service, secret: str) -> None:
    with service.store.write() as session:
        if found := _find(session, secret, "session"):
            session.delete(found)


def holder_of_token(service: Service, secret: str) -> Actor | None:
    return _holder(service, secret, "token")


def holder_of_session(service: Service, secret: str) -> Actor | None:
    return _holder(service, secret, "session")


def forget_expired(session: Session) -> None:
    session.execute(
        delete(CredentialRow).where(CredentialRow.kind != "token", CredentialRow.expires_at < now())
    )


def _holder(service: Service, secret: str, kind: str) -> Actor | None:
    with service.store.read() as session:
        found = _find(session, secret, kind)
        return _actor(found) if found else None


def _issue(
    session: Session, kind: str, actor: Actor, life: timedelta | None = None, token_id: int | None = None
) -> str:
    secret = "hw_" + secrets.token_urlsafe(32)
    session.add(
        CredentialRow(
            kind=kind,
            digest=_digest(secret),
            name=actor.name,
            role=actor.role,
            token_id=token_id,
            expires_at=now() + life if life else None,
        )
    )
    return secret


def _find(session: Session, secret: str, *kinds: str) -> CredentialRow | None:
    return session.scalar(
        select(CredentialRow).where(
            CredentialRow.digest == _digest(secret),
            CredentialRow.kind.in_(kinds),
            or_(CredentialRow.expires_at.is_(None), CredentialRow.expires_at > now()),
        )
    )


def _actor(credential: CredentialRow) -> Actor:
    return Actor(credential.name, Role(credential.role))


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()
