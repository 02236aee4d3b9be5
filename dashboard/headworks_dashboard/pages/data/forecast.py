"""Editing the forecast in a grid."""

import json
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Dash, dcc, html

from headworks import InputError, System
from headworks.common import format_month
from headworks.files import typed_values
from headworks.system import ENERGY_PRICE, forecast_field
from headworks_dashboard.address import link
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press
from headworks_dashboard.components.parts import Part
from headworks_service.api.guard import actor, service
from headworks_service.jobs.views import InputsView
from headworks_service.report import wording
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, timeseries


def values_by_month(system: System, months: list[str]) -> dict[str, dict[str, float]]:
    """Each demand, inflow and river flow, and the energy price, by month."""
    fields = [(row, forecast_field(row)) for row in [*system.demands, *system.reservoirs, *system.sources]]
    values = {row.id: getattr(row, field) for row, field in fields if field != "max"}
    values[ENERGY_PRICE] = system.energy_price
    by_month = {
        id: dict(zip(system.horizon, system.series(value), strict=True)) for id, value in values.items()
    }
    return {id: {month: series[month] for month in months} for id, series in by_month.items()}


def card(stored: StoredSystem, system: System, open_months: list[str]) -> Part:
    if not open_months:
        return None
    rows = [{"id": id, **series} for id, series in values_by_month(system, open_months).items()]
    number = {
        "type": "rightAligned",
        "cellDataType": False,
        "editable": parts.may_plan(),
        "valueFormatter": {
            "function": "params.value === +params.value ? d3.format(',.6~r')(params.value) : params.value"
        },
        "minWidth": 100,
        "flex": 1,
    }
    grid = dag.AgGrid(
        id="forecast-grid",
        rowData=rows,
        columnDefs=[
            {"field": "id", "headerName": "Asset", "pinned": "left", "filter": True, "cellDataType": "text"},
            *({"field": month, "headerName": format_month(month), **number} for month in open_months),
        ],
        dashGridOptions={"stopEditingWhenCellsLoseFocus": True, "rowHeight": 32, "headerHeight": 36},
        style={"height": 56 + 32 * min(len(rows), 10)},
    )
    volumes = "Demands, then inflows and river flows," if len(rows) > len(system.demands) + 1 else "Demands"
    unit = wording.unit(system.volume_unit)
    about = f"{volumes} in {unit}, and last the energy price in {system.currency}/kWh."
    if not parts.may_plan():
        return parts.card("Forecast", about, grid)
    shown = dcc.Store(id="forecast-of", data=outlook.newest_data(stored).model_dump() | {"system": stored.id})
    note = dmc.TextInput(
        id="forecast-note", label="Reason", placeholder="Kept with the forecast", flex="1 1 20rem"
    )
    form = parts.form(note, dmc.Button("Save forecast and plan", id="save-forecast"))
    return parts.card(
        "Forecast",
        f"{about} Type over a number, or click one and paste from a spreadsheet.",
        shown,
        html.Div(grid, className="takes-paste"),
        form,
    )


def register(app: Dash) -> None:
    @on_press(
        app,
        "save-forecast",
        ("forecast-grid", "rowData"),
        ("forecast-of", "data"),
        ("forecast-note", "value"),
    )
    def save(rows: list[dict[str, Any]], shown: dict[str, Any], note: str | None) -> None:
        """Only the cells that were changed, so that a colleague's newer numbers are not written over."""
        system_id = int(shown["system"])
        before = values_by_month(*outlook.system_on(service(), system_id, InputsView.model_validate(shown)))
        changed = [
            {"month": month, "id": row["id"], "volume": row.get(month)}
            for row in rows
            for month, value in before[row["id"]].items()
            if row.get(month) != value
        ]
        for cell, volume in zip(changed, typed_values([cell["volume"] for cell in changed]), strict=True):
            if isinstance(volume, str):
                raise InputError.at(
                    "", f"{cell['id']} in {format_month(cell['month'])}", f'"{volume}" is not a plain number.'
                )
            cell["volume"] = volume
        if not changed:
            raise InputError.at("", "", "No number has been changed.")
        if blank := next((cell for cell in changed if cell["volume"] is None), None):
            raise InputError.at(
                "", f"{blank['id']} in {format_month(blank['month'])}", "is blank. Type a number, or 0."
            )
        table = json.dumps(changed).encode()
        timeseries.upload(service(), actor(), system_id, "forecast", table, "the grid", note=note or "")
        go_to(link("/review", system=system_id))
