"""The sheets of an .xlsx workbook, as grids."""

import io
import re
import zipfile
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from headworks.errors import InputError
from headworks.files import limits
from headworks.files.grids import Cell, Grid

UNCALCULATED = "a formula that was never calculated"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Z]+)(\d+)["\'][^>]*(?<!/)>')
_ERROR = re.compile(rb'<(?:\w+:)?c(\s[^>]*?\bt="e"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?c(\s[^>]*)(?<!/)>\s*(<(?:\w+:)?f[\s>/].*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_sheets(data: bytes, name: str) -> list[Grid]:
    """A cell in error reads as its text, such as `#REF!`, so that it is never taken for a blank."""
    if data.startswith(_OLD_EXCEL):
        cause = "this is an old .xls workbook, or one with a password. Save it as .xlsx with no password."
        raise InputError.at(name, "", cause)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                raise InputError.at(name, "", limits.TOO_LARGE_UNPACKED)
            errors = {}
            # A script that writes formulas leaves 0 as their values, and asks for a calculation on opening.
            stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
            for sheet, part in _parts(archive).items():
                xml = archive.read(part)
                _check_extent(xml, name, sheet)
                errors[sheet] = _errors(xml, stale)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _grid(book.get_sheet_by_name(about.name), errors[about.name], about.visible)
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


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        target = targets[next(value for key, value in sheet.attrib.items() if key.endswith("}id"))]
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _column(letters: bytes) -> int:
    return (_column(letters[:-1]) + 1) * 26 + letters[-1] - ord("A") if letters else -1


def _check_extent(xml: bytes, name: str, sheet: str) -> None:
    """Calamine holds a sheet as a full rectangle, so one far-off cell could take all the memory."""
    filled = _FILLED.findall(xml)
    rows = max((int(row) for _, row in filled), default=0)
    columns = max(map(_column, {letters for letters, _ in filled}), default=0) + 1
    if rows * columns > limits.SHEET_CELLS:
        cause = (
            f"it spans {rows:,} rows and {columns:,} columns, over the limit of {limits.SHEET_CELLS:,} cells."
        )
        raise InputError.at(name, f'sheet "{sheet}"', f"{cause} Delete any stray cell far from the table.")


def _errors(xml: bytes, stale: bool) -> dict[tuple[int, int], str]:
    """The cells that calamine would give as blank or 0 though they are not, by row number and column."""
    found = {}
    for attributes, body in _FORMULA.findall(xml):
        value = _VALUE.search(body)
        if (stale and value[1] == b"0") if value else b't="str"' not in attributes:
            found[attributes] = UNCALCULATED
    for attributes, body in _ERROR.findall(xml) if b't="e"' in xml else []:
        found[attributes] = value[1].decode() if (value := _VALUE.search(body)) else UNCALCULATED
    return {
        (int(row), _column(letters)): text
        for attributes, text in found.items()
        for letters, row in _REFERENCE.findall(attributes)
    }


def _grid(sheet: Any, errors: dict[tuple[int, int], str], visible: SheetVisibleEnum) -> Grid:
    rows = {
        number: [_cell(value) for value in values]
        for number, values in enumerate(sheet.to_python(skip_empty_area=False), start=1)
    }
    for (number, column), text in errors.items():
        row = rows.setdefault(number, [])
        row += [None] * (column + 1 - len(row))
        row[column] = text
    # A label that is merged down several rows stands for each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        label = rows[top + 1][left] if left < len(rows.get(top + 1, [])) else None
        for number in range(top + 2, min(bottom + 1, len(rows)) + 1):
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
