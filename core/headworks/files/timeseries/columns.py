"""Which of a table's columns hold values, and what its header rows say of each."""

import re
from dataclasses import dataclass, field

from headworks.common.formatting import format_list
from headworks.common.measures import is_unit, split_unit, unit_in_heading, units_mentioned
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, cell_at, column_letters, folded, text_of
from headworks.files.timeseries.headers import VALUES, is_number, role_of
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.scenario_headers import statistics_among
from headworks.files.timeseries.tables import Label, Table

_REMARKS = re.compile(r"(?:notes?|comments?|remarks?|description|status|flags?|quality|weekday)")
_YEAR = re.compile(r"(?:[a-z ]*)(?:19|20)\d\d(?:[/–-]\d{2,4})?")
_SHAPES = {
    "long": "a row for each id and date",
    "months across": "a row for each id, with months across",
    "ids across": "a row for each date, with ids across",
}


@dataclass
class ValueColumn:
    position: int
    heading: Label
    units: list[Label] = field(default_factory=list)
    field: str = "volume"
    """The field of a record that it holds."""
    words: str = ""
    """All that heads it, which may qualify its unit."""
    year: Cell = None
    """From a row over months across."""
    is_month: bool = False


@dataclass
class Columns:
    table: Table
    names: Names
    layout: Layout
    report: Report
    asset: str | None
    """Of a table that is about only one."""
    left_out: list[int] = field(default_factory=list)

    def values(self) -> list[ValueColumn]:
        """None of them, if the table lacks a column that it needs."""
        table, roles = self.table, self.table.header.columns
        if not self._is_complete():
            return []
        found = [self._described(position) for position in self._positions()]
        dropped = [
            c for c in found if any(self.names.ignores(label.cell) for label in self._over(c.position))
        ]
        self.left_out += [column.position for column in dropped]
        under = f", under the header on row {table.header.row}" if table.header.row else ""
        shape = (
            "a row for each date, with scenarios across"
            if table.header.traces
            else _SHAPES[table.header.shape]
        )
        table.note(self.report, f"Read as {shape}{under}.")
        if (
            "unit" in roles
            and role_of(self._name(roles["unit"]))[0] != "unit"
            and "unit" not in self.layout.columns
        ):
            self.report.warn(f'Column "{self._name(roles["unit"])}" was taken to give the units.')
        if self.left_out:
            table.note(
                self.report, f"Columns left out: {format_list(list(map(self._name, self.left_out)), 12)}."
            )
        return [column for column in found if column not in dropped]

    def _name(self, position: int) -> str:
        return text_of(cell_at(self.table.headings, position)) or column_letters(position)

    def _numeric(self, position: int) -> int | None:
        """The first row that has a number in the column."""
        rows, is_known = self.table.grid.rows, set[Cell]()
        for number in self.table.body:
            if (cell := cell_at(rows[number], position)) not in is_known:
                if is_number(cell):
                    return number
                is_known.add(cell)
        return None

    def _spare(self) -> list[int]:
        taken = self.table.header.columns.values()
        cells = enumerate(self.table.headings)
        return [
            at for at, cell in cells if cell is not None and at not in taken and not self.names.ignores(cell)
        ]

    def _is_complete(self) -> bool:
        table, before = self.table, len(self.report.errors)
        shape, roles, place = table.header.shape, table.header.columns, table.grid.place(table.header.row)
        for role, rivals in table.header.rivals.items():
            which = format_list([f'"{self._name(position)}"' for position in rivals])
            self.report.reject(
                place, f"{which} could each be the {role}. Name one under `columns` in a layout."
            )
        needed: list[Role] = ["id"] * ((shape != "ids across" or table.header.traces) and not self.asset)
        if shape == "long":
            numeric = [position for position in self._spare() if self._numeric(position)]
            if self.asset and "id" not in roles and len(numeric) == 1 and not roles.keys() & VALUES:
                roles["volume"] = numeric.pop()
            needed += self.layout.columns
            needed += [] if is_month(table.grid.sheet) or ("day" in roles and table.month) else ["month"]
            needed += [] if roles.keys() & VALUES and not numeric else ["volume"]
        for role in (role for role in dict.fromkeys(needed) if role not in roles):
            there = format_list([f'"{text_of(cell)}"' for cell in table.headings if cell is not None], 12)
            cause = f'no column is headed "{self.layout.columns.get(role, role)}": there are {there}.'
            remedy = ", or give its one asset as `id`" * (role == "id")
            self.report.reject(
                place, f"{cause} Say which holds the {role} under `columns` in a layout{remedy}."
            )
        return len(self.report.errors) == before

    def _positions(self) -> list[int]:
        table, names, found = self.table, self.names, []
        shape, roles, rows = table.header.shape, table.header.columns, table.grid.rows
        labels = max((at for role, at in roles.items() if role in ("id", "month", "year", "day")), default=-1)
        chosen, aside = set(map(folded, self.layout.where)), False
        spare = [table.headings[at] for at in self._spare()]
        statistics = statistics_among(spare) if table.header.traces else []
        for position in range(max(map(len, [table.headings, *map(rows.__getitem__, table.body)]))):
            heading = cell_at(table.headings, position)
            if position in map(roles.get, VALUES):
                found.append(position)
            elif position in roles.values() or folded(heading) in chosen:
                continue
            elif heading is None:
                aside = self._unheaded(position, labels, aside)
            elif heading in statistics:
                self.left_out.append(position)
                self.report.warn_of("Left out as a statistic of the traces", text_of(heading))
            elif (
                names.ignores(heading)
                or (names.is_total(heading) and not table.header.traces)
                or (shape == "months across" and not is_month(heading) and names.is_summary(heading))
            ):
                self.left_out.append(position)
                if shape == "ids across" and not (names.is_surely_total(heading) or names.ignores(heading)):
                    self.report.warn(f'"{text_of(heading)}" was taken for a total, and left out.')
            elif shape == "ids across":
                remark = not names.knows(heading) and (aside or _REMARKS.fullmatch(folded(heading)))
                (self.left_out if remark else found).append(position)
            elif shape == "months across" and is_month(heading):
                found.append(position)
            elif (
                shape == "months across"
                and position > labels
                and not (aside or _REMARKS.fullmatch(folded(heading)))
                and self._numeric(position)
            ):
                cause = f'"{text_of(heading)}" is not a month. Fix it, or list it under `ignore` in a layout.'
                self.report.reject(table.grid.place(table.header.row, position), cause)
            else:
                self.left_out.append(position)
        return found

    def _unheaded(self, position: int, labels: int, aside: bool) -> bool:
        """Whether what follows is a side calculation, past an empty column or a label of its own."""
        grid, number = self.table.grid, self._numeric(position)
        if number is None:
            return position > labels
        if aside or position < labels:
            self.left_out.append(position)
        else:
            comma = " If a number holds a comma, put it in quotation marks." * (grid.delimiter == ",")
            self.report.reject(grid.place(number, position), f"this value has no heading above it.{comma}")
        return aside

    def _over(self, position: int) -> list[Label]:
        """Its cells in the other rows of the header. A row above counts unless it is one title."""
        table, rows = self.table, self.table.grid.rows
        above = [n for n in table.above[-3:] if rows[n][0] is None or len(set(rows[n]) - {None}) > 1]
        cells = ((number, cell_at(rows[number], position)) for number in [*above, *table.under])
        return [Label(cell, table.grid.place(n, position)) for n, cell in cells if cell is not None]

    def _described(self, position: int) -> ValueColumn:
        table, over = self.table, self._over(position)
        heading = Label(table.headings[position], table.grid.place(table.header.row, position))
        column = ValueColumn(
            position, heading, words=" ".join(text_of(label.cell) for label in [heading, *over])
        )
        column.field = next((role for role in VALUES if table.header.columns.get(role) == position), "volume")
        if table.header.shape == "long":
            column.units += [
                Label(unit, heading.place) for unit in self._units_in(text_of(heading.cell), True)
            ]
        elif table.header.shape == "months across":
            column.year, column.is_month = self._year_over(position), "day" not in table.header.columns
        for number in table.under:
            label = Label(cell_at(table.grid.rows[number], position), table.grid.place(number, position))
            if (role := role_of(text_of(label.cell))[0]) in VALUES and column.field == "volume":
                column.field = str(role)
            if (unit := text_of(label.cell).strip("()[]- ")) and self._is_of_units(table.grid.rows[number]):
                column.units.append(Label(unit, label.place))
        stated = {label.place for label in column.units}
        for label in (label for label in over if label.place not in stated):
            column.units += [Label(unit, label.place) for unit in self._units_in(text_of(label.cell), False)]
        return column

    def _is_of_units(self, row: list[Cell]) -> bool:
        """Then even a unit that is not known is one."""
        keys = {at for role, at in self.table.header.columns.items() if role not in VALUES}
        cells = [text_of(cell) for at, cell in enumerate(row) if cell is not None and at not in keys]
        labels = [folded(cell_at(row, at)) for at in keys]
        if any(is_unit(cell.strip("()[] ")) for cell in cells) or any(
            role_of(label)[0] == "unit" for label in labels
        ):
            return True
        return not any(labels) and all(
            re.fullmatch(r"[(\[].{1,20}[)\]]|[A-Z]{2,5}|\w+/\w+", cell) for cell in cells
        )

    def _units_in(self, text: str, is_heading: bool) -> list[str]:
        """In a value's own heading, whatever stands in brackets is its unit."""
        name, unit = split_unit(text)
        if unit and not is_heading and not is_unit(unit):
            name, unit = text, None
        found = [*units_mentioned(name), *filter(None, [unit])]
        if is_heading and not found:
            found = unit_in_heading(text)
        # The layout's unit stands in for words in a heading that cannot be read as one.
        return [words for words in found if is_unit(words)] if self.layout.unit else found

    def _year_over(self, position: int) -> Cell:
        """A year that heads several months stands over the first of them."""
        for number in self.table.above[-1:]:
            cells = [cell for cell in self.table.grid.rows[number][1 : position + 1] if cell is not None]
            if cells and _YEAR.fullmatch(folded(cells[-1])):
                return cells[-1]
        return None
