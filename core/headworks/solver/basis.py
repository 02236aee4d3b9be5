"""The final basis of a solve, kept as the warm start of the next."""

import json
import zlib
from dataclasses import dataclass, field

UNKNOWN = 4  # after the solver's own statuses


@dataclass
class Basis:
    """A warm start: pass an empty one to `plan`, then the same one to each replan.

    It is kept by name and calendar month, so that it still helps after assets or months come and go.

    Args:
        statuses: The basis status of each variable and constraint.
        first_month: The month that the statuses start at.
        iterations: How many simplex iterations the last solve took.
    """

    statuses: dict[str, bytes] = field(default_factory=dict)
    """A byte for each month from `first_month`, which counts from any fixed one."""
    first_month: int = 0
    iterations: int = 0

    @classmethod
    def from_bytes(cls, data: bytes | None) -> "Basis":
        """A warm start only saves time, so one that cannot be read is ignored."""
        try:
            heading, table = zlib.decompress(data or b"").split(b"\n", 1)
            first_month, *names = json.loads(heading)
            width, rest = divmod(len(table), len(names))
            if rest or max(table) > UNKNOWN:
                return cls()
            statuses = {name: table[row * width : (row + 1) * width] for row, name in enumerate(names)}
            return cls(statuses, int(first_month))
        except (zlib.error, ValueError, TypeError, ZeroDivisionError):
            return cls()

    def to_bytes(self) -> bytes:
        heading = json.dumps([self.first_month, *self.statuses]).encode()
        return zlib.compress(b"".join([heading, b"\n", *self.statuses.values()]), 1)
