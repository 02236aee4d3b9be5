"""Who is asking, and what they may do."""

import getpass
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

from headworks_service.errors import Forbidden, NotFound


class Role(StrEnum):
    """Each role may do all that those before it may."""

    none = "none"
    viewer = "viewer"
    planner = "planner"
    admin = "admin"

    @property
    def rank(self) -> int:
        return list(Role).index(self)


def highest(*roles: Role) -> Role:
    return max(roles, key=lambda role: role.rank)


@dataclass(frozen=True)
class Actor:
    """`role` holds for every system. `systems` only ever raises it, so a check that forgets them refuses."""

    name: str
    role: Role
    # For the audit log: what proved the name, and where the request came from.
    via: str = ""
    address: str = ""
    systems: Mapping[int, Role] = field(default_factory=dict)
    # Of the user who signed in, if it was not with a token or a link.
    login: str | None = None

    @classmethod
    def of(cls, row: Any, via: str = "", address: str = "") -> Self:
        """From the row of a user or a credential."""
        return cls(row.name, Role(row.role), via, address, system_roles(row), row.login)

    def role_on(self, system_id: int | None) -> Role:
        return highest(self.role, self.systems.get(system_id or 0, Role.none))

    def may_act_as(self, role: Role, system_id: int | None = None) -> bool:
        return self.role_on(system_id).rank >= role.rank

    def may_somewhere(self, role: Role) -> bool:
        """Whoever has signed in may look, if only to find that there is nothing to see."""
        return highest(self.role, Role.viewer, *self.systems.values()).rank >= role.rank

    def covers(self, other: "Actor") -> bool:
        return all(self.may_act_as(other.role_on(system), system) for system in (None, *other.systems))

    def require(self, role: Role, system_id: int | None = None) -> None:
        if self.may_act_as(role, system_id):
            return
        if system_id and self.role_on(system_id) == Role.none:
            raise NotFound(f"There is no system {system_id}.")
        where = "" if not self.systems else f" on system {system_id}" if system_id else " on every system"
        has = (
            "has no such role" if self.role_on(system_id) == Role.none else f"is a {self.role_on(system_id)}"
        )
        raise Forbidden(f"This needs the {role} role{where}, and {self.name} {has}.")

    def require_somewhere(self, role: Role) -> None:
        if not self.may_somewhere(role):
            self.require(role)

    @property
    def rights(self) -> str:
        """`viewer; planner on system 3`."""
        listed = [f"{role} on system {system}" for system, role in sorted(self.systems.items())]
        return "; ".join([self.role] * (self.role != Role.none or not listed) + listed)


def system_roles(row: Any) -> dict[int, Role]:
    return {int(system): Role(role) for system, role in (row.system_roles or {}).items()}


def as_stored(systems: Mapping[int, Role]) -> dict[str, str] | None:
    return {str(system): str(role) for system, role in sorted(systems.items())} or None


def operator() -> Actor:
    """Whoever can open the store is an admin, under the name of their account on this machine."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = "admin"
    return Actor(name, Role.admin, "command line")
