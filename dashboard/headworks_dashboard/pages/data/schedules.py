"""Jobs that run by the clock."""

from functools import cache
from zoneinfo import available_timezones

import dash_mantine_components as dmc
from cronsim import CronSim
from dash import ALL, Dash, ctx

from headworks import InputError
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table, with_button
from headworks_service.api.guard import actor, service
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import schedules

_KINDS = {
    "plan": "Plan",
    "compare": "Compare with actuals",
    "calibrate": "Calibrate",
    "replay": "Work out the drought risk",
    "water_values": "Value stored water",
    "yield": "Find the yield",
}
# Cron's last three fields. Days past the 28th would pass over February.
_DAYS = {"* * *": "Every day", "* * 1": "Every Monday"} | {
    f"{d} * *": f"Day {d} of each month" for d in range(1, 29)
}


def listed(system: StoredSystem) -> list[schedules.Schedule]:
    return schedules.list_schedules(service(), system.id, Paging(limit=100)).items


def card(system: StoredSystem) -> Part:
    found = listed(system)
    rows = [
        [
            _KINDS[row.kind],
            f"{CronSim(row.cron, row.created_at).explain()} ({row.timezone})",
            row.next_run_at and wording.timestamp(row.next_run_at),
            row.created_by,
        ]
        for row in found
    ]

    def with_stop(at: int, cells: list[Part]) -> list[Part]:
        return with_button(cells, "Stop", {"stop": found[at].id, "of": system.id})

    sheet = Sheet("schedules", [Column(title) for title in ("Job", "When", "Next", "Set by")], rows)
    about = "Uploads trigger a replan by themselves. A schedule also runs a job by the clock."
    if not parts.may_plan():
        return parts.card("Schedules", about if rows else "There are none.", table(sheet, 100))
    return parts.card("Schedules", about, table(sheet, 100, decorate=with_stop), _form(system))


def register(app: Dash) -> None:
    fields = [(f"schedule-{name}", "value") for name in ("kind", "days", "hour", "zone")]

    @on_press(app, {"add-schedule": ALL}, *fields)
    def add(kind: str, days: str, hour: str, zone: str | None) -> None:
        if not zone:
            raise InputError.at("", "", "Choose a time zone.")
        request = schedules.ScheduleRequest.model_validate(
            {"kind": kind, "cron": f"0 {hour} {days}", "timezone": zone}
        )
        schedules.create_schedule(service(), actor(), int(ctx.triggered_id["add-schedule"]), request)

    @on_press(app, {"stop": ALL, "of": ALL})
    def stop() -> None:
        schedules.delete_schedule(
            service(), actor(), int(ctx.triggered_id["of"]), int(ctx.triggered_id["stop"])
        )


def _form(system: StoredSystem) -> Part:
    return parts.form(
        parts.field("schedule-kind", "Job", _KINDS, "plan"),
        parts.field("schedule-days", "On", _DAYS, "2 * *"),
        parts.field(
            "schedule-hour", "At", {str(hour): f"{hour:02}:00" for hour in range(24)}, "6", width=100
        ),
        parts.field("schedule-zone", "Time zone", _zones(), "UTC", width=240),
        dmc.Button("Add schedule", id={"add-schedule": system.id}, variant="default"),
    )


@cache
def _zones() -> dict[str, str]:
    return {zone: zone for zone in sorted(available_timezones())}
