"""Plain data to a workbook that is comfortable to edit."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from headworks.common.months import NAMES
from headworks.files.workbooks import outline
from headworks.files.workbooks.outline import BY_MONTH, KEY, POSITION, SETTING, VALUE, Column, TableOutline
from headworks.files.workbooks.writing import Writer, width

Row = dict[str, Any]

_GUIDE = [
    "Each sheet is one table. Point at a heading to see what it means. Grey tabs have no rows yet.",
    "A blank cell leaves the field out. A blank max is no limit.",
    "For a value that is the same in every month, put one number in its column.",
    "A volume may have a unit or be a rate, such as 10 ML/d.",
    f"For a value that varies, put the field's name under {BY_MONTH} and fill the months to its right.",
    "A month's cell comes before the field's own column, which holds for the months left blank.",
    f"If a second field varies, add a row with only the same id, {BY_MONTH} and the months.",
    "A month is headed like 2027-04, or like apr for that month of every year.",
    "A sheet or a column whose name starts with # is not read. Use them for notes and workings.",
]
_OWNER = Column("id", "text", "The id of the row that this belongs to.")
_POSITION = Column(POSITION, "number", "Its place among the rows for that id: 1, 2, 3 and so on.")
_BY_MONTH_HELP = "The field that the months to the right give."
_EDITED_ROWS = 5000  # How far down the lists of choices reach.


def write_workbook(document: Row, model: type[BaseModel], horizon: Sequence[str] = ()) -> bytes:
    top, writer = outline.outline_of(model), Writer()
    _write_about(writer, document, top)
    _write_settings(writer, document, top, horizon)
    tables = [(name, table, list(_rows(document, name, table))) for name, table in outline.sheets_of(top)]
    for name, table, rows in sorted(tables, key=lambda sheet: not sheet[2]):
        owner = [] if "." not in name else [_OWNER, _POSITION] if table.monthly else [_OWNER]
        owner = owner[:1] if table.is_mapping else owner
        _write_table(writer, name, table, owner, rows, horizon)
    return writer.finish()


def _rows(document: Row, sheet: str, table: TableOutline) -> Iterator[Row]:
    name, _, field = sheet.partition(".")
    for holder in document.get(name, []) if field else [document]:
        held = holder.get(field or name) or {}
        rows = [{KEY: key, VALUE: value} for key, value in held.items()] if table.is_mapping else held
        for position, row in enumerate(rows, start=1):
            yield {"id": holder["id"], POSITION: position} | row if field else row


def _value(row: Row, column: Column) -> Any:
    value: Any = row
    for step in column.name.split("."):
        value = value.get(step) if value else None
    if column.kind == "list" and value is not None:
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(value)
        return line.getvalue()
    return value


def _split_monthly(value: Any, horizon: Sequence[str]) -> tuple[Any, Row | None]:
    """What goes in a field's own column, and what goes under the months."""
    if not isinstance(value, list | dict):
        return value, None
    months = dict(zip(horizon, value, strict=True)) if isinstance(value, list) else dict(value)
    own = None if set(months) == {*horizon, "default"} else months.pop("default", None)
    if own is None:
        # A full row of months reads back as a list, unless it is told that other months have no value.
        own = outline.NO_VALUE if isinstance(value, dict) and set(months) == set(horizon) else outline.VARIES
    return own, {month: outline.NO_VALUE if entry is None else entry for month, entry in months.items()}


def _month_headings(lines: list[Row], horizon: Sequence[str]) -> list[str]:
    used = {key for line in lines for key in line}
    dated = {key for key in used if key[0].isdigit()}
    named = NAMES if used & set(NAMES) else ()
    return [*(sorted({*dated, *horizon}) if dated or not named else ()), *named, *(used & {"default"})]


def _write_about(writer: Writer, document: Row, top: TableOutline) -> None:
    sheet = writer.sheet("about")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 100)
    writer.put(sheet, 0, 0, document.get("name"), writer.style("title"))
    writer.put(sheet, 1, 0, document.get("description"), writer.style("note"))
    for at, line in enumerate(_GUIDE, start=3):
        writer.put(sheet, at, 0, line)
    sheets = [(outline.SETTINGS, top), *outline.sheets_of(top)]
    for at, (name, table) in enumerate(sheets, start=len(_GUIDE) + 4):
        writer.put(sheet, at, 0, name, writer.style(bold=True))
        writer.put(sheet, at, 1, table.help.replace("`", ""))


def _write_settings(writer: Writer, document: Row, top: TableOutline, horizon: Sequence[str]) -> None:
    lines = []
    for column in top.columns.values():
        own, months = _split_monthly(_value(document, column), horizon)
        lines.append(
            {SETTING: column.name, VALUE: own, "# meaning": column.help.replace("`", "")} | (months or {})
        )
    headings = [SETTING, VALUE, "# meaning", *_month_headings(lines, horizon)]
    sheet = _headed_sheet(writer, outline.SETTINGS, headings, headings[:3])
    sheet.set_column(0, 1, 24)
    sheet.set_column(2, 2, 52)
    for at, (column, line) in enumerate(zip(top.columns.values(), lines, strict=True), start=1):
        styles = {
            VALUE: writer.style("text" if column.kind == "text" else "plain", align="left"),
            "# meaning": writer.style("note", text_wrap=True),
        }
        for index, heading in enumerate(headings):
            writer.put(sheet, at, index, line.get(heading), styles.get(heading))
        sheet.set_row(at, 15 * (1 + len(line["# meaning"]) // 50))
        _offer(sheet, column.choices, (at, at), 1)


def _write_table(
    writer: Writer,
    name: str,
    table: TableOutline,
    owner: list[Column],
    rows: list[Row],
    horizon: Sequence[str],
) -> None:
    columns = [*owner, *table.columns.values()]
    lines = [line for row in rows for line in _lines(row, columns, horizon)]
    if table.monthly:
        columns.append(Column(BY_MONTH, "text", _BY_MONTH_HELP, tuple(table.monthly)))
    headings = [column.name for column in columns] + (
        _month_headings(lines, horizon) if table.monthly else []
    )
    sheet = _headed_sheet(writer, name, headings, [c.name for c in columns if c.kind in ("text", "list")])
    if not rows:
        sheet.set_tab_color("#BFBFBF")
    for index, column in enumerate(columns):
        is_text = column.kind in ("text", "list")
        shown = [column.name, *(line.get(column.name) for line in lines if is_text)]
        sheet.set_column(index, index, width(shown), writer.style("text") if is_text else None)
        if column.help:
            sheet.write_comment(0, index, column.help.replace("`", ""), {"x_scale": 2})
        _offer(sheet, column.choices, (1, len(lines) + _EDITED_ROWS), index)
    sheet.set_column(len(columns), len(headings), 10)
    indexes = {heading: index for index, heading in enumerate(headings)}
    for at, line in enumerate(lines, start=1):
        for heading, value in line.items():
            writer.put(sheet, at, indexes[heading], value)


def _lines(row: Row, columns: list[Column], horizon: Sequence[str]) -> list[Row]:
    """A row of the table takes one line, and one more for each further field that varies."""
    first: Row = {}
    varying = []
    for column in columns:
        first[column.name], months = _split_monthly(_value(row, column), horizon)
        if months is not None:
            varying.append({BY_MONTH: column.name} | months)
    key = {name: first[name] for name in ("id", POSITION) if name in first}
    return [first | (varying[0] if varying else {}), *(key | more for more in varying[1:])]


def _headed_sheet(writer: Writer, name: str, headings: list[str], of_text: list[str]) -> Any:
    sheet = writer.sheet(name)
    for index, heading in enumerate(headings):
        writer.put(sheet, 0, index, heading, writer.heading(over_numbers=heading not in of_text))
    sheet.freeze_panes(1, 1)
    return sheet


def _offer(sheet: Any, choices: tuple[str, ...], rows: tuple[int, int], column: int) -> None:
    if len(choices) > 1:
        sheet.data_validation(rows[0], column, rows[1], column, {"validate": "list", "source": list(choices)})
