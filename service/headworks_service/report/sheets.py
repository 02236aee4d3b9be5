"""A table with its units: rounded on a page, and whole in a download."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

from headworks.common import decimal_places
from headworks.files import Table, Writer, table_csv, width

NO_VALUE = "–"


class KeyNumber(NamedTuple):
    id: str
    label: str
    value: str
    note: str


@dataclass(frozen=True)
class Column:
    title: str
    unit: str | None = None
    """None for text. Columns with the same unit are rounded alike."""
    signed: bool = False
    unit_in_title: bool = True
    places: int | None = None
    """Absent: as many decimals as the values need."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit and self.unit_in_title else self.title


@dataclass(frozen=True)
class Sheet:
    name: str
    """It becomes an id and a file's name, so it must never be a user's text."""
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, name: str, rows: Iterable[Mapping[str, Any]], **columns: Column) -> "Sheet":
        return cls(name, list(columns.values()), [[row[key] for key in columns] for row in rows])

    def rounded(self, max_rows: int | None = None) -> list[list[str]]:
        rows, sizes = self.rows[:max_rows], defaultdict(list)
        for row in rows:
            for column, value in zip(self.columns, row, strict=True):
                if isinstance(value, float) and abs(value) > 1e-7:
                    sizes[column.unit].append(abs(value))
        places = {unit: _places(found) for unit, found in sizes.items()}
        return [
            [_cell(value, c, places.get(c.unit, 0)) for c, value in zip(self.columns, row, strict=True)]
            for row in rows
        ]

    def csv(self) -> bytes:
        table = Table(column.heading for column in self.columns)
        table += [dict(zip(table.columns, row, strict=True)) for row in self.rows]
        return table_csv(table)

    def workbook(self) -> bytes:
        writer = Writer()
        sheet = writer.sheet(self.name)
        for at, column in enumerate(self.columns):
            values = [row[at] for row in self.rows]
            sheet.set_column(at, at, width([column.heading, *(values if column.unit is None else [])], 14))
            writer.put(sheet, 0, at, column.heading, writer.heading(over_numbers=column.unit is not None))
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
