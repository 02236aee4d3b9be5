"""Everything that one plan is made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.fields import MonthlyValue
from headworks.planning.results import Origin, PlanResult
from headworks.system import outages, topology
from headworks.system.assets import Link
from headworks.system.schema import System

Key = tuple[str, int]  # an asset's id, and a month by its position in the horizon
ExtraConstraints = Callable[[Any, System], object]  # takes the Pyomo model
ROUNDING = 1e-4  # of a typical volume: a smaller gap is a meter's rounding, and is not reported


@dataclass(frozen=True)
class Past:
    """The closed months, complete: a volume for every link, source, demand and reservoir in each."""

    closed: int = 0
    volumes: dict[Key, float] = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    unaccounted: dict[Key, float] = field(default_factory=dict)
    shortages: dict[Key, float] = field(default_factory=dict)
    metered_kwh: dict[Key, float] = field(default_factory=dict)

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


def limit_years(system: System) -> list[tuple[range, float]]:
    """Each 12 months from the start, with the share of a year's days that the horizon holds of it."""
    years = []
    for first in range(0, system.months, 12):
        days = [months.days_in(months.shift(system.start, first + by)) for by in range(12)]
        span = range(first, min(first + 12, system.months))
        years.append((span, sum(days[: len(span)]) / sum(days)))
    return years
