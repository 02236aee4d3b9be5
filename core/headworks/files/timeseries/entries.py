"""Tables of any shape as one frame of entries: a row for each cell that should hold a value."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.files.parsing import limits
from headworks.files.parsing.grids import Cell, cell_at, folded, text_of
from headworks.files.timeseries.columns import Columns, ValueColumn
from headworks.files.timeseries.headers import DATES
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.scenario_headers import file_words, named_in_file
from headworks.files.timeseries.tables import Label, Table
from headworks.system.timeseries import TableKind

T = TypeVar("T", bound=Hashable)
TOO_MANY = f"this is over the limit of {limits.TIMESERIES_VALUES:,} values. Upload it in parts."
_NOT_ACTUAL = re.compile(r"\b(?:budget(?:ed)?|forecast|plan(?:ned)?|target|projected)\b")


class When(NamedTuple):
    """The cells that date a value."""

    month: Cell
    year: Cell = None
    day: Cell = None
    time: Cell = None


@dataclass(frozen=True)
class Source:
    """Values that have their name, field and units in common."""

    name: Label
    column: ValueColumn
    units: list[Label]
    """What its rows and its column state."""
    format: str | None
    remarks: list[Label]
    """The titles and footnotes of its table, then those of the sheet's other tables."""
    is_wide: bool
    scenario: Label | None = None


@dataclass
class Entries:
    frame: pd.DataFrame
    """`when`, `source` and `table` are positions in the lists below. Also `cell`, `row`, `column` and `tag`,
    which differs between rows that differ in a column that was left out."""
    whens: list[When]
    sources: list[Source]
    tables: list[Table]
    tags: list[str] = field(default_factory=list)
    """The headings of those columns."""
    probabilities: dict[tuple[Cell, Cell], str] = field(default_factory=dict)
    """Each scenario and probability that a row pairs, with the place of the first such row."""

    def place(self, entry: Any, *, of_date: bool = False) -> str:
        """`entry` is a label of the frame's index."""
        table, row, column = (int(self.frame.at[entry, name]) for name in ("table", "row", "column"))  # type: ignore[arg-type]
        grid, header = self.tables[table].grid, self.tables[table].header
        if of_date and header.shape == "months across":
            return grid.place(header.row, column)
        return grid.place(row, None if of_date or header.shape == "long" else column)


def coded(values: Iterable[T], codes: dict[T, int]) -> np.ndarray:
    """A number for each value. New ones are added to `codes`."""
    values = list(values)
    codes.update(zip([value for value in dict.fromkeys(values) if value not in codes], count(len(codes))))
    return np.fromiter(map(codes.__getitem__, values), np.int32, len(values))


def read_entries(
    tables: list[Table], kind: TableKind, names: Names, layout: Layout, report: Report, sites: list[str]
) -> Entries:
    """A table of scenarios or a record that names no asset may be about one of the `sites`."""
    entries, parts = Entries(pd.DataFrame(), [], [], tables), []
    whens: dict[When, int] = {}
    total, before = 0, None
    for number, table in enumerate(tables):
        if (
            before
            and not table.under
            and list(map(folded, before.headings)) == list(map(folded, table.headings))
        ):
            table.under = before.under if before.grid is table.grid and not table.above else []
        remarks, before = _remarks(table, tables), table
        asset = None
        if "id" not in table.header.columns and (table.header.shape != "ids across" or table.header.traces):
            asset = layout.id or _asset_named(remarks, table, names, report) or _site(sites, report)
        if table.header.traces and not asset and "id" not in table.header.columns:
            among = f", of {format_list(sites, 6)}" if sites else ""
            cause = (
                f"this ensemble does not say which site it is for{among}. "
                "Put the id in the file's name, or give it as the table's one asset (`id`)."
            )
            raise InputError.at(report.file, "", cause)
        if table.header.traces:  # An ensemble's file has no place for a unit but its name.
            remarks = [*remarks, Label(file_words(report.file), "the file's name")]
        columns = Columns(table, names, layout, report, asset)
        values = columns.values()
        if (total := total + len(table.body) * len(values)) > limits.TIMESERIES_VALUES:
            raise InputError.at(report.file, table.grid.place(), TOO_MANY)
        if values and table.body:
            reader = _TableReader(table, columns, remarks, entries, whens)
            reader.check_rows(kind)
            parts += [reader.entries(column).assign(table=np.int32(number)) for column in values]
    report.raise_errors()
    if not parts:
        raise InputError.at(report.file, "", "the table holds no values.")
    entries.frame, entries.whens = pd.concat(parts, ignore_index=True), list(whens)
    return entries


def _or_above(above: Cell, cell: Cell) -> Cell:
    return above if cell is None else cell


def _remarks(table: Table, tables: list[Table]) -> list[Label]:
    grid, header = table.grid, table.header
    found = [Label(grid.sheet, grid.place())] * (grid.sheet is not None) + table.text(
        table.above + table.footnotes
    )
    if header.shape != "long":  # The corner cell may say "Volume, ML".
        corners = [cell_at(table.headings, header.columns.get(role)) for role in ("id", "month", "year")]
        found += [Label(cell, grid.place(header.row)) for cell in corners if cell is not None]
    if (
        not table.above or table is tables[0]
    ):  # A title at the top, or a note at the foot, is the whole sheet's.
        first, last = (
            next(other for other in way if other.grid is grid) for way in (tables, reversed(tables))
        )
        found += first.text(first.above) * (first is not table) + last.text(last.footnotes) * (
            last is not table
        )
    return found


def _asset_named(remarks: list[Label], table: Table, names: Names, report: Report) -> str | None:
    titles = remarks[: len(table.above) + (table.grid.sheet is not None)]
    for label in reversed(titles):
        if found := names.find(label.cell)[0]:
            return found
    named = {id: label for label in titles for id in names.mentioned(text_of(label.cell))}
    if len(named) != 1:
        return None
    ((id, label),) = named.items()
    report.warn(f"The table was taken to be about {id}, from {label.place}.")
    return id


def _site(sites: list[str], report: Report) -> str | None:
    if found := named_in_file(report.file, sites):
        report.note(f"The table was taken to be about {found}, from the file's name.")
    elif len(sites) == 1:
        report.note(
            f"The table was taken to be about {(found := sites[0])}, the only place with a natural flow."
        )
    return found


class _TableReader:
    def __init__(
        self, table: Table, columns: Columns, remarks: list[Label], entries: Entries, whens: dict[When, int]
    ) -> None:
        self.table, self.columns, self.remarks, self.all, self.whens = table, columns, remarks, entries, whens
        self.roles, self.report = table.header.columns, columns.report
        self.rows = [table.grid.rows[number] for number in table.body]
        self.numbers, self.narrowest = np.array(table.body, dtype=np.int32), min(map(len, self.rows))
        self.own_names: dict[tuple[Cell, ...], int] = {}
        labels = [self._cells(self.roles.get(role)) for role in ("id", "unit", "scenario")]
        if "scenario" in self.roles:  # A scenario is often named only in the first of its rows.
            labels[2] = list(accumulate(labels[2], _or_above))
        if "probability" in self.roles:
            pairs = zip(labels[2], self._cells(self.roles["probability"]), strict=True)
            for pair, number in zip(pairs, table.body, strict=True):
                if pair[1] is not None and pair not in entries.probabilities:
                    entries.probabilities[pair] = table.grid.place(number, self.roles["probability"])
        self.named = coded(zip(*labels, strict=True), self.own_names)
        dates = [self._cells(self.roles.get(role)) for role in DATES]
        if "year" in self.roles:  # A year is often given only in the first of its rows.
            dates[1] = list(accumulate(dates[1], _or_above))
        if table.header.shape != "months across" and "month" not in self.roles:
            dates[0] = [table.month] * len(self.rows)
        elif (
            "day" not in self.roles
            and 28 <= len(self.rows) <= 31
            and table.month
            and text_of(dates[0][27]) == "28"
        ):
            dates[0], dates[2] = (
                [table.month] * len(self.rows),
                dates[0],
            )  # "Date" heads the days of one month.
        self.own_dates: dict[tuple[Cell, ...], int] = {}
        self.dated = coded(zip(*dates, strict=True), self.own_dates)
        self.shared_dates: np.ndarray | None = None
        self.kept, self.tags = np.ones(len(self.rows), dtype=bool), np.zeros(len(self.rows), dtype=np.int32)

    def _cells(self, position: int | None) -> Sequence[Cell]:
        if position is None:
            return [None] * len(self.rows)
        if position < self.narrowest:
            return [row[position] for row in self.rows]
        return [cell_at(row, position) for row in self.rows]

    def check_rows(self, kind: TableKind) -> None:
        """What the columns that are left out say of the rows."""
        self._check_widths()
        for position in self.columns.left_out:
            heading, codes = text_of(cell_at(self.table.headings, position)), dict[Cell, int]()
            values = coded(self._cells(position), codes)
            if not heading or not 1 < len(codes) <= 200:
                continue
            totals = np.isin(
                values,
                [
                    code
                    for cell, code in codes.items()
                    if self.columns.names.is_total(cell)
                    and self.columns.names.is_surely_total(re.sub(r"(?i)month(?:ly)?", "", text_of(cell)))
                ],
            )
            if 0 < totals.mean() < 0.5:
                self.kept &= ~totals
                self.table.note(self.report, f'The rows whose {heading} says "total" were left out.')
            kinds = [
                text_of(cell)
                for cell in codes
                if len(text_of(cell)) < 20 and _NOT_ACTUAL.search(folded(cell))
            ]
            if kinds and any(folded(cell).startswith("actual") for cell in codes) and kind == "actuals":
                cause = (
                    f'this column has rows of "Actual" and of "{kinds[0]}". Choose under `where` in a layout.'
                )
                self.report.reject(self.table.grid.place(self.table.header.row, position), cause)
            self.tags = (self.tags * 211 + values).astype(np.int32)
            self.all.tags.append(heading)

    def _check_widths(self) -> None:
        """A bare comma in a number pushes its decimals into the next column, where they pass for a value."""
        grid, width = self.table.grid, len(self.table.headings)
        usual = max(width, self.narrowest)
        for number, row in zip(self.table.body, self.rows, strict=True) if grid.delimiter == "," else ():
            if len(row) > usual and row[width - 1] is not None and row[-1] is None:
                cause = f"the row has {len(row)} cells, and the header {width}."
                self.report.reject(grid.place(number), f"{cause} Does a number hold a comma?")

    def entries(self, column: ValueColumn) -> pd.DataFrame:
        grid, cells = self.table.grid, self._cells(column.position)
        if grid.delimiter is None:  # True equals 1, and must not pass for it.
            cells = [text_of(cell) if isinstance(cell, bool) else cell for cell in cells]
        frame = pd.DataFrame(
            {
                "when": self._dates(column),
                "source": self._sources(column),
                "cell": pd.Series(np.fromiter(cells, object, len(cells)), dtype=object),
                "row": self.numbers,
                "column": np.int32(column.position),
                "tag": self.tags,
            }
        )
        if (
            copied := [n for n in self.table.body if (n, column.position) in grid.merged]
            if grid.merged
            else []
        ):
            place = grid.place(copied[0], column.position)
            self.report.warn(f"A merged cell's value was taken for each cell that it covers, as at {place}.")
        return frame[self.kept]

    def _dates(self, column: ValueColumn) -> np.ndarray:
        if self.table.header.shape == "months across":
            whens = [
                When(column.heading.cell, year or column.year, day) for _, year, day, _ in self.own_dates
            ]
            return np.asarray(coded(whens, self.whens)[self.dated])
        if self.shared_dates is None:
            self.shared_dates = coded((When(*cells) for cells in self.own_dates), self.whens)[self.dated]
        return self.shared_dates

    def _sources(self, column: ValueColumn) -> np.ndarray:
        grid, shape = self.table.grid, self.table.header.shape
        shown: dict[str | None, int] = {None: 0}
        formats = (
            coded((grid.formats.get((n, column.position)) for n in self.table.body), shown)
            if grid.formats
            else 0
        )
        kinds, first, codes = np.unique(
            self.named * len(shown) + formats, return_index=True, return_inverse=True
        )
        labels, words, start = list(self.own_names), list(shown), len(self.all.sources)
        for kind, position in zip(kinds.tolist(), first.tolist(), strict=True):
            (cell, unit, named), place = labels[kind // len(shown)], grid.place(self.table.body[position])
            name = Label(cell if "id" in self.roles else self.columns.asset, place)
            scenario = Label(named, place) if "scenario" in self.roles else None
            if self.table.header.traces:
                scenario = column.heading
            elif shape == "ids across":
                name = column.heading
            units = [Label(unit, place)] * (
                unit is not None and column.field not in ("energy_kwh", "outage_days")
            )
            source = Source(
                name,
                column,
                [*column.units, *units],
                words[kind % len(shown)],
                self.remarks,
                shape != "long",
                scenario,
            )
            self.all.sources.append(source)
        return np.asarray(start + codes, dtype=np.int32)
