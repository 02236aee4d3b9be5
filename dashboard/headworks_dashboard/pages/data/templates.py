"""Workbooks to fill in and upload."""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks.files import starter, write_system
from headworks.system import ENERGY_PRICE, further_ids, record_ids
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press, send
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.data import forecast
from headworks_service.access.roles import Role
from headworks_service.api.guard import needs, service
from headworks_service.errors import StateConflict
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, systems

_TEMPLATES = {
    "readings": "Next month's readings",
    "forecast": "The forecast",
    "system": "This system",
    "starter": "A starter system",
}


def card(system: StoredSystem | None) -> Part:
    buttons = [
        dmc.Button(label, id={"template": name, "of": system.id if system else 0}, variant="default")
        for name, label in _TEMPLATES.items()
        if system or name == "starter"
    ]
    return parts.card("Templates", "Workbooks to fill in and upload.", control=parts.form(*buttons))


def register(app: Dash) -> None:
    @on_press(app, {"template": ALL, "of": ALL})
    @needs(Role.viewer)
    def save() -> None:
        name = next(known for known in _TEMPLATES if known == ctx.triggered_id["template"])
        system_id = int(ctx.triggered_id["of"])
        send(_template(name, system_id), f"{name}.xlsx", system_id)


def _template(name: str, system_id: int) -> bytes:
    if name == "starter":
        return starter(".xlsx")
    if name == "system":
        return write_system(systems.read_version(service(), system_id), ".xlsx")
    data = outlook.newest_data(systems.get_system(service(), system_id))
    system, open_months = outlook.system_on(service(), system_id, data)
    if not open_months:
        raise StateConflict("Every month of this system is closed. Upload next year as a new system.")
    if name == "forecast":
        rows = [
            [id, *values.values()] for id, values in forecast.values_by_month(system, open_months).items()
        ]
        return Sheet(name, [Column("id"), *map(Column, open_months)], rows).workbook()
    ids = [id for id in record_ids(system, "actuals") if id != ENERGY_PRICE]
    volumes = [field for field, owners in further_ids(system).items() if owners and field != "outage_days"]
    first, *further = (f"{field} ({system.volume_unit})" for field in ("volume", *volumes))
    titles = first, "energy_kwh", *further, "outage_days"
    blank = [[open_months[0], id, *[None] * len(titles)] for id in ids]
    return Sheet(name, list(map(Column, ("month", "id", *titles))), blank).workbook()
