"""Random secrets that stand for someone: tokens, sign-in links and sessions. Only their digests are kept."""

import hashlib
import secrets
from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.store.columns import now
from headworks_service.store.tables import CredentialRow

Kind = Literal["token", "link", "session"]


def issue(
    session: Session, kind: Kind, name: str, role: str, expires_at: datetime | None
) -> tuple[str, CredentialRow]:
    secret = "hw_" + secrets.token_urlsafe(32)
    row = CredentialRow(kind=kind, digest=digest(secret), name=name, role=role, expires_at=expires_at)
    session.add(row)
    session.flush()
    return secret, row


def in_force() -> ColumnElement[bool]:
    unexpired = or_(CredentialRow.expires_at.is_(None), CredentialRow.expires_at > now())
    return and_(unexpired, CredentialRow.revoked_at.is_(None))


def find(session: Session, secret: str, *kinds: Kind) -> CredentialRow | None:
    query = select(CredentialRow).where(CredentialRow.digest == digest(secret), CredentialRow.kind.in_(kinds))
    return session.scalar(query.where(in_force()))


def holder(service: Service, secret: str, kind: Kind, address: str) -> Actor | None:
    with service.store.read() as session:
        found = find(session, secret, kind)
        return actor_of(found, address) if found else None


def actor_of(row: CredentialRow, address: str) -> Actor:
    token_id = row.id if row.kind == "token" else row.token_id
    via = f"token {token_id}" if token_id else "password" if row.login else "link"
    return Actor(row.name, Role(row.role), via, address)


def digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()


def checked_name(name: str) -> str:
    name = name.strip()
    if not name or len(name) > 100 or not name.isprintable():
        raise InputError.at("", "The name", "must be 1 to 100 printable characters.")
    return name
