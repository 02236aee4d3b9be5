"""An outage, a tariff, a licence, a month's readings withdrawn or a calibration adopted: each in one step."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, dcc

from headworks import InputError, System
from headworks.common import format_month
from headworks.system import ENERGY_PRICE
from headworks_dashboard.address import Address, link
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import actor, service
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store import queries
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import everyday, outlook, timeseries

_OF = ("changing", "data")


def watch(_: StoredSystem, __: Address) -> object:
    """Not the plans: one that arrived would wipe a form that is half done."""
    return None


def render(stored: StoredSystem, _: Address) -> list[Part]:
    system, ahead = outlook.system_on(service(), stored.id, outlook.newest_data(stored))
    months, closed = (
        {month: format_month(month) for month in ahead},
        system.horizon[: system.months - len(ahead)],
    )
    about = "Each is stored at once and planned again. Nothing is run until you approve the draft on Review."
    return [
        parts.heading(f"What has changed at {stored.name}?", parts.aside(about)),
        dcc.Store(
            id="changing",
            data={"system": stored.id, "data": queries.newest_data(stored), "last": closed[-1:]},
        ),
        *([_outage(system, months), _tariff(system, months), _licence(system)] if ahead else []),
        _withdrawal(closed[-1]) if closed else None,
        _calibration(stored, system),
    ]


def register(app: Dash) -> None:
    def fields(form: str, *names: str) -> list[tuple[str, str]]:
        return [(f"{form}-{name}", "value") for name in names]

    @on_press(app, "add-outage", _OF, *fields("outage", "asset", "month", "days", "share"))
    def add_outage(of: dict[str, Any], asset: str | None, month: str, days: Any, share: Any) -> None:
        length = None if days in ("", None) else _number(days, "the days")
        out = _number(share, "the share that is out") / 100
        everyday.add_outage(
            service(), actor(), int(of["system"]), _chosen(asset, "what is out"), month, length, out
        )
        _review(of)

    @on_press(app, "set-tariff", _OF, *fields("tariff", "of", "price", "first", "last"))
    def set_tariff(of: dict[str, Any], which: str, price: Any, first: str, last: str | None) -> None:
        field, _, asset = which.partition(" ")
        everyday.set_tariff(
            service(), actor(), int(of["system"]), asset, field, _number(price, "the price"), first, last
        )
        _review(of)

    @on_press(app, "set-licence", _OF, *fields("licence", "asset", "volume"))
    def set_licence(of: dict[str, Any], asset: str | None, volume: Any) -> None:
        everyday.set_limit(
            service(),
            actor(),
            int(of["system"]),
            _chosen(asset, "the licence"),
            _number(volume, "the volume"),
        )
        _review(of)

    @on_press(app, "withdraw-month", _OF, ("withdraw-reason", "value"))
    def withdraw(of: dict[str, Any], reason: str | None) -> None:
        timeseries.withdraw(service(), actor(), int(of["system"]), "actuals", list(of["last"]), reason or "")
        _review(of)

    @on_press(app, "adopt-calibration", _OF)
    def adopt(of: dict[str, Any]) -> None:
        everyday.adopt_calibration(service(), actor(), int(of["system"]), of["data"])
        _review(of)


def _review(of: dict[str, Any]) -> None:
    go_to(link("/review", system=int(of["system"])))


def _chosen(value: str | None, what: str) -> str:
    if not value:
        raise InputError.at("", "", f"Choose {what} first.")
    return value


def _number(value: Any, what: str) -> float:
    if not isinstance(value, int | float):
        raise InputError.at("", "", f"Type a number for {what}.")
    return float(value)


def _outage(system: System, months: dict[str, str]) -> Part:
    assets = parts.assets_named(
        row.id
        for table in ("sources", "links", "junctions", "pump_stations")
        for row in getattr(system, table)
    )
    form = parts.form(
        parts.field("outage-asset", "What is out", assets, None, 240, searchable=True),
        parts.field("outage-month", "In", months, next(iter(months)), 130),
        dmc.NumberInput(id="outage-days", label="Days", placeholder="All", w=90, hideControls=True),
        dmc.NumberInput(id="outage-share", label="Share out (%)", value=100, w=120, hideControls=True),
        dmc.Button("Add outage", id="add-outage"),
    )
    return parts.card("An outage", "It cuts the asset's capacity for those days.", form)


def _tariff(system: System, months: dict[str, str]) -> Part:
    label, money = reader().label, system.currency
    per = f"{money}/{wording.unit(system.price_unit)}"
    options = {f"{ENERGY_PRICE} ": f"Energy ({money}/kWh)"}
    options |= {
        f"{ENERGY_PRICE} {r.id}": f"Energy at {label(r.id)} ({money}/kWh)"
        for r in system.plant
        if r.energy_price is not None
    }
    options |= {f"price {r.id}": f"{label(r.id)} ({per})" for r in system.contracts if not r.blocks}
    options |= {f"cost {r.id}": f"{label(r.id)} ({per})" for r in system.plant}
    form = parts.form(
        parts.field("tariff-of", "The price of", options, next(iter(options)), 300, searchable=True),
        dmc.NumberInput(id="tariff-price", label="New price", w=110, hideControls=True),
        parts.field("tariff-first", "From", months, next(iter(months)), 130),
        parts.field("tariff-last", "To", months, None, 150, placeholder="Further notice", clearable=True),
        dmc.Button("Set tariff", id="set-tariff"),
    )
    return parts.card("A tariff", "Earlier months keep their price.", form)


def _licence(system: System) -> Part:
    tables = "licences", "sources", "aquifers", "aquifer_groups", "links"
    options = {r.id: reader().label(r.id) + _now(r) for table in tables for r in getattr(system, table)}
    form = parts.form(
        parts.field("licence-asset", "Licence or asset", options, None, 300, searchable=True),
        dmc.NumberInput(
            id="licence-volume", label=f"{wording.unit(system.volume_unit)} a year", w=130, hideControls=True
        ),
        dmc.Button("Set licence", id="set-licence"),
    )
    return parts.card(
        "A licence",
        "The most that may be taken in a year, this year included. An asset with no limit gets a licence.",
        form,
    )


def _now(row: Any) -> str:
    field = "max" if hasattr(row, "assets") else "annual_max" if hasattr(row, "annual_max") else "net_max"
    return "" if (limit := getattr(row, field, None)) is None else f" (now {wording.number(limit)})"


def _withdrawal(month: str) -> Part:
    reason = dmc.TextInput(
        id="withdraw-reason", label="Reason", placeholder="Kept with the change", flex="1 1 16rem"
    )
    button = dmc.Button(f"Withdraw {format_month(month)}", id="withdraw-month", variant="default")
    about = "The last closed month is open again. Its readings stay in the history."
    return parts.card("Readings that were wrong", about, parts.form(reason, button))


def _calibration(stored: StoredSystem, system: System) -> Part:
    found = everyday.calibration_of(service(), stored.id)
    changed = (
        [row for row in found.coefficients if abs(row["after"] - row["before"]) > 1e-4 * row["after"]]
        if found
        else []
    )
    if not (found and changed):
        return None
    unit = f"kWh/{wording.unit(system.price_unit)}"
    sheet = Sheet.of(
        "calibration",
        changed,
        id=Column("Asset"),
        months=Column("Months metered", ""),
        before=Column("In the system", unit),
        after=Column("By the meters", unit),
    )
    return parts.card(
        "Energy use, by the meters",
        "Plans are only as good as these numbers.",
        table(sheet, 6),
        parts.notice("Check before you adopt it", found.warnings, "orange"),
        parts.form(dmc.Button("Adopt the calibration", id="adopt-calibration")),
    )
