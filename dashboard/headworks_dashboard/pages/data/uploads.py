"""Uploading a file: it is read and shown first, and stored only when asked."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html

from headworks import InputError
from headworks.common import format_count, format_month
from headworks.files import read_layout, read_system
from headworks.system import FURTHER, TABLES, RecordKind
from headworks_dashboard.address import link
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press, uploaded
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import rows_of
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue
from headworks_service.jobs.kinds import PlanJob
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import systems, timeseries

_KINDS = {
    "actuals": "Meter readings",
    "forecast": "A forecast",
    "version": "A new version of this system",
    "system": "A new system",
}
_RECORDS: dict[str, RecordKind] = {"actuals": "actuals", "forecast": "forecast"}
_CHOICES = (
    ("upload-kind", "value"),
    ("replace-months", "checked"),
    ({"file": "data"}, "contents"),
    ({"file": "layout"}, "contents"),
)
_CONTEXT = (({"file": "data"}, "filename"), ({"file": "layout"}, "filename"), ("upload-to", "data"))
_MAX_ROWS = 10


def card(system: StoredSystem | None) -> Part:
    if not parts.may_plan():
        return parts.card("Upload", "A planner can upload readings, forecasts and systems.")
    kinds = _KINDS if system else {"system": _KINDS["system"]}
    for_tables = {} if system else {"display": "none"}
    return parts.card(
        "Upload",
        "You see how the file reads before anything is stored.",
        dcc.Store(id="upload-to", data=system.id if system else None),
        parts.form(
            parts.field("upload-kind", "The file holds", kinds, next(iter(kinds)), width=260),
            parts.file_field("data", "Choose a file"),
            html.Div(parts.file_field("layout", "Add a layout (optional)"), style=for_tables),
            dmc.Checkbox(
                id="replace-months", label="Withdraw earlier values for its months", pb=8, style=for_tables
            ),
        ),
        dmc.Stack(id="preview", gap="sm"),
    )


def register(app: Dash) -> None:
    @app.callback(
        Output("preview", "children"),
        *(Input(*part) for part in _CHOICES),
        *(State(*part) for part in _CONTEXT),
        prevent_initial_call=True,
    )
    def preview(
        kind: str, replace: bool, data: str | None, layout: str | None, name: str, *rest: Any
    ) -> Part:
        if not data:
            return None
        try:
            if kind not in _RECORDS:
                return [*_about_system(uploaded(data, name)), _store_form()]
            return _about_table(_send_table(kind, replace, data, layout, name, *rest, dry_run=True))
        except InputError as error:
            return _errors(error)

    @on_press(app, "store", ("upload-note", "value"), *_CHOICES, *_CONTEXT)
    def store(
        note: str | None,
        kind: str,
        replace: bool,
        data: str,
        layout: str,
        name: str,
        layout_name: str,
        to: int,
    ) -> None:
        if kind in _RECORDS:
            _send_table(kind, replace, data, layout, name, layout_name, to, note=note or "")
        elif kind == "version":
            systems.add_version(service(), actor(), int(to), read_system(*uploaded(data, name)), note or "")
        else:
            to = systems.create_system(
                service(), actor(), read_system(*uploaded(data, name)), note=note or ""
            ).id
            queue.submit(service(), actor(), PlanJob(system=to))
        go_to(link("/review", system=to))


def _send_table(
    kind: str,
    replace: bool,
    data: str,
    layout: str | None,
    name: str,
    layout_name: str,
    to: int,
    **options: Any,
) -> timeseries.Receipt:
    options["layout"] = read_layout(*uploaded(layout, layout_name)) if layout else None
    file = uploaded(data, name)
    return timeseries.upload(
        service(), actor(), int(to), _RECORDS[kind], *file, replace_months=bool(replace), **options
    )


def _about_table(receipt: timeseries.Receipt) -> list[Part]:
    if not receipt.changed:
        return [parts.callout([f"This says nothing new, so revision {receipt.revision} stands."], "blue")]
    counts = f"{receipt.added:,} added, {receipt.corrected:,} corrected, {receipt.withdrawn:,} withdrawn"
    records = receipt.records or []
    columns = [
        Column("Id"),
        Column("Month"),
        Column("Volume, in the system's unit", ""),
        Column("Energy", "kWh"),
    ]
    further = [field for field in FURTHER if any(getattr(record, field) is not None for record in records)]
    columns += [Column(field.replace("_", " ").capitalize(), "") for field in further]
    fields = "volume", "energy_kwh", *further
    sheet = Sheet(
        "read", columns, [[r.id, format_month(r.month), *(getattr(r, f) for f in fields)] for r in records]
    )
    return [
        dmc.Text(f"{wording.months(receipt.months)}: {counts}.", fw=600),
        parts.notice("Check before you store it", receipt.warnings, "orange"),
        parts.notice("How it was read", receipt.notes, "gray"),
        rows_of(sheet, _MAX_ROWS),
        parts.aside(f"The first {_MAX_ROWS} of {len(records):,} rows.") if records[_MAX_ROWS:] else None,
        _store_form(),
    ]


def _about_system(file: tuple[bytes, str]) -> list[Part]:
    system = read_system(*file)
    sizes = [f"{name.replace('_', ' ')}: {len(rows):,}" for name in TABLES if (rows := getattr(system, name))]
    about = (
        f"{system.name}, {wording.span(system.horizon)}. Volumes are in {wording.unit(system.volume_unit)}, "
        f"and costs in {system.currency} for one {wording.unit(system.price_unit)}."
    )
    return [dmc.Text(about, fw=600), parts.aside(", ".join(sizes).capitalize() + ".")]


def _errors(error: InputError) -> list[Part]:
    rows = [[detail.place or detail.file, detail.cause] for detail in error.problems]
    advice = f"{format_count(len(rows), 'error')}, so nothing was stored. Correct the file and try again."
    return [
        parts.callout([advice], "red"),
        rows_of(Sheet("errors", [Column("Where"), Column("What is wrong")], rows), 101),
    ]


def _store_form() -> Part:
    note = dmc.TextInput(id="upload-note", label="Note", placeholder="Kept with the upload", flex="1 1 20rem")
    return parts.form(note, dmc.Button("Store and plan", id="store"))
