"""A workbook to plain data, with the cell that each value came from."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel

from headworks.common.errors import ErrorDetail, InputError, few_suggestions, suggestion
from headworks.common.measures import is_unit, parse_unit
from headworks.files.parsing.documents import Document
from headworks.files.parsing.grids import Cell, Grid, cell_at, column_letters, folded, text_of
from headworks.files.parsing.sheets import read_sheets
from headworks.files.parsing.yaml_data import Path
from headworks.files.workbooks import outline
from headworks.files.workbooks.cells import key_of, month_key, value_of
from headworks.files.workbooks.outline import (
    BY_MONTH,
    KEY,
    POSITION,
    SETTING,
    SETTINGS,
    VALUE,
    Kind,
    TableOutline,
)

Row = dict[str, Any]

_NOT_READ = "If it is your own, start its name with #."
_UNREAD = 0.0  # Stands in for a cell that is already reported.


@few_suggestions()
def read_workbook(
    data: bytes, name: str, model: type[BaseModel], horizon: Callable[[Row], list[str]] = lambda settings: []
) -> Document:
    """`horizon` finds the months in the settings, so that a full row of months can become a list."""
    top = outline.outline_of(model)
    grids = _grids(data, name, [SETTINGS, *dict(outline.sheets_of(top))])
    reader = _Reader(name)
    document = reader.settings(grids[SETTINGS], top, horizon)
    for sheet, table in outline.sheets_of(top):
        if sheet in grids:
            reader.table(grids[sheet], sheet, table, document)
    return Document(document, reader.locate, reader.errors, reader.explained)


def _grids(data: bytes, name: str, known: list[str]) -> dict[str, Grid]:
    found = [grid for grid in read_sheets(data, name) if grid.rows]
    if not any(key_of(grid.sheet) == SETTINGS for grid in found):
        cause = f'there is no sheet called "{SETTINGS}". `headworks new` writes a workbook to start from.'
        raise InputError.at(name, "", cause)
    grids: dict[str, Grid] = {}
    errors = []
    for grid in found:
        key = key_of(grid.sheet)
        if key in grids:
            errors.append(
                ErrorDetail(name, grid.place(), f'sheet "{grids[key].sheet}" holds this table too.')
            )
        elif key in known:
            grids[key] = grid
        elif not _is_remark(key) and (_has_ids(grid) or get_close_matches(key, known, cutoff=0.8)):
            cause = f"no table has this name.{suggestion(key, known)} {_NOT_READ}"
            errors.append(ErrorDetail(name, grid.place(), cause))
    if errors:  # With a whole table unread, every mention of its ids would be listed as an error.
        raise InputError(errors)
    return grids


def _has_ids(grid: Grid) -> bool:
    return any(key_of(cell) == "id" for row in list(grid.rows.values())[:20] for cell in row)


def _is_remark(key: str) -> bool:
    return key.startswith("#") or key in ("notes", "note", "comments", "comment")


@dataclass(frozen=True)
class _Line:
    """A row of a sheet, with what its columns are."""

    grid: Grid
    number: int
    fields: dict[str, int]
    months: dict[str, int]

    def cell(self, name: str) -> Cell:
        column = self.fields[name] if name in self.fields else self.months.get(name)
        cell, shown = (
            cell_at(self.grid.rows[self.number], column),
            self.grid.formats.get((self.number, column or 0)),
        )
        # A volume's unit may stand in its number format.
        if (
            shown
            and isinstance(cell, float)
            and is_unit(shown)
            and parse_unit(shown).kind in ("volume", "rate")
        ):
            return f"{cell:.15e} {shown}"
        return cell

    def is_copy(self, name: str) -> bool:
        """Whether the cell is part of one that is merged from before it."""
        return (self.number, self.fields.get(name)) in self.grid.merged

    def place(self, name: str | None = None) -> str:
        column = self.fields.get(name or "", self.months.get(name or ""))
        if column is None:
            return self.grid.place(self.number)
        return f"{self.grid.place()}, cell {column_letters(column)}{self.number}"

    def filled_months(self) -> list[str]:
        row = self.grid.rows[self.number]
        return [month for month, column in self.months.items() if cell_at(row, column) is not None]


@dataclass
class _Reader:
    file: str
    errors: list[ErrorDetail] = field(default_factory=list)
    explained: set[Path] = field(default_factory=set)
    places: dict[Path, str] = field(default_factory=dict)
    horizon: list[str] = field(default_factory=list)

    def locate(self, path: Path) -> str:
        return next((self.places[path[:n]] for n in range(len(path), -1, -1) if path[:n] in self.places), "")

    def reject(self, place: str, cause: str) -> None:
        self.errors.append(ErrorDetail(self.file, place, cause))

    def settings(self, grid: Grid, top: TableOutline, horizon: Callable[[Row], list[str]]) -> Row:
        document: Row = {}
        lines: dict[str, _Line] = {}
        for line in self._lines(grid, [SETTING, VALUE], has_months=True):
            name = key_of(line.cell(SETTING))
            if name in lines:
                self.reject(line.place(SETTING), f"{name} is given twice: first on row {lines[name].number}.")
            elif name in top.columns:
                lines[name] = line
            elif not _is_remark(name):
                self.reject(line.place(SETTING), f'unknown setting "{name}".{suggestion(name, top.columns)}')
        self.places |= {(name,): grid.place() for name in top.columns}
        # The months have to be known before any value that varies by them is read.
        for name, line in sorted(lines.items(), key=lambda item: item[0] in top.monthly):
            self.horizon = horizon(document) if name in top.monthly else []
            if line.filled_months() and name not in top.monthly:
                self.reject(line.place(line.filled_months()[0]), f"{name} cannot vary by month.")
            months = line if line.filled_months() and name in top.monthly else None
            self._set(document, (), name, top.columns[name].kind, line, VALUE, months)
        self.horizon = horizon(document)
        return document

    def table(self, grid: Grid, sheet: str, table: TableOutline, document: Row) -> None:
        name, _, part = sheet.partition(".")
        headings = [
            *(["id", POSITION] if part else []),
            *table.columns,
            *([BY_MONTH] if table.monthly else []),
        ]
        lines = list(self._lines(grid, headings, has_months=bool(table.monthly)))
        if not part:
            self._fill(document, (name,), table, lines, "id")
            return
        owners = {str(row.get("id")).strip(): at for at, row in enumerate(document.get(name, []))}
        by_owner: dict[int, list[_Line]] = {}
        for line in lines:
            owner = text_of(line.cell("id")).strip()
            if owner in owners:
                by_owner.setdefault(owners[owner], []).append(line)
            else:
                self.reject(line.place("id"), f'"{owner}" is not in {name}.{suggestion(owner, owners)}')
        for at, own in by_owner.items():
            self._fill(document[name][at], (name, at, part), table, self._in_position(own), POSITION)

    def _lines(self, grid: Grid, known: list[str], has_months: bool) -> Iterator[_Line]:
        header = next((n for n, row in grid.rows.items() if known[0] in map(key_of, row)), None)
        if header is None:
            raise InputError(
                [*self.errors, ErrorDetail(self.file, grid.place(), f'no column is headed "{known[0]}".')]
            )
        fields: dict[str, int] = {}
        months: dict[str, int] = {}
        for column in range(max(map(len, grid.rows.values()))):
            heading = cell_at(grid.rows[header], column)
            key = key_of(heading)
            month = month_key(heading) if has_months and key not in known else None
            place = f"{grid.place()}, cell {column_letters(column)}{header}"
            if key in fields or month in months:
                self.reject(place, f"{month or key} heads two columns.")
            elif month:
                months[month] = column
            elif key in known:
                fields[key] = column
            elif key and not _is_remark(key):
                self.reject(
                    place, f'unknown column "{text_of(heading)}".{suggestion(key, known)} {_NOT_READ}'
                )
            elif not key and any(
                n > header and cell_at(row, column) is not None for n, row in grid.rows.items()
            ):
                self.reject(place, "this column has values and no heading. To leave it out, head it with #.")
        read = [*fields.values(), *months.values()]
        for number, row in grid.rows.items():
            if number > header and any(cell_at(row, column) is not None for column in read):
                yield _Line(grid, number, fields, months)
            elif (
                number < header
                and sum(cell is not None and (number, at) not in grid.merged for at, cell in enumerate(row))
                > 2
            ):
                self.reject(grid.place(number), f"this row is above the headings, which are on row {header}.")

    def _in_position(self, lines: list[_Line]) -> list[_Line]:
        if all(line.cell(POSITION) is None for line in lines):
            return lines

        def position(line: _Line) -> float:
            if isinstance(value := self._value(line, POSITION, "number"), str):
                self.reject(line.place(POSITION), f'"{value}" is not a number.')
            return value if isinstance(value, float) else _UNREAD

        return sorted(lines, key=position)

    def _fill(self, holder: Row, path: Path, table: TableOutline, lines: list[_Line], key: str) -> None:
        self.places[path] = lines[0].grid.place() if lines else ""
        if table.is_mapping:
            holder[str(path[-1])] = self._mapping(path, table, lines)
            return
        rows = holder[str(path[-1])] = []
        for at, group in enumerate(_grouped(lines, table.columns, key)):
            row: Row = {}
            rows.append(row)
            self.places[*path, at] = group[0].place()
            varying = self._varying(group, table)
            for name, column in table.columns.items():
                self._set(row, (*path, at), name, column.kind, group[0], name, varying.get(name))

    def _mapping(self, path: Path, table: TableOutline, lines: list[_Line]) -> Row:
        mapping: Row = {}
        for line in lines:
            key = text_of(line.cell(KEY)).strip()
            if key in mapping:
                self.reject(line.place(KEY), f'"{key}" is given twice.')
            self.places[*path, key] = line.place()
            if table.monthly and line.filled_months():
                row: Row = {}
                self._set(row, (*path, key), VALUE, "monthly", line, VALUE, line)
                value = row.get(VALUE)
            else:
                value = self._value(line, VALUE, table.columns[VALUE].kind)
            mapping[key] = _UNREAD if value is None else value
        return mapping

    def _varying(self, group: list[_Line], table: TableOutline) -> dict[str, _Line]:
        varying: dict[str, _Line] = {}
        for line in group:
            name = key_of(line.cell(BY_MONTH))
            if name in varying:
                self.reject(
                    line.place(BY_MONTH), f"{name} is already by month on row {varying[name].number}."
                )
            elif name in table.monthly:
                varying[name] = line
            elif name or line.filled_months():
                cause = f"{BY_MONTH} should name the field that the months give: {', '.join(table.monthly)}."
                self.reject(line.place(BY_MONTH), cause)
        return varying

    def _value(self, line: _Line, heading: str, kind: Kind) -> Any:
        """None, once the cell has been reported, if it cannot be read."""
        try:
            if (cell := line.cell(heading)) is None:
                raise ValueError(f"{heading} is blank.")
            return value_of(cell, kind)
        except ValueError as error:
            self.reject(line.place(heading), str(error))
            return None

    def _set(
        self, row: Row, path: Path, name: str, kind: Kind, line: _Line, heading: str, months: _Line | None
    ) -> None:
        *groups, last = name.split(".")
        path = (*path, *groups, last)
        self.places[path] = months.place() if months else line.place(heading)
        before, cell = len(self.errors), line.cell(heading)
        if cell is None and not months:
            return
        word = folded(cell) if kind == "monthly" and isinstance(cell, str) else ""
        if word == outline.VARIES and not months:
            self.reject(
                line.place(heading), f'this says "{outline.VARIES}", and no row gives the months of {name}.'
            )
        is_given = cell is not None and word not in (outline.VARIES, outline.NO_VALUE)
        value = self._value(line, heading, kind) if is_given else None
        if months:
            value = self._by_month(months, value, may_be_list=word != outline.NO_VALUE)
        if len(self.errors) > before:
            self.explained.add(path)
        elif value is not None:
            for group in groups:
                row = row.setdefault(group, {})
            row[last] = value

    def _by_month(self, line: _Line, default: float | None, may_be_list: bool) -> list[Any] | Row:
        values = {
            month: None if _says_none(line.cell(month)) else self._value(line, month, "number")
            for month in line.filled_months()
        }
        if default is not None and (
            "default" in values or (self.horizon and set(values) == set(self.horizon))
        ):
            # Someone typed over "by month", and would not expect the old months to go on counting.
            cause = f"{text_of(default)} would not be used, as every month has a value."
            self.reject(line.place(), f"{cause} Clear the one or the other.")
        if default is not None:
            return {"default": default} | values
        if may_be_list and self.horizon and set(values) == set(self.horizon):
            return [values[month] for month in self.horizon]
        return values


def _says_none(cell: Cell) -> bool:
    return isinstance(cell, str) and folded(cell) == outline.NO_VALUE


def _grouped(lines: list[_Line], fields: Collection[str], key: str) -> list[list[_Line]]:
    """The lines of each row: its own, then those that only add the months of another field."""

    def only_months(line: _Line) -> bool:
        return line.cell(BY_MONTH) is not None and all(
            line.cell(name) is None or (line.is_copy(name) and line.is_copy(key))
            for name in fields
            if name != key
        )

    groups = {line.number: [line] for line in lines if not only_months(line)}
    by_key = {text_of(group[0].cell(key)).strip(): group for group in groups.values()}
    for line in filter(only_months, lines):
        name = text_of(line.cell(key)).strip()
        if name and name in by_key:
            by_key[name].append(line)
        else:
            by_key[name] = groups[line.number] = [line]
    return [groups[line.number] for line in lines if line.number in groups]
