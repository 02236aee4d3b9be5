"""Tables on a page. The browser gets the rows that are shown, and a download has them all."""

from collections.abc import Callable, Sequence

import dash_mantine_components as dmc
from dash import html
from flask import g

from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_service.report.sheets import Sheet

FORMATS = {"csv": "CSV", "xlsx": "Workbook"}

# Given a row's position and its cells, puts links or buttons in them.
RowHook = Callable[[int, list[Part]], Sequence[Part]]


def table(sheet: Sheet, max_rows: int = 12, *, decorate: RowHook | None = None) -> Part:
    """Nothing if there are no rows, and only the downloads if `max_rows` is 0."""
    if not sheet.rows:
        return None
    drawn()[sheet.name] = sheet
    buttons = [
        html.Button(label, id={"save": sheet.name, "format": format}, className="plain-link")
        for format, label in FORMATS.items()
    ]
    cut = f"The first {max_rows} of {len(sheet.rows):,} rows. " if 0 < max_rows < len(sheet.rows) else ""
    footer = dmc.Group([parts.aside(f"{cut}Download all:"), *buttons], justify="flex-end", gap="sm", mt=6)
    return dmc.Box([rows_of(sheet, max_rows, decorate) if max_rows else None, footer], id=sheet.name, miw=0)


def rows_of(sheet: Sheet, max_rows: int, decorate: RowHook | None = None) -> Part:
    styles = ["" if column.unit is None else "number" for column in sheet.columns]

    def line(cell: Part, values: Sequence[Part]) -> Part:
        return html.Tr([cell(value, className=style) for value, style in zip(values, styles, strict=True)])

    head = html.Thead(line(html.Th, [column.heading for column in sheet.columns]))
    body = [
        line(html.Td, decorate(at, row) if decorate else row)
        for at, row in enumerate(sheet.rounded(max_rows))
    ]
    return html.Div(html.Table([head, html.Tbody(body)]), className="sheet tall" if body[24:] else "sheet")


def linked(href: Callable[[int], str]) -> RowHook:
    """Makes each row's first cell a link."""
    return lambda at, row: [parts.anchor(row[0], href(at)), *row[1:]]


def drawn() -> dict[str, Sheet]:
    """The tables that this request has drawn, by name."""
    sheets: dict[str, Sheet] = g.setdefault("sheets", {})
    return sheets
