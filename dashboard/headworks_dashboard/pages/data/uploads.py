"""Uploading a file: it is read and shown first, and stored only when asked."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from headworks import InputError
from headworks.common import format_count, format_list
from headworks.files import Layout, encoding_warnings, read_layout, read_system
from headworks.system import TABLES, TableKind
from headworks_dashboard.address import link
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press, uploaded
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.data import layout_form, reading
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue
from headworks_service.jobs.kinds import PlanJob
from headworks_service.report import wording
from headworks_service.store.queries import TABLE_KINDS, StoredSystem
from headworks_service.usecases import layouts, scenarios, systems, timeseries

_KINDS = {
    "actuals": "Meter readings",
    "forecast": "A forecast",
    "scenarios": "Scenarios or an ensemble",
    "record": "A historical record",
    "version": "A new version of this system",
    "system": "A new system",
}
_RECORDS: dict[str, TableKind] = {kind: kind for kind in TABLE_KINDS}
_UPLOAD = (
    ("upload-kind", "value"),
    ("replace-months", "checked"),
    ({"file": "data"}, "contents"),
    ({"file": "data"}, "filename"),
    ("upload-to", "data"),
)
_USED = ({"upload": ALL}, "data")
_FORM = (_USED, *(({"layout": ALL, "of": ALL}, part) for part in ("id", "value")))
_BY_HEADINGS, _NO_LAYOUT = "?", "-"  # No layout's name starts with either.


def card(system: StoredSystem | None) -> Part:
    if not parts.may_plan():
        return parts.card("Upload", "A planner can upload readings, forecasts, scenarios and systems.")
    kinds = _KINDS if system else {"system": _KINDS["system"]}
    if not actor().may_act_as(Role.planner):
        kinds = {kind: label for kind, label in kinds.items() if kind != "system"}
    for_tables = {} if system else {"display": "none"}
    saved = {each.name: each.name for each in layouts.list_layouts(service(), system.id)} if system else {}
    options = {_BY_HEADINGS: "The one for its headings", _NO_LAYOUT: "None"} | saved
    return parts.card(
        "Upload",
        "You see how the file reads before anything is stored.",
        dcc.Store(id="upload-to", data=system.id if system else None),
        parts.form(
            parts.field("upload-kind", "The file holds", kinds, next(iter(kinds)), width=260),
            parts.file_field("data", "Choose a file"),
            parts.field(
                "saved-layout",
                "Saved layout",
                options,
                _BY_HEADINGS,
                220,
                style={} if saved else {"display": "none"},
            ),
            html.Div(parts.file_field("layout", "Add a layout file (optional)"), style=for_tables),
            dmc.Checkbox(
                id="replace-months", label="Withdraw earlier values for its months", pb=8, style=for_tables
            ),
        ),
        dmc.Stack(id="preview", gap="sm"),
    )


def withdrawals(system: StoredSystem) -> Part:
    """Of what the plans are hedged over."""
    ensemble, record = (
        scenarios.in_force(service(), system.id),
        timeseries.records_in_force(service(), system.id, "record"),
    )
    held = {
        "scenarios": (
            [r for scenario in ensemble for r in scenario.records],
            format_count(len(ensemble), "scenario"),
        ),
        "record": (record, "A historical record"),
    }
    rows = []
    for kind, (records, what) in ((kind, each) for kind, each in held.items() if each[0]):
        ids, months = (sorted({getattr(r, key) for r in records}) for key in ("id", "month"))
        button = dmc.Button(
            f"Withdraw the {kind}", id={"withdraw-all": kind, "of": system.id}, variant="default"
        )
        said = dmc.Text(
            f"{what} of {format_list(ids, 5)}, {wording.span(months)}.", size="sm", flex="1 1 20rem"
        )
        rows.append(dmc.Group([said, button if parts.may_plan() else None]))
    about = "Plans are hedged over scenarios that reach an open month, or else over the record's years."
    return parts.card("Scenarios and record", about, *rows) if rows else None


def register(app: Dash) -> None:
    @on_press(app, {"withdraw-all": ALL, "of": ALL})
    def withdraw_all() -> None:
        system = int(ctx.triggered_id["of"])
        if ctx.triggered_id["withdraw-all"] == "scenarios":
            scenarios.withdraw(service(), actor(), system)
        else:
            timeseries.withdraw(service(), actor(), system, "record", None)

    @app.callback(
        Output("preview", "children"),
        Input("saved-layout", "value"),
        Input({"file": "layout"}, "contents"),
        *(Input(*part) for part in _UPLOAD[:3]),
        *(State(*part) for part in (*_UPLOAD[3:], ({"file": "layout"}, "filename"), _USED)),
        prevent_initial_call=True,
    )
    def preview(
        chosen: str,
        layout: str | None,
        kind: str,
        replace: bool,
        data: str | None,
        name: str,
        to: int,
        layout_name: str,
        used: list[dict[str, Any]],
    ) -> Part:
        if not data:
            return None
        try:
            if kind not in _RECORDS:
                return [*_about_system(uploaded(data, name)), reading.store_form()]
            upload = _table(kind, replace, data, name, to)
            if used and ctx.triggered_id == "replace-months":
                return reading.preview(
                    upload, Layout.model_validate(used[0]["layout"]), _saved(to, used[0]["saved"])
                )
            if layout:
                return reading.preview(upload, read_layout(*uploaded(layout, layout_name)), None)
            saved = upload.recognised() if chosen == _BY_HEADINGS else _saved(to, chosen)
            return reading.preview(upload, saved.layout() if saved else Layout(), saved)
        except InputError as error:
            return reading.errors(error)

    @on_press(app, "read-again", *_FORM, *_UPLOAD)
    def read_again(used: list[dict[str, Any]], ids: list[Any], values: list[Any], *table: Any) -> None:
        upload, layout = _table(*table), layout_form.layout_from(used[0]["layout"], ids, values)
        set_props(
            "preview",
            {"children": reading.preview(upload, layout, _saved(upload.system_id, used[0]["saved"]))},
        )

    @on_press(app, "store", ("upload-note", "value"), ({"layout-name": ALL}, "value"), *_FORM, *_UPLOAD)
    def store(
        note: str | None,
        names: list[str],
        used: list[dict[str, Any]],
        ids: list[Any],
        values: list[Any],
        *file: Any,
    ) -> None:
        kind, _, data, name, to = file
        if kind in _RECORDS:
            _store_table(
                _table(*file),
                used[0],
                layout_form.layout_from(used[0]["layout"], ids, values),
                "".join(names).strip(),
                note or "",
            )
        elif kind == "version":
            systems.add_version(service(), actor(), int(to), read_system(*uploaded(data, name)), note or "")
        else:
            to = systems.create_system(
                service(), actor(), read_system(*uploaded(data, name)), note=note or ""
            ).id
            queue.submit(service(), actor(), PlanJob(system=to))
        go_to(link("/review", system=to))


def _table(kind: str, replace: bool, data: str, name: str, to: int) -> reading.TableUpload:
    return reading.TableUpload(int(to), _RECORDS[kind], uploaded(data, name), bool(replace))


def _saved(system_id: int, name: str | None) -> layouts.SavedLayout | None:
    return layouts.get_layout(service(), int(system_id), name) if name and name != _NO_LAYOUT else None


def _store_table(
    upload: reading.TableUpload, used: dict[str, Any], chosen: Layout, name: str, note: str
) -> None:
    layout = Layout.model_validate(used["layout"])
    if chosen != layout:
        raise InputError.at("", "", 'The choices have changed. Press "Read again" to see what they give.')
    if name:
        layouts.check_name(name)
    upload.send(layout, note=note)
    if name:
        layouts.save_layout(service(), actor(), upload.system_id, name, layout, used["signature"])


def _about_system(file: tuple[bytes, str]) -> list[Part]:
    system = read_system(*file)
    sizes = [f"{name.replace('_', ' ')}: {len(rows):,}" for name in TABLES if (rows := getattr(system, name))]
    about = (
        f"{system.name}, {wording.span(system.horizon)}. Volumes are in {wording.unit(system.volume_unit)}, "
        f"and costs in {system.currency} for one {wording.unit(system.price_unit)}."
    )
    guessed = parts.notice("Check before you store it", encoding_warnings(*file), "orange")
    return [dmc.Text(about, fw=600), parts.aside(", ".join(sizes).capitalize() + "."), guessed]
