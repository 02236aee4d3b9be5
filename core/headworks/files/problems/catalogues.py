"""The small tables that go with a network: the catalogue, each node's limits, and work on pipes."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from headworks.common import numbers
from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.common.formatting import format_list
from headworks.files.parsing.grids import Cell, Grid, cell_at, folded, parse_delimited, text_of
from headworks.files.parsing.sheets import is_workbook, read_sheets
from headworks.files.parsing.text import decode
from headworks.files.problems.lengths import factor

CATALOGUE = ("diameter_mm", "cost_per_m", "roughness")
NODE = "node"
LIMITS = ("min_pressure_m", "max_pressure_m", "min_head_m", "max_head_m")
CLASS = "pressure_class_m"
PIPE_COSTS = (
    "reline_cost_per_m",
    "reline_roughness",
    "reline_diameter_mm",
    "cost_factor",
    "extra_cost_per_m",
)
_STEMS = {re.sub("(_per)?_mm?$", "", column): column for column in (*PIPE_COSTS, *CATALOGUE, *LIMITS, CLASS)}
_OWN_UNITS = {
    column: unit
    for ending, unit in (("_mm", "mm"), ("_per_m", "per m"), ("roughness", "-"), ("factor", "-"))
    for column in _STEMS.values()
    if column.endswith(ending)
}
_NOMINAL_PRESSURE = re.compile(r"PN ?(\d[\d.,]*)", re.IGNORECASE)  # in bar
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,].*)")


@dataclass(frozen=True)
class Row:
    place: str
    values: dict[str, float]
    texts: dict[str, str]


def read_catalogue(data: bytes, name: str) -> list[Row]:
    """Other columns, such as a wall thickness, are passed over."""
    table = _ColumnReader(data, name, CATALOGUE[:1])
    if missing := [column for column in CATALOGUE if column not in table.columns]:
        raise InputError(
            ErrorDetail(name, table.header, f'no column is headed "{column}".') for column in missing
        )
    rows = table.rows([*CATALOGUE, *[CLASS] * (CLASS in table.columns)], ["material"], required=CATALOGUE)
    if not rows:
        raise InputError.at(name, "", "the catalogue is empty. List the diameters that can be bought.")
    return rows


def read_limits(data: bytes, name: str, nodes: Collection[str] = ()) -> list[Row]:
    table = _ColumnReader(data, name, [NODE], nodes)
    given = [column for column in table.columns if column in LIMITS]
    # A misspelt limit must not be passed over as a remark would be.
    unknown = [c for c in table.columns if c not in LIMITS and re.search("min|max|pres|head", c)]
    if unknown or not given:
        causes = [f'unknown column "{column}".{suggestion(column, LIMITS)}' for column in unknown]
        causes = causes or [f"one of these columns is needed: {', '.join(LIMITS)}."]
        raise InputError(ErrorDetail(name, table.header, cause) for cause in causes)
    rows = table.rows(given, [NODE])
    if not any(row.values for row in rows):
        raise InputError.at(name, "", "the table holds no limits.")
    return rows


def read_pipe_table(data: bytes, name: str) -> list[Row]:
    """What may be done to each pipe, or to each pipe with a tag, and what that costs."""
    table, texts = _ColumnReader(data, name, ["pipe", "tag"]), ["pipe", "tag", "actions"]
    known = [*texts, *PIPE_COSTS]
    # A misspelt cost must not be passed over as a remark would be.
    if unknown := [c for c in table.columns if c not in known and re.search("^act|relin|cost|rough", c)]:
        causes = [f'unknown column "{column}".{suggestion(column, known)}' for column in unknown]
        raise InputError(ErrorDetail(name, table.header, cause) for cause in causes)
    rows = table.rows([column for column in PIPE_COSTS if column in table.columns], texts)
    if not any(row.values or row.texts["actions"] for row in rows):
        raise InputError.at(name, "", f"the table holds nothing under {format_list(known[2:])}.")
    return rows


def _column(cell: Cell) -> tuple[str, str | None]:
    """The column that a heading names, and the unit in it. `Diameter (in)` is `diameter_mm`, in inches."""
    plain = "_".join(re.findall(r"[^\W_]+", text := folded(cell)))
    if plain in ("pn", "action"):
        return (CLASS, "bar") if plain == "pn" else ("actions", None)
    for stem, column in _STEMS.items():
        if plain == column:
            return column, _OWN_UNITS.get(column, "m")
        found = re.fullmatch(stem.replace("_", "[ _.]+") + r"(?:[ _,]*([(\[].*)|[ _,]+(.*))?", text)
        if found and (found[1] or not found[2] or factor(column, found[2])):
            return column, found[1] or found[2]
    return plain, None


def _heading(cell: Cell) -> str:
    return _column(cell)[0]


class _ColumnReader:
    def __init__(self, data: bytes, name: str, keys: Sequence[str], words: Collection[str] = ()) -> None:
        self._name = name
        grids = read_sheets(data, name) if is_workbook(data) else [self._delimited(data, words)]
        found = [
            (g, n)
            for g in grids
            if not g.hidden
            for n, row in g.rows.items()
            if set(keys) & set(map(_heading, row))
        ]
        if not found:
            raise InputError.at(name, "", f"no column is headed {' or '.join(map(json.dumps, keys))}.")
        if len(found) > 1:
            raise InputError.at(name, found[1][0].place(found[1][1]), "a second table starts here. Keep one.")
        self._grid, self._first = found[0]
        self.header = self._grid.place(self._first)
        self.columns: dict[str, int] = {}
        self._width = len(self._grid.rows[self._first])
        self._headed = list(map(_column, self._grid.rows[self._first]))
        # A catalogue may give each diameter in both inches and millimetres.
        own = {heading for heading, unit in self._headed if unit == _OWN_UNITS.get(heading, "m")}
        for at, (heading, unit) in enumerate(self._headed):
            if heading in own and unit != _OWN_UNITS.get(heading, "m"):
                continue
            if heading and self.columns.setdefault(heading, at) != at:
                raise InputError.at(name, self.header, f"{heading} heads two columns.")

    def _delimited(self, data: bytes, words: Collection[str]) -> Grid:
        return parse_delimited(decode(data, self._name, words).content, self._name)

    def rows(self, wanted: Sequence[str], texts: Sequence[str], required: Collection[str] = ()) -> list[Row]:
        grid, rows = self._grid, []
        lines = {number: row for number, row in grid.rows.items() if number > self._first}
        under = next(iter(lines), None)
        if (
            under
            and any(cell_at(lines[under], self.columns[c]) for c in wanted)
            and not any(re.search(r"(?<![a-z])\d", folded(cell)) for cell in lines[under])
        ):
            del lines[under]
        else:
            under = None
        split = {(n, c): _split(cell_at(row, self.columns[c])) for n, row in lines.items() for c in wanted}
        cells = {key: cell for key, (cell, _) in split.items()}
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
                    try:
                        size = self._factor(column, number, under, split[number, column][1])
                        values[column] = value if size == 1 else float(f"{value * size:.12g}")
                    except InputError as error:
                        errors += [problem for problem in error.problems if problem not in errors]
                elif cell is not None or column in required:
                    cause = f"{column} is blank." if cell is None else f'"{text_of(cell)}" is not a number.'
                    errors.append(ErrorDetail("", places[number, column], cause))
            words = {column: text_of(cell_at(line, self.columns.get(column))).strip() for column in texts}
            rows.append(Row(grid.place(number), values, words))
        if errors:
            raise InputError(errors).in_file(self._name)
        return rows

    def _factor(self, column: str, number: int, under: int | None, in_cell: str | None) -> float:
        """From the units in the heading, the row under it, and the cell or its format, which must agree."""
        grid, at = self._grid, self.columns[column]
        stated = [
            (self._first, self._headed[at][1]),
            (under, under and text_of(cell_at(grid.rows[under], at))),
            (number, in_cell),
            (number, (shown := grid.formats.get((number, at))) and factor(column, shown) and shown),
        ]
        sizes: dict[float, str] = {}
        for row, unit in ((row, str(unit)) for row, unit in stated if unit):
            if (size := factor(column, unit)) is None:
                raise InputError.at("", grid.place(row, at), f'"{unit}" is not a known unit for {column}.')
            sizes.setdefault(size, unit)
            if len(sizes) > 1:
                raise InputError.at(
                    "",
                    grid.place(row, at),
                    f"both {' and '.join(sizes.values())} are stated. Give each value one unit.",
                )
        if not sizes and _OWN_UNITS.get(column) != "-":
            raise InputError.at(
                "", grid.place(self._first, at), f'no unit is stated. Head it like "{column}".'
            )
        return next(iter(sizes), 1.0)


def _split(cell: Cell) -> tuple[Cell, str | None]:
    """`110 mm` as a number and a unit."""
    if isinstance(cell, str) and (nominal := _NOMINAL_PRESSURE.fullmatch(cell.strip())):
        return nominal[1], "bar"
    found = isinstance(cell, str) and not numbers.parses(cell) and _WITH_UNIT.fullmatch(cell[:100])
    return (found[1], found[2]) if found and numbers.parses(found[1]) else (cell, None)


def _number(cell: Cell, mark: str | None) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    found = numbers.parses(cell)
    return found.get(mark or ".", next(iter(found.values()), None))
