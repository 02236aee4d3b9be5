"""Which places are joined to which."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Member = TypeVar("Member", bound=Hashable)


class Groups(Generic[Member]):
    """Disjoint sets. SciPy has them too, but checking a file should not have to wait for SciPy to load."""

    def __init__(self) -> None:
        self._leader: dict[Member, Member] = {}

    def of(self, member: Member) -> Member:
        leader = self._leader
        while (above := leader.get(member, member)) != member:
            leader[member] = leader.get(above, above)
            member = above
        return member

    def join(self, one: Member, other: Member) -> bool:
        """Whether they were apart."""
        one, other = self.of(one), self.of(other)
        self._leader[one] = other
        return one != other
