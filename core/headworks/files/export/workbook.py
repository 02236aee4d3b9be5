"""Any result as a workbook for people to read."""

import math
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from headworks.common.formatting import decimal_places
from headworks.common.memory import collector_paused
from headworks.common.result_units import adds_up, label, unit_of
from headworks.common.tables import Row
from headworks.files.export.tidy import columns_of, result_tables
from headworks.files.workbooks.writing import Writer, width

_MAX_MONTHS_ACROSS = 120
_LONGEST_TEXT = 32_000  # A cell holds no more.


@collector_paused()
def result_workbook(result: BaseModel) -> bytes:
    """The summary, then a sheet for each table that has rows. Numbers are rounded for show only."""
    tables = result_tables(result)
    writer = Writer()
    _write_summary(writer, tables.pop("summary"), tables.get("conflicts", []))
    for name, rows in tables.items():
        if not rows:
            continue
        if keys := _keys(rows):
            _write_wide(writer, result, name, rows, keys)
        else:
            _write_long(writer, result, name, rows)
    return writer.finish()


def _write_summary(writer: Writer, rows: list[Row], conflicts: list[Row]) -> None:
    sheet = writer.sheet("Summary")
    sheet.set_column(0, 0, width([row["item"] for row in rows]))
    sheet.set_column(1, 1, 26)
    sheet.set_column(2, 2, 70)
    title = next((row["value"] for row in rows if row["item"] == "name"), "Summary")
    writer.put(sheet, 0, 0, title, writer.style("title"))
    shown = [row for row in rows if row["item"] != "name" and row["value"] not in (None, "")]
    shown += [{"item": "conflict", "value": row.get("message", ""), "unit": None} for row in conflicts]
    # What a reader must not miss comes first, then the numbers, then what they are about.
    urgent = ("status", "conflict", "warning")
    shown.sort(key=lambda row: (row["item"] not in urgent, not _is_number(row["value"])))
    for at, row in enumerate(shown, start=2):
        value = row["value"]
        writer.put(sheet, at, 0, label(row["item"]), writer.style(bold=True, valign="top"))
        if isinstance(value, str) and len(value) > 26:
            wrapped = writer.style(text_wrap=True, valign="top")
            sheet.merge_range(at, 1, at, 2, "", wrapped)
            sheet.set_row(at, min(400, 15 * math.ceil(len(value) / 95)))
            writer.put(sheet, at, 1, _shown(value), wrapped)
        else:
            style = writer.style(num_format=_number_format([value]), align="right")
            writer.put(sheet, at, 1, _shown(value), style)
            writer.put(sheet, at, 2, row["unit"], writer.style(indent=1))


def _keys(rows: list[Row]) -> list[str]:
    """The leading text columns, if they and the month pick out one row. Then months can run across."""
    columns = columns_of(rows)
    keys = []
    for column in columns:
        if not all(isinstance(row.get(column), str) for row in rows):
            break
        keys.append(column)
    if "month" not in keys or len(keys) == len(columns):
        return []
    unique = len({tuple(row[key] for key in keys) for row in rows}) == len(rows)
    fits = len({row["month"] for row in rows}) <= _MAX_MONTHS_ACROSS
    return [key for key in keys if key != "month"] if unique and fits else []


def _write_wide(writer: Writer, result: BaseModel, name: str, rows: list[Row], keys: list[str]) -> None:
    months = sorted({row["month"] for row in rows})
    assets: dict[tuple[str, ...], dict[str, Row]] = {}
    for row in rows:
        assets.setdefault(tuple(row[key] for key in keys), {})[row["month"]] = row
    total = ["Total"] if adds_up(name) else []
    lines: list[list[Any]] = []
    formats: list[str] = []
    for field in columns_of(rows):
        if field in keys or field == "month":
            continue
        number_format = _number_format(row.get(field) for row in rows)
        for asset, by_month in assets.items():
            values: list[Any] = [by_month.get(month, {}).get(field) for month in months]
            if all(value is None for value in values):
                continue
            if total and all(map(_is_number, values)):
                values.append(math.fsum(values))
            lines.append([*asset, label(field), unit_of(result, name, field), *values])
            formats.append(number_format)
    leading = [*map(label, keys), "Figure", "Unit"]
    headings = [(heading, heading not in leading) for heading in [*leading, *months, *total]]
    sheet = _headed_sheet(writer, name, headings, len(lines), len(leading))
    for column, heading in enumerate(leading):
        sheet.set_column(column, column, width([heading, *(line[column] for line in lines)]))
    largest = max((abs(value) for line in lines for value in line if _is_number(value)), default=0)
    sheet.set_column(len(leading), len(leading) + len(months), width([f"{largest:,.0f}"], lower=12))
    for at, (line, number_format) in enumerate(zip(lines, formats, strict=True), start=1):
        style = writer.style(num_format=number_format)
        for column, value in enumerate(line):
            writer.put(sheet, at, column, _shown(value), style)


def _write_long(writer: Writer, result: BaseModel, name: str, rows: list[Row]) -> None:
    columns = columns_of(rows)
    units = [unit_of(result, name, column) for column in columns]
    headings = [f"{label(c)} ({unit})" if unit else label(c) for c, unit in zip(columns, units, strict=True)]
    numeric = [any(_is_number(row.get(column)) for row in rows) for column in columns]
    sheet = _headed_sheet(
        writer,
        name,
        list(zip(headings, numeric, strict=True)),
        len(rows),
        0 if columns[0] == "message" else 1,
    )
    for column, (key, heading) in enumerate(zip(columns, headings, strict=True)):
        values = [row.get(key) for row in rows]
        style = writer.style(num_format=_number_format(values), text_wrap=True, valign="top")
        texts = [f"{value:,.0f}" if _is_number(value) else value for value in values]
        sheet.set_column(column, column, width([heading, *texts], lower=12))
        for at, value in enumerate(values, start=1):
            writer.put(sheet, at, column, _shown(value), style)


def _headed_sheet(writer: Writer, name: str, headings: list[tuple[str, bool]], rows: int, frozen: int) -> Any:
    """Each heading comes with whether its column holds numbers."""
    sheet = writer.sheet(label(name))
    for column, (heading, numeric) in enumerate(headings):
        writer.put(sheet, 0, column, heading, writer.heading(over_numbers=numeric))
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, rows, len(headings) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    return sheet


def _is_number(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool)


def _shown(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return f"{value[:_LONGEST_TEXT]}…"
    return value


def _number_format(values: Iterable[Any]) -> str:
    """Enough decimals to show four digits of a typical value."""
    numbers = list(filter(_is_number, values))
    if not numbers:
        return "General"  # under a number's format, TRUE can show as 1
    sizes = sorted(abs(value) for value in numbers if abs(value) > 1e-9)
    if all(isinstance(size, int) for size in sizes):
        return "#,##0"
    places = min(6, decimal_places(sizes[len(sizes) // 2], 4))
    return f"#,##0.{'0' * places}".rstrip(".")
