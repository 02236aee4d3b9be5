"""A forecast, written into the system that it is for."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from headworks.common.fields import spread
from headworks.system.assets import Demand, Link, Outage, Source
from headworks.system.schema import ENERGY_PRICE, TABLES, System
from headworks.system.timeseries import Record

_FORECAST = ("demand", "inflow", "river_flow")


def with_forecast(system: System, records: Sequence[Record]) -> System:
    """A value is the energy price, or an asset's `forecast_field`."""
    position = {month: t for t, month in enumerate(system.horizon)}
    values: dict[str, dict[int, float]] = defaultdict(dict)
    for record in records:
        if record.volume is not None and record.month in position:
            values[record.id][position[record.month]] = record.volume
    return with_values(system, values)


def with_values(system: System, values: Mapping[str, dict[int, float]]) -> System:
    """The same, by id and the month's position."""
    if not values:
        return system
    update: dict[str, Any] = {
        table: [
            _revised(system, row, values[row.id]) if row.id in values else row
            for row in getattr(system, table)
        ]
        for table in TABLES
    }
    if ENERGY_PRICE in values:
        update[ENERGY_PRICE] = _overlaid(system, system.energy_price, values[ENERGY_PRICE])
    return system.model_copy(update=update)


def _overlaid(system: System, value: Any, values: dict[int, float]) -> list[float | None]:
    return [values.get(t, entry) for t, entry in enumerate(spread(value, system.horizon))]


def fixed_months(system: System, asset: object) -> list[int]:
    """The months in which a source or link is a fixed inflow, whose `min` equals its `max`."""
    if not isinstance(asset, Source | Link) or asset.min is None:
        return []
    lows, highs = system.series(asset.min), system.series(asset.max, math.inf)
    # A max of 0 is otherwise only a closure.
    return [t for t, lower in enumerate(lows) if lower == highs[t] and (lower or lows == highs)]


def inflow_months(system: System, asset: Source | Link) -> list[int]:
    """Those in which it brings water into the system. A fixed flow elsewhere is a duty, such as a release."""
    fixed = fixed_months(system, asset)
    entering = isinstance(asset, Source) or (fixed and any(row.id == asset.from_ for row in system.sources))
    return fixed if entering else []


def forecast_field(asset: object) -> str:
    """The field that a forecast of an asset stands for."""
    return next((name for name in _FORECAST if getattr(asset, name, None) is not None), "max")


def stated_values(system: System, ids: Sequence[str]) -> list[list[float]]:
    """What a forecast of each id would replace."""
    named = system.by_id()
    stated = (
        system.energy_price if name == ENERGY_PRICE else getattr(named[name], forecast_field(named[name]))
        for name in ids
    )
    return [system.series(value, math.inf) for value in stated]


def natural_ids(system: System) -> list[str]:
    """The reservoirs that have an inflow, and the sources that have a river flow."""
    return [row.id for row in [*system.reservoirs, *system.sources] if forecast_field(row) != "max"]


def _revised(system: System, asset: Any, values: dict[int, float]) -> Any:
    field = forecast_field(asset)
    update = {field: values}
    if isinstance(asset, Demand):
        floors = system.series(asset.min_supply)
        update["min_supply"] = {t: volume for t, volume in values.items() if volume < floors[t]}
    elif field == "max":
        update["min"] = {t: values[t] for t in fixed_months(system, asset) if t in values}
    return asset.model_copy(
        update={name: _overlaid(system, getattr(asset, name), some) for name, some in update.items() if some}
    )


def with_outages(system: System, actuals: Sequence[Record]) -> System:
    """The days that an asset was out take the place of its planned outages in that month."""
    days = {(row.id, row.month): row.outage_days for row in actuals if row.outage_days is not None}
    outages = [row for row in system.outages if (row.asset, row.month) not in days]
    outages += [
        Outage(id=f"{month} {position}", asset=asset, month=month, days=count)
        for position, ((asset, month), count) in enumerate(days.items())
        if count
    ]
    return system.model_copy(update={"outages": outages}) if days else system
