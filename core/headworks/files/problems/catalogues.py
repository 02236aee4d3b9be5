"""The small tables that go with a network: the pipes that can be bought, and each node's limits."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from headworks.common import numbers
from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.files.parsing.grids import Cell, Grid, cell_at, folded, parse_delimited, text_of
from headworks.files.parsing.sheets import is_workbook, read_sheets
from headworks.files.parsing.text import decode

CATALOGUE = ("diameter_mm", "cost_per_m", "roughness")
NODE = "node"
LIMITS = ("min_pressure_m", "max_pressure_m", "min_head_m", "max_head_m")


@dataclass(frozen=True)
class Row:
    place: str
    values: dict[str, float]
    node: str = ""


def read_catalogue(data: bytes, name: str) -> list[Row]:
    """Other columns, such as a material or a wall thickness, are passed over."""
    table = _ColumnReader(data, name, CATALOGUE[0])
    if missing := [column for column in CATALOGUE if column not in table.columns]:
        raise InputError(
            ErrorDetail(name, table.header, f'no column is headed "{column}".') for column in missing
        )
    rows = table.rows(CATALOGUE, required=True)
    if not rows:
        raise InputError.at(name, "", "the catalogue is empty. List the diameters that can be bought.")
    return rows


def read_limits(data: bytes, name: str, nodes: Collection[str] = ()) -> list[Row]:
    table = _ColumnReader(data, name, NODE, nodes)
    given = [column for column in table.columns if column in LIMITS]
    # A misspelt limit must not be passed over as a remark would be.
    unknown = [c for c in table.columns if c not in LIMITS and re.search("min|max|pres|head", c)]
    if unknown or not given:
        causes = [f'unknown column "{column}".{suggestion(column, LIMITS)}' for column in unknown]
        causes = causes or [f"one of these columns is needed: {', '.join(LIMITS)}."]
        raise InputError(ErrorDetail(name, table.header, cause) for cause in causes)
    rows = table.rows(given, required=False)
    if not any(row.values for row in rows):
        raise InputError.at(name, "", "the table holds no limits.")
    return rows


def _heading(cell: Cell) -> str:
    """`Diameter (mm)` is `diameter_mm`."""
    return "_".join(re.findall(r"[^\W_]+", folded(cell)))


class _ColumnReader:
    def __init__(self, data: bytes, name: str, key: str, words: Collection[str] = ()) -> None:
        self._name = name
        grids = read_sheets(data, name) if is_workbook(data) else [self._delimited(data, words)]
        found = [
            (g, n) for g in grids if not g.hidden for n, row in g.rows.items() if key in map(_heading, row)
        ]
        if not found:
            raise InputError.at(name, "", f'no column is headed "{key}".')
        if len(found) > 1:
            raise InputError.at(name, found[1][0].place(found[1][1]), "a second table starts here. Keep one.")
        self._grid, self._first = found[0]
        self.header = self._grid.place(self._first)
        self.columns: dict[str, int] = {}
        self._width = len(self._grid.rows[self._first])
        for at, heading in enumerate(map(_heading, self._grid.rows[self._first])):
            if heading and self.columns.setdefault(heading, at) != at:
                raise InputError.at(name, self.header, f"{heading} heads two columns.")

    def _delimited(self, data: bytes, words: Collection[str]) -> Grid:
        return parse_delimited(decode(data, self._name, words).content, self._name)

    def rows(self, wanted: Sequence[str], required: bool) -> list[Row]:
        grid, rows = self._grid, []
        lines = {number: row for number, row in grid.rows.items() if number > self._first}
        cells = {(n, c): cell_at(row, self.columns[c]) for n, row in lines.items() for c in wanted}
        places = {key: grid.place(key[0], self.columns[key[1]]) for key in cells}
        decimals = numbers.infer_decimals(
            [(cell, places[key]) for key, cell in cells.items() if isinstance(cell, str)],
            "." if grid.delimiter == "," else None,
            "Write it with no thousands mark.",
        )
        errors = list(decimals.errors)
        for number, line in lines.items():
            if any(cell is not None for cell in line[self._width :]):
                errors.append(ErrorDetail("", grid.place(number), "this row has more cells than the header."))
            values = {}
            for column in wanted:
                cell = cells[number, column]
                if (value := _number(cell, decimals.mark)) is not None:
                    values[column] = value
                elif cell is not None or required:
                    cause = f"{column} is blank." if cell is None else f'"{text_of(cell)}" is not a number.'
                    errors.append(ErrorDetail("", places[number, column], cause))
            rows.append(
                Row(grid.place(number), values, text_of(cell_at(line, self.columns.get(NODE))).strip())
            )
        if errors:
            raise InputError(errors).in_file(self._name)
        return rows


def _number(cell: Cell, mark: str | None) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    found = numbers.parses(cell)
    return found.get(mark or ".", next(iter(found.values()), None))
