"""What the editor's fields and buttons do."""

import json
from collections.abc import Callable
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update, set_props

from headworks import InputError, examples
from headworks.common import shift
from headworks.files import read_features, write_system
from headworks.system import TABLES
from headworks_dashboard.address import Address, link
from headworks_dashboard.components.actions import go_to, on_press, redraw, send, uploaded
from headworks_dashboard.pages.edit import canvas, entries, form, status
from headworks_dashboard.pages.edit.selection import Selection
from headworks_service.api.guard import actor, service
from headworks_service.editing import documents
from headworks_service.editing.documents import Document
from headworks_service.store.columns import now
from headworks_service.usecases import drafts, maps

_FILE = {"file": "geojson"}


def register(app: Dash) -> None:
    @on_press(app, {"start": ALL}, ("start-example", "value"))
    def start(example: str) -> None:
        if ctx.triggered_id["start"] == "example" and example in examples.names():
            drafts.start(
                service(), actor(), examples.load(example).to_document(), "starting from the example"
            )
        else:
            drafts.start(service(), actor(), documents.blank(shift(f"{now():%Y-%m}", 1)), "starting")
        redraw()

    @app.callback(
        Output("edit-made", "data"),
        Input({"field": ALL}, "value"),
        Input({"grid": ALL}, "cellValueChanged"),
        State({"grid": ALL}, "rowData"),
        State("editing", "data"),
        prevent_initial_call=True,
    )
    def type_in(_: list[Any], __: list[Any], ___: list[Any], editing: dict[str, Any] | None) -> Any:
        typed = [(json.loads(each["prop_id"].rpartition(".")[0]), each["value"]) for each in ctx.triggered]
        if not editing or not typed:
            return no_update
        chosen, refused, changed = Selection(**editing), {}, False

        def edit(document: Document) -> str:
            nonlocal changed
            before = json.dumps(chosen.row(document))
            for id, value in typed:
                try:
                    if "field" in id:
                        entries.type_field(document, chosen, id["field"], value)
                    elif value:
                        entries.type_cells(document, chosen, id["grid"], value)
                except InputError as error:
                    refused[id.get("field")] = str(error)
            changed = before != json.dumps(chosen.row(document))
            return f"the change to {chosen.current_name(document) or 'the settings'}"

        drafts.edit(service(), actor(), chosen.system, edit)
        if not (changed or refused or len(typed) == 1):
            return no_update  # The form has just been drawn.
        _show(chosen, refused, by_grid=any("grid" in id for id, _ in typed))
        return now().isoformat()

    @app.callback(
        Input({"draft": ALL}, "n_clicks"),
        # So that a press waits for the field that was left in order to make it.
        Input("edit-made", "data"),
        *(State(*part) for part in (("editing", "data"), ("address", "search"), ("draft-note", "value"))),
        *(
            State(*part)
            for part in (
                ("add-table", "value"),
                ("add-id", "value"),
                (_FILE, "contents"),
                (_FILE, "filename"),
            )
        ),
        prevent_initial_call=True,
    )
    def press(
        _: Any,
        __: Any,
        editing: dict[str, Any],
        search: str,
        note: str | None,
        table: str,
        name: str | None,
        *file: Any,
    ) -> None:
        pressed = [
            id["draft"] for key, id in ctx.triggered_prop_ids.items() if id != "edit-made" and ctx.inputs[key]
        ]
        if not pressed:
            return
        chosen, address = Selection(**editing), Address.parse("/edit", search)
        if pressed[0] == "save":
            go_to(link("/review", system=drafts.save(service(), actor(), chosen.system, note or "")))
        elif pressed[0] == "download":
            send(write_system(_draft(chosen).system(), ".geojson"), "system.geojson", chosen.system)
        else:
            shown = chosen.current_name(_draft(chosen).document)
            go_to(address.but(asset=_act(pressed[0], chosen, table, name or "", file) or shown))
            redraw()


def _act(action: str, chosen: Selection, table: str, name: str, file: Any) -> str | None:
    """Returns the id of what it added."""
    added = []

    def add(document: Document) -> str:
        added.append(documents.add(document, next(known for known in TABLES if known == table), name))
        return f"adding {added[0]}"

    def remove(document: Document) -> str:
        documents.remove(document, gone := chosen.current_name(document))
        return f"removing {gone}"

    def bring_in(document: Document) -> str:
        document |= read_features(*uploaded(*file), document)
        return f"bringing in {file[1]}"

    edits = {"add": add, "remove": remove, "features": bring_in}
    steps: dict[str, Callable[..., None]] = {
        "undo": drafts.undo,
        "discard": drafts.discard,
        "try": drafts.try_out,
        "take-newest": drafts.take_newest,
    }
    if action in edits:
        drafts.edit(service(), actor(), chosen.system, edits[action])
    elif action in steps:
        steps[action](service(), actor(), chosen.system)
    elif chosen.system:
        maps.set_outlines(
            service(), actor(), chosen.system, uploaded(*file) if action == "outlines" else None
        )
    return next(iter(added), None)


def _draft(chosen: Selection) -> drafts.Draft:
    return drafts.get_draft(service(), actor(), chosen.system)


def _show(chosen: Selection, refused: dict[str, str], *, by_grid: bool) -> None:
    """All that an edit can have changed, except the control that the planner may now be typing in."""
    draft = _draft(chosen)
    document, errors = draft.document, status.errors_in(draft.document)
    row, name = chosen.row(document), chosen.current_name(document)
    set_props("draft-summary", {"children": status.summary(draft, chosen.system, errors)})
    set_props("draft-details", {"children": status.details(draft, chosen.system, errors)})
    set_props("draft-trial", {"children": status.trial(draft.trial_job, chosen.system)})
    set_props("canvas-data", {"data": canvas.data(chosen.system, document, name, errors)})
    for column in form.columns_of(chosen):
        props = {"error": refused.get(column.name) or form.error_at(errors, name, column.name)}
        if column.kind == "monthly":
            props["placeholder"] = form.placeholder_of(row.get(column.name), column)
            props |= {"value": form.text_of(row.get(column.name), column)} if by_grid else {}
        set_props({"field": column.name}, props)
    for grid in ctx.states_list[0]:
        if (rows := form.grid_rows(document, chosen, grid["id"]["grid"])) != grid.get("value"):
            columns = {"columnDefs": form.month_columns(document)} if not (by_grid or chosen.table) else {}
            set_props(grid["id"], {"rowData": rows} | columns)
