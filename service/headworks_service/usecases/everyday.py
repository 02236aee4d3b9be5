"""The changes that a utility makes every month, each in one step. Each makes a version and a replan."""

from headworks import Calibration, InputError, Record, calibrate
from headworks.common import format_list, format_month, format_number
from headworks.files import system_from_document
from headworks.system import ENERGY_PRICE, rolled
from headworks_service.access.roles import Actor
from headworks_service.context import Service
from headworks_service.editing import documents
from headworks_service.editing.documents import Document
from headworks_service.errors import StateConflict
from headworks_service.store import queries
from headworks_service.usecases import systems, timeseries


def add_outage(
    service: Service, actor: Actor, system_id: int, asset: str, month: str, days: float | None, share: float
) -> None:
    def edit(document: Document) -> str:
        documents.add_outage(document, asset, month, share=share, **({} if days is None else {"days": days}))
        length = "all" if days is None else f"{format_number(days)} days"
        return f"Outage of {asset} for {length} of {format_month(month)}"

    systems.change_system(service, actor, system_id, edit)


def set_tariff(
    service: Service,
    actor: Actor,
    system_id: int,
    asset: str,
    field: str,
    price: float,
    first: str,
    last: str | None,
) -> None:
    """With no asset it is the system's energy price, and with no `last` month it stands from then on."""
    actuals = timeseries.records_in_force(service, system_id, "actuals")
    unforecast = rolled(systems.read_version(service, system_id), actuals, [])
    months = [month for month in unforecast.horizon if first <= month <= (last or month)]
    if not months:
        raise InputError.at("", "", "The tariff's last month is before its first.")

    def edit(document: Document) -> str:
        _, row = documents.find(document, asset)
        holder = unforecast.by_id()[asset] if asset else unforecast
        values = documents.by_month(getattr(holder, field), unforecast.horizon)
        values |= dict.fromkeys(months, price)
        row[field] = values if last else {"default": price} | {m: v for m, v in values.items() if m < first}
        span = f"from {format_month(first)}" + (f" to {format_month(last)}" if last else "")
        return f"The {field} of {asset or 'the system'} is {format_number(price)} {span}"

    forecast = timeseries.records_in_force(service, system_id, "forecast") if not asset else []
    overriding = [r for r in forecast if r.id == ENERGY_PRICE and first <= r.month <= (last or r.month)]
    with service.store.batch():
        systems.change_system(service, actor, system_id, edit)
        if overriding:
            records = [Record(month=r.month, id=r.id, volume=price) for r in overriding]
            timeseries.revise(
                service, actor, system_id, "forecast", timeseries.Change(records, [], note="A new tariff")
            )


def set_limit(service: Service, actor: Actor, system_id: int, asset: str, volume: float) -> None:
    """A licence's volume for a year. A source, aquifer or link gets a licence of its own."""

    def edit(document: Document) -> str:
        table, row = documents.find(document, asset)
        own = [r for r in document.get("licences", []) if r["assets"] == [asset] and "season" not in r]
        field = {"sources": "annual_max", "aquifers": "net_max", "aquifer_groups": "net_max"}.get(
            table, "max"
        )
        if table in ("licences", "aquifer_groups") or (table != "links" and field in row):
            row[field] = volume
        elif own:
            own[0]["max"] = volume
        else:
            documents.add(document, "licences", f"{asset[:190]} licence", assets=[asset], max=volume)
        return f"The annual limit of {asset} is {format_number(volume)} {document['volume_unit']}"

    systems.change_system(service, actor, system_id, edit)


def calibration_of(service: Service, system_id: int) -> Calibration | None:
    """It takes no solve. None if no reading has both a volume and energy."""
    actuals = timeseries.records_in_force(service, system_id, "actuals")
    if not any(record.energy_kwh is not None and record.volume is not None for record in actuals):
        return None
    return calibrate(systems.read_version(service, system_id), actuals)


def adopt_calibration(service: Service, actor: Actor, system_id: int, shown: dict[str, int]) -> None:
    """`shown` is the data that it came from, so that nobody adopts numbers that they did not see."""
    stored, found = systems.get_system(service, system_id), calibration_of(service, system_id)
    if found is None or shown != queries.newest_data(stored):
        raise StateConflict("Newer data have come since this calibration was shown. Look at it again.")
    note = f"Energy use of {format_list([row['id'] for row in found.coefficients], 4)} from the meters"
    system = system_from_document(found.system, "the calibration")
    systems.add_version(service, actor, system_id, system, note, based_on=stored.version)
