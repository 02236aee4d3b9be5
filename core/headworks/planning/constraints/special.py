"""Dual-purpose wells, and the paper's special constraints."""

import math
from collections.abc import Iterator

from headworks.common import months
from headworks.planning.constraints.network import arriving
from headworks.planning.model.builder import Model
from headworks.planning.model.case import limit_years
from headworks.system.assets import Rule
from headworks.system.schema import System
from headworks.system.topology import inlets_reached


def share_dual_purpose_wells(model: Model) -> None:
    """(PC − PA)·R + (RA − RC)·P ≤ RA·PC − PA·RC: the line through (RA, PA) and (RC, PC)."""
    series, named, flow = model.system.series, model.system.by_id(), model.variables("flow")
    for wells in model.system.dual_purpose_wells:
        limits = (
            wells.pump_only_max,
            named[wells.pump].max,
            named[wells.recharge].max,
            wells.recharge_only_max,
        )
        for t, (pa, pc, ra, rc) in enumerate(zip(*map(series, limits), strict=True)):
            if pc > pa and ra > rc:
                # Divided through by RA − RC, so that the row is in units of pumpage.
                slope = (pc - pa) / (ra - rc)
                terms = [(slope, flow[wells.recharge, t]), (1.0, flow[wells.pump, t])]
                model.require("dual_purpose", (wells.id, t), -math.inf, terms, pc + slope * rc)


def limit_shares(model: Model) -> None:
    """min·inflow ≤ what the named inlets bring ≤ max·inflow."""
    system = model.system
    into, _ = model.case.links_at_nodes
    for share in system.shares:
        named = inlets_reached(system, share.source, share.node) if share.source else share.links
        counted = [float(link.id in named) for link in into[share.node]]
        limits = zip(system.series(share.min), system.series(share.max, 1.0), strict=True)
        for t, (inflow, (least, most)) in enumerate(
            zip(arriving(model, into[share.node]), limits, strict=True)
        ):
            pairs = list(zip(counted, inflow, strict=True))
            if least > 0:
                terms = [((count - least) * kept, flow) for count, (kept, flow) in pairs]
                model.require("least_share", (share.id, t), 0.0, terms, math.inf)
            if most < 1:
                terms = [((count - most) * kept, flow) for count, (kept, flow) in pairs]
                model.require("largest_share", (share.id, t), -math.inf, terms, 0.0)


def require_local_production(model: Model) -> None:
    """What arrives straight from aquifers and sources ≥ local_share · supplied."""
    system = model.system
    into, _ = model.case.links_at_nodes
    producers = {node.id for node in [*system.sources, *system.aquifers]}
    for demand in system.demands:
        if demand.local_share is not None:
            local = arriving(model, [link for link in into[demand.id] if link.from_ in producers])
            for t, share in enumerate(system.series(demand.local_share)):
                if share:
                    terms = [*local[t], (-share, model.variables("supplied")[demand.id, t])]
                    model.require("local_production", (demand.id, t), 0.0, terms, math.inf)


def follow_rules(model: Model) -> None:
    """min ≤ Σ weight · flow ≤ max, over the named links and months."""
    series, flow = model.system.series, model.variables("flow")
    for rule in model.system.rules:
        lows, highs = series(rule.min, -math.inf), series(rule.max, math.inf)
        for period, share in _periods(model.system, rule):
            terms = [(weight, flow[name, t]) for name, weight in rule.links.items() for t in period]
            first = period[0]
            model.require(
                "rule", (rule.id, first, period[-1]), lows[first] * share, terms, highs[first] * share
            )


def _periods(system: System, rule: Rule) -> Iterator[tuple[list[int], float]]:
    """The months of each sum, and the share of the limit that they get."""
    chosen = [t for t, month in enumerate(system.horizon) if months.is_among(month, rule.months)]
    if rule.per == "month":
        yield from (([t], 1.0) for t in chosen)
    elif rule.per == "horizon" and chosen:
        yield chosen, 1.0
    elif rule.per == "year":
        for year, _ in limit_years(system):
            if period := [t for t in chosen if t in year]:
                whole = [months.shift(system.start, year[0] + by) for by in range(12)]
                days = sum(months.days_in(month) for month in whole if months.is_among(month, rule.months))
                yield period, sum(months.days_in(system.horizon[t]) for t in period) / days
