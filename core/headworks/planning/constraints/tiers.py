"""Costs by slice of a link's flow or a reservoir's storage."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, product
from typing import Any

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, Matrix, PlanTables, Violation
from headworks.system.assets import Asset, Link, Reservoir

Slice = tuple[Matrix, Matrix, Matrix]  # lower bound, upper bound and cost


class Tiers(ConstraintFamily):
    """volume = Σ tiers, each with min ≤ tier ≤ size and its own cost."""

    components = Limit("tier", "tier min", "tier size", tiered=True), Component("tier_sum")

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
            yield cheapest_fill(plan, assets, volumes, slices)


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


def cheapest_fill(plan: PlanTables, assets: Sequence[Asset], volumes: Matrix, slices: list[Slice]) -> Charge:
    """The cost of volumes spread over the slices. It is not known where they overran them."""
    lower, upper, rates = (np.array(part) for part in zip(*slices, strict=True))
    rest, cost = volumes - lower.sum(axis=0), (lower * rates).sum(axis=0)
    order = np.argsort(rates, axis=0)
    for room, rate in zip(*(np.take_along_axis(p, order, 0) for p in (upper - lower, rates)), strict=True):
        taken = np.clip(rest, 0.0, room)
        rest, cost = rest - taken, cost + taken * rate
    overran = (np.abs(rest) > plan.tolerance) | plan.breached(assets, "tier")
    cost = np.where(overran, np.nan, cost) * plan.system.price_units
    return Charge(assets, cost, rate=np.abs(rates).max(axis=0))
