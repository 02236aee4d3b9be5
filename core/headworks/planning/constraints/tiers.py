"""Costs by slice of a link's flow or a reservoir's storage."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, pairwise, product
from operator import gt, lt
from typing import Any

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.case import Key
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, Matrix, PlanTables, Violation
from headworks.solver.linear_model import Term
from headworks.system.assets import Asset, Link, Reservoir

Slice = tuple[Matrix, Matrix, Matrix]  # lower bound, upper bound and cost


class Tiers(ConstraintFamily):
    """volume = Σ tiers, each with min ≤ tier ≤ size and its own cost. They fill in order."""

    components = (
        Limit("tier", "tier min", "tier size", tiered=True),
        Component("tiers_filled", unit=""),
        *map(Component, ("tier_sum", "earlier_tiers", "later_tiers")),
    )

    def build(self, model: Model) -> None:
        for name, assets in (("flow", model.system.links), ("storage", model.system.reservoirs)):
            for asset in assets:
                if asset.tiers:
                    _split(model, asset, model.series(name, asset.id))

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for assets, volumes, slices in _groups(plan):
            yield from overruns(plan, assets, "tier", volumes, slices)

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for assets, volumes, slices in _groups(plan):
            yield tier_charge(plan, assets, volumes, slices)


def _split(model: Model, asset: Link | Reservoir, volumes: list[int]) -> None:
    series, sums = model.system.series, [[(-1.0, volume)] for volume in volumes]
    for k, tier in enumerate(asset.tiers):
        sizes = series(tier.size, math.inf)
        used = [size > 0 or k == 0 for size in sizes]
        indices = compress(product((asset.id,), range(len(used)), (k,)), used)
        parts = model.add_variables("tier", indices, compress(series(tier.min), used), compress(sizes, used))
        model.charge(parts, compress(series(tier.cost), used))
        for terms, part in zip(compress(sums, used), parts, strict=True):
            terms.append((1.0, part))
    model.equate_monthly("tier_sum", asset.id, sums, series(0.0))
    costs = [series(tier.cost) for tier in asset.tiers]
    if any(any(map(gt, earlier, later)) for earlier, later in pairwise(costs)):
        tiers = model.variables("tier")
        for t in range(len(volumes)):
            priced = [
                (cost[t], tiers[key]) for k, cost in enumerate(costs) if (key := (asset.id, t, k)) in tiers
            ]
            fill_in_order(model, (asset.id, t), priced)


def fill_in_order(model: Model, key: Key, slices: list[Term]) -> None:
    """Each slice has a price and a variable. Rising prices fill in order with no integer choice."""
    slices = [(price, part) for price, part in slices if lt(*model.bounds(part))]
    for k in range(1, len(slices)):
        earlier, later = slices[:k], slices[k:]
        if max(earlier)[0] > min(later)[0]:
            filled = model.binary("tiers_filled", (*key, k))
            for name, side, sign in (("earlier_tiers", earlier, 1.0), ("later_tiers", later, -1.0)):
                lower, upper = map(sum, zip(*(model.bounds(part) for _, part in side), strict=True))
                room = upper - lower if side is earlier else model.case.ceiling(upper - lower)
                terms = [*((sign, part) for _, part in side), (-sign * room, filled)]
                model.require(name, (*key, k), sign * lower, terms, math.inf)


def _groups(plan: PlanTables) -> Iterator[tuple[list[Any], Matrix, list[Slice]]]:
    for table, column in ((plan.system.links, plan.flow), (plan.system.reservoirs, plan.stored)):
        for assets in by_length([asset for asset in table if asset.tiers], "tiers"):
            slices = [
                (plan.stated(tiers, "min"), plan.stated(tiers, "size", np.inf), plan.stated(tiers, "cost"))
                for tiers in zip(*(asset.tiers for asset in assets), strict=True)
            ]
            yield assets, column.of(assets), slices


def by_length(assets: Sequence[Asset], field: str) -> Iterable[list[Any]]:
    """Assets that have as many tiers as each other are audited together."""
    groups = defaultdict(list)
    for asset in assets:
        groups[len(getattr(asset, field))].append(asset)
    return groups.values()


def overruns(
    plan: PlanTables, assets: Sequence[Asset], what: str, volumes: Matrix, slices: list[Slice]
) -> Iterator[Violation]:
    yield from plan.at_most(assets, f"{what} min", sum(lower for lower, _, _ in slices) - volumes)
    yield from plan.at_most(assets, f"{what} size", volumes - sum(upper for _, upper, _ in slices))


def tier_charge(plan: PlanTables, assets: Sequence[Asset], volumes: Matrix, slices: list[Slice]) -> Charge:
    """The cost of volumes that fill the slices in order. It is not known where they overran them."""
    lower, upper, rates = (np.array(part) for part in zip(*slices, strict=True))
    rest, cost = volumes - lower.sum(axis=0), (lower * rates).sum(axis=0)
    for room, rate in zip(upper - lower, rates, strict=True):
        taken = np.clip(rest, 0.0, room)
        rest, cost = rest - taken, cost + taken * rate
    overran = (np.abs(rest) > plan.tolerance) | plan.breached(assets, "tier")
    cost = np.where(overran, np.nan, cost) * plan.system.price_units
    return Charge(assets, cost, rate=np.abs(rates).max(axis=0))
