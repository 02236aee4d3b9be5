"""A forecast, written into the system that it is for."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from headworks.common.fields import spread
from headworks.system.assets import Demand, Link, Source
from headworks.system.schema import ENERGY_PRICE, TABLES, System
from headworks.system.timeseries import Record


def with_forecast(system: System, records: Sequence[Record]) -> System:
    """A value is a demand's `demand`, the energy price, or any other asset's `max`."""
    position = {month: t for t, month in enumerate(system.horizon)}
    values: dict[str, dict[int, float]] = defaultdict(dict)
    for record in records:
        if record.volume is not None and record.month in position:
            values[record.id][position[record.month]] = record.volume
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


def _revised(system: System, asset: Any, values: dict[int, float]) -> Any:
    if isinstance(asset, Demand):
        floors = system.series(asset.min_supply)
        lowered = {t: volume for t, volume in values.items() if volume < floors[t]}
        update = {"demand": _overlaid(system, asset.demand, values)}
        if lowered:
            update["min_supply"] = _overlaid(system, asset.min_supply, lowered)
        return asset.model_copy(update=update)
    update = {"max": _overlaid(system, asset.max, values)}
    if isinstance(asset, Source | Link):
        # An inflow that must all be taken stays so, whatever its size.
        lows, highs = system.series(asset.min), system.series(asset.max, math.inf)
        if fixed := {t: volume for t, volume in values.items() if lows[t] == highs[t] != 0}:
            update["min"] = _overlaid(system, asset.min, fixed)
    return asset.model_copy(update=update)
