"""The address holds the selection, so that a view can be sent to a colleague."""

from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode

from headworks_service.api.guard import own
from headworks_service.store.columns import LARGEST_ID


@dataclass(frozen=True)
class Address:
    path: str
    query: dict[str, list[str]]

    @classmethod
    def parse(cls, path: str | None, search: str | None) -> "Address":
        path, prefix = path or "/", own("")
        path = path.removeprefix(prefix) if path.startswith(f"{prefix}/") else path
        return cls(path, parse_qs((search or "").removeprefix("?")))

    def number(self, name: str) -> int | None:
        """0, which is no row's id, for anything that is not an id."""
        if name not in self.query:
            return None
        text = self.query[name][0]
        return int(text) if text.isdecimal() and len(text) <= 10 and int(text) <= LARGEST_ID else 0

    def one_of(self, name: str, known: Collection[str], otherwise: str = "") -> str:
        """An address may be older than the data, so what it names may be gone."""
        return next((text for text in self.query.get(name, []) if text in known), otherwise)

    def but(self, **changes: object) -> str:
        return link(self.path, **self.query | changes)


def link(path: str, **query: object) -> str:
    chosen = urlencode({name: value for name, value in query.items() if value}, doseq=True)
    path = path and own(path)
    return f"{path}?{chosen}" if chosen else path
