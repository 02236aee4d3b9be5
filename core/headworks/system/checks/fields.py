"""Errors that show within one row."""

import math
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise
from operator import gt
from typing import Any

from pydantic import BaseModel

from headworks.common import months
from headworks.common.fields import ByMonth, monthly_fields, spread, substance_fields
from headworks.common.formatting import format_number
from headworks.common.validation import FieldError, Path
from headworks.system import assets
from headworks.system.schema import TABLES, System

_ORDERED = [
    ("min", "max"),
    ("annual_min", "annual_max"),
    ("net_min", "net_max"),
    ("head_min", "head_max"),
    ("min_level", "max_level"),
    ("min_supply", "demand"),
    ("min_running", "max"),
    ("min", "size"),
]
_fields = cache(monthly_fields)
_substance_fields = cache(substance_fields)


@cache
def _ordered_fields(model: type[BaseModel]) -> list[tuple[str, str]]:
    return [pair for pair in _ORDERED if model.model_fields.keys() >= set(pair)]


def monthly_errors(system: System) -> Iterator[FieldError]:
    def within(path: Path, row: BaseModel) -> Iterator[FieldError]:
        fields = row.__dict__
        for name, mark in _fields(type(row)).items():
            value = fields[name]
            if value is None or (value.__class__ is float and mark.lower <= value <= mark.upper):
                continue
            if cause := _monthly_cause(system, value, mark):
                yield (*path, name), cause
        for name, mark in _substance_fields(type(row)).items():
            for substance, value in getattr(row, name).items():
                if cause := _monthly_cause(system, value, mark):
                    yield (*path, name, substance), cause
        for part in ("tiers", "shortage_tiers", "blocks"):
            for position, tier in enumerate(row.__dict__.get(part, ())):
                yield from within((*path, part, position), tier)

    yield from within((), system)
    for table in TABLES:
        for position, row in enumerate(getattr(system, table)):
            yield from within((table, position), row)


def _monthly_cause(system: System, value: Any, mark: ByMonth) -> str | None:
    if isinstance(value, list) and len(value) != system.months:
        return f"the list has {len(value)} numbers, and the horizon has {system.months} months."
    if isinstance(value, dict) and (cause := outside_horizon(system, list(value))):
        return cause
    entries = spread(value, system.horizon)
    if mark.complete and None in entries:
        blank = [month for month, entry in zip(system.horizon, entries, strict=True) if entry is None]
        return f"no value for {months.describe(blank)}. Give every month, or a `default`."
    for month, entry in zip(system.horizon, entries, strict=True):
        if entry is not None and not mark.lower <= entry <= mark.upper:
            when = "" if isinstance(value, float) else f" in {month}"
            bound = f"below {mark.lower:g}" if entry < mark.lower else f"above {mark.upper:g}"
            share = " It is a share: write 5% as 0.05." if entry > mark.upper == 1 else ""
            return f"{format_number(entry)}{when} is {bound}.{share}"
    return None


def outside_horizon(system: System, keys: list[str]) -> str | None:
    """A rolling horizon reaches every later month in time."""
    last = "9999" if system.look_ahead else system.horizon[-1]
    outside = [key for key in keys if key[0].isdigit() and not system.start <= key <= last]
    if outside:
        return f"{months.describe(outside)} is outside the horizon, {months.describe(system.horizon)}."
    return None


def row_errors(system: System, skipped: Collection[Path]) -> Iterator[FieldError]:
    if sorted(system.ranking) != ["objective", "priorities", "targets"]:
        yield ("ranking",), "list targets, priorities and objective, each once, from first to last."
    for table in TABLES:
        for position, row in enumerate(getattr(system, table)):
            if (table, position) not in skipped:
                for path, cause in [*_misordered(system, row), *_own_errors(system, row)]:
                    yield (table, position, *path), cause


def _misordered(system: System, row: BaseModel) -> Iterator[FieldError]:
    fields = row.__dict__
    for low, high in _ordered_fields(type(row)):
        if fields[low] is None or fields[high] is None:
            continue
        lows, highs = system.series(fields[low], -math.inf), system.series(fields[high], math.inf)
        if not any(map(gt, lows, highs)):
            continue
        for month, lower, upper in zip(system.horizon, lows, highs, strict=True):
            if lower > upper:
                steady = isinstance(fields[low], float) and isinstance(fields[high], float)
                when = "" if steady else f" in {month}"
                cause = f"{low} ({format_number(lower, 9)}) is above {high} ({format_number(upper, 9)})"
                yield (low,), f"{cause}{when}."
                break


def _own_errors(system: System, row: assets.Asset) -> Iterator[FieldError]:
    match row:
        case assets.Link():
            yield from _link_errors(system, row)
            yield from _tier_errors(system, row.tiers) if row.tiers else ()
        case assets.Junction():
            pass  # Early, as there are many and a case that fails is slow.
        case assets.Reservoir():
            yield from _reservoir_errors(system, row)
            yield from _tier_errors(system, row.tiers)
        case assets.Demand():
            yield from _shortage_errors(system, row)
        case assets.Aquifer():
            stated = [row.target_level, row.min_level, row.max_level, row.initial_level, row.volume_per_metre]
            if any(value is not None for value in stated) and None in stated[-2:]:
                yield (), "a water level needs both initial_level and volume_per_metre."
        case assets.PumpStation():
            for position, point in enumerate(row.points):
                if (point.efficiency is None) == (point.power is None):
                    yield ("points", position), "give either efficiency or power."
        case assets.Share():
            if (row.source is None) == (not row.links):
                yield (), "give either source or links."
            elif row.source and row.min is not None:
                yield (
                    ("min",),
                    "a minimum share needs links: an inlet may mix in other water than the source's.",
                )
            yield from _unlimited(row)
        case assets.Rule():
            if row.months and (cause := outside_horizon(system, row.months)):
                yield ("months",), cause
            if not any(row.links.values()):
                yield ("links",), "every weight is 0."
            for side in ("min", "max"):
                if row.per != "month" and isinstance(getattr(row, side), list | dict):
                    yield (side,), f"a limit per {row.per} is one number."
            yield from _unlimited(row)
        case assets.Outage():
            if cause := outside_horizon(system, [row.month]):
                yield ("month",), cause
            if row.days and row.days > months.days_in(row.month):
                yield (
                    ("days",),
                    f"{row.month} has {months.days_in(row.month)} days. Give each month its own outage.",
                )


def _unlimited(row: assets.Share | assets.Rule) -> Iterator[FieldError]:
    if row.min is None and row.max is None:
        yield (), "give min or max."


def _link_errors(system: System, link: assets.Link) -> Iterator[FieldError]:
    if link.from_ == link.to:
        yield ("to",), "a link must join two different nodes."
    if link.min is None and link.max is None:
        return
    lows, highs = system.series(link.min), system.series(link.max)
    if min(highs) < 0 and any(upper < 0 <= lower for lower, upper in zip(lows, highs, strict=True)):
        yield ("max",), "a negative max needs a negative min."
    if min(lows) < 0 and (
        link.tiers or any(any(system.series(v)) for v in (link.cost, link.energy, link.loss, link.carbon))
    ):
        yield (
            ("min",),
            "a link that runs backwards cannot have cost, energy, loss, carbon or tiers. "
            "Use a link each way.",
        )


def _tier_errors(system: System, tiers: list[assets.Tier]) -> Iterator[FieldError]:
    endless = [-math.inf] * system.months  # The cost of a tier that never fills.
    for position, tier in enumerate(tiers):
        for path, cause in _misordered(system, tier):
            yield ("tiers", position, *path), cause
        sizes, minima = system.series(tier.size, math.inf), system.series(tier.min)
        for t, cost in enumerate(system.series(tier.cost)):
            if sizes[t] > minima[t] and cost < endless[t]:
                cause = f"it is never reached in {system.horizon[t]}, as a tier before it has no size."
                yield ("tiers", position), cause
                return
            if sizes[t] == math.inf:
                endless[t] = cost


def _falling(month: str, before: float, cost: float) -> str:
    change = f"from {format_number(before)} to {format_number(cost)}"
    return f"the cost falls {change} in {month}. Tiers fill cheapest first."


def _shortage_errors(system: System, demand: assets.Demand) -> Iterator[FieldError]:
    steps: list[tuple[Path, list[float]]] = []
    for position, tier in enumerate(demand.shortage_tiers):
        if (tier.size is None) == (tier.share is None):
            yield ("shortage_tiers", position), "give either size or share."
        steps.append((("shortage_tiers", position, "cost"), system.series(tier.cost)))
    steps.append((("shortage_cost",), system.series(demand.shortage_cost, math.inf)))
    for (_, earlier), (path, later) in pairwise(steps):
        for month, before, cost in zip(system.horizon, earlier, later, strict=True):
            if cost < before:
                yield path, _falling(month, before, cost)
                break


def _reservoir_errors(system: System, reservoir: assets.Reservoir) -> Iterator[FieldError]:
    maxima = system.series(reservoir.max, math.inf)
    top = min(maxima[-1], math.inf if reservoir.final_max is None else reservoir.final_max)
    if isinstance(reservoir.max, float) and reservoir.initial > reservoir.max:
        yield (
            ("initial",),
            f"initial ({format_number(reservoir.initial)}) is above max ({format_number(reservoir.max)}).",
        )
    elif (floor := system.final_floors(reservoir)[-1]) > top:
        end, cap = format_number(floor), format_number(top)
        yield ("final_min",), f"it must end with {end} and may hold only {cap} then. Give a lower final_min."
    if reservoir.dead_storage and math.inf in maxima:
        yield ("dead_storage",), "dead storage needs a max in every month."
    curve = reservoir.curve
    depths = reservoir.evaporation, reservoir.seepage, reservoir.rainfall
    evaporates = any(any(system.series(depth)) for depth in depths)
    if evaporates and not any(point.area_km2 is not None for point in curve):
        yield ("curve",), "evaporation, seepage and rainfall need a curve with area_km2."
    if not curve:
        return
    if any(later.volume <= earlier.volume for earlier, later in pairwise(curve)):
        yield ("curve",), "volumes must rise from each point to the next."
    for field in ("level", "area_km2"):
        values = [getattr(point, field) for point in curve if getattr(point, field) is not None]
        if len(values) == 1:
            yield ("curve",), f"give {field} at two points or more."
        if any(later < earlier for earlier, later in pairwise(values)):
            yield ("curve",), f"{field} must not fall as the volume rises."
