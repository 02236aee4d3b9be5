"""What a system says about the quality of its water."""

from headworks.common.graphs import reachable
from headworks.system.assets import Aquifer, Reservoir, Source
from headworks.system.schema import System
from headworks.system.topology import arcs


def origins(system: System) -> list[Source | Aquifer]:
    return [*system.sources, *system.aquifers]


def substances(system: System) -> list[str]:
    return list(dict.fromkeys(name for origin in origins(system) for name in origin.quality))


def has_limits(system: System) -> bool:
    return any(demand.quality_max or demand.quality_min for demand in system.demands)


def upstream(system: System, node: str) -> set[str]:
    """The nodes whose water can reach this one, and itself. Recharged water counts as the aquifer's."""
    cells = {cell.id for cell in system.aquifers}
    return reachable([node], ((end, start) for start, end in arcs(system) if end not in cells))


def initial_quality(system: System, reservoir: Reservoir) -> dict[str, float]:
    """As stated, or else as the highest in the first month among the waters that can fill it."""
    above = upstream(system, reservoir.id)
    filling = [origin for origin in origins(system) if origin.id in above] or origins(system)
    levels = {}
    for name in substances(system):
        if stated := [system.series(origin.quality[name])[0] for origin in filling if name in origin.quality]:
            levels[name] = max(stated)
    return levels | reservoir.initial_quality
