"""Links, and the balance of water at every node."""

import math
from itertools import compress, product, repeat
from typing import Any

from headworks.planning.model.builder import Model
from headworks.solver.sums import Term
from headworks.system.assets import Link, Reservoir


def move_water(model: Model) -> None:
    """min ≤ flow ≤ max on each link, of which (1 − loss) arrives."""
    series = model.system.series
    for link in model.system.links:
        flows = model.monthly("flow", link.id, *model.case.limits(link))
        model.charge_monthly(flows, link)
        model.bring(link.from_, repeat(-1.0), flows)
        model.bring(link.to, [1.0 - loss for loss in series(link.loss)] if link.loss else repeat(1.0), flows)
        split_into_tiers(model, link, flows)


def split_into_tiers(model: Model, asset: Link | Reservoir, volumes: list[Any]) -> None:
    """volume = Σ tiers, each with its own limits and cost."""
    if not asset.tiers:
        return
    series, sums = model.system.series, [[(-1.0, volume)] for volume in volumes]
    for k, tier in enumerate(asset.tiers):
        sizes = series(tier.size, math.inf)
        used = [size > 0 or k == 0 for size in sizes]
        indices = compress(product((asset.id,), range(len(used)), (k,)), used)
        parts = model.sums.add_variables(
            "tier", indices, compress(series(tier.min), used), compress(sizes, used)
        )
        model.charge(parts, compress(series(tier.cost), used))
        for terms, part in zip(compress(sums, used), parts, strict=True):
            terms.append((1.0, part))
    model.equate_monthly("tier_sum", asset.id, sums, series(0.0))


def draw_from_sources(model: Model) -> None:
    """min ≤ draw ≤ max."""
    for source in model.system.sources:
        draws = model.monthly("draw", source.id, *model.case.limits(source))
        model.charge_monthly(draws, source)
        model.bring(source.id, repeat(1.0), draws)


def pump_from_aquifers(model: Model) -> None:
    """net pumpage = pumpage − recharge, free within the month."""
    free = model.system.series(-math.inf), model.system.series(math.inf)
    for aquifer in model.system.aquifers:
        model.bring(aquifer.id, repeat(1.0), model.monthly("net_pumpage", aquifer.id, *free))


def spill_at_outlets(model: Model) -> None:
    outward = model.system.series(0.0), model.system.series(math.inf)
    for outlet in model.system.outlets:
        model.bring(outlet.id, repeat(-1.0), model.monthly("spill", outlet.id, *outward))


def arriving(model: Model, links: list[Link]) -> list[list[Term]]:
    """For each month, what these links deliver."""
    kept = [(link.id, model.system.series(link.loss)) for link in links]
    flow = model.variables("flow")
    return [[(1.0 - loss[t], flow[name, t]) for name, loss in kept] for t in range(model.system.months)]


def limit_throughput(model: Model) -> None:
    """Σ arriving ≤ max, at a junction."""
    into, _ = model.case.links_at_nodes
    for junction in model.system.junctions:
        if junction.max is not None or model.case.availability:
            by_month = zip(arriving(model, into[junction.id]), model.case.bounds(junction), strict=True)
            for t, (terms, (_, most)) in enumerate(by_month):
                model.require("throughput", (junction.id, t), -math.inf, terms, most)


def balance_nodes(model: Model) -> None:
    """What a node gains = what it loses, with any water unaccounted for in a closed month (equation 1)."""
    for (node, t), volume in model.case.past.unaccounted.items():
        model.gains[node][t] -= volume
    for node in model.brought:
        model.equate_monthly("balance", node, model.inflow(node), [0.0 - gain for gain in model.gains[node]])
