"""The queues that jobs wait in."""

from enum import StrEnum


class Queue(StrEnum):
    """Each has solver processes of its own, so that a replan never waits behind a design."""

    short = "short"
    long = "long"

    @property
    def key(self) -> str:
        """Its name in the broker."""
        return f"headworks.{self}"
