"""People, who sign in with a password or by single sign-on."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks.common import suggestion
from headworks_service.access import audit_log, credentials, passwords, throttle, tokens
from headworks_service.access.roles import Actor, Role, as_stored, system_roles
from headworks_service.context import Service
from headworks_service.errors import NotFound, StateConflict
from headworks_service.store.tables import CredentialRow, UserRow

_EMAIL = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]{1,64}@[\w-]+(\.[\w-]+)*")


class User(BaseModel):
    id: int
    name: str
    role: Role
    systems: dict[int, Role] = Field(description="By a system's id, a higher role there.")
    email: str | None
    single_sign_on: bool = Field(description="They have no password, and their groups set their roles.")
    disabled: bool
    created_by: str
    created_at: datetime


def login_of(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def find_user(session: Session, name: str) -> UserRow | None:
    return session.scalar(select(UserRow).filter_by(login=login_of(name)))


def create_user(service: Service, actor: Actor, name: str, role: Role, password: str) -> User:
    actor.require(Role.admin)
    name, password_hash = credentials.checked_name(name), passwords.hashed(password)
    with service.store.write() as session:
        if taken := find_user(session, name):
            raise StateConflict(f"There is already a user called {taken.name}.")
        return _view(add_user(session, actor, name, role, password_hash))


def add_user(session: Session, actor: Actor, name: str, role: Role, password_hash: str) -> UserRow:
    user = UserRow(name=name, login=login_of(name), role=role, password_hash=password_hash)
    user.created_by = actor.name
    session.add(user)
    session.flush()
    audit_log.record(session, actor, "user.create", f"Added {name} ({role})")
    return user


def list_users(service: Service, actor: Actor) -> list[User]:
    actor.require(Role.admin)
    with service.store.read() as session:
        return [_view(row) for row in session.scalars(select(UserRow).order_by(UserRow.login))]


def get_user(service: Service, actor: Actor, user_id: int) -> User:
    actor.require(Role.admin)
    with service.store.read() as session:
        if row := session.get(UserRow, user_id):
            return _view(row)
    raise NotFound(f"There is no user {user_id}.")


def set_role(
    service: Service, actor: Actor, name: str, role: Role, systems: Mapping[int, Role] | None = None
) -> None:
    """Without `systems`, they keep those that are still above `role`."""
    actor.require(Role.admin)
    with service.store.write() as session:
        user = _another_user(session, actor, name)
        if not user.password_hash:
            raise StateConflict(f"{user.name} uses single sign-on, so their groups set their roles.")
        if systems is None:
            systems = {system: own for system, own in system_roles(user).items() if own.rank > role.rank}
        store_roles(session, actor, user, role, credentials.checked_systems(session, role, systems))


def set_role_on(service: Service, actor: Actor, name: str, system_id: int, role: Role) -> None:
    """`none` leaves them there with the role that they have on every system."""
    actor.require(Role.admin)
    with service.store.write() as session:
        user = Actor.of(named(session, name))
        systems = {**user.systems, system_id: user.role if role == Role.none else role}
        set_role(service, actor, name, user.role, systems)


def store_roles(
    session: Session, actor: Actor, user: UserRow, role: Role, systems: Mapping[int, Role]
) -> None:
    """A token in their name that could do more than they now may is revoked."""
    before, after = Actor.of(user), Actor(user.name, role, systems=systems)
    if before.rights == after.rights:
        return
    said = f"Changed {user.name} from {before.rights} to {after.rights}"
    audit_log.record(session, actor, "user.role", said)
    user.role, user.system_roles = role, as_stored(systems)
    _end_sessions(session, user)
    for token in _tokens_of(session, user):
        if not after.covers(Actor.of(token)):
            tokens.revoke(session, actor, token)


def set_email(service: Service, actor: Actor, name: str, email: str | None) -> None:
    email = (email or "").strip() or None
    if email and not is_email(email):
        raise InputError.at("", "The email address", "must look like NAME@HOST.")
    with service.store.write() as session:
        user = oneself_or_managed(session, actor, name)
        if user.email != email:
            user.email = email
            audit_log.record(
                session, actor, "user.email", f"Set the email of {user.name} to {email or 'none'}"
            )


def is_email(text: str) -> bool:
    return len(text) <= 254 and _EMAIL.fullmatch(text) is not None


def use_single_sign_on(service: Service, actor: Actor, name: str) -> None:
    """Whoever the provider next vouches for under this name becomes this user."""
    actor.require(Role.admin)
    with service.store.write() as session:
        user = _another_user(session, actor, name)
        user.password_hash, user.subject = "", None
        _end_sessions(session, user)
        audit_log.record(session, actor, "user.sso", f"Moved {user.name} to single sign-on")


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
        store_password(session, actor, named(session, name), password_hash)


def store_password(session: Session, actor: Actor, user: UserRow, password_hash: str) -> None:
    """Whoever knew the old one is signed out, and a user who was locked out may try again."""
    user.password_hash, user.subject = password_hash, None
    _end_sessions(session, user)
    throttle.forgive(session, user.login)
    audit_log.record(session, actor, "user.password", f"Set the password of {user.name}")


def named(session: Session, name: str) -> UserRow:
    user = find_user(session, name)
    if user is None:
        raise NotFound(
            f'No user is called "{name}".{suggestion(name, session.scalars(select(UserRow.name)))}'
        )
    return user


def oneself_or_managed(session: Session, actor: Actor, name: str) -> UserRow:
    if actor.login != login_of(name):
        actor.require(Role.admin)
    return named(session, name)


def _view(row: UserRow) -> User:
    derived = {"systems": system_roles(row), "single_sign_on": not row.password_hash}
    return User(**derived, **{name: getattr(row, name) for name in User.model_fields.keys() - derived.keys()})


def _another_user(session: Session, actor: Actor, name: str) -> UserRow:
    """So that the last admin cannot lock everyone out by mistake."""
    user = named(session, name)
    if user.login == actor.login:
        raise StateConflict("You cannot change your own role, or disable yourself. Another admin can.")
    return user


def _end_sessions(session: Session, user: UserRow) -> None:
    session.execute(delete(CredentialRow).where(CredentialRow.login == user.login))


def _tokens_of(session: Session, user: UserRow) -> list[CredentialRow]:
    active = session.scalars(select(CredentialRow).filter_by(kind="token").where(credentials.in_force()))
    return [token for token in active if login_of(token.name) == user.login]
