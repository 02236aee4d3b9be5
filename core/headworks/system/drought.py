"""When a stage of drought restrictions is in force."""

import math
from collections.abc import Mapping

from headworks.system.assets import Restriction
from headworks.system.schema import System

Storages = Mapping[tuple[str, int], float]  # by reservoir and month, at the month's end


def opening_storage(system: System, stage: Restriction, stored: Storages, t: int) -> float:
    rows = [row for row in system.reservoirs if row.id in stage.reservoirs]
    return sum(stored[row.id, t - 1] if t else row.initial for row in rows)


def in_force(system: System, stage: Restriction, stored: Storages, t: int, on_the_curve: bool) -> bool:
    """At exactly `below` it may be or not, and `on_the_curve` is the answer."""
    storage, below = opening_storage(system, stage, stored, t), system.series(stage.below)[t]
    return on_the_curve if math.isclose(storage, below, rel_tol=1e-9) else storage < below
