"""Finding a table's header, and with it the table's shape."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from headworks.common import numbers
from headworks.common.measures import is_unit, parse_unit, split_unit
from headworks.files.parsing.dates import is_month, moments, month_number
from headworks.files.parsing.grids import Cell, cell_at, folded, text_of
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names

# The first heading of each is its own name, which wins over the others.
_HEADINGS: dict[Role, tuple[str, ...]] = {
    "month": (
        "month",
        "months",
        "date",
        "period",
        "datetime",
        "date time",
        "date/time",
        "timestamp",
        "year month",
    ),
    "id": ("id", "asset", "asset id", "name", "meter", "link", "node"),
    "volume": ("volume", "volumes", "value", "amount", "quantity", "flow", "rate"),
    "energy_kwh": ("energy kwh", "energy"),
    "unit": ("unit", "units", "uom", "unit of measure", "units of measure", "einheit", "unité", "unidad"),
    "year": ("year", "water year", "wy", "fiscal year", "financial year", "fy", "yr"),
    "day": ("day",),
    "time": ("time", "hour", "time of day"),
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
DATES: tuple[Role, ...] = ("month", "year", "day", "time")
_SAMPLE = 30  # rows under a header, which show what its columns hold

Shape = Literal["long", "months across", "ids across"]
Rows = dict[int, list[Cell]]


@dataclass(frozen=True)
class Header:
    shape: Shape
    row: int
    columns: dict[Role, int]
    rivals: dict[Role, list[int]] = field(default_factory=dict)
    """Where several columns have an equal claim."""
    traces: bool = False
    """Whether the names across are those of scenarios, and not ids."""


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(numbers.parses(cell)))


def is_surely_month(cell: Cell) -> bool:
    """A number such as 46478 may be an Excel date or a volume."""
    return cell is not None and not is_number(cell) and is_month(cell)


def find_header(rows: Rows, names: Names, layout: Layout) -> Header | None:
    """Of the first table in these rows."""
    header = _Finder(rows, names, layout).find()
    if header is None:
        return None
    above = {number: row for number, row in rows.items() if number < header.row}
    if sum(
        any(map(is_number, row)) and any(is_surely_month(c) or names.knows(c) for c in row)
        for row in above.values()
    ):
        return find_header(above, names, layout) or header
    return header


def role_of(heading: str) -> tuple[Role | None, int]:
    """With the rank of its claim: the lower, the better."""
    name, unit = split_unit(heading.lstrip("#"))
    word = folded(name.replace("_", " ").replace("-", " ")).rstrip(":*")
    if unit and is_unit(unit) and parse_unit(unit).kind == "energy":
        return "energy_kwh", 1 if word == "energy" else 2
    for role, headings in _HEADINGS.items():
        if word in headings:
            return role, 1 if word == headings[0] else 2
    return ("volume", 2) if unit and not word else (None, 0)


class _Finder:
    """Tries what the headings say, then where the known names are, then where the dates are."""

    def __init__(self, rows: Rows, names: Names, layout: Layout) -> None:
        self.rows, self.names, self.layout = rows, names, layout
        self.claims = {number: self._claims(row) for number, row in rows.items()}

    def find(self) -> Header | None:
        return self._by_headings() or self._by_names() or self._by_dates()

    def _by_headings(self) -> Header | None:
        rows, claims, knows = self.rows, self.claims, self.names.knows
        with_id = [n for n, roles in claims.items() if "id" in roles and not knows(rows[n][roles["id"][0]])]
        for number in with_id:
            if "month" in claims[number] and not any(map(is_month, rows[number])):
                return self._header("long", number)
        for number, row in rows.items():
            roles = claims[number]
            by_name = sum(month_number(cell) is not None for cell in row) > 1 and roles.keys() & {
                "year",
                "day",
            }
            if by_name or (number in with_id and any(map(is_month, row))):
                return self._header("months across", number)
            if number in with_id and roles.keys() & VALUES:
                return self._header("long", number)
            if (
                roles.keys() & {"month", "day"}
                and any(map(knows, row))
                and not any(map(is_surely_month, row))
            ):
                return self._header("ids across", number)
        return None

    def _by_names(self) -> Header | None:
        for number, row in self.rows.items():
            column = next((at for at, cell in enumerate(row) if self.names.knows(cell)), None)
            if column is None or (column == 0 and len(set(row) - {None}) == 1):  # a title
                continue
            dated = self._column_under(number, is_surely_month, before=column)
            if dated is not None and not any(map(is_surely_month, row)):
                return self._header("ids across", number, month=dated)
            above = [n for n in self.rows if n < number and any(map(is_month, self.rows[n][column + 1 :]))]
            if above and not any(map(is_surely_month, row)):
                sure = {other: sum(map(is_surely_month, self.rows[other])) for other in reversed(above)}
                best = max(sure, key=sure.__getitem__) if any(sure.values()) else above[0]
                return self._header("months across", best, id=column)
            break
        return None

    def _by_dates(self) -> Header | None:
        for number, row in self.rows.items():
            if "month" in self.claims[number] and len(set(row) - {None}) > 1 and not any(map(is_month, row)):
                return self._guessed(number)
            if (
                "day" in self.claims[number]
                and len(self._under(number)) >= 28
                and not any(map(is_surely_month, self._under(number)[0]))
            ):
                return self._header(
                    "long" if self.layout.id or self.claims[number].keys() & VALUES else "ids across", number
                )
        before = None
        for number, row in self.rows.items():
            if sum(map(is_surely_month, row)) > 1 and not any(map(is_number, row)) and self._under(number):
                return self._header("months across", number, **({} if is_month(row[0]) else {"id": 0}))
            if any(map(is_surely_month, row)) and any(map(is_number, row)):
                return None if before is None else self._guessed(before)
            if len(set(row) - {None}) > 1 and not any(map(is_number, row)) and not self._is_of_units(row):
                before = number
        return None

    def _guessed(self, number: int) -> Header:
        """No name is known. Names down a column show as dates that repeat, or one column of numbers."""
        roles, under = self.claims[number], self._under(number)
        month = roles["month"][0] if "month" in roles else self._column_under(number, is_surely_month) or 0
        dates = [cell_at(row, month) for row in under]
        others = [
            at
            for at in range(len(self.rows[number]))
            if at != month and at not in [roles.get(r, [-1])[0] for r in DATES]
        ]
        numeric = [at for at in others if any(is_number(cell_at(row, at)) for row in under)]
        repeats = len(set(dates)) < len(dates) and not roles.keys() & {"day", "time", "year"}
        long = (
            roles.keys() & VALUES
            or self.layout.id
            or (len(others) > len(numeric) and (repeats or len(numeric) == 1))
        )
        return self._header("long" if long else "ids across", number, month=month)

    def _header(self, shape: Shape, number: int, **more: int) -> Header:
        claims = self.claims[number]
        if shape != "long":  # There, `flow` or `name` may as well be an id.
            kept = ("id", "year", "day", "unit") if shape == "months across" else (*DATES, "unit")
            claims = {
                role: found
                for role, found in claims.items()
                if role in kept and not self.names.knows(self.rows[number][found[0]])
            }
        columns = {role: found[0] for role, found in claims.items()} | {
            r: more[r] for r in _HEADINGS if r in more
        }
        if shape != "months across":
            self._find_dates(number, columns)
        for role, test in (("id", self.names.knows), ("unit", self._is_unit)):
            column = self._column_under(number, test) if role == "unit" or shape != "ids across" else None
            if (
                column is not None
                and column not in columns.values()
                and not self.names.knows(cell_at(self.rows[number], column))
            ):
                columns.setdefault("id" if role == "id" else "unit", column)
        rivals = {
            role: found for role, found in claims.items() if len(found) > 1 and columns.get(role) == found[0]
        }
        return Header(shape, number, columns, rivals)

    def _find_dates(self, number: int, columns: dict[Role, int]) -> None:
        """A column of whole dates may be headed anyhow, and comes before one that gives only their month."""
        under, month = self._under(number), columns.get("month")

        def agrees(row: list[Cell], column: int) -> bool:
            own, found = cell_at(row, month), moments(cell_at(row, column)).values()
            stated = {int(moment.month[5:]) for moment in moments(own).values() if not moment.day} | {
                month_number(own),
                own,
            }
            return any(
                moment.day and {int(moment.month[5:]), moment.month[5:].lstrip("0")} & stated
                for moment in found
            )

        if month is None and "month" not in self.layout.columns:
            month = self._column_under(number, is_surely_month)
        elif "month" not in self.layout.columns:
            dated = [row for row in under if cell_at(row, month) is not None]
            finer = (
                at
                for at in range(len(self.rows[number]))
                if dated and all(is_surely_month(cell_at(row, at)) and agrees(row, at) for row in dated[:5])
            )
            month = next(
                (
                    at
                    for at in finer
                    if len({cell_at(row, at) for row in dated}) > len({cell_at(row, month) for row in dated})
                ),
                month,
            )
        if month is not None:
            for role in [role for role, column in columns.items() if column == month]:
                del columns[role]
            columns["month"] = month

    def _under(self, number: int) -> list[list[Cell]]:
        return [row for other, row in self.rows.items() if other > number and any(map(is_number, row))][
            :_SAMPLE
        ]

    def _column_under(
        self, number: int, test: Callable[[Cell], bool], before: int | None = None
    ) -> int | None:
        """The first in which most cells pass the test."""
        rows = self._under(number)
        for column in range(len(self.rows[number]) if before is None else before):
            cells = [cell for row in rows if (cell := cell_at(row, column)) is not None]
            if 2 * sum(map(test, cells)) > len(cells):
                return column
        return None

    def _is_unit(self, cell: Cell) -> bool:
        """A column of flags may well hold `M` or `L`."""
        return isinstance(cell, str) and is_unit(cell) and cell != "M" and not self.names.knows(cell)

    def _is_of_units(self, row: list[Cell]) -> bool:
        return any(isinstance(cell, str) and is_unit(cell.strip("()[] ")) for cell in row)

    def _claims(self, row: list[Cell]) -> dict[Role, list[int]]:
        """The columns that have the best claim to each role."""
        stated = {folded(heading): role for role, heading in self.layout.columns.items()}
        ranked: dict[Role, dict[int, list[int]]] = {}
        for column, cell in enumerate(row):
            if cell is None:
                continue
            role, rank = (stated[folded(cell)], 0) if folded(cell) in stated else role_of(text_of(cell))
            if role and (rank == 0 or not (role in self.layout.columns or self.names.ignores(cell))):
                ranked.setdefault(role, {}).setdefault(rank, []).append(column)
        return {role: by_rank[min(by_rank)] for role, by_rank in ranked.items()}
