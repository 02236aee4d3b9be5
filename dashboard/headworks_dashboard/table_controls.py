"""Sorting, filtering, scrolling through and downloading any table of any page."""

from dataclasses import replace
from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, Patch, State, ctx, no_update

from headworks_dashboard import drawing
from headworks_dashboard.address import Address
from headworks_dashboard.components.actions import on_press, send
from headworks_dashboard.components.parts import shown_system
from headworks_dashboard.components.tables import PAGE_ROWS, View
from headworks_service.access.roles import Role
from headworks_service.api.guard import needs

_HERE = (("address", "pathname"), ("address", "search"))


def register(app: Dash) -> None:
    def part(name: str) -> dict[str, Any]:
        return {"table": MATCH, "part": name}

    @app.callback(
        Output(part("rows"), "children"),
        Output(part("view"), "data"),
        Output(part("count"), "children"),
        Output(part("more"), "hidden"),
        Input({"table": MATCH, "sort": ALL}, "n_clicks"),
        Input(part("more"), "n_clicks"),
        Input(part("filter"), "value"),
        State(part("view"), "data"),
        *(State(*each) for each in _HERE),
        prevent_initial_call=True,
    )
    @needs(Role.viewer)
    def show(_: Any, __: Any, text: str | None, before: dict[str, Any], path: str, search: str) -> Any:
        was, pressed = View(**before), ctx.triggered_id if ctx.triggered[0]["value"] else {}
        view = replace(was, filter=text or "")
        if "sort" not in pressed and pressed.get("part") != "more" and view == was:
            return no_update
        table = drawing.table_on(Address.parse(path, search), ctx.triggered_id["table"])
        if "sort" in pressed:
            is_number = table.sheet.columns[pressed["sort"]].unit is not None
            view = replace(
                view,
                sort=pressed["sort"],
                descending=not was.descending if was.sort == pressed["sort"] else is_number,
            )
        positions = table.positions(view)
        rows: Any
        if view == was:
            view, rows = replace(view, shown=was.shown + PAGE_ROWS), Patch()
            rows.append(table.body(positions[was.shown : view.shown]))
        else:
            view = replace(view, shown=min(was.shown, max(table.first_rows, PAGE_ROWS)))
            rows = [table.head(view), table.body(positions[: view.shown])]
        return rows, vars(view), table.count(view, len(positions)), view.shown >= len(positions)

    @on_press(app, {"save": ALL, "format": ALL}, *_HERE)
    @needs(Role.viewer)
    def save(path: str, search: str) -> None:
        sheet = drawing.table_on(Address.parse(path, search), ctx.triggered_id["save"]).sheet
        if ctx.triggered_id["format"] == "csv":
            send(sheet.csv(), f"{sheet.name}.csv", shown_system())
        else:
            send(sheet.workbook(), f"{sheet.name}.xlsx", shown_system())
