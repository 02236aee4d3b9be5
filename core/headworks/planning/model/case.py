"""Everything that one plan is made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.fields import MonthlyValue
from headworks.planning.results import Origin, PlanResult
from headworks.system import outages, topology
from headworks.system.assets import Link, Plant
from headworks.system.schema import System

Key = tuple[str, int]  # an asset's id, and a month by its position in the horizon
ExtraConstraints = Callable[[Any, System], object]  # takes the Pyomo model
ROUNDING = 1e-4  # of a typical volume: a smaller gap is a meter's rounding, and is not reported
_NO_LIMIT = 1e3  # A capacity this many times all the water in a system stands for none.


@dataclass(frozen=True)
class Past:
    """The closed months, complete: a volume for every link, source, demand and reservoir in each."""

    closed: int = 0
    volumes: dict[Key, float] = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    unaccounted: dict[Key, float] = field(default_factory=dict)
    shortages: dict[Key, float] = field(default_factory=dict)
    spills: dict[Key, float] = field(default_factory=dict)
    metered_kwh: dict[Key, float] = field(default_factory=dict)
    inflow_origins: dict[Key, Origin] = field(default_factory=dict)
    """Of each reservoir's inflow, and of the river flows that were read."""

    def without_first(self, dropped: int) -> "Past":
        tables: dict[str, Any] = {
            table: {(name, t - dropped): value for (name, t), value in values.items() if t >= dropped}
            for table, values in vars(self).items()
            if isinstance(values, dict)
        }
        return Past(self.closed - dropped, **tables)


@dataclass(frozen=True)
class Case:
    system: System
    """With any forecast already in it."""
    past: Past = field(default_factory=Past)
    approved: PlanResult | None = None
    warnings: tuple[str, ...] = ()
    storage_at: str | None = None
    """A demand that is given seasonal storage, for the storage study."""
    extra_constraints: ExtraConstraints | None = None
    hindsight: bool = False
    """Whether `approved` is what was really done, which then outranks every other tie-breaker."""
    tight: bool = False
    """Whether big-Ms lie just over the limits and demands. The linear relaxation is then far closer, and the
    program holds only while those stay as they are."""

    @property
    def open_months(self) -> range:
        return range(self.past.closed, self.system.months)

    def reopened(self) -> "Case":
        """The same system and constraints, with no month closed."""
        return Case(self.system, extra_constraints=self.extra_constraints)

    @cached_property
    def assets(self) -> dict[str, Any]:
        return self.system.by_id()

    @cached_property
    def availability(self) -> dict[str, list[float]]:
        """For each asset that has an outage, the share of its capacity that is left in each month."""
        return {row.asset: outages.availability(self.system, row.asset) for row in self.system.outages}

    def available(self, asset: str, t: int) -> float:
        return self.availability[asset][t] if asset in self.availability else 1.0

    @cached_property
    def links_at_nodes(self) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
        return topology.links_at_nodes(self.system)

    @cached_property
    def typical(self) -> float:
        """A typical volume. It is taken from those that must be met, as a capacity may mean "no limit"."""
        system = self.system
        needs: list[MonthlyValue | None] = [demand.demand for demand in system.demands]
        needs += [reservoir.initial for reservoir in system.reservoirs]
        needs += [asset.min for asset in system.sources] + [asset.min for asset in system.links]
        room = [asset.max for asset in system.sources] + [asset.max for asset in system.links]
        for values, share in ((needs, 0.5), (room, 0.1)):
            if sizes := [size for value in values if value and (size := max(system.series(value))) > 0]:
                return float(np.quantile(sizes, share, method="lower"))
        return 1.0

    @cached_property
    def largest_flow(self) -> float:
        """Well over what any sound plan moves or stores in one place, for where a choice needs a bound."""
        system = self.system
        values: list[MonthlyValue | None] = [demand.demand for demand in system.demands]
        values += [v for row in system.reservoirs for v in (row.initial, row.inflow, row.min, row.final_min)]
        values += [v for row in system.sources for v in (row.min, row.annual_min, row.min_running)]
        values += [v for row in system.links for v in (row.min, row.min_running)]
        values += [row.min for row in system.licences] + [row.net_min for row in system.aquifers]
        total = sum(max(map(abs, system.series(value))) for value in values if value) or self.typical
        capacities = [max(system.series(row.max)) for row in system.reservoirs]
        total += sum(size for size in capacities if size < _NO_LIMIT * total)
        return 4 * max(total, *map(abs, self.past.volumes.values()), 0.0)

    def ceiling(self, capacity: float) -> float:
        """A big-M for a volume with this `max`. It lies above it, so that the max is what binds."""
        return self.largest_flow + (capacity if capacity < _NO_LIMIT * self.largest_flow else 0.0)

    def big_m(self, capacity: float, t: int) -> float:
        """The same for a volume that is held to this `max` in month `t`."""
        if self.tight and t >= self.past.closed and capacity < _NO_LIMIT * self.largest_flow:
            return 1.001 * capacity + 1e-3 * self.typical
        return self.ceiling(capacity)

    def takers(self, name: str) -> Sequence[Plant]:
        """A source or link itself, or the links that pump from an aquifer."""
        asset = self.assets[name]
        return [asset] if isinstance(asset, Plant) else self.links_at_nodes[1][name]

    def taken(self, names: list[str], count: int) -> dict[str, float]:
        """What these sources, aquifers and links took together in each of the first `count` months."""
        plant = [taker.id for name in names for taker in self.takers(name)]
        closed = enumerate(self.system.horizon[:count])
        return {month: sum((self.past.volumes[name, t] for name in plant), 0.0) for t, month in closed}

    def arrived(self, node: str, t: int) -> float:
        """What reached a node in a closed month: by links, as spill and as return flow."""
        system, past = self.system, self.past
        links = self.links_at_nodes[0][node]
        total = sum(past.volumes[link.id, t] * (1 - system.series(link.loss)[t]) for link in links)
        total += sum(past.spills.get((row.id, t), 0.0) for row in system.reservoirs if row.spill_to == node)
        returning = [row for row in system.demands if row.returns_to == node]
        return total + sum(past.volumes[row.id, t] * system.series(row.return_share)[t] for row in returning)


def limit_years(system: System) -> list[tuple[range, float]]:
    """Each 12 months from the start, with the share of a year's days that the horizon holds of it."""
    return _limit_years(system.start, system.months)


@lru_cache(maxsize=64)
def _limit_years(start: str, count: int) -> list[tuple[range, float]]:
    years = []
    for first in range(0, count, 12):
        days = [months.days_in(months.shift(start, first + by)) for by in range(12)]
        span = range(first, min(first + 12, count))
        years.append((span, sum(days[: len(span)]) / sum(days)))
    return years
