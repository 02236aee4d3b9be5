"""Demands, and the cuts that may be made in them."""

import math
from itertools import repeat

from headworks.planning.model.builder import Model
from headworks.solver.sums import Term
from headworks.system.assets import Demand


def meet_demands(model: Model) -> None:
    """supplied + Σ shortage tiers = demand. In a closed month, what was consumed is supplied."""
    past = model.case.past
    for demand in model.system.demands:
        floors, supplies = model.system.series(demand.min_supply), []
        for t, (wanted, cuts) in enumerate(
            zip(model.system.series(demand.demand), _cuts(model, demand), strict=True)
        ):
            slot = demand.id, t
            if t < past.closed:
                supplied = model.variable("supplied", slot, past.volumes[slot], past.volumes[slot])
                wanted = past.volumes[slot] + past.shortages.get(slot, 0.0)
            else:
                supplied = model.variable("supplied", slot, floors[t])
            supplies.append(supplied)
            whole = [(1.0, supplied), *((1.0, cut) for _, cut in cuts)]
            model.equate("demand", slot, whole, wanted)
            for k, (share, cut) in enumerate(cuts):
                if share < 1:
                    # A share of the sum, so that a tier grows with a marginal unit of demand.
                    terms = [(1.0, cut), *((-share, part) for _, part in whole)]
                    model.require("shortage_share", (*slot, k), -math.inf, terms, 0.0)
        model.bring(demand.id, repeat(-1.0), supplies)


def _cuts(model: Model, demand: Demand) -> list[list[Term]]:
    """For each month, a variable for each tier of shortage, with the share of the demand that caps it."""
    series = model.system.series
    wanted = series(demand.demand)
    tiers = [
        (series(tier.size, math.inf), series(tier.share, math.inf), series(tier.cost))
        for tier in demand.shortage_tiers
    ]
    cuts: list[list[Term]] = [[] for _ in wanted]
    for t, last_cost in enumerate(series(demand.shortage_cost, math.inf)):
        offered = [
            (size[t], share[t], cost[t]) for size, share, cost in tiers if min(size[t], share[t]) < math.inf
        ]
        if last_cost < math.inf:
            offered.append((math.inf, math.inf, last_cost))
        for k, (size, share, cost) in enumerate(offered):
            if t < model.case.past.closed and share < math.inf:
                size, share = share * wanted[t], math.inf
            cut = model.variable("shortage", (demand.id, t, k), 0.0, size)
            model.charge([cut], [cost])
            model.objectives["shortage"].append((cost * model.system.price_units, cut))
            cuts[t].append((share, cut))
    return cuts


def lend_seasonal_storage(model: Model) -> None:
    """0 ≤ held ≤ size at one demand, with no losses, ending the open months as it began them."""
    name, months = model.case.storage_at, model.case.open_months
    if name is None:
        return
    size = model.variable("lent_size", (name,))
    held = [model.variable("lent_storage", (name, t)) for t in months]
    for t, volume in zip(months, held, strict=True):
        model.require("lent_room", (name, t), -math.inf, [(1.0, volume), (-1.0, size)], 0.0)
    model.bring_in(name, 1.0, dict(zip(months, held[-1:] + held[:-1], strict=True)))
    model.bring_in(name, -1.0, dict(zip(months, held, strict=True)))
    model.objectives["lent"].append((1.0, size))
