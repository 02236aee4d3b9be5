"""People, who sign in with a password."""

import unicodedata
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from headworks.common import suggestion
from headworks_service.access import audit_log, credentials, passwords, throttle, tokens
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound, StateConflict
from headworks_service.store.tables import CredentialRow, UserRow


class User(BaseModel):
    name: str
    role: Role
    disabled: bool
    created_by: str
    created_at: datetime


def login_of(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def find_user(session: Session, name: str) -> UserRow | None:
    return session.scalar(select(UserRow).filter_by(login=login_of(name)))


def create_user(service: Service, actor: Actor, name: str, role: Role, password: str) -> None:
    actor.require(Role.admin)
    name, password_hash = credentials.checked_name(name), passwords.hashed(password)
    with service.store.write() as session:
        if taken := find_user(session, name):
            raise StateConflict(f"There is already a user called {taken.name}.")
        session.add(
            UserRow(
                name=name, login=login_of(name), role=role, password_hash=password_hash, created_by=actor.name
            )
        )
        audit_log.record(session, actor, "user.create", f"Added {name} ({role})")


def list_users(service: Service, actor: Actor) -> list[User]:
    actor.require(Role.admin)
    with service.store.read() as session:
        rows = session.scalars(select(UserRow).order_by(UserRow.login))
        return [User.model_validate(row, from_attributes=True) for row in rows]


def set_role(service: Service, actor: Actor, name: str, role: Role) -> None:
    """A token in their name that could do more than they now may is revoked."""
    actor.require(Role.admin)
    with service.store.write() as session:
        user = _another_user(session, actor, name)
        if user.role != role:
            audit_log.record(session, actor, "user.role", f"Changed {user.name} from {user.role} to {role}")
            user.role = role
            _end_sessions(session, user)
            for token in _tokens_of(session, user):
                if not Actor(user.name, role).may_act_as(Role(token.role)):
                    tokens.revoke(session, actor, token)


def set_disabled(service: Service, actor: Actor, name: str, *, disabled: bool) -> None:
    """Disabling also revokes the tokens in their name, for good."""
    actor.require(Role.admin)
    with service.store.write() as session:
        user = _another_user(session, actor, name)
        if user.disabled != disabled:
            user.disabled, verb = disabled, "disable" if disabled else "enable"
            audit_log.record(session, actor, f"user.{verb}", f"{verb.capitalize()}d {user.name}")
        if disabled:
            _end_sessions(session, user)
            for token in _tokens_of(session, user):
                tokens.revoke(session, actor, token)


def reset_password(service: Service, actor: Actor, name: str, password: str) -> None:
    actor.require(Role.admin)
    password_hash = passwords.hashed(password)
    with service.store.write() as session:
        store_password(session, actor, _user(session, name), password_hash)


def store_password(session: Session, actor: Actor, user: UserRow, password_hash: str) -> None:
    """Whoever knew the old one is signed out, and a user who was locked out may try again."""
    user.password_hash = password_hash
    _end_sessions(session, user)
    throttle.forgive(session, user.login)
    audit_log.record(session, actor, "user.password", f"Set the password of {user.name}")


def _user(session: Session, name: str) -> UserRow:
    user = find_user(session, name)
    if user is None:
        raise NotFound(
            f'No user is called "{name}".{suggestion(name, session.scalars(select(UserRow.name)))}'
        )
    return user


def _another_user(session: Session, actor: Actor, name: str) -> UserRow:
    """So that the last admin cannot lock everyone out by mistake."""
    user = _user(session, name)
    if actor.via == "password" and user.login == login_of(actor.name):
        raise StateConflict("You cannot change your own role, or disable yourself. Another admin can.")
    return user


def _end_sessions(session: Session, user: UserRow) -> None:
    session.execute(delete(CredentialRow).where(CredentialRow.login == user.login))


def _tokens_of(session: Session, user: UserRow) -> list[CredentialRow]:
    active = session.scalars(select(CredentialRow).filter_by(kind="token").where(credentials.in_force()))
    return [token for token in active if login_of(token.name) == user.login]
