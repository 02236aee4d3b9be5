"""Errors in what a system says about water quality."""

import math
from collections.abc import Iterator

from headworks.common.errors import suggestion
from headworks.common.formatting import format_list, format_number
from headworks.common.validation import FieldError
from headworks.system.schema import System
from headworks.system.water_quality import qualities, substances, upstream

_STATED = {
    "sources": "quality",
    "aquifers": "quality",
    "reservoirs": "inflow_quality",
    "demands": "return_quality",
}


def quality_errors(system: System) -> Iterator[FieldError]:
    known = substances(system)
    for table, fields in (("reservoirs", ["initial_quality"]), ("demands", ["quality_max", "quality_min"])):
        for position, row in enumerate(getattr(system, table)):
            for field in fields:
                for name in getattr(row, field):
                    if name not in known:
                        cause = f'no source or aquifer has a quality for "{name}".{suggestion(name, known)}'
                        yield (table, position, field), cause
    yield from _misordered(system)
    yield from _unstated(system, known)


def _misordered(system: System) -> Iterator[FieldError]:
    for position, demand in enumerate(system.demands):
        for name, value in demand.quality_min.items():
            lows, highs = system.series(value), system.series(demand.quality_max.get(name), math.inf)
            for month, lower, upper in zip(system.horizon, lows, highs, strict=True):
                if lower > upper:
                    cause = f"{format_number(lower, 9)} is above its quality_max, {format_number(upper, 9)}"
                    yield ("demands", position, "quality_min", name), f"{cause}, in {month}."
                    break


def _unstated(system: System, known: list[str]) -> Iterator[FieldError]:
    """A blank is never read as pure water."""
    limited = [demand for demand in system.demands if demand.quality_max or demand.quality_min]
    above = {demand.id: upstream(system, demand.id) for demand in limited}
    waters = qualities(system)
    for table, field in _STATED.items() if limited else ():
        for position, origin in enumerate(getattr(system, table)):
            for name in known if origin.id in waters else ():
                asking = [
                    demand.id
                    for demand in limited
                    if origin.id in above[demand.id] and name in demand.quality_max | demand.quality_min
                ]
                if asking and name not in waters[origin.id]:
                    cause = f"no value for {name}, which is limited downstream at {format_list(asking, 3)}."
                    yield (table, position, field), cause
