"""The sheets that an uploaded file holds, and the tables on them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from headworks.common.errors import InputError, suggestion
from headworks.common.formatting import format_list
from headworks.files.parsing import limits
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.documents import parse_json, suffix_of
from headworks.files.parsing.grids import DELIMITERS, Cell, Grid, folded, parse_delimited
from headworks.files.parsing.sheets import is_workbook, read_sheets
from headworks.files.parsing.text import decode
from headworks.files.timeseries.entries import TOO_MANY
from headworks.files.timeseries.headers import Header, is_number
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.scenario_headers import scenario_header
from headworks.files.timeseries.tables import SEARCHED_ROWS, Table, find_tables, first_header
from headworks.system.timeseries import FURTHER, TableKind

_NO_HEADER = (
    "no header was found. A table needs columns headed month, id and volume; or ids down and months across;"
    " or months down and ids across. Your own names for them go in a layout."
)


def read_tables(data: bytes, kind: TableKind, names: Names, layout: Layout, report: Report) -> list[Table]:
    chosen = chosen_grids(read_grids(data, names, layout, report), kind, layout, report)
    tables, headless = [], []
    for grid in chosen:
        header = first_header(grid, names, layout)
        if header := scenario_header(grid, header, names, layout) if kind == "scenarios" else header:
            tables += find_tables(grid, header, names, layout, report)
        elif layout.sheet or any(_has_values(row, names) for row in grid.rows.values()):
            report.reject(grid.place(), _NO_HEADER)
        else:
            headless.append(grid)
    if len(headless) == len(chosen) and not report.errors:
        report.reject("", _NO_HEADER)
    if skipped := [f'"{grid.sheet}"' for grid in headless if grid.rows]:
        report.warn(f"No table was found on sheet {format_list(skipped)}.")
    for table in tables if kind != "actuals" else ():
        if kind == "scenarios" and not (table.header.traces or "scenario" in table.header.columns):
            table.header = scenario_header(table.grid, table.header, names, layout) or table.header
        table.header = _for_forecast(table.header)
    return tables


def read_grids(data: bytes, names: Names, layout: Layout, report: Report) -> list[Grid]:
    if is_workbook(data):
        return read_sheets(data, report.file)
    words = [*names.ids, *layout.ids, *layout.ignore, *layout.columns.values()]
    text = decode(data, report.file, words, layout.encoding)
    if not any(
        not word.isascii() and word.casefold() in text.content.casefold() for word in words if text.guessed
    ):
        report.warnings |= dict.fromkeys(text.warnings("The file", "give its `encoding` in a layout"))
    if suffix_of(report.file) == ".json" or "".join(text.content[:200].split()).startswith(("{", "[{", "[]")):
        return [_json_grid(parse_json(text.content, report.file).data, report.file)]
    _check_length(text.content, names, layout, report)
    grid = parse_delimited(text.content, report.file)
    guessed = " (a guess)" * text.guessed
    report.note(f"Read as {text.encoding.upper()} text{guessed}, with {DELIMITERS[grid.delimiter or ',']}.")
    return [grid]


def _check_length(text: str, names: Names, layout: Layout, report: Report) -> None:
    """From its first rows and its count of lines, as laying out a file that is too long takes gigabytes."""
    if len(text) < 2 * limits.TIMESERIES_VALUES:
        return
    lines, each = text.count("\n") - text.count("\n\n"), 1
    with suppress(InputError):
        head = parse_delimited(text[:200_000].rpartition("\n")[0], report.file)
        if (header := first_header(head, names, layout)) and header.shape != "long":
            each = sum(names.knows(cell) or is_month(cell) for cell in head.rows[header.row]) or 1
    if (lines - SEARCHED_ROWS) * each > limits.TIMESERIES_VALUES:
        raise InputError.at(report.file, "", TOO_MANY)


def _json_grid(data: Any, name: str) -> Grid:
    rows = data["rows"] if isinstance(data, dict) and list(data) == ["rows"] else data
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        shape = '[{"month": "2027-04", "id": "north", "volume": 2.5}], or {"rows": [...]}'
        raise InputError.at(name, "", f"JSON should be a list of rows, like {shape}.")
    if not any(rows):
        raise InputError.at(name, "", "there are no rows.")

    def cell(value: Any) -> Cell:
        return value if value is None or isinstance(value, float | bool) else str(value).strip() or None

    keys = list(dict.fromkeys(key for row in rows for key in row))
    if cause := limits.too_many_cells(len(rows), len(keys)):
        raise InputError.at(name, "", cause)
    body = {number: [cell(row.get(key)) for key in keys] for number, row in enumerate(rows, start=1)}
    filled = {number: row for number, row in body.items() if any(value is not None for value in row)}
    return Grid({0: list(keys)} | filled)


def _for_forecast(header: Header) -> Header:
    """A forecast has one value for each id, which may be headed as the inflow or river flow that it is."""
    columns = {role: column for role, column in header.columns.items() if role not in FURTHER}
    flows = [column for role, column in header.columns.items() if role in ("inflow", "river_flow")]
    if "volume" not in columns and len(flows) == 1:
        columns["volume"] = flows[0]
    return replace(header, columns=columns)


def _has_values(row: list[Cell], names: Names) -> bool:
    return any(map(is_number, row)) and any(map(names.knows, row))


def chosen_grids(grids: list[Grid], kind: TableKind, layout: Layout, report: Report) -> list[Grid]:
    sheets = {folded(grid.sheet): grid for grid in grids if grid.sheet is not None}
    if not sheets:
        return grids
    for name in layout.sheet:
        if folded(name) not in sheets:
            hint = suggestion(name, [grid.sheet or "" for grid in grids])
            report.reject("", f'no sheet is called "{name}".{hint}')
    # One workbook may serve for several uploads.
    other = "forecast" if kind == "actuals" else "actual"
    visible = [name for name, grid in sheets.items() if not grid.hidden]
    wanted = (
        [folded(name) for name in layout.sheet]
        or [name for name in visible if name.rstrip("s") == kind.rstrip("s")]
        or [name for name in visible if other not in name]
        or (visible if len(visible) == 1 else [])
    )
    if skipped := [f'"{grid.sheet}"' for name, grid in sheets.items() if name not in wanted and grid.rows]:
        (report.note if layout.sheet else report.warn)(f"Sheets left out: {format_list(skipped)}.")
    return [grid for name, grid in sheets.items() if name in wanted]
