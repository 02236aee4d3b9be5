"""Finding a table's header, and with it the table's shape."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from headworks.common import numbers
from headworks.common.measures import is_unit, parse_unit, split_unit
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, Grid, cell_at, folded, text_of
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names

# The first heading of each is its own name, which wins over the others.
_HEADINGS: dict[Role, tuple[str, ...]] = {
    "month": ("month", "months", "date", "period", "datetime", "timestamp", "year month"),
    "id": ("id", "asset", "asset id", "name", "meter", "link", "node"),
    "volume": ("volume", "volumes", "value", "amount", "quantity", "flow", "rate"),
    "energy_kwh": ("energy kwh", "energy"),
    "unit": ("unit", "units"),
    "year": ("year",),
    "shortage": ("shortage", "unmet", "unmet demand"),
    "inflow": ("inflow", "natural inflow"),
    "spill": ("spill",),
    "river_flow": ("river flow",),
    "outage_days": ("outage days", "days out"),
}
VALUES: tuple[Role, ...] = (
    "volume",
    "energy_kwh",
    "shortage",
    "inflow",
    "spill",
    "river_flow",
    "outage_days",
)
_SEARCHED_ROWS = 100

Shape = Literal["long", "months across", "ids across"]


@dataclass(frozen=True)
class Header:
    shape: Shape
    row: int
    columns: dict[Role, int]
    rivals: dict[Role, list[int]] = field(default_factory=dict)
    """Where several columns have an equal claim."""


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(numbers.parses(cell)))


def find_header(grid: Grid, names: Names, layout: Layout) -> Header | None:
    rows = dict(islice(grid.rows.items(), _SEARCHED_ROWS))
    claims = {number: _claims(row, layout) for number, row in rows.items()}

    def header(shape: Shape, number: int, **more: int) -> Header:
        columns = {role: found[0] for role, found in claims[number].items()}
        if shape != "long":  # There, `flow` or `name` may as well be an id.
            kept = ("id", "unit") if shape == "months across" else ("month", "year", "unit")
            columns = {role: column for role, column in columns.items() if role in kept}
        rivals = {role: claims[number][role] for role in columns if len(claims[number][role]) > 1}
        columns |= {role: more[role] for role in _HEADINGS if role in more}
        if "unit" not in columns and (column := _unit_column(grid, number, names)) is not None:
            columns["unit"] = column
        return Header(shape, number, columns, rivals)

    with_id = [n for n, roles in claims.items() if "id" in roles and not names.knows(rows[n][roles["id"][0]])]
    for number in with_id:
        if "month" in claims[number] and not any(map(is_month, rows[number])):
            return header("long", number)
    for number, row in rows.items():
        roles = claims[number]
        if number in with_id and any(map(is_month, row)):
            return header("months across", number)
        if number in with_id and roles.keys() & VALUES:
            return header("long", number)
        if "month" in roles and any(map(names.knows, row)):
            return header("ids across", number)

    # The corner cell says nothing, so go by where the first known id is.
    for number, row in rows.items():
        column = next((at for at, cell in enumerate(row) if names.knows(cell)), None)
        if column is None:
            continue
        below = [rows[other] for other in rows if other > number][:3]
        for at in range(column):
            if not is_month(row[at]) and any(_is_surely_month(cell_at(other, at)) for other in below):
                return header("ids across", number, month=at)
        above = [other for other in rows if other < number and any(map(is_month, rows[other][column + 1 :]))]
        if above and not any(map(_is_surely_month, row)):
            sure = {other: sum(map(_is_surely_month, rows[other])) for other in reversed(above)}
            best = max(sure, key=sure.__getitem__) if any(sure.values()) else above[0]
            return header("months across", best, id=column)
        break
    for number, row in rows.items():
        if "month" in claims[number] and sum(cell is not None for cell in row) > 1:
            shape: Shape = "long" if "volume" in claims[number] else "ids across"
            if not any(map(is_month, row)):
                return header(shape, number)
    return None


def _unit_column(grid: Grid, header: int, names: Names) -> int | None:
    """A column of units must not be passed over, whatever it is headed."""
    rows = [row for number, row in islice(grid.rows.items(), 2 * _SEARCHED_ROWS) if number > header]
    for column in range(len(grid.rows[header])):
        cells = [cell for row in rows if (cell := cell_at(row, column)) is not None]
        units = sum(isinstance(cell, str) and is_unit(cell) and not names.knows(cell) for cell in cells)
        if 2 * units > len(cells) and not names.knows(grid.rows[header][column]):
            return column
    return None


def _is_surely_month(cell: Cell) -> bool:
    """A number such as 46478 may be an Excel date or a volume."""
    return is_month(cell) and not is_number(cell)


def _claims(row: list[Cell], layout: Layout) -> dict[Role, list[int]]:
    """The columns that have the best claim to each role."""
    stated = {folded(heading): role for role, heading in layout.columns.items()}
    ranked: dict[Role, dict[int, list[int]]] = {}
    for column, cell in enumerate(row):
        if cell is None:
            continue
        role, rank = (stated[folded(cell)], 0) if folded(cell) in stated else _role(text_of(cell))
        if role and (rank == 0 or role not in layout.columns):
            ranked.setdefault(role, {}).setdefault(rank, []).append(column)
    return {role: by_rank[min(by_rank)] for role, by_rank in ranked.items()}


def _role(heading: str) -> tuple[Role | None, int]:
    name, unit = split_unit(heading.lstrip("#"))
    word = folded(name.replace("_", " ").replace("-", " ")).rstrip(":*")
    if unit and is_unit(unit) and parse_unit(unit).kind == "energy":
        return "energy_kwh", 1 if word == "energy" else 2
    for role, headings in _HEADINGS.items():
        if word in headings:
            return role, 1 if word == headings[0] else 2
    return ("volume", 2) if unit and not word else (None, 0)
