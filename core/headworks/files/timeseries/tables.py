"""The tables on a sheet: each one's header rows, its rows of values, and the text around it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice

from headworks.common.errors import suggestion
from headworks.common.formatting import format_list
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, Grid, cell_at, folded, text_of
from headworks.files.timeseries.headers import Header, find_header, is_number, is_surely_month
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report

SEARCHED_ROWS = 130
_MAX_HEADER_TRIES = 2000
_FOOTNOTE = re.compile(r"[*†‡#]|(?:notes?|sources?|nb|key)\b|\(\w\)")
_FORMAT = re.compile(r"\d+[snd]")  # as in the row under the header of a gauge's RDB file
_ABOUT_COLUMNS = re.compile(
    r"\b(?:id|station|site|ga(?:u)?ge|meter|code|number|no|ref|tag|lat|lon|(?:lat|long)itude|elev(?:ation)?|area|capacity)\b"
)
_VALUE = re.compile(r"[-+−(]?[.,]?\d[^\s]*(?:\s+\S+){0,2}")


@dataclass(frozen=True, slots=True)
class Label:
    """A cell that says what a value is: its month, its id or its unit."""

    cell: Cell
    place: str


@dataclass
class Table:
    grid: Grid
    header: Header
    above: list[int] = field(default_factory=list)
    """The rows of text over its header."""
    under: list[int] = field(default_factory=list)
    """The further rows of its header."""
    body: list[int] = field(default_factory=list)
    footnotes: list[int] = field(default_factory=list)

    @property
    def headings(self) -> list[Cell]:
        return self.grid.rows[self.header.row]

    @property
    def month(self) -> Cell:
        """Of a table that is all of one month: its sheet's name, or the one month that its titles name."""
        if is_month(self.grid.sheet):
            return self.grid.sheet
        titles = " ".join(text_of(label.cell) for label in self.text(self.above))
        named = {
            words
            for words in re.findall(r"\b(?:[^\W\d]{3,} \d{4}|\d{4}-\d\d(?![-\d]))", titles)
            if is_month(words)
        }
        return named.pop() if len(named) == 1 and not re.search(r"\d{4} (?:to|-|–) ", titles) else None

    def text(self, numbers: list[int]) -> list[Label]:
        lines = (" ".join(map(text_of, dict.fromkeys(self.grid.rows[number]))) for number in numbers)
        return [Label(line.strip(), self.grid.place(n)) for n, line in zip(numbers, lines, strict=True)]

    def note(self, report: Report, text: str) -> None:
        report.note(text if self.grid.sheet is None else f'Sheet "{self.grid.sheet}": {text}')


def first_header(grid: Grid, names: Names, layout: Layout) -> Header | None:
    return find_header(dict(islice(grid.rows.items(), SEARCHED_ROWS)), names, layout)


def find_tables(grid: Grid, header: Header, names: Names, layout: Layout, report: Report) -> list[Table]:
    return _Splitter(grid, names, layout, report).tables(header)


class _Splitter:
    def __init__(self, grid: Grid, names: Names, layout: Layout, report: Report) -> None:
        self.grid, self.names, self.layout, self.report = grid, names, layout, report
        self.numbers, self.tries = list(grid.rows), 0
        self.is_month = lru_cache(maxsize=200_000)(is_month)
        self.is_total = lru_cache(maxsize=200_000)(names.is_total)
        self.totals: list[str] = []

    def tables(self, header: Header) -> list[Table]:
        first = self.numbers.index(header.row)
        found = [Table(self.grid, header, above=self.numbers[:first])]
        for number in found[0].above:
            row = self.grid.rows[number]
            if any(map(self.names.knows, row)) and any(is_number(c) and not self.names.knows(c) for c in row):
                cause = f"numbers stand above the header, which is on row {header.row}."
                self.report.reject(self.grid.place(number), cause)
        rest = enumerate(islice(self.grid.rows.items(), first + 1, None), first + 1)
        while following := self._fill(found[-1], rest):
            found.append(following)
        if self.totals:
            found[0].note(self.report, f"Left out as totals or summaries: row {format_list(self.totals)}.")
        for table in found:
            self._keep_chosen(table)
        if self.layout.where and not any(table.body for table in found) and not self.report.errors:
            wanted = format_list(
                [f'{heading} "{format_list(kept)}"' for heading, kept in self.layout.where.items()]
            )
            self.report.reject(self.grid.place(), f"no row has {wanted}, as the layout's `where` asks.")
        return found

    def _fill(self, table: Table, rest: Iterator[tuple[int, tuple[int, list[Cell]]]]) -> Table | None:
        """Takes rows until another table starts, which it returns."""
        columns, plain = table.header.columns, self._plain_test(table)
        for position, (number, row) in rest:
            if plain(row):
                table.body.append(number)
            elif self._is_summary(table, row):
                self.totals.append(str(number))
                self._doubt_total(cell_at(row, columns.get("id")))
            elif not table.body and self._extends_header(table, row):
                table.under.append(number)
            elif following := self._starts_table(table, position):
                return following
            elif self._holds_values(table, row):
                table.body.append(number)
            else:
                (table.footnotes if table.body else table.above).append(number)
        return None

    def _plain_test(self, table: Table) -> Callable[[list[Cell]], bool]:
        """Nearly every row has its date or a known id, and that test has to be quick."""
        month, name = (table.header.columns.get(role) for role in ("month", "id"))
        is_month, is_total, knows = self.is_month, self.is_total, self.names.find
        needed = max(month or 0, name or 0)
        if month is None:
            return lambda row: name is not None and len(row) > needed and knows(row[name])[0] is not None
        return lambda row: (
            len(row) > needed and is_month(row[month]) and (name is None or not is_total(row[name]))
        )

    def _keys(self, table: Table, row: list[Cell]) -> list[Cell]:
        return [cell_at(row, table.header.columns.get(role)) for role in ("month", "id", "year", "day")]

    def _is_summary(self, table: Table, row: list[Cell]) -> bool:
        month, _, *dates = keys = self._keys(table, row)
        if not any(map(is_number, row)):
            return False
        if any(map(self.is_total, keys if any(keys) else row)):
            return True
        is_heading = folded(month) in map(folded, table.headings) and month is not None
        return not is_heading and any(
            isinstance(cell, str) and not (is_month(cell) or is_number(cell)) and self.names.is_summary(cell)
            for cell in (month, *dates)
        )

    def _doubt_total(self, name: Cell) -> None:
        if self.is_total(name) and not (self.names.is_surely_total(name) or self.names.ignores(name)):
            self.report.warn(f'"{text_of(name)}" was taken for a total, and left out.')

    def _extends_header(self, table: Table, row: list[Cell]) -> bool:
        """Units, places, a gauge file's formats or a station's numbers, before the first row of values."""
        cells, (month, name, year, day) = [cell for cell in row if cell is not None], self._keys(table, row)
        if all(_FORMAT.fullmatch(text_of(cell)) for cell in cells):
            return True
        if (row[0] is not None and len(set(cells)) == 1 and not is_month(row[0])) or self.names.knows(name):
            return False
        if any(map(is_number, cells)):
            labelled = bool(_ABOUT_COLUMNS.search(folded(month))) or self.names.ignores(month)
            return table.header.shape == "ids across" and labelled and year is None and day is None
        return not any(map(is_surely_month, cells)) and (
            name is None
            or folded(name) in map(folded, table.headings)
            or not any(_VALUE.fullmatch(text_of(cell)) for cell in cells)
        )

    def _starts_table(self, table: Table, position: int) -> Table | None:
        number = self.numbers[position]
        row, header = self.grid.rows[number], table.header
        repeated = list(map(folded, row)) == list(map(folded, table.headings))
        if repeated:
            header = replace(header, row=number)
        elif len(set(row) - {None}) > 1 and self.tries < _MAX_HEADER_TRIES:
            self.tries += 1
            window = {n: self.grid.rows[n] for n in self.numbers[position : position + 12]}
            found = find_header(window, self.names, self.layout)
            if found is None or found.row != number:
                return None
            header = found
        else:
            return None
        # Text between two tables is the title of the second, unless it reads as a note on the first.
        last = table.body[-1] if table.body else table.header.row
        titles = [
            n for n in table.footnotes if n > last and not _FOOTNOTE.match(folded(table.text([n])[0].cell))
        ]
        table.footnotes = [n for n in table.footnotes if n not in titles]
        return Table(self.grid, header, above=titles)

    def _holds_values(self, table: Table, row: list[Cell]) -> bool:
        """A row with a mistake in its date or name must be refused, and not passed over as text."""
        month, name, *_ = self._keys(table, row)
        if self.names.knows(name) or is_month(month):
            return True
        if _FOOTNOTE.match(folded(row[0])) or (isinstance(row[0], str) and row[0].startswith("#")):
            return False
        keys = set(table.header.columns.values()) - {
            table.header.columns.get(r) for r in ("volume", "energy_kwh")
        }
        cells = (
            cell for at, cell in enumerate(row) if at not in keys and cell_at(table.headings, at) is not None
        )
        is_title = len(set(row) - {None}) == 1 and not (is_number(row[0]) and cell_at(row, 1) is not None)
        return not is_title and any(is_number(cell) or _VALUE.fullmatch(text_of(cell)) for cell in cells)

    def _keep_chosen(self, table: Table) -> None:
        headings = list(map(folded, table.headings))
        for heading, values in self.layout.where.items():
            if folded(heading) not in headings:
                hint = suggestion(heading, list(map(text_of, table.headings)))
                self.report.reject(
                    self.grid.place(table.header.row), f'no column is headed "{heading}".{hint}'
                )
                continue
            column, kept, rows = headings.index(folded(heading)), set(map(folded, values)), self.grid.rows
            wanted = lru_cache(maxsize=1000)(lambda cell, kept=kept: folded(cell) in kept)
            table.body = [number for number in table.body if wanted(cell_at(rows[number], column))]
            table.note(self.report, f"Only the rows whose {heading} is {format_list(values)} were read.")
