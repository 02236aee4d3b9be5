"""Tables on a page. The browser gets their rows a page at a time, sorted and filtered here."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from flask import g

from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_service.report.reader import Reader, read_by, reader
from headworks_service.report.sheets import Sheet

FORMATS = {"csv": "CSV", "xlsx": "Workbook"}
PAGE_ROWS = 60
_DATES = ("%b %Y", "%d %b %Y, %H:%M UTC")

# Given a row's position and its cells, puts links or buttons in them.
RowHook = Callable[[int, list[Part]], Sequence[Part]]


@dataclass(frozen=True)
class View:
    shown: int
    sort: int | None = None
    descending: bool = False
    filter: str = ""


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    first_rows: int
    decorate: RowHook | None
    reader: Reader

    def positions(self, view: View) -> list[int]:
        rows, found = self.sheet.rows, list(range(len(self.sheet.rows)))
        if wanted := view.filter.casefold().split():
            texts = [
                " ".join(f"{c} {self.reader.label(c)}" for c in row if isinstance(c, str)).casefold()
                for row in rows
            ]
            found = [at for at in found if all(word in texts[at] for word in wanted)]
        if (column := view.sort) is not None:
            known = [at for at in found if rows[at][column] is not None]
            known.sort(key=lambda at: self._sort_key(rows[at][column]), reverse=view.descending)
            found = known + [at for at in found if rows[at][column] is None]
        return found

    def _sort_key(self, cell: Any) -> tuple[float, str]:
        if not isinstance(cell, str):
            return cell, ""
        for form in _DATES if re.search(r"\d{4}", cell) else ():
            with suppress(ValueError):
                first = datetime.strptime(re.split(" to | by ", cell)[0], form)
                return (first - datetime.min).total_seconds(), cell
        return 0.0, self.reader.label(cell).casefold()

    def head(self, view: View | None) -> Part:
        """With no view, it cannot be sorted."""
        cells = []
        for at, (column, heading) in enumerate(zip(self.sheet.columns, self.sheet.headings, strict=True)):
            way: Any = (
                {"aria-sort": ("ascending", "descending")[view.descending]}
                if view and view.sort == at
                else {}
            )
            label = html.Button(heading, id={"table": self.sheet.name, "sort": at}) if view else heading
            cells.append(html.Th(label, className="" if column.unit is None else "number", **way))
        return html.Thead(html.Tr(cells))

    def body(self, positions: Sequence[int]) -> Part:
        sheet, named, lines = self.sheet, self.reader.asset_columns(self.sheet), []
        styles = ["" if column.unit is None else "number" for column in sheet.columns]
        with read_by(self.reader):
            for at, texts in zip(positions, sheet.as_text(sheet.rows[at] for at in positions), strict=True):
                cells = list(self.decorate(at, list(texts)) if self.decorate else texts)
                for k in (k for k in named if isinstance(cells[k], str) and self.reader.labels):
                    cells[k] = (
                        parts.asset_link(cells[k])
                        if cells[k] in self.reader.labels
                        else parts.words(cells[k])
                    )
                lines.append(html.Tr([html.Td(c, className=s) for c, s in zip(cells, styles, strict=True)]))
        return html.Tbody(lines)

    def count(self, view: View, matching: int) -> str:
        if view.filter and not matching:
            return "No row matches."
        return (
            f"{min(view.shown, matching):,} of {matching:,} rows."
            if view.filter or view.shown < matching
            else ""
        )


def table(sheet: Sheet, max_rows: int = 12, *, decorate: RowHook | None = None) -> Part:
    """Nothing if there are no rows, and only the downloads if `max_rows` is 0."""
    if not sheet.rows:
        return None
    own = drawn()[sheet.name] = Table(reader().in_units(sheet), max_rows, decorate, reader())
    downloads = [
        html.Button(label, id={"save": sheet.name, "format": format}, className="plain-link")
        for format, label in FORMATS.items()
    ]
    footer = [dmc.Group([parts.aside("Download:"), *downloads], gap="sm", ml="auto")]
    if not max_rows:
        return dmc.Group(footer, id=sheet.name)

    def part(name: str) -> dict[str, str]:
        return {"table": sheet.name, "part": name}

    view, count = View(max_rows), len(sheet.rows)
    spoken: Any = {"aria-label": f"Filter the table {sheet.headings[0]}"}
    finder = dmc.TextInput(id=part("filter"), placeholder="Filter", debounce=300, size="xs", w=170, **spoken)
    footer[:0] = [
        html.Div(finder, hidden=count <= min(max_rows, 8)),
        dmc.Text(own.count(view, count), id=part("count"), c="dimmed", size="sm"),
        html.Button("Show more", id=part("more"), className="plain-link more", hidden=count <= max_rows),
    ]
    rows = html.Table([own.head(view), own.body(range(min(count, max_rows)))], id=part("rows"))
    content = [
        dcc.Store(id=part("view"), data=vars(view)),
        _scrolling(own, rows),
        dmc.Group(footer, gap="sm", mt=6),
    ]
    return dmc.Box(content, id=sheet.name, miw=0)


def rows_of(sheet: Sheet, max_rows: int) -> Part:
    """Only its first rows, for what is not part of a page as it is drawn, such as a file's preview."""
    own = Table(sheet, max_rows, None, reader())
    return _scrolling(own, html.Table([own.head(None), own.body(range(min(len(sheet.rows), max_rows)))]))


def _scrolling(own: Table, rows: Part) -> Part:
    spoken: Any = {"aria-label": f"Table: {', '.join(own.sheet.headings[:3])}"}
    return html.Div(rows, className="sheet", tabIndex=0, role="group", **spoken)


def linked(href: Callable[[int], str]) -> RowHook:
    """Makes each row's first cell a link."""
    return lambda at, row: [parts.anchor(reader().label(row[0]), href(at)), *row[1:]]


def with_button(cells: list[Part], words: str, id: dict[str, int]) -> list[Part]:
    """A row's cells, with a button at the end of the last."""
    button = dmc.Button(words, id=id, variant="subtle", size="compact-sm")
    return [*cells[:-1], dmc.Group([cells[-1], button], justify="space-between")]


def drawn() -> dict[str, Table]:
    """The tables that this request has drawn, by name."""
    found: dict[str, Table] = g.setdefault("tables", {})
    return found
