"""Tokens, for scripts."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.access import audit_log, credentials
from headworks_service.access.roles import Actor, Role, system_roles
from headworks_service.context import Service
from headworks_service.errors import NotFound
from headworks_service.store.columns import now
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.tables import CredentialRow

MAX_DAYS = 3650


class Token(BaseModel):
    id: int
    name: str
    role: Role
    systems: dict[int, Role] = Field(description="By a system's id, a higher role there.")
    state: Literal["active", "expired", "revoked"]
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class NewToken(Token):
    token: str = Field(description="The secret, which cannot be had again.")


def create_token(service: Service, actor: Actor, name: str, role: Role, days: int | None = None) -> str:
    return issue_token(service, actor, name, role, days, {}).token


def issue_token(
    service: Service, actor: Actor, name: str, role: Role, days: int | None, systems: Mapping[int, Role]
) -> NewToken:
    actor.require(Role.admin)
    name = credentials.checked_name(name)
    if days is not None and not 1 <= days <= MAX_DAYS:
        raise InputError.at("", "The expiry", f"must be from 1 to {MAX_DAYS:,} days away.")
    expires_at = now() + timedelta(days=days) if days else None
    with service.store.write() as session:
        holder = Actor(name, role, systems=credentials.checked_systems(session, role, systems))
        secret, row = credentials.issue(session, "token", holder, expires_at)
        life = f"until {expires_at:%Y-%m-%d}" if expires_at else "with no expiry"
        said = f"Made token {row.id} for {name} ({holder.rights}), {life}"
        audit_log.record(session, actor, "token.create", said)
        return NewToken(**dict(_view(row)), token=secret)


def list_tokens(service: Service, actor: Actor, paging: Paging) -> Page[Token]:
    actor.require(Role.admin)
    with service.store.read() as session:
        return page_of(
            session, select(CredentialRow).filter_by(kind="token"), CredentialRow.id, paging, _view
        )


def revoke_token(service: Service, actor: Actor, token_id: int) -> Token:
    actor.require(Role.admin)
    with service.store.write() as session:
        row = session.get(CredentialRow, token_id)
        if row is None or row.kind != "token":
            raise NotFound(f"There is no token {token_id}.")
        if row.revoked_at is None:
            revoke(session, actor, row)
        return _view(row)


def revoke(session: Session, actor: Actor, row: CredentialRow) -> None:
    """The row stays, so that the audit log's "token 7" can still be looked up."""
    row.revoked_at = now()
    session.execute(delete(CredentialRow).where(CredentialRow.token_id == row.id))
    audit_log.record(session, actor, "token.revoke", f"Revoked token {row.id} of {row.name}")


def _view(row: CredentialRow) -> Token:
    expired = row.expires_at and row.expires_at <= now()
    plain = {name: getattr(row, name) for name in Token.model_fields.keys() - {"state", "systems"}}
    plain["systems"] = system_roles(row)
    return Token(state="revoked" if row.revoked_at else "expired" if expired else "active", **plain)
