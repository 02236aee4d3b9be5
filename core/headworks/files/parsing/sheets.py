"""The sheets of an .xlsx workbook, as grids."""

from datetime import date, datetime, time
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from headworks.common.errors import InputError
from headworks.files.parsing.grids import Cell, Grid
from headworks.files.parsing.xlsx import Errors, survey

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_sheets(data: bytes, name: str) -> list[Grid]:
    """A cell in error reads as its text, such as `#REF!`, so that it is never taken for a blank."""
    if data.startswith(_OLD_EXCEL):
        cause = "this is an old .xls workbook, or one with a password. Save it as .xlsx with no password."
        raise InputError.at(name, "", cause)
    try:
        surveyed = survey(data, name)
        book = CalamineWorkbook.from_filelike(surveyed.archive)
        return [
            _grid(book.get_sheet_by_name(about.name), surveyed.errors[about.name], about.visible)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
        ]
    except InputError:
        raise
    except BaseException as error:
        # A damaged file fails in the zip, XML or Rust code, and a Rust panic is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = "this is not an .xlsx workbook, or it is damaged. Save it again as .xlsx."
        raise InputError.at(name, "", cause) from None


def _grid(sheet: Any, errors: Errors, visible: SheetVisibleEnum) -> Grid:
    rows = {
        number: [_cell(value) for value in values]
        for number, values in enumerate(sheet.to_python(skip_empty_area=False), start=1)
        if values.count("") < len(values)
    }
    for (number, column), text in errors.items():
        row = rows.setdefault(number, [])
        row += [None] * (column + 1 - len(row))
        row[column] = text
    # A label that is merged down several rows stands for each of them.
    last = max(rows, default=0)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        label = rows[top + 1][left] if left < len(rows.get(top + 1, [])) else None
        for number in range(top + 2, min(bottom + 1, last) + 1):
            row = rows.get(number, [])
            if isinstance(label, str | date) and left < len(row) and any(c is not None for c in row):
                row[left] = label
    filled = {number: row for number, row in sorted(rows.items()) if any(cell is not None for cell in row)}
    return Grid(filled, sheet.name, hidden=visible != SheetVisibleEnum.Visible)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value if value.strip() else None
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    if isinstance(value, bool | float | date):
        return value
    return float(value) if isinstance(value, int) else str(value)
