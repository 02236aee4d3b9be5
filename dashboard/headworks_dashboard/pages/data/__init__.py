"""What does the plan rest on? Uploads, the forecast, and schedules."""

from dash import Dash

from headworks.common import format_month
from headworks_dashboard.address import Address
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_dashboard.pages.data import forecast, schedules, templates, uploads
from headworks_service.api.guard import service
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store import queries
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, systems, timeseries


def watch(system: StoredSystem | None, _: Address) -> object:
    """Not the plans: one that arrived would wipe a file or a grid that is half done."""
    return [row.id for row in schedules.listed(system)] if system else None


def render(system: StoredSystem | None, _: Address) -> list[Part]:
    if system is None:
        return [*parts.no_systems(), uploads.card(None), templates.card(None)]
    planned, open_months = outlook.system_on(service(), system.id, outlook.newest_data(system))
    closed = planned.horizon[: planned.months - len(open_months)]
    answer = f"Readings run to {format_month(closed[-1])}" if closed else "There are no readings yet"
    answer += f", and the next are for {format_month(open_months[0])}" if open_months else ""
    about = (
        f"Volumes here are in {wording.unit(planned.volume_unit)}, and assets go by their ids, as in files."
    )
    return [
        parts.heading(answer, parts.aside(about)),
        uploads.card(system),
        templates.card(system),
        uploads.withdrawals(system),
        forecast.card(system, planned, open_months),
        schedules.card(system),
        _history(system),
    ]


def register(app: Dash) -> None:
    for module in (uploads, templates, forecast, schedules):
        module.register(app)


def _history(system: StoredSystem) -> Part:
    paging = Paging(limit=500)
    found = [
        (
            row.created_at,
            f"System version {row.number}",
            _changed(system, row.number),
            row.created_by,
            row.note,
        )
        for row in systems.list_versions(service(), system.id, paging).items
    ] + [
        (
            row.created_at,
            f"{kind.capitalize()} revision {row.number}",
            wording.months(row.months) or f"Withdrew {wording.months(row.replaced_months)}",
            row.created_by,
            row.note or row.file,
        )
        for kind in queries.TABLE_KINDS
        for row in timeseries.list_revisions(service(), system.id, kind, paging).items
    ]
    rows = [[*rest, wording.timestamp(sent)] for sent, *rest in sorted(found, reverse=True)]
    columns = [Column(title) for title in ("What", "Holds", "By", "Note", "Sent")]
    return parts.card(
        "History", "Nothing here is ever changed or removed.", table(Sheet("uploads", columns, rows))
    )


def _changed(system: StoredSystem, version: int) -> str:
    """Only for the last few, as each takes reading two whole versions."""
    if not max(1, system.version - 5) < version:
        return ""
    said = systems.changes_between(service(), system.id, version - 1, version)
    return " ".join(said[:3]) + f" And {len(said) - 3:,} more changes." * (len(said) > 3)
