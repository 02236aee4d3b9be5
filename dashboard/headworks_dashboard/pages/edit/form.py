"""The form and the grids for one row, made from the schema."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from headworks.common import format_month
from headworks.files import Column, TableOutline
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.edit.selection import Selection
from headworks_dashboard.pages.edit.status import Error
from headworks_service.editing import documents
from headworks_service.editing.documents import REFERENCES, Document
from headworks_service.report import wording

MONTHS = "-months"  # the grid of monthly fields, whose name no field has
BY_MONTH = "By month, below"
# Shown at once, with whatever else is set. The rest are folded away.
_USUAL = {
    *("id", "display_name", "from", "to", "min", "max", "cost", "energy", "loss", "annual_max", "net_max"),
    *("initial", "inflow", "demand", "shortage_cost"),
    *("name", "description", "start", "months", "volume_unit", "price_unit", "currency", "energy_price"),
}
_MOSTLY_UNUSED = ("sources", "aquifers", "reservoirs", "junctions", "demands", "outlets", "links", "")


def text_of(value: Any, column: Column) -> Any:
    """What the field's control holds."""
    if column.kind == "list":
        return list(value or [])
    if column.kind == "flag":
        return None if value is None else "yes" if value else "no"
    if value is None or isinstance(value, list | dict):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def placeholder_of(value: Any, column: Column) -> str:
    return BY_MONTH if column.kind == "monthly" and isinstance(value, list | dict) else ""


def error_at(errors: list[Error], asset: str, field: str) -> str | None:
    return " ".join(e.cause for e in errors if (e.asset, e.field) == (asset, field)) or None


def columns_of(chosen: Selection) -> list[Column]:
    return [column for name, column in chosen.outline.columns.items() if name not in ("format", "kind")]


def card(document: Document, chosen: Selection, errors: list[Error]) -> Part:
    row = chosen.row(document)
    shown: list[Part] = []
    folded: list[Part] = []
    for column in columns_of(chosen):
        error = error_at(errors, chosen.name, column.name)
        control = _control(document, chosen, column, row.get(column.name), error)
        usual = column.name in _USUAL or chosen.table not in _MOSTLY_UNUSED
        usual &= (column.name != "energy_price" or not chosen.table) and column.name != "display_group"
        is_set = column.name in row and column.name not in documents.POSITION
        (shown if usual or is_set or error else folded).append(control)
    volume, price = (wording.unit(str(document.get(key, "m3"))) for key in ("volume_unit", "price_unit"))
    about = f"Volumes are in {volume}, or give a rate such as 10 ML/d. Costs and energy are for one {price}."
    remove = dmc.Button("Remove", id={"draft": "remove"}, variant="default") if chosen.table else None
    more = (
        html.Details([html.Summary("More fields"), html.Div(folded, className="fields")]) if folded else None
    )
    title = documents.noun(chosen.table).capitalize() or "The system's settings"
    return parts.card(
        title, about if chosen.table else "", html.Div(shown, className="fields"), more, control=remove
    )


def _control(document: Document, chosen: Selection, column: Column, value: Any, error: str | None) -> Part:
    options: Any = list(column.choices) or (["yes", "no"] if column.kind == "flag" else None)
    if chosen.table and column.name in REFERENCES:
        options = [row["id"] for _, row in documents.rows(document, REFERENCES[column.name])]
    held = text_of(value, column)
    shared: dict[str, Any] = {
        "id": {"field": column.name},
        "label": column.name.replace("_", " ").capitalize(),
        "description": parts.plain(column.help.removesuffix(" Separate them with commas.")),
        "error": error,
        "inputWrapperOrder": ["label", "input", "error", "description"],
    }
    if column.kind == "list":
        if options is None:
            return dmc.TagsInput(value=held, **shared)
        return dmc.MultiSelect(
            data=list(dict.fromkeys([*options, *held])), value=held, searchable=True, limit=200, **shared
        )
    if options is not None:
        known = list(dict.fromkeys([*options, *filter(None, [held])]))
        return dmc.Select(
            data=known,
            value=held or None,
            searchable=True,
            limit=200,
            allowDeselect=False,
            clearable=True,
            clearButtonProps={"aria-label": "Clear"},
            **shared,
        )
    return dmc.TextInput(value=held, placeholder=placeholder_of(value, column), debounce=True, **shared)


def grids(document: Document, chosen: Selection) -> Part:
    row, content = chosen.row(document), []
    if chosen.outline.monthly:
        content.append(_grid(MONTHS, month_columns(document), grid_rows(document, chosen, MONTHS)))
    for name, part in chosen.outline.parts.items() if chosen.table else ():
        columns = [
            {"field": key, "headerName": key.replace("_", " ").capitalize(), "editable": True}
            for key in part.columns
        ]
        about = parts.aside(parts.plain(part.help))
        summary = html.Summary(name.replace("_", " ").capitalize())
        content.append(
            html.Details(
                [summary, about, _grid(name, columns, grid_rows(document, chosen, name))],
                open=name in row or name in ("points", "links"),
            )
        )
    about = "Type over a cell, or click one and paste a block from a spreadsheet. A blank max is no limit."
    return parts.card("By month, and tables", about, *content) if content else None


def month_columns(document: Document) -> list[dict[str, Any]]:
    months = [
        {"field": month, "headerName": format_month(month), "editable": True, "type": "rightAligned"}
        for month in documents.horizon(document)
    ]
    return [{"field": "key", "headerName": "Field", "pinned": "left", "minWidth": 150}, *months]


def grid_rows(document: Document, chosen: Selection, grid: str) -> list[dict[str, str]]:
    """Each has a `key`: its field, or its position."""
    row = chosen.row(document)
    if grid == MONTHS:
        months, columns = documents.horizon(document), chosen.outline.columns
        ranked = sorted(chosen.outline.monthly, key=lambda name: name not in _USUAL)
        return [
            {"key": name}
            | {m: text_of(v, columns[name]) for m, v in documents.by_month(row.get(name), months).items()}
            for name in ranked
        ]
    part = chosen.outline.parts[grid]
    return [
        {"key": str(at)}
        | {
            name: text_of(v := own.get(name), column) or (placeholder_of(v, column) and "by month")
            for name, column in part.columns.items()
        }
        for at, own in enumerate([*rows_in(row.get(grid), part), {}])
    ]


def rows_in(value: Any, part: TableOutline) -> list[Document]:
    if part.is_mapping:
        return [dict(zip(part.columns, pair, strict=True)) for pair in (value or {}).items()]
    return list(value or [])


def _grid(name: str, columns: list[dict[str, Any]], rows: list[dict[str, str]]) -> Part:
    grid = dag.AgGrid(
        id={"grid": name},
        columnDefs=columns,
        rowData=rows,
        getRowId="params.data.key",
        defaultColDef={
            "cellDataType": False,
            "minWidth": 105,
            "flex": 1,
            "sortable": False,
            "suppressMovable": True,
        },
        dashGridOptions={"stopEditingWhenCellsLoseFocus": True, "rowHeight": 32, "headerHeight": 36},
        style={"height": 56 + 32 * max(4, min(len(rows), 7))},
    )
    return html.Div(grid, className="takes-paste months" if name == MONTHS else "takes-paste grows")
