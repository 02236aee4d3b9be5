"""Signing a browser in and out. Each way in returns the secret of a new session."""

from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from headworks_service.access import audit_log, credentials, passwords, throttle, users
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import Forbidden, NotSignedIn
from headworks_service.store.columns import now
from headworks_service.store.tables import CredentialRow, UserRow

LINK_LIFE = timedelta(hours=1)
SESSION_LIFE = timedelta(days=7)

_WRONG = "That name or password is wrong."


def create_link(service: Service, actor: Actor) -> str:
    """A secret that signs one browser in, once."""
    with service.store.write() as session:
        return credentials.issue(session, "link", actor.name, actor.role, now() + LINK_LIFE)[0]


def sign_in_with_secret(service: Service, secret: str, address: str) -> str:
    """With a token, or the secret of a link."""
    with service.store.write() as session:
        throttle.count_attempt(session, "", address)
        if found := credentials.find(session, secret, "token", "link"):
            throttle.forgive(session, "", address)
            opened, row = _open(session, credentials.actor_of(found, address))
            if found.kind == "link":
                session.delete(found)
            else:
                row.token_id = found.id
                row.expires_at = min(filter(None, [row.expires_at, found.expires_at]))
            return opened
    raise NotSignedIn("That token or link is not known, or has ended. A link works once, within an hour.")


def sign_in_with_password(service: Service, name: str, password: str, address: str) -> str:
    proved = _prove(service, name, password, address)
    with service.store.write() as session:
        return _open_for(session, _as_proved(session, proved), address)


def change_password(service: Service, actor: Actor, old: str, new: str) -> str:
    """Every other session of theirs ends."""
    if actor.via != "password":
        raise Forbidden("You signed in without a password, so there is none to change.")
    password_hash = passwords.hashed(new)
    proved = _prove(service, actor.name, old, actor.address, "That is not your current password.")
    with service.store.write() as session:
        user = _as_proved(session, proved)
        users.store_password(session, actor, user, password_hash)
        return _open_for(session, user, actor.address)


def sign_out(service: Service, secret: str) -> None:
    with service.store.write() as session:
        if found := credentials.find(session, secret, "session"):
            session.delete(found)


def forget_expired(session: Session) -> None:
    session.execute(
        delete(CredentialRow).where(CredentialRow.kind != "token", CredentialRow.expires_at < now())
    )
    throttle.forget_old(session)


def _prove(service: Service, name: str, password: str, address: str, refusal: str = _WRONG) -> UserRow:
    """Hashing is slow on purpose, so it is done outside any transaction."""
    with service.store.write() as session:
        throttle.count_attempt(session, users.login_of(name), address)
        user = users.find_user(session, name)
    if passwords.matches(user.password_hash if user else None, password) and user and not user.disabled:
        return user
    with service.store.write() as session:
        # A name that is nobody's may be a password typed into the wrong box.
        claimed = Actor(user.name if user else "(unknown)", Role.viewer, "", address)
        audit_log.record(session, claimed, "sign_in.fail", "Failed to sign in")
    raise NotSignedIn(refusal)


def _as_proved(session: Session, proved: UserRow) -> UserRow:
    """An admin may have stepped in while the password was being hashed."""
    user = session.get_one(UserRow, proved.id)
    if user.disabled or user.password_hash != proved.password_hash:
        raise NotSignedIn(_WRONG)
    return user


def _open_for(session: Session, user: UserRow, address: str) -> str:
    throttle.forgive(session, user.login, address)
    secret, row = _open(session, Actor(user.name, Role(user.role), "password", address))
    row.login = user.login
    return secret


def _open(session: Session, actor: Actor) -> tuple[str, CredentialRow]:
    audit_log.record(session, actor, "sign_in", f"Signed in as {actor.role}")
    return credentials.issue(session, "session", actor.name, actor.role, now() + SESSION_LIFE)
