"""Random secrets that stand for someone: tokens, sign-in links and sessions. Only their digests are kept."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.access.roles import Actor, Role, as_stored
from headworks_service.context import Service
from headworks_service.store.columns import now
from headworks_service.store.tables import CredentialRow, SystemRow

Kind = Literal["token", "link", "session"]
BY_PROVIDER = "single sign-on"


def issue(
    session: Session, kind: Kind, holder: Actor, expires_at: datetime | None
) -> tuple[str, CredentialRow]:
    secret = "hw_" + secrets.token_urlsafe(32)
    row = CredentialRow(kind=kind, digest=digest(secret), name=holder.name, role=holder.role)
    row.system_roles, row.login, row.expires_at = as_stored(holder.systems), holder.login, expires_at
    row.by_provider = holder.via == BY_PROVIDER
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
        actor = actor_of(found, address) if found else None
    return None if actor and actor.via == "password" and not service.settings.local_passwords else actor


def actor_of(row: CredentialRow, address: str) -> Actor:
    token_id = row.id if row.kind == "token" else row.token_id
    as_user = BY_PROVIDER if row.by_provider else "password"
    return Actor.of(row, f"token {token_id}" if token_id else as_user if row.login else "link", address)


def digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()


def checked_name(name: str) -> str:
    name = name.strip()
    if not name or len(name) > 100 or not name.isprintable():
        raise InputError.at("", "The name", "must be 1 to 100 printable characters.")
    return name


def checked_systems(session: Session, role: Role, systems: Mapping[int, Role]) -> dict[int, Role]:
    """Less those that add nothing to `role`."""
    for system, own in systems.items():
        if session.get(SystemRow, system) is None:
            raise InputError.at("", "systems", f"there is no system {system}.")
        if own == Role.admin:
            raise InputError.at(
                "", "systems", "an admin is one for the whole service. Give viewer or planner."
            )
        if own.rank < role.rank:
            cause = f"{own} on system {system} is less than {role}, which holds for every system."
            raise InputError.at("", "systems", f"{cause} Lower that role first.")
    return {system: own for system, own in systems.items() if own != role}
