"""An invented historical record for an example system."""

import math
import random

from headworks.common import months
from headworks.system.forecasts import natural_ids, stated_values
from headworks.system.schema import System
from headworks.system.timeseries import Record

_PERSISTENCE, _SPREAD, _LOCAL_SPREAD = 0.75, 0.45, 0.1


def invented_record(system: System, years: int = 60) -> list[Record]:
    """The years before the system's start. A month's wetness follows the last one's, at all sites."""
    chance, ids = random.Random(1976), natural_ids(system)
    usual, wetness, records = stated_values(system, ids), 0.0, []
    for t in range(-12 * years, 0):
        wetness = _PERSISTENCE * wetness + chance.gauss(0, _SPREAD * math.sqrt(1 - _PERSISTENCE**2))
        for name, flows in zip(ids, usual, strict=True):
            factor = math.exp(wetness + chance.gauss(0, _LOCAL_SPREAD) - (_SPREAD**2 + _LOCAL_SPREAD**2) / 2)
            records.append(
                Record(month=months.shift(system.start, t), id=name, volume=round(flows[t % 12] * factor, 1))
            )
    return records
