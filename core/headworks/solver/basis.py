"""Where a solve ended, kept so that the next one can start there."""

import json
import zlib
from dataclasses import dataclass, field


@dataclass
class Basis:
    """Statuses by name, so that it still helps after assets or months come and go."""

    statuses: dict[str, int] = field(default_factory=dict)
    iterations: int = 0
    """How many simplex steps the last solve took."""

    @classmethod
    def from_bytes(cls, data: bytes | None) -> "Basis":
        """A start only saves time, so one that cannot be read is no start."""
        try:
            statuses = json.loads(zlib.decompress(data or b""))
            return cls({name: code for name, code in statuses.items() if code in range(4)})
        except (zlib.error, ValueError, AttributeError):
            return cls()

    def to_bytes(self) -> bytes:
        return zlib.compress(json.dumps(self.statuses).encode(), 1)
