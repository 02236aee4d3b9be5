"""What a system says about the quality of its water."""

from headworks.common.fields import MonthlyValue
from headworks.common.graphs import reachable
from headworks.system.assets import Aquifer, Reservoir, Source
from headworks.system.schema import System
from headworks.system.topology import arcs


def origins(system: System) -> list[Source | Aquifer]:
    return [*system.sources, *system.aquifers]


def qualities(system: System) -> dict[str, dict[str, MonthlyValue]]:
    """Of each water that enters: by source, aquifer, reservoir's inflow, and return flow that has its own."""
    found = {origin.id: origin.quality for origin in origins(system)}
    found |= {row.id: row.inflow_quality for row in system.reservoirs if row.inflow is not None}
    return found | {row.id: row.return_quality for row in system.demands if row.return_quality}


def substances(system: System) -> list[str]:
    return list(dict.fromkeys(name for quality in qualities(system).values() for name in quality))


def has_limits(system: System) -> bool:
    return any(demand.quality_max or demand.quality_min for demand in system.demands)


def upstream(system: System, node: str) -> set[str]:
    """The nodes whose water can reach this one, and itself. Recharged water counts as the aquifer's."""
    cells = {cell.id for cell in system.aquifers}
    return reachable([node], ((end, start) for start, end in arcs(system) if end not in cells))


def initial_quality(system: System, reservoir: Reservoir) -> dict[str, float]:
    """As stated, or else as the highest in the first month among the waters that can fill it."""
    above = upstream(system, reservoir.id)
    waters = qualities(system)
    filling = [quality for name, quality in waters.items() if name in above] or list(waters.values())
    levels = {}
    for name in substances(system):
        if stated := [system.series(quality[name])[0] for quality in filling if name in quality]:
            levels[name] = max(stated)
    return levels | reservoir.initial_quality
