"""The rows of a CALVIN links file."""

import gzip
import io
import math
import re
import zlib
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from headworks.common import numbers
from headworks.common.errors import ErrorDetail, InputError
from headworks.common.formatting import format_list, format_number
from headworks.common.months import parse_month
from headworks.files.parsing import limits
from headworks.files.parsing.grids import Cell, Grid, folded, parse_delimited, text_of
from headworks.files.parsing.text import decode

_COLUMNS = ("i", "j", "k", "cost", "amplitude", "lower_bound", "upper_bound")
_DATED = re.compile(r"(.+)\.(\d{4}-\d\d-\d\d)")


class Node(NamedTuple):
    name: str
    month: str | None


class Piece(NamedTuple):
    """A tier of a link, in terms of what enters it."""

    cost: float
    lower: float
    upper: float


@dataclass(slots=True)
class Arc:
    start: Node
    end: Node
    amplitude: float
    pieces: list[Piece]
    row: int


def read_arcs(data: bytes, name: str) -> list[Arc]:
    grid = parse_delimited(decode(_unpacked(data, name), name).content, name)
    header, columns = _header(grid, name)
    rows = {number: row for number, row in grid.rows.items() if number > header}
    mark = _decimal_mark(grid, rows, columns[3:], name)
    arcs: dict[tuple[Node, Node], Arc] = {}
    seen: dict[tuple[Node, Node, Cell], int] = {}
    width, cells_of, errors = len(grid.rows[header]), itemgetter(*columns), []
    node, read = cache(_node), cache(partial(_number, mark=mark))  # Most cells repeat an earlier one.
    for number, row in rows.items():
        try:
            if any(row[width:]):
                raise ValueError("the row has more cells than the header.")
            i, j, k, *values = cells_of(row + [None] * (width - len(row)))
            start, end = node(i), node(j)
            cost, amplitude, lower, upper = map(read, values, _COLUMNS[3:])
            if (arc := arcs.get((start, end))) is None:
                arc = arcs[start, end] = Arc(start, end, amplitude, [], number)
            if seen.setdefault((start, end, k), number) != number:
                raise ValueError(f"this link and tier are already on row {seen[start, end, k]}.")
            if amplitude <= 0:
                raise ValueError("amplitude must be above 0.")
            if amplitude != arc.amplitude:
                raise ValueError(
                    f"the tiers of a link must share one amplitude, and row {arc.row} has another."
                )
            if lower > upper:
                low, high = format_number(lower, 9), format_number(upper, 9)
                raise ValueError(f"lower_bound ({low}) is above upper_bound ({high}).")
            arc.pieces.append(Piece(cost * amplitude, lower / amplitude, upper / amplitude))
        except ValueError as error:
            errors.append(ErrorDetail(name, f"row {number}", str(error)))
    if errors:
        raise InputError(errors)
    return list(arcs.values())


def _unpacked(data: bytes, name: str) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError.at(name, "", "this gzip file is damaged or cut short.") from None
    if len(data) > limits.UNPACKED_BYTES:
        raise InputError.at(name, "", limits.TOO_LARGE_UNPACKED)
    return data


def _header(grid: Grid, name: str) -> tuple[int, list[int]]:
    missing = list(_COLUMNS)
    for number, row in islice(grid.rows.items(), 50):
        headings = [folded(cell).replace(" ", "_") for cell in row]
        if set(_COLUMNS) <= set(headings):
            return number, [headings.index(column) for column in _COLUMNS]
        missing = min(missing, [column for column in _COLUMNS if column not in headings], key=len)
    raise InputError.at(
        name, "", f"this is not a CALVIN links file: no column is headed {format_list(missing, 7)}."
    )


def _decimal_mark(grid: Grid, rows: dict[int, list[Cell]], columns: list[int], name: str) -> str:
    cells = {row[column]: number for number, row in rows.items() for column in columns if column < len(row)}
    texts = {text_of(cell): number for cell, number in cells.items()}
    if not any("," in text for text in texts) and grid.delimiter == ",":
        return "."
    placed = ((text, f"row {number}") for text, number in texts.items())
    inferred = numbers.infer_decimals(placed, None, "Save it with no thousands marks.")
    if inferred.errors:
        raise InputError(inferred.errors).in_file(name)
    return inferred.mark or "."


def _node(cell: Cell) -> Node:
    if cell is None:
        raise ValueError("a node's name is blank.")
    dated = _DATED.fullmatch(text_of(cell))
    return Node(dated[1], parse_month(dated[2])) if dated else Node(text_of(cell), None)


def _number(cell: Cell, column: str, mark: str) -> float:
    if column == "upper_bound" and cell in ("inf", "Inf", "Infinity"):
        return math.inf
    value = numbers.parses(text_of(cell)).get(mark, math.nan)
    if not math.isfinite(value):
        shown = f'"{cell}"' if cell else "blank"
        raise ValueError(f"{column} is {shown}, and should be a number.")
    return value
