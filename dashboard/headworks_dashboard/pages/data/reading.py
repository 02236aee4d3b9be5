"""How an uploaded table reads, with the layout that it is read by."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
from dash import dcc

from headworks import InputError, System
from headworks.common import format_count, format_month
from headworks.files import Layout, Outline, outline_of
from headworks.system import FURTHER, TableKind
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import rows_of
from headworks_dashboard.pages.data import layout_form
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, service
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.usecases import layouts, scenarios, systems, timeseries

_MAX_ROWS = 200


@dataclass
class TableUpload:
    system_id: int
    kind: TableKind
    file: tuple[bytes, str]
    replace_months: bool

    def send(self, layout: Layout, **options: Any) -> timeseries.Receipt:
        if self.kind == "scenarios":
            options |= {"layout": layout, "replace_all": self.replace_months}
            return scenarios.upload(service(), actor(), self.system_id, *self.file, **options)
        options |= {"layout": layout, "replace_months": self.replace_months}
        return timeseries.upload(service(), actor(), self.system_id, self.kind, *self.file, **options)

    @cached_property
    def system(self) -> System:
        actor().require(Role.planner, self.system_id)
        return systems.read_version(service(), self.system_id)

    def outline(self, layout: Layout) -> Outline:
        return outline_of(*self.file, self.system, self.kind, layout)

    def recognised(self) -> layouts.SavedLayout | None:
        """The one saved layout that was made for a table with these headings. Ensembles look alike."""
        saved = layouts.list_layouts(service(), self.system_id) if self.kind != "scenarios" else []
        signature = self.outline(Layout()).signature if saved else []
        fitting = [each for each in saved if each.headings == signature and signature]
        return fitting[0] if len(fitting) == 1 else None


def preview(upload: TableUpload, layout: Layout, saved: layouts.SavedLayout | None) -> list[Part]:
    outline, receipt = upload.outline(layout), None
    try:
        receipt = upload.send(layout, dry_run=True)
        shown = _about(receipt, upload.system.volume_unit)
    except InputError as error:
        shown = errors(error, "Correct the file, or say below how to read it.")
    used = {
        "layout": layout.model_dump(exclude_defaults=True),
        "saved": saved and saved.name,
        "signature": outline.signature,
    }
    is_saved = saved is not None and saved.layout() == layout
    if saved and is_saved:
        one = f" It takes the whole table for {layout.id}: check that this is its file." * bool(layout.id)
        shown.insert(
            0,
            parts.callout([f'Read with the saved layout "{saved.name}".{one}'], "orange" if one else "blue"),
        )
    name = None
    if used["layout"] and not is_saved:
        label = "Save these choices for next month as"
        name = dmc.TextInput(
            id={"layout-name": 0}, label=label, value=saved.name if saved else _free_name(upload), w=320
        )
    return [
        dcc.Store(id={"upload": "used"}, data=used),
        *shown,
        layout_form.fields(outline, layout, opened=receipt is None or name is not None),
        store_form(name) if receipt and (receipt.changed or name) else None,
    ]


def errors(error: InputError, remedy: str = "Correct the file and try again.") -> list[Part]:
    rows = [[detail.place or detail.file, detail.cause] for detail in error.problems]
    return [
        parts.callout([f"{format_count(len(rows), 'error')}, so nothing was stored. {remedy}"], "red"),
        rows_of(Sheet("errors", [Column("Where"), Column("What is wrong")], rows), 101),
    ]


def store_form(*more: Part) -> Part:
    note = dmc.TextInput(id="upload-note", label="Note", placeholder="Kept with the upload", flex="1 1 20rem")
    return parts.form(*more, note, dmc.Button("Store and plan", id="store"))


def _free_name(upload: TableUpload) -> str:
    """From the file's, less its date."""
    words = " ".join(re.findall(r"[^\W\d_]+", PurePath(upload.file[1]).stem))[:70].strip() or upload.kind
    taken = {each.name for each in layouts.list_layouts(service(), upload.system_id)}
    return next(
        name for name in (words, *(f"{words} {n}" for n in range(2, len(taken) + 3))) if name not in taken
    )


def _about(receipt: timeseries.Receipt, volume_unit: str) -> list[Part]:
    warnings = parts.notice("Check before you store it", receipt.warnings, "orange")
    if not receipt.changed:
        return [
            parts.callout([f"This says nothing new, so revision {receipt.revision} stands."], "blue"),
            warnings,
        ]
    records, unit = receipt.records or [], wording.unit(volume_unit)
    if isinstance(receipt, scenarios.ScenarioReceipt):
        return [
            *_about_scenarios(receipt, unit),
            warnings,
            parts.notice("How it was read", receipt.notes, "gray"),
        ]
    shares = (receipt.coverage.get(r.month, {}).get(r.id) for r in records)
    values = {
        Column("Volume", unit): [record.volume for record in records],
        Column("The plan's", unit): [receipt.planned.get(r.month, {}).get(r.id) for r in records],
        Column("Month covered", "%"): [None if share is None else 100 * share for share in shares],
        Column("Energy", "kWh"): [record.energy_kwh for record in records],
    }
    for field in FURTHER:
        values[Column(field.replace("_", " ").capitalize(), "" if field == "outage_days" else unit)] = [
            getattr(r, field) for r in records
        ]
    values = {column: found for column, found in values.items() if any(value is not None for value in found)}
    rows = [[r.id, format_month(r.month), *rest] for r, *rest in zip(records, *values.values(), strict=True)]
    counts = f"{receipt.added:,} added, {receipt.corrected:,} corrected, {receipt.withdrawn:,} withdrawn"
    return [
        dmc.Text(f"{wording.months(receipt.months)}: {counts}.", fw=600),
        warnings,
        parts.notice("How it was read", receipt.notes, "gray"),
        rows_of(Sheet("read", [Column("Id"), Column("Month"), *values], rows), _MAX_ROWS),
        parts.aside(f"The first {_MAX_ROWS} of {len(records):,} rows.") if records[_MAX_ROWS:] else None,
    ]


def _about_scenarios(receipt: scenarios.ScenarioReceipt, unit: str) -> list[Part]:
    sheet = Sheet.of(
        "read",
        (dict(row) | {"month": format_month(row.month)} for row in receipt.spread),
        id=Column("Id"),
        month=Column("Month"),
        **{name: Column(name.capitalize(), unit) for name in ("lowest", "mean", "highest")},
    )
    count = format_count(receipt.scenarios, "scenario")
    said = f"{wording.months(receipt.months)}. Plans will be hedged over {count}."
    return [dmc.Text(said, fw=600), rows_of(sheet, _MAX_ROWS)]
