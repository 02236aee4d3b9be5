"""From someone whom the provider vouches for to a user, with the roles of their groups."""

import re
from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.access import credentials, sessions, users
from headworks_service.access.provider import Identity
from headworks_service.access.roles import Actor, Role, highest
from headworks_service.context import Service
from headworks_service.errors import NotSignedIn
from headworks_service.store.tables import UserRow

# A group's name may hold = and commas, as a directory's do.
_RULE = re.compile(r"(.+?)\s*=\s*(?:(admin|planner|viewer)|(planner|viewer)\s*:((?:\s*\d{1,9}\s*(?:,|$))+))")


def roles_of(rules: str, groups: Iterable[str]) -> tuple[Role, dict[int, Role]]:
    """The most that any of the groups gives. `*` is everyone."""
    role, systems = Role.none, dict[int, Role]()
    own = {"*", *(group.casefold() for group in groups)}
    for rule in filter(None, map(str.strip, rules.split(";"))):
        parts = _RULE.fullmatch(rule)
        if parts is None:
            cause = (
                f'"{rule}" must look like GROUP=admin, GROUP=viewer, or GROUP=planner:1,2 with systems\' ids.'
            )
            raise InputError.at("", "HEADWORKS_OIDC_ROLES", cause)
        if parts[1].casefold() in own:
            role = highest(role, Role(parts[2] or "none"))
            for system in map(int, re.findall(r"\d+", parts[4] or "")):
                systems[system] = highest(systems.get(system, Role.none), Role(parts[3]))
    return role, {system: there for system, there in systems.items() if there.rank > role.rank}


def sign_in(service: Service, identity: Identity, address: str) -> str:
    """The secret of a new session. Someone who has left every group loses their roles here too."""
    name = credentials.checked_name(identity.name)
    role, systems = roles_of(service.settings.oidc_roles, identity.groups)
    by = Actor(name, role, credentials.BY_PROVIDER, address)
    refusal = "" if role != Role.none or systems else "None of your groups has a role in Headworks."
    with service.store.write() as session:
        user = session.scalar(select(UserRow).filter_by(subject=identity.subject))
        if not (user or refusal):
            user = _first_visit(session, by, identity)
            refusal = "" if user else f"Headworks already has another user called {name}."
        if user:
            users.store_roles(session, by, user, role, systems)
            if not user.email and identity.email and users.is_email(identity.email):
                user.email = identity.email
            refusal = "Your user is disabled." if user.disabled else refusal
        if user and not refusal:
            return sessions.open_session(service, session, Actor.of(user, by.via, address))[0]
        sessions.record_failure(session, name, address, f"Failed single sign-on: {refusal}")
    raise NotSignedIn(f"{refusal} Ask an admin.")


def _first_visit(session: Session, by: Actor, identity: Identity) -> UserRow | None:
    """People can choose their names at some providers, so a name alone takes over no user."""
    user = users.find_user(session, by.name) or users.add_user(session, by, by.name, by.role, "")
    if user.password_hash or user.subject:
        return None
    user.subject = identity.subject
    return user
