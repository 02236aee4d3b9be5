"""Who is asking, and what they may do."""

import getpass
from dataclasses import dataclass
from enum import StrEnum

from headworks_service.errors import Forbidden


class Role(StrEnum):
    """Each role may do all that those before it may."""

    viewer = "viewer"
    planner = "planner"
    admin = "admin"


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    # For the audit log: what proved the name, and where the request came from.
    via: str = ""
    address: str = ""

    def may_act_as(self, role: Role) -> bool:
        ranks = list(Role)
        return ranks.index(self.role) >= ranks.index(role)

    def require(self, role: Role) -> None:
        if not self.may_act_as(role):
            raise Forbidden(f"This needs the {role} role, and {self.name} is a {self.role}.")


def operator() -> Actor:
    """Whoever can open the store is an admin, under the name of their account on this machine."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = "admin"
    return Actor(name, Role.admin, "command line")
