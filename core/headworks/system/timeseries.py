"""Actuals and forecasts: rows of month, id and volume."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Union

from pydantic import Field

from headworks.common import months
from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.common.fields import Id, Month, Number, Strict, spread
from headworks.common.formatting import format_number
from headworks.system.assets import Link
from headworks.system.schema import ENERGY_PRICE, System

if TYPE_CHECKING:
    from pandas import DataFrame

RecordKind = Literal["actuals", "forecast"]
TableKind = Literal["actuals", "forecast", "record", "scenarios"]
"""A historical record and each scenario hold what a forecast does."""

_TABLES = {
    "actuals": ("links", "demands", "reservoirs", "sources"),
    "forecast": ("demands", "sources", "links", "junctions", "reservoirs"),
}


_Further = Annotated[Number | None, Field(exclude_if=lambda value: value is None)]
FURTHER = {  # The readings beside volume and energy, and what can have each.
    "shortage": "demands",
    "inflow": "reservoirs with an inflow",
    "spill": "reservoirs with an inflow",
    "river_flow": "sources with a river_flow",
    "outage_days": "links and sources",
}


class Record(Strict):
    """One row of actuals or of a forecast: the volume of one asset in one month."""

    month: Month
    """YYYY-MM."""
    id: Id
    """An asset of the system, or `energy_price`."""
    volume: Number | None = None
    """In the system's volume unit; for `energy_price`, the cost of a kWh. Absent: not known."""
    energy_kwh: Number | None = None
    """Metered energy of a link or source. This and the fields below are only in actuals."""
    shortage: _Further = None
    """What a demand wanted and did not get."""
    inflow: _Further = None
    """A reservoir's natural inflow. Absent: worked out from its balance."""
    spill: _Further = None
    """A reservoir's spill."""
    river_flow: _Further = None
    """The flow in the river at an intake."""
    outage_days: _Further = None
    """The days for which a link or source was wholly out of service."""


Timeseries = Union[Sequence[Record], "DataFrame"]
"""Actuals or a forecast, as the public functions take them."""


def record_kind(kind: TableKind) -> RecordKind:
    return "actuals" if kind == "actuals" else "forecast"


def as_records(table: Timeseries | None, system: System, kind: TableKind) -> list[Record]:
    """Records from a sequence of them, or from a long or wide DataFrame. None gives no records."""
    pandas = sys.modules.get("pandas")  # It is slow to import, and loaded already if this is a DataFrame.
    if pandas and isinstance(table, pandas.DataFrame | pandas.Series):
        from headworks.system.dataframes import frame_records

        return frame_records(table, system, record_kind(kind))
    rows: list[object] = [] if table is None else list(table) if isinstance(table, Iterable) else [table]
    records = [row for row in rows if isinstance(row, Record)]
    if len(records) < len(rows):
        cause = f"give a DataFrame or a list of Record. To read a file, call headworks.load_{kind}."
        raise InputError.at(kind, "", cause)
    return records


def record_ids(system: System, kind: RecordKind) -> list[str]:
    """The ids that a table of this kind may name."""
    return [*(asset.id for table in _TABLES[kind] for asset in getattr(system, table)), ENERGY_PRICE]


def record_errors(system: System, records: Sequence[Record], kind: RecordKind) -> Iterator[tuple[int, str]]:
    """The position and cause of each thing wrong with the records."""
    known = set(record_ids(system, kind))
    metered = {asset.id for asset in [*system.links, *system.sources]} if kind == "actuals" else set()
    signed = signed_ids(system, kind)
    owners = further_ids(system) if kind == "actuals" else {field: set() for field in FURTHER}
    *others, last = (table.removesuffix("s") for table in _TABLES[kind])
    seen: set[tuple[str, str]] = set()
    unknown: set[str] = set()
    for position, record in enumerate(records):
        if record.id not in known:
            if record.id not in unknown:
                unknown.add(record.id)
                hint = suggestion(record.id, sorted(known))
                yield position, f'no {", ".join(others)} or {last} is called "{record.id}".{hint}'
            continue
        if (record.month, record.id) in seen:
            yield position, f"{record.id} is given twice for {record.month}."
        seen.add((record.month, record.id))
        if record.volume is not None and record.volume < 0 and record.id not in signed:
            yield position, f"{record.id} cannot have a negative volume ({format_number(record.volume)})."
        if record.energy_kwh is not None and record.id not in metered:
            yield position, f"{record.id} cannot have metered energy: only links and sources do, in actuals."
        for field in FURTHER:
            if (value := getattr(record, field)) is None:
                continue
            if record.id not in owners[field]:
                yield position, f"{record.id} cannot have {field}: only {FURTHER[field]} do, in actuals."
            elif value < 0 and field != "inflow":
                yield position, f"{record.id} cannot have a negative {field} ({format_number(value)})."
            elif field == "outage_days" and value > months.days_in(record.month):
                yield position, f"{record.month} has only {months.days_in(record.month)} days."


def signed_ids(system: System, kind: RecordKind) -> set[str]:
    """The ids whose volume may be negative."""
    fed = [row.id for row in system.reservoirs if row.inflow is not None and kind == "forecast"]
    return {ENERGY_PRICE, *fed, *(link.id for link in system.links if is_reversible(system, link))}


def further_ids(system: System) -> dict[str, set[str]]:
    """The ids that can have each of the `FURTHER` readings."""
    fed = {row.id for row in system.reservoirs if row.inflow is not None}
    return {
        "shortage": {row.id for row in system.demands},
        "inflow": fed,
        "spill": fed,
        "river_flow": {row.id for row in system.sources if row.river_flow is not None},
        "outage_days": {row.id for row in system.plant},
    }


def check_records(system: System, records: Sequence[Record], kind: RecordKind, file: str = "") -> None:
    errors = [
        ErrorDetail(file or kind, f"{records[position].id} in {records[position].month}", cause)
        for position, cause in record_errors(system, records, kind)
    ]
    if errors:
        raise InputError(errors)


def closed_months(system: System, actuals: Sequence[Record], file: str = "actuals") -> list[str]:
    """The months that have readings. They must run unbroken from the start: a plan cannot skip a month."""
    read = {
        record.month
        for record in actuals
        if record.id != ENERGY_PRICE and record.volume is not None and record.month >= system.start
    }
    if not system.look_ahead:
        read &= set(system.horizon)
    closed = (
        [months.shift(system.start, t) for t in range(months.between(system.start, max(read)) + 1)]
        if read
        else []
    )
    if skipped := [month for month in closed if month not in read]:
        cause = f"there are readings for {closed[-1]}, but none for {months.describe(skipped)}."
        raise InputError.at(file, "", f"{cause} Add them, or correct the month of the later ones.")
    return closed


def is_reversible(system: System, link: Link) -> bool:
    return link.min is not None and any(entry and entry < 0 for entry in spread(link.min, system.horizon))
