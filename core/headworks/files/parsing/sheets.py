"""The sheets of an .xlsx, .ods or .xls workbook, as grids."""

from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import islice, product
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from headworks.common.errors import InputError
from headworks.files.parsing import ods, xlsx
from headworks.files.parsing.grids import Cell, Grid, Position, cell_at
from headworks.files.parsing.survey import Marks
from headworks.files.parsing.text import WORKBOOK_MARKS


def is_workbook(data: bytes) -> bool:
    return data.startswith(WORKBOOK_MARKS)


def read_sheets(data: bytes, name: str) -> list[Grid]:
    """A cell in error reads as its text, such as `#REF!`, so that it is never taken for a blank."""
    try:
        return [_grid(*sheet) for sheet in _sheets(data, name)]
    except InputError:
        raise
    except BaseException as error:
        # A damaged file fails in the zip, XML or Rust code, and a Rust panic is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = "this is not an .xlsx, .xls or .ods workbook, or it is damaged or has a password."
        raise InputError.at(name, "", f"{cause} Save it again as .xlsx.") from None


def _sheets(data: bytes, name: str) -> Iterator[tuple[str, bool, list[list[Any]], Marks]]:
    if not data.startswith(b"PK"):
        from headworks.files.parsing import xls

        yield from xls.sheets(data, name)
        return
    archive, marks = (ods if ods.is_ods(data) else xlsx).survey(data, name)
    book = CalamineWorkbook.from_filelike(archive)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            yield about.name, about.visible != SheetVisibleEnum.Visible, rows, marks[about.name]


def _grid(name: str, hidden: bool, values: list[list[Any]], marks: Marks) -> Grid:
    rows = {
        number: [_cell(value) for value in row]
        for number, row in enumerate(values, start=1)
        if row.count("") < len(row)
    }
    for (number, column), text in marks.errors.items():
        row = rows.setdefault(number, [])
        row += [None] * (column + 1 - len(row))
        row[column] = text
    rows = {number: row for number, row in sorted(rows.items()) if any(cell is not None for cell in row)}
    return Grid(rows, name, hidden=hidden, formats=marks.formats, merged=_fill_merged(rows, marks))


def _fill_merged(rows: dict[int, list[Cell]], marks: Marks) -> set[Position]:
    """A merged cell holds for every cell that it covers, in the rows that hold anything."""
    last, width = max(rows, default=0), max(map(len, rows.values()), default=0)
    ranges = [
        (range(top, min(bottom, last) + 1), range(left, min(right + 1, width)))
        for (top, left), (bottom, right) in marks.merged
    ]
    if sum(len(down) * len(across) for down, across in ranges) > last * width + 10**6:
        raise ValueError("merged ranges overlap")
    copies = set()
    for down, across in ranges:
        first = down.start, across.start
        if cell_at(rows.get(down.start, []), across.start) is None:
            continue
        for number, column in islice(product(down, across), 1, None):
            if (row := rows.get(number)) is not None:
                row += [None] * (column + 1 - len(row))
                row[column] = rows[first[0]][first[1]]
                copies.add((number, column))
                if first in marks.formats:
                    marks.formats[number, column] = marks.formats[first]
    return copies


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value if value.strip() else None
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    if isinstance(value, bool | float | date):
        return value
    return float(value) if isinstance(value, int) else str(value)
