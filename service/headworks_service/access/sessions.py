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

_WRONG = "That name or password is wrong."


def create_link(service: Service, actor: Actor) -> str:
    """A secret that signs one browser in, once."""
    with service.store.write() as session:
        return credentials.issue(session, "link", actor, now() + LINK_LIFE)[0]


def sign_in_with_secret(service: Service, secret: str, address: str) -> str:
    """With a token, or the secret of a link."""
    with service.store.write() as session:
        throttle.count_attempt(session, "", address)
        if found := credentials.find(session, secret, "token", "link"):
            throttle.forgive(session, "", address)
            opened, row = open_session(service, session, credentials.actor_of(found, address))
            if found.kind == "link":
                session.delete(found)
            else:
                row.token_id = found.id
                row.expires_at = min(filter(None, [row.expires_at, found.expires_at]))
            return opened
        record_failure(session, "(unknown)", address, "Failed to sign in with a token or link")
    raise NotSignedIn("That token or link is not known, or has ended. A link works once, within an hour.")


def sign_in_with_password(service: Service, name: str, password: str, address: str) -> str:
    if not service.settings.local_passwords:
        raise NotSignedIn("Passwords are switched off here.")
    proved = _prove(service, name, password, address)
    with service.store.write() as session:
        return _open_for(service, session, _as_proved(session, proved), address)


def change_password(service: Service, actor: Actor, old: str, new: str) -> str:
    """Every other session of theirs ends."""
    if actor.via != "password":
        raise Forbidden("You signed in without a password, so there is none to change.")
    password_hash = passwords.hashed(new)
    proved = _prove(service, actor.name, old, actor.address, "That is not your current password.")
    with service.store.write() as session:
        user = _as_proved(session, proved)
        users.store_password(session, actor, user, password_hash)
        return _open_for(service, session, user, actor.address)


def sign_out(service: Service, secret: str, address: str = "") -> None:
    with service.store.write() as session:
        if found := credentials.find(session, secret, "session"):
            audit_log.record(session, credentials.actor_of(found, address), "sign_out", "Signed out")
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
        record_failure(session, user.name if user else "(unknown)", address, "Failed to sign in")
    raise NotSignedIn(refusal)


def _as_proved(session: Session, proved: UserRow) -> UserRow:
    """An admin may have stepped in while the password was being hashed."""
    user = session.get_one(UserRow, proved.id)
    if user.disabled or user.password_hash != proved.password_hash:
        raise NotSignedIn(_WRONG)
    return user


def _open_for(service: Service, session: Session, user: UserRow, address: str) -> str:
    throttle.forgive(session, user.login, address)
    return open_session(service, session, Actor.of(user, "password", address))[0]


def open_session(service: Service, session: Session, actor: Actor) -> tuple[str, CredentialRow]:
    audit_log.record(session, actor, "sign_in", f"Signed in as {actor.rights}")
    return credentials.issue(
        session, "session", actor, now() + timedelta(hours=service.settings.session_hours)
    )


def record_failure(session: Session, claimed: str, address: str, detail: str) -> None:
    audit_log.record(session, Actor(claimed, Role.none, "", address), "sign_in.fail", detail)
