"""A table of any shape as a list of entries: one for each cell that should hold a value."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.common.measures import is_unit, split_unit, units_mentioned
from headworks.files.parsing import limits
from headworks.files.parsing.dates import is_month, month_number, parses
from headworks.files.parsing.grids import Cell, Grid, cell_at, column_letters, folded, text_of
from headworks.files.timeseries.headers import VALUES, Header, is_number
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


@dataclass(frozen=True, slots=True)
class Label:
    """A cell that says what a value is: its month, its id or its unit."""

    cell: Cell
    place: str


@dataclass(slots=True)
class Entry:
    month: Label
    name: Label
    value: Cell
    place: str
    units: list[Label]
    """What its row and column state."""
    remarks: list[Label]
    """The titles and footnotes of its table."""
    field: str = "volume"
    """The field of a record that its column holds."""

    @property
    def is_energy(self) -> bool:
        return self.field == "energy_kwh"


@dataclass
class TableReader:
    grid: Grid
    header: Header
    names: Names
    layout: Layout
    report: Report
    remarks: list[Label] = field(default_factory=list)
    unit_row: list[Cell] = field(default_factory=list)

    def entries(self, before: int) -> list[Entry]:
        """`before` counts those of the file's earlier sheets."""
        if not self._has_its_columns():
            return []
        body = dict(self._body())
        values = self._value_columns(body)
        if before + len(body) * len(values) > limits.TIMESERIES_VALUES:
            cause = f"this is over the limit of {limits.TIMESERIES_VALUES:,} values. Upload it in parts."
            raise InputError.at(self.report.file, self.grid.place(), cause)
        self._check_widths(body)
        found: list[Entry] = []
        totals = []
        keys = [self.header.columns.get(role) for role in ("month", "id", "year")]
        for number, row in body.items():
            labels = [cell_at(row, column) for column in keys]
            if any(map(self.names.is_total, labels if any(labels) else row)):
                totals.append(str(number))
                self._doubt_total(cell_at(row, self.header.columns.get("id")))
            elif self._is_labelled(row) or any(_has_digit(cell_at(row, column)) for column in values):
                found += (self._entry(number, row, column) for column in values)
            else:
                self._remark(number, row)
        if totals:
            self._note(f"Left out as totals: row {format_list(totals)}.")
        return found

    @property
    def _headings(self) -> list[Cell]:
        return self.grid.rows[self.header.row]

    def _note(self, text: str) -> None:
        self.report.notes.append(text if self.grid.sheet is None else f'Sheet "{self.grid.sheet}": {text}')

    def _doubt_total(self, name: Cell) -> None:
        warning = f'"{text_of(name)}" was taken for a total, and left out.'
        doubtful = self.names.is_total(name) and not (
            self.names.is_surely_total(name) or self.names.ignores(name)
        )
        if doubtful and warning not in self.report.warnings:
            self.report.warnings.append(warning)

    def _remark(self, number: int, row: list[Cell]) -> None:
        self.remarks.append(Label(" ".join(text_of(cell) for cell in row), self.grid.place(number)))

    def _has_its_columns(self) -> bool:
        columns, place = self.header.columns, self.grid.place(self.header.row)
        before = len(self.report.errors)
        for role, rivals in self.header.rivals.items():
            which = format_list([f'"{text_of(self._headings[column])}"' for column in rivals])
            self.report.reject(
                place, f"{which} could each be the {role}. Name one under `columns` in a layout."
            )
        needed: list[Role] = []
        if self.header.shape == "long":
            needed = ["id", *self.layout.columns]
            needed += [] if is_month(self.grid.sheet) else ["month"]
            needed += [] if columns.keys() & VALUES and self._spare_columns() == [] else ["volume"]
        for role in dict.fromkeys(needed):
            if role not in columns:
                there = format_list([f'"{text_of(cell)}"' for cell in self._headings if cell is not None], 12)
                cause = f'no column is headed "{self.layout.columns.get(role, role)}": there are {there}.'
                self.report.reject(place, f"{cause} Say which holds the {role} under `columns` in a layout.")
        return len(self.report.errors) == before

    def _spare_columns(self) -> list[int]:
        taken = self.header.columns.values()
        return [
            column
            for column, cell in enumerate(self._headings)
            if cell is not None and column not in taken and not self.names.ignores(cell)
        ]

    def _body(self) -> Iterator[tuple[int, list[Cell]]]:
        """The rows under the header, less its repeats, a row of units and lines of text."""
        headings = list(map(folded, self._headings))
        started = False
        if self.grid.sheet is not None:
            self.remarks.append(Label(self.grid.sheet, self.grid.place()))
        for number, row in self.grid.rows.items():
            filled = [cell for cell in row if cell is not None]
            if number < self.header.row:
                if any(map(self.names.knows, row)) and any(map(is_number, row)):
                    cause = f"numbers stand above the header, which is on row {self.header.row}."
                    self.report.reject(self.grid.place(number), cause)
                self._remark(number, row)
            elif folded(row[0]) == headings[0] and list(map(folded, row)) == headings:
                continue
            elif not started and self._states_units(row):
                self.unit_row = [text_of(cell).strip("()[]- ") or None for cell in row]
            elif text_of(filled[0]).startswith("#") and row[0] is not None and not self._is_labelled(row):
                self._remark(number, row)
            else:
                started = True
                yield number, row

    def _states_units(self, row: list[Cell]) -> bool:
        has_unit = any(isinstance(cell, str) and is_unit(cell.strip("()[] ")) for cell in row)
        return has_unit and not any(
            is_number(cell) or is_month(cell) or self.names.knows(cell) for cell in row
        )

    def _is_labelled(self, row: list[Cell]) -> bool:
        columns = self.header.columns
        return self.names.knows(cell_at(row, columns.get("id"))) or is_month(
            cell_at(row, columns.get("month"))
        )

    def _value_columns(self, body: dict[int, list[Cell]]) -> list[int]:
        shape, columns = self.header.shape, self.header.columns
        values, left_out = [], []
        labels = max(column for role, column in columns.items() if role in ("id", "month"))
        for column in range(max(map(len, [self._headings, *body.values()]))):
            heading = cell_at(self._headings, column)
            numeric = [number for number, row in body.items() if is_number(cell_at(row, column))]
            if column in map(columns.get, VALUES):
                values.append(column)
            elif column in columns.values() or (heading is None and not numeric):
                continue
            elif self.names.ignores(heading) or self.names.is_total(heading):
                left_out.append(column)
                self._doubt_total(heading if shape == "ids across" else None)
            elif shape == "ids across" and heading is not None:
                is_remark = folded(heading) in _REMARKS and not self.names.knows(heading)
                (left_out if is_remark else values).append(column)
            elif shape == "months across" and is_month(heading):
                values.append(column)
            elif heading is None and column > labels:
                cause = "this value has no heading above it."
                if self.grid.delimiter == ",":
                    cause += " If a number holds a comma, put it in quotation marks."
                self.report.reject(self.grid.place(numeric[0], column), cause)
            elif shape == "months across" and numeric and column > labels and folded(heading) not in _REMARKS:
                cause = f'"{text_of(heading)}" is not a month. Fix it, or list it under `ignore` in a layout.'
                self.report.reject(self.grid.place(self.header.row, column), cause)
            else:
                left_out.append(column)
        if shape != "long":  # The corner cell may say "Volume, ML".
            self._remark(self.header.row, [cell_at(self._headings, labels)])
        under = f", under the header on row {self.header.row}" if self.header.row else ""
        self._note(f"Read as {_SHAPES[shape]}{under}.")
        if "unit" in columns:
            heading = text_of(cell_at(self._headings, columns["unit"])) or column_letters(columns["unit"])
            if folded(heading) not in ("unit", "units") and "unit" not in self.layout.columns:
                self.report.warnings.append(f'Column "{heading}" was taken to give the units.')
        if left_out:
            shown = [text_of(cell_at(self._headings, at)) or column_letters(at) for at in left_out]
            self._note(f"Columns left out: {format_list(shown, 12)}.")
        return values

    def _check_widths(self, body: dict[int, list[Cell]]) -> None:
        """A bare comma in a number pushes its decimals into the next column, where they pass for a value."""
        if self.grid.delimiter != ",":
            return
        labelled = {number: row for number, row in body.items() if self._is_labelled(row)}
        usual = max(len(self._headings), min(map(len, labelled.values()), default=0))
        for number, row in labelled.items():
            if len(row) > usual and row[len(self._headings) - 1] is not None and row[-1] is None:
                cause = f"the row has {len(row)} cells, and the header {len(self._headings)}."
                self.report.reject(self.grid.place(number), f"{cause} Does a number hold a comma?")

    def _entry(self, number: int, row: list[Cell], column: int) -> Entry:
        shape, columns = self.header.shape, self.header.columns
        place = self.grid.place(number)
        heading = Label(self._headings[column], self.grid.place(self.header.row, column))
        name = heading if shape == "ids across" else Label(cell_at(row, columns["id"]), place)
        if shape == "months across":
            month = heading
        elif "month" in columns:
            month = Label(_dated(cell_at(row, columns["month"]), cell_at(row, columns.get("year"))), place)
        else:
            month = Label(self.grid.sheet, self.grid.place())
        role = next((role for role in VALUES if columns.get(role) == column), "volume")
        units = [Label(cell_at(self.unit_row, column), heading.place)]
        if shape == "long":
            units += (Label(unit, heading.place) for unit in self._heading_units(text_of(heading.cell)))
        if role not in ("energy_kwh", "outage_days"):
            units.append(Label(cell_at(row, columns.get("unit")), place))
        where = place if shape == "long" else self.grid.place(number, column)
        stated = [unit for unit in units if unit.cell is not None]
        return Entry(month, name, cell_at(row, column), where, stated, self.remarks, role)

    def _heading_units(self, heading: str) -> list[str]:
        name, unit = split_unit(heading)
        found = [*units_mentioned(name), *filter(None, [unit])]
        # The layout's unit stands in for words in a heading that cannot be read as one.
        return [text for text in found if is_unit(text)] if self.layout.unit else found


_SHAPES = {
    "long": "a row for each id and month",
    "months across": "a row for each id, with months across",
    "ids across": "a row for each month, with ids across",
}


def _has_digit(cell: Cell) -> bool:
    return any(letter.isdigit() for letter in text_of(cell))


def _dated(month: Cell, year: Cell) -> Cell:
    """The month, joined to its year where that has a column of its own."""
    if year is None or month is None or parses(month):
        return month
    return f"{text_of(year)}-{month_number(month) or text_of(month)}"
