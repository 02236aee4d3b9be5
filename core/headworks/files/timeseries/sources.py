"""The grids that an uploaded file holds, and the entries in them."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from headworks.common.errors import InputError, suggestion
from headworks.common.formatting import format_list
from headworks.files.parsing import limits
from headworks.files.parsing.documents import parse_json, suffix_of
from headworks.files.parsing.grids import DELIMITERS, Cell, Grid, folded, parse_delimited
from headworks.files.parsing.sheets import is_workbook, read_sheets
from headworks.files.parsing.text import decode
from headworks.files.timeseries.entries import Entry, TableReader
from headworks.files.timeseries.headers import Header, find_header, is_number
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.system.timeseries import FURTHER, RecordKind

_NO_HEADER = (
    "no header was found. A table needs columns headed month, id and volume; or ids down and months across;"
    " or months down and ids across. Your own names for them go in a layout."
)


def read_grids(data: bytes, words: Collection[str], report: Report) -> list[Grid]:
    if is_workbook(data):
        return read_sheets(data, report.file)
    text = decode(data, report.file, words)
    if suffix_of(report.file) == ".json" or "".join(text.content[:200].split()).startswith(("{", "[{", "[]")):
        return [_json_grid(parse_json(text.content, report.file).data, report.file)]
    grid = parse_delimited(text.content, report.file)
    report.notes.append(f"Read as {text.encoding.upper()} text, with {DELIMITERS[grid.delimiter or ',']}.")
    return [grid]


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


def read_entries(
    grids: list[Grid], kind: RecordKind, names: Names, layout: Layout, report: Report
) -> list[Entry]:
    chosen = _chosen(grids, kind, layout, report)
    entries: list[Entry] = []
    headless = []
    for grid in chosen:
        if header := find_header(grid, names, layout):
            header = _for_forecast(header) if kind == "forecast" else header
            entries += TableReader(grid, header, names, layout, report).entries(len(entries))
        elif layout.sheet or any(_has_values(row, names) for row in grid.rows.values()):
            report.reject(grid.place(), _NO_HEADER)
        else:
            headless.append(grid)
    if len(headless) == len(chosen) and not report.errors:
        report.reject("", _NO_HEADER)
    if skipped := [f'"{grid.sheet}"' for grid in headless if grid.rows]:
        report.warnings.append(f"No table was found on sheet {format_list(skipped)}.")
    return entries


def _for_forecast(header: Header) -> Header:
    """A forecast has one value for each id, which may be headed as the inflow or river flow that it is."""
    columns = {role: column for role, column in header.columns.items() if role not in FURTHER}
    flows = [column for role, column in header.columns.items() if role in ("inflow", "river_flow")]
    if "volume" not in columns and len(flows) == 1:
        columns["volume"] = flows[0]
    return replace(header, columns=columns)


def _has_values(row: list[Cell], names: Names) -> bool:
    return any(map(is_number, row)) and any(map(names.knows, row))


def _chosen(grids: list[Grid], kind: RecordKind, layout: Layout, report: Report) -> list[Grid]:
    sheets = {folded(grid.sheet): grid for grid in grids if grid.sheet is not None}
    if not sheets:
        return grids
    for name in layout.sheet:
        if folded(name) not in sheets:
            hint = suggestion(name, [grid.sheet or "" for grid in grids])
            report.reject("", f'no sheet is called "{name}".{hint}')
    # One workbook may serve for both uploads.
    own, other = ("actuals", "forecast") if kind == "actuals" else ("forecast", "actuals")
    visible = [name for name, grid in sheets.items() if not grid.hidden]
    wanted = (
        [folded(name) for name in layout.sheet]
        or [name for name in visible if name.rstrip("s") == own.rstrip("s")]
        or [name for name in visible if other.rstrip("s") not in name]
        or (visible if len(visible) == 1 else [])
    )
    if skipped := [f'"{grid.sheet}"' for name, grid in sheets.items() if name not in wanted and grid.rows]:
        (report.notes if layout.sheet else report.warnings).append(
            f"Sheets left out: {format_list(skipped)}."
        )
    return [grid for name, grid in sheets.items() if name in wanted]
