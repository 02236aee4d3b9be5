"""The drawing on which assets are placed, moved and connected. `assets/canvas.js` draws it."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from headworks.system import NODE_TABLES
from headworks_dashboard.address import Address
from headworks_dashboard.charts import layout
from headworks_dashboard.charts.geography import Places
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, redraw
from headworks_dashboard.components.maps import background
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.edit.status import Error
from headworks_service.api.guard import actor, service
from headworks_service.editing import documents
from headworks_service.editing.documents import Document
from headworks_service.usecases import drafts

_TOOLS = {"select": "Select", "connect": "Connect"} | {
    table: documents.noun(table).capitalize() for table in NODE_TABLES
}


def card(system_id: int | None, document: Document, selected: str, errors: list[Error]) -> Part:
    spoken: Any = {"aria-label": "The network. The list of assets below does all that it does."}
    tools = dmc.ChipGroup(
        [dmc.Chip(label, value=tool, size="xs") for tool, label in _TOOLS.items()],
        id="tool",
        value="select",
        **parts.kept(system_id),
    )
    return parts.card(
        "The network",
        "Pick a kind and click to place it. With Connect, click two nodes in the direction of flow. With "
        "Select, drag to move. Scroll with Ctrl to zoom.",
        dmc.Group(tools, gap=6),
        dcc.Store(id="canvas-data", data=data(system_id, document, selected, errors)),
        dcc.Store(id="canvas-event"),
        dcc.Store(id="canvas-drawn"),
        html.Div(id="canvas", role="img", **spoken),
    )


def data(system_id: int | None, document: Document, selected: str, errors: list[Error]) -> dict[str, Any]:
    behind, places = background(system_id), _places(document)
    wrong, busy = {error.asset for error in errors}, _hubs(document)

    def drawn(row: Document, **more: Any) -> dict[str, Any]:
        return {"id": row["id"], "wrong": row["id"] in wrong, "selected": row["id"] == selected, **more}

    return {
        "key": f"{system_id} {places.on_map}",
        "nodes": [
            drawn(row, kind=table, at=places.at[row["id"]], label=row.get("display_name", row["id"]))
            for table, row in documents.rows(document, NODE_TABLES)
        ],
        "links": [
            drawn(row, ends=ends)
            for row in document.get("links", [])
            if places.at.keys() >= set(ends := [row.get("from"), row.get("to")])
            and (busy.isdisjoint(ends) or selected in (row["id"], *ends))
        ],
        "outlines": behind.lines() if places.on_map else [],
        "tiles": behind.tiles_under(list(places.at.values())) if places.on_map else [],
        "attribution": behind.attribution if places.on_map and behind.tiles else "",
    }


def _places(document: Document) -> Places:
    busy = _hubs(document)
    edges = [ends for ends in _edges(document) if busy.isdisjoint(ends)]
    return Places.of([row for _, row in documents.rows(document, NODE_TABLES)], edges)


def _edges(document: Document) -> list[tuple[str, str]]:
    return [(row.get("from"), row.get("to")) for row in document.get("links", [])]


def _hubs(document: Document) -> set[str]:
    return set(layout.hubs(_edges(document)))


def register(app: Dash) -> None:
    app.clientside_callback(  # type: ignore[no-untyped-call]
        ClientsideFunction("headworks", "drawCanvas"),
        Output("canvas-drawn", "data"),
        Input("canvas-data", "data"),
        Input("tool", "value"),
    )

    @app.callback(
        Output("canvas-event", "data"),
        Input("canvas-event", "data"),
        State("editing", "data"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def act(event: dict[str, Any] | None, editing: dict[str, Any], search: str) -> Any:
        if not event:
            return no_update
        shown = [event.get("id")]

        def edit(document: Document) -> str:
            if event["do"] == "connect":
                start, end = event["ends"]
                shown[0] = documents.add(document, "links", **{"from": start, "to": end})
                return f"connecting {start} to {end}"
            places = _places(document)
            guessed = set() if places.on_map else set(places.guessed)
            # The others would be laid out afresh around it. On a map, no place is made up for good.
            for _, row in documents.rows(document, NODE_TABLES):
                row |= places.fields(places.at[row["id"]]) if row["id"] in guessed else {}
            if event["do"] in NODE_TABLES:
                shown[0] = documents.add(document, event["do"])
            documents.find(document, str(shown[0]))[1].update(
                places.fields((float(event["x"]), float(event["y"])))
            )
            return f"placing {shown[0]}"

        if event["do"] != "select":
            drafts.edit(service(), actor(), editing["system"], edit)
        go_to(Address.parse("/edit", search).but(asset=shown[0]))
        redraw()
        return None  # Left in its store, the event would come again with the page.
