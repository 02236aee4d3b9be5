"""How a page or a report names assets and gives volumes, for the person who is reading it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from headworks import System
from headworks.common import CUBIC_METRES, days_in
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet

_CUBIC_METRES = {wording.unit(name): size for name, size in CUBIC_METRES.items()}
UNITS = {f"{name}{per}": wording.unit(name) + per for per in ("", "/d") for name in CUBIC_METRES}


@dataclass(frozen=True)
class Reader:
    system: int | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """For every asset."""
    unit: str = ""
    """One of `UNITS`, or nothing for the system's own."""

    @classmethod
    def of(cls, system_id: int, system: System, unit: str = "") -> "Reader":
        named = {row.id: row.display_name or row.id for row in system.assets()}
        counts = Counter([*named.values(), *(name for name in named if named[name] != name)])
        labels = {
            id: label if label == id or counts[label] == 1 else f"{label} ({id})"
            for id, label in named.items()
        }
        return cls(system_id, labels, unit if unit in UNITS else "")

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def split(self, text: str) -> Iterator[tuple[str, str | None]]:
        """Runs of the text, each with any asset that it names. An id that is a plain word stays."""
        pattern = _pattern(tuple(self._ids))
        for at, piece in enumerate(pattern.split(text) if pattern else [text]):
            name = self._ids[piece] if at % 2 else None
            if name and (not piece.isalpha() or piece.casefold() == self.label(name).casefold()):
                piece = self.label(name)
            yield from [(piece, name)] * bool(piece)

    def named(self, text: str) -> str:
        return "".join(piece for piece, _ in self.split(text))

    @cached_property
    def _ids(self) -> dict[str, str]:
        words = {label: name for name, label in self.labels.items()} | {name: name for name in self.labels}
        return {word: name for word, name in words.items() if len(word) > 2 and any(map(str.isalpha, word))}

    def convert(self, unit: str, months: Sequence[str] = ()) -> tuple[str, float]:
        """The unit to show, and the factor. With `months` it is a flow, which may become a daily rate."""
        wanted, daily, _ = UNITS.get(self.unit, "").partition("/d")
        if not wanted or unit not in _CUBIC_METRES:
            return unit, 1.0
        factor = _CUBIC_METRES[unit] / _CUBIC_METRES[wanted]
        return (f"{wanted}/d", factor / sum(map(days_in, months))) if daily and months else (wanted, factor)

    def volume(self, value: float, unit: str, months: Sequence[str] = ()) -> str:
        shown, factor = self.convert(wording.unit(unit), months)
        return wording.amount(value * factor, shown)

    def series(
        self, values: Sequence[float | None], unit: str, months: Sequence[str] | None = None
    ) -> tuple[list[float | None], str]:
        """With `months`, each value is that month's flow."""
        periods = [[month] for month in months] if months else [[]] * len(values)
        ways = [self.convert(unit, period) for period in periods]
        converted = [value and value * factor for value, (_, factor) in zip(values, ways, strict=True)]
        return converted, ways[0][0] if ways else unit

    def in_units(self, sheet: Sheet) -> Sheet:
        ways = [self.convert(column.unit or "", column.months) for column in sheet.columns]
        if all(unit == (column.unit or "") for column, (unit, _) in zip(sheet.columns, ways, strict=True)):
            return sheet
        columns = [
            _retitled(column, unit) if column.unit else column
            for column, (unit, _) in zip(sheet.columns, ways, strict=True)
        ]
        rows = [
            [v if f == 1 or v is None else v * f for v, (_, f) in zip(row, ways, strict=True)]
            for row in sheet.rows
        ]
        return Sheet(sheet.name, columns, rows)

    def asset_columns(self, sheet: Sheet) -> list[int]:
        """The first, and any other that holds nothing but ids."""
        return [
            at
            for at, column in enumerate(sheet.columns)
            if column.unit is None and (not at or all(row[at] in self.labels for row in sheet.rows))
        ]

    def cells(self, sheet: Sheet, max_rows: int) -> list[list[str]]:
        """As text, for a report."""
        named = self.asset_columns(sheet)
        return [
            [self.label(cell) if at in named else cell for at, cell in enumerate(row)]
            for row in sheet.rounded(max_rows)
        ]


def _retitled(column: Column, unit: str) -> Column:
    title = "Mean" if column.title == "Total" and unit.endswith("/d") else column.title
    return replace(column, title=title, unit=unit)


@lru_cache(maxsize=8)
def _pattern(words: tuple[str, ...]) -> re.Pattern[str] | None:
    """What is in quotation marks is what the user typed, or is to type."""
    either = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return re.compile(rf'(?<![\w"`-])({either})(?![\w"`-])') if words else None


_current: ContextVar[Reader | None] = ContextVar("reader", default=None)


def reader() -> Reader:
    return _current.get() or Reader()


@contextmanager
def read_by(who: Reader) -> Iterator[None]:
    """Every table, chart and sentence of a page needs it, so it is not handed down to each."""
    token = _current.set(who)
    try:
        yield
    finally:
        _current.reset(token)
