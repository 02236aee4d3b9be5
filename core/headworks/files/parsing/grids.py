"""Rows of cells, and how delimited text becomes them."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from datetime import date

from headworks.common.errors import InputError
from headworks.common.formatting import fold
from headworks.files.parsing import limits

Cell = str | float | bool | date | None
Position = tuple[int, int]  # a row's number, and a column from 0

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    rows: dict[int, list[Cell]]
    """By the number that an editor shows. Blank rows are left out, and a blank cell is None.

    Row 0 is a header that the file has no row for, such as the keys of JSON.
    """
    sheet: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    formats: Mapping[Position, str] = field(default_factory=dict)
    """The words or the per cent sign that a number's format shows beside it."""
    merged: Set[Position] = frozenset()
    """The cells that hold a copy of the first in their merged range."""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """`sheet "July", row 14, column C`."""
        parts = [
            self.sheet is not None and f'sheet "{self.sheet}"',
            bool(row) and f"row {row}",
            column is not None and row != 0 and f"column {column_letters(column)}",
        ]
        return ", ".join(part for part in parts if part)


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def cell_at(row: list[Cell], column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else None


def text_of(cell: Cell) -> str:
    """A cell as it was typed, near enough."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def needs_apostrophe(text: str) -> bool:
    """Whether a spreadsheet would run it as a formula, or it would pass for such text with its apostrophe."""
    return text.lstrip("'").lstrip().startswith(("=", "+", "-", "@"))


def folded(cell: Cell) -> str:
    """The same for any letter case and spacing."""
    return fold(text_of(cell))


def parse_delimited(text: str, name: str) -> Grid:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _tidy_cells(text[:20_000], candidate))
    if text.count(delimiter) + text.count("\n") > limits.CELLS:
        raise InputError.at(name, "", f"this is over the limit of {limits.CELLS:,} cells.")
    rows = dict(_rows(text, delimiter, name))
    if cause := limits.too_many_cells(len(rows), max(map(len, rows.values()), default=0)):
        raise InputError.at(name, "", cause)
    return Grid(rows, delimiter=delimiter)


def _tidy_cells(sample: str, delimiter: str) -> int:
    """The right delimiter leaves the most cells that hold none of the others, decimal commas aside."""
    untidy = re.compile(r"[;\t|]|(?<!\d),|,(?!\d)")
    rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    return sum(not untidy.search(cell) for row in rows if len(row) > 1 for cell in row)


class _Tidied(dict[str, Cell]):
    """Most cells of a long table repeat, and one copy of each takes a fraction of the memory."""

    def __missing__(self, text: str) -> Cell:
        cell = text.strip() or None
        if len(self) < 500_000:
            self[text] = cell
        return cell


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[Cell]]]:
    # Strict reading finds a quote that never closes, but would refuse a space after one that does.
    text = re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="surrogatepass")), "utf-8", "surrogatepass", "\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, tidy = 1, _Tidied().__getitem__
    try:
        for row in reader:
            if any(cells := list(map(tidy, row))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError.at(name, f"row {line}", "a quotation mark here is not closed properly.") from None
