"""A table with its units: rounded on a page, and whole in a download."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

from headworks.common import decimal_places
from headworks.files import Table, Writer, table_csv, width
from headworks_service.report import wording

NO_VALUE = "–"


class KeyNumber(NamedTuple):
    id: str
    label: str
    value: str
    note: str
    exact: str = ""
    """The value before it was rounded."""

    @classmethod
    def money(cls, id: str, label: str, amount: float, currency: str, note: str) -> "KeyNumber":
        return cls(id, label, wording.rough(amount, currency), note, wording.money(amount, currency))


@dataclass(frozen=True)
class Column:
    title: str
    unit: str | None = None
    """None for text. Columns with the same unit are rounded alike."""
    signed: bool = False
    unit_in_title: bool = True
    places: int | None = None
    """Absent: as many decimals as the values need."""
    months: Sequence[str] = ()
    """Those that a flow is taken over, for a reader who wants daily rates."""


@dataclass(frozen=True)
class Sheet:
    name: str
    """It becomes an id and a file's name, so it must never be a user's text."""
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, name: str, rows: Iterable[Mapping[str, Any]], **columns: Column) -> "Sheet":
        return cls(name, list(columns.values()), [[row[key] for key in columns] for row in rows])

    @property
    def headings(self) -> list[str]:
        """Where the columns are months, the first heading gives their unit."""
        own = [f"{c.title} ({c.unit})" if c.unit and c.unit_in_title else c.title for c in self.columns]
        shared = next((c.unit for c in self.columns if c.unit and not c.unit_in_title), None)
        return [f"{own[0]} ({shared})", *own[1:]] if shared else own

    def rounded(self, max_rows: int | None = None) -> list[list[str]]:
        return self.as_text(self.rows[:max_rows])

    def as_text(self, rows: Iterable[Sequence[Any]]) -> list[list[str]]:
        """Any of its rows, rounded as the first are, which are the ones that matter most."""
        sizes = defaultdict(list)
        for row in self.rows[:25]:
            for column, value in zip(self.columns, row, strict=True):
                if isinstance(value, float) and abs(value) > 1e-7:
                    sizes[column.unit].append(abs(value))
        places = {unit: _places(found) for unit, found in sizes.items()}
        return [
            [_cell(value, c, places.get(c.unit, 0)) for c, value in zip(self.columns, row, strict=True)]
            for row in rows
        ]

    def csv(self) -> bytes:
        table = Table(self.headings)
        table += [dict(zip(table.columns, row, strict=True)) for row in self.rows]
        return table_csv(table)

    def workbook(self) -> bytes:
        writer = Writer()
        sheet = writer.sheet(self.name)
        for at, (column, heading) in enumerate(zip(self.columns, self.headings, strict=True)):
            values = [row[at] for row in self.rows]
            sheet.set_column(at, at, width([heading, *(values if column.unit is None else [])], 14))
            writer.put(sheet, 0, at, heading, writer.heading(over_numbers=column.unit is not None))
            for line, value in enumerate(values, start=1):
                writer.put(sheet, line, at, value)
        sheet.freeze_panes(1, 1)
        return writer.finish()


def _places(sizes: list[float]) -> int:
    """Three significant digits of the typical value."""
    return 0 if max(sizes) >= 1e5 else min(6, decimal_places(median(sizes), 3))


def _cell(value: Any, column: Column, places: int) -> str:
    if column.unit is None:
        return "" if value is None else str(value)
    if value is None:
        return NO_VALUE
    if abs(value) <= 1e-7:
        return "0"
    places = (places if column.places is None else column.places) * isinstance(value, float)
    sign = "+" * (column.signed and round(value, places) > 0)
    return f"{sign}{value:z,.{places}f}".replace("-", "−")
