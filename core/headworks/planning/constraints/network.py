"""Links, and the balance of water at every node."""

import math
from typing import Any

from headworks.planning.assets import Link, Reservoir
from headworks.planning.model import Model, Term
from headworks.planning.topology import links_at_nodes


def move_water(model: Model) -> None:
    """min ≤ flow ≤ max on each link, of which (1 − loss) arrives."""
    series = model.system.series
    for link in model.system.links:
        by_month = zip(
            model.case.bounds(link), series(link.cost), series(link.energy), series(link.loss), strict=True
        )
        for t, ((least, most), cost, energy, loss) in enumerate(by_month):
            flow = model.variable("flow", (link.id, t), least, most)
            model.charge(flow, t, cost, energy)
            model.inflow[link.from_, t].append((-1.0, flow))
            model.inflow[link.to, t].append((1.0 - loss, flow))
        split_into_tiers(model, link, model.variables["flow"])


def split_into_tiers(model: Model, asset: Link | Reservoir, volumes: dict[Any, Any]) -> None:
    """volume = Σ tiers, each with its own limits and cost."""
    if not asset.tiers:
        return
    series = model.system.series
    tiers = [(series(tier.min), series(tier.size, math.inf), series(tier.cost)) for tier in asset.tiers]
    for t in range(model.system.months):
        terms = [(-1.0, volumes[asset.id, t])]
        for k, (least, most, cost) in enumerate(tiers):
            if most[t] > 0 or k == 0:
                part = model.variable("tier", (asset.id, t, k), least[t], most[t])
                model.charge(part, t, cost[t])
                terms.append((1.0, part))
        model.equate("tier_sum", (asset.id, t), terms)


def draw_from_sources(model: Model) -> None:
    """min ≤ draw ≤ max."""
    series = model.system.series
    for source in model.system.sources:
        by_month = zip(model.case.bounds(source), series(source.cost), series(source.energy), strict=True)
        for t, ((least, most), cost, energy) in enumerate(by_month):
            draw = model.variable("draw", (source.id, t), least, most)
            model.charge(draw, t, cost, energy)
            model.inflow[source.id, t].append((1.0, draw))


def pump_from_aquifers(model: Model) -> None:
    """net pumpage = pumpage − recharge, free within the month."""
    for aquifer in model.system.aquifers:
        for t in range(model.system.months):
            model.inflow[aquifer.id, t].append(
                (1.0, model.variable("net_pumpage", (aquifer.id, t), -math.inf))
            )


def spill_at_outlets(model: Model) -> None:
    for outlet in model.system.outlets:
        for t in range(model.system.months):
            model.inflow[outlet.id, t].append((-1.0, model.variable("spill", (outlet.id, t))))


def arriving(model: Model, links: list[Link]) -> list[list[Term]]:
    """For each month, what these links deliver."""
    kept = [(link.id, model.system.series(link.loss)) for link in links]
    flow = model.variables["flow"]
    return [[(1.0 - loss[t], flow[name, t]) for name, loss in kept] for t in range(model.system.months)]


def limit_throughput(model: Model) -> None:
    """Σ arriving ≤ max, at a junction."""
    into, _ = links_at_nodes(model.system)
    for junction in model.system.junctions:
        if junction.max is not None or model.case.availability:
            by_month = zip(arriving(model, into[junction.id]), model.case.bounds(junction), strict=True)
            for t, (terms, (_, most)) in enumerate(by_month):
                model.require("throughput", (junction.id, t), -math.inf, terms, most)


def balance_nodes(model: Model) -> None:
    """What a node gains = what it loses, with any water unaccounted for in a closed month (equation 1)."""
    unaccounted = model.case.past.unaccounted
    for slot, terms in model.inflow.items():
        model.equate("balance", slot, terms, unaccounted.get(slot, 0.0) - model.gains.get(slot, 0.0))
