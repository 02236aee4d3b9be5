"""Everything that one plan is made from."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from headworks.common import months
from headworks.planning.results import Origin, PlanResult
from headworks.system import topology
from headworks.system.assets import Junction, Link, Source
from headworks.system.schema import System

Key = tuple[str, int]  # an asset's id, and a month by its position in the horizon
ROUNDING = 1e-4  # of a typical volume: a smaller gap is a meter's rounding, and goes unmentioned


@dataclass(frozen=True)
class Past:
    """The closed months, complete: a volume for every link, source, demand and reservoir in each."""

    closed: int = 0
    volumes: dict[Key, float] = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    unaccounted: dict[Key, float] = field(default_factory=dict)
    shortages: dict[Key, float] = field(default_factory=dict)
    metered_kwh: dict[Key, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    system: System
    """With any forecast already in it."""
    past: Past = field(default_factory=Past)
    approved: PlanResult | None = None
    warnings: tuple[str, ...] = ()
    storage_at: str | None = None
    """A demand that is lent seasonal storage, for the study of it."""

    @property
    def open_months(self) -> range:
        return range(self.past.closed, self.system.months)

    @cached_property
    def availability(self) -> dict[Key, float]:
        """The share of a capacity that outages leave."""
        left: dict[Key, float] = defaultdict(lambda: 1.0)
        for outage in self.system.outages:
            slot = outage.asset, months.between(self.system.start, outage.month)
            days = months.days_in(outage.month)
            left[slot] = max(0.0, left[slot] - outage.share * (outage.days or days) / days)
        return dict(left)

    @cached_property
    def links_at_nodes(self) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
        return topology.links_at_nodes(self.system)

    def limits(self, asset: Link | Source | Junction) -> tuple[list[float], list[float]]:
        """Its least volume in each month, and its most, after outages."""
        lows = self.system.series(vars(asset).get("min"))
        highs = self.system.series(asset.max, math.inf)
        if self.availability:
            for t, (least, most) in enumerate(zip(lows, highs, strict=True)):
                left = self.availability.get((asset.id, t), 1.0)
                lows[t], highs[t] = least * left if least < 0 else least, most * left if left else 0.0
        return lows, highs

    def bounds(self, asset: Link | Source | Junction) -> list[tuple[float, float]]:
        """The same, as a pair for each month."""
        return list(zip(*self.limits(asset), strict=True))


def limit_years(system: System) -> list[tuple[range, float]]:
    """Each 12 months from the start, with the share of a year's days that the horizon holds of it."""
    years = []
    for first in range(0, system.months, 12):
        days = [months.days_in(months.shift(system.start, first + by)) for by in range(12)]
        span = range(first, min(first + 12, system.months))
        years.append((span, sum(days[: len(span)]) / sum(days)))
    return years
