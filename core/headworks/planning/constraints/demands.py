"""Demands, and the shortage that they allow."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from headworks.planning.constraints.tiers import Slice, by_length, overruns, tier_charge
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, Matrix, PlanTables, Violation
from headworks.solver.linear_model import Term
from headworks.system.assets import Demand

DEMAND = Limit("demand", "demand", None, stated=False, penalty=1.0)
SUPPLIED = Limit("supplied", "min_supply", None)


class Demands(ConstraintFamily):
    """supplied + restricted + Σ shortage tiers = demand, with supplied ≥ min_supply.

    In a closed month, what was consumed is supplied. A shortage that no tier could take has no price.
    """

    components = (
        DEMAND,
        SUPPLIED,
        Limit("shortage", None, "shortage tier size", tiered=True),
        Limit("shortage_share", None, "shortage tier share", stated=False),
        *map(Component, ("unpriced_shortage", "demand_parts")),
    )

    def add_variables(self, model: Model) -> None:
        past = model.case.past
        for demand in model.system.demands:
            lower, upper = model.system.series(demand.min_supply), model.system.series(math.inf)
            for t in range(past.closed):
                lower[t] = upper[t] = past.volumes[demand.id, t]
            model.add_to_balance(
                demand.id, -1.0, model.monthly("supplied", demand.id, lower, upper, metered=True)
            )

    def build(self, model: Model) -> None:
        past, wanted = model.case.past, model.variables("wanted")
        restricted = defaultdict(list)
        for index, cut in model.variables("restricted").items():
            restricted[index[:2]].append((1.0, cut))
        for demand in model.system.demands:
            supplied = model.series("supplied", demand.id)
            by_month = zip(model.system.series(demand.demand), _shortages(model, demand), strict=True)
            for t, (required, cuts) in enumerate(by_month):
                key = demand.id, t
                whole = [(1.0, supplied[t]), *((1.0, cut) for _, cut in cuts), *restricted.get(key, ())]
                if t < past.closed:
                    required = past.volumes[key] + past.shortages.get(key, 0.0)
                    if (rest := required - sum(model.bounds(part)[1] for _, part in whole)) > 0:
                        whole.append((1.0, model.variable("unpriced_shortage", key, rest, rest)))
                if key in wanted:
                    model.equate("demand_parts", key, [*whole, (-1.0, wanted[key])])
                    whole = [(1.0, wanted[key])]
                model.add_constraints("demand", [(key, required, whole, required)])
                for k, (share, cut) in enumerate(cuts):
                    if share < 1:
                        # A share of the sum, so that a tier grows with a marginal unit of demand.
                        terms = [(1.0, cut), *((-share, part) for _, part in whole)]
                        model.require("shortage_share", (*key, k), -math.inf, terms, 0.0)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        demands = plan.system.demands
        columns = plan.columns(plan.result.deliveries, "demand", "required", "shortage")
        required, shortage = (column.of(demands) for column in columns)
        supplied, due = (
            plan.supplied.of(demands),
            np.where(plan.open, plan.stated(demands, "demand"), required),
        )
        yield from plan.equal(demands, "the demand", required, due)
        yield from plan.equal(demands, "the shortage", shortage, due - supplied)
        yield from plan.at_most(demands, "demand", supplied - due)
        yield from plan.at_most(demands, "min_supply", plan.stated(demands, "min_supply") - supplied)
        for alike, volumes, slices in _groups(plan):
            yield from overruns(plan, alike, "shortage tier", volumes, slices)

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for alike, volumes, slices in _groups(plan):
            yield tier_charge(plan, alike, volumes, slices)


def _shortages(model: Model, demand: Demand) -> list[list[Term]]:
    """For each month, a variable for each tier of shortage, with the share of the demand that caps it."""
    series = model.system.series
    required = series(demand.demand)
    tiers = [
        (series(tier.size, math.inf), series(tier.share, math.inf), series(tier.cost))
        for tier in demand.shortage_tiers
    ]
    cuts: list[list[Term]] = [[] for _ in required]
    for t, last_cost in enumerate(series(demand.shortage_cost, math.inf)):
        offered = [
            (size[t], share[t], cost[t]) for size, share, cost in tiers if min(size[t], share[t]) < math.inf
        ]
        if last_cost < math.inf:
            offered.append((math.inf, math.inf, last_cost))
        for k, (size, share, cost) in enumerate(offered):
            if t < model.case.past.closed and share < math.inf:
                size, share = share * required[t], math.inf
            cut = model.variable("shortage", (demand.id, t, k), 0.0, size)
            model.charge_shortage(cut, cost)
            cuts[t].append((share, cut))
    return cuts


def _groups(plan: PlanTables) -> Iterator[tuple[list[Demand], Matrix, list[Slice]]]:
    shortage, restricted = plan.columns(plan.result.deliveries, "demand", "shortage", "restricted")
    for demands in by_length(plan.system.demands, "shortage_tiers"):
        required = plan.stated(demands, "demand")
        zeros = np.zeros(required.shape)
        slices = [
            (
                zeros,
                plan.stated(tiers, "size") + plan.stated(tiers, "share") * required,
                plan.stated(tiers, "cost"),
            )
            for tiers in zip(*(demand.shortage_tiers for demand in demands), strict=True)
        ]
        priced = np.isfinite(plan.stated(demands, "shortage_cost", np.inf))
        slices.append((zeros, np.where(priced, np.inf, 0.0), plan.stated(demands, "shortage_cost")))
        yield demands, shortage.of(demands) - restricted.of(demands), slices
