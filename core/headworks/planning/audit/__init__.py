"""Rechecks a plan from its system and its tables alone, with every constraint family's own checks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headworks.planning.constraints import FAMILIES
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.planning.results import PlanResult
from headworks.system.assets import Asset
from headworks.system.schema import System

HEAD_TOLERANCE = 0.1  # m
LOSS_TOLERANCE = 0.005


@dataclass(frozen=True)
class Audit:
    violations: list[Violation]
    """Of balances, limits and costs, which are linear and must hold exactly."""
    head_error: float | None
    loss_error: float | None
    warnings: list[str]
    tables: PlanTables

    @property
    def on_the_curves(self) -> bool:
        return (self.head_error or 0.0) <= HEAD_TOLERANCE and (self.loss_error or 0.0) <= LOSS_TOLERANCE


def audit(system: System, result: PlanResult) -> Audit:
    plan, errors = PlanTables(system, result), defaultdict(list)
    violations = [violation for family in FAMILIES for violation in family.violations(plan)]
    for name, error in (error for family in FAMILIES for error in family.curve_errors(plan)):
        errors[name].append(error)
    return Audit(
        [*violations, *_cost_errors(plan)],
        max(errors["head_error"], default=None),
        max(errors["loss_error"], default=None),
        [warning for family in FAMILIES for warning in family.warnings(plan)],
        plan,
    )


def _cost_errors(plan: PlanTables) -> Iterator[Violation]:
    """Each asset's cost and energy must be the sum of the families' charges, and the totals their sums."""
    system, result = plan.system, plan.result
    assets: list[Asset] = [
        *system.links,
        *system.sources,
        *system.demands,
        *system.reservoirs,
        *system.contracts,
        *system.aquifers,
    ]
    place = {asset.id: position for position, asset in enumerate(assets)}
    due = np.zeros((5, len(assets), system.months))
    for charge in (charge for family in FAMILIES for charge in family.charges(plan)):
        rows = [place[asset.id] for asset in charge.assets]
        parts = charge.cost, charge.kwh, charge.rate, charge.kwh_rate, charge.lump_sum
        for summed, part in zip(due, parts, strict=True):
            if np.any(part):
                summed[rows] += part
    cost, kwh, rate, kwh_rate, lump_sum = due
    plant: list[Asset] = [*system.links, *system.sources]
    price = np.pad(plan.stated(plant, "energy_price", np.nan), ((0, len(assets) - len(plant)), (0, 0)))
    price = np.where(np.isnan(price), plan.series(system.energy_price), price)
    source_costs, source_energy = plan.columns(result.supply, "source", "cost", "energy_kwh")
    stated_cost = np.concatenate(
        [
            plan.link_costs.of(system.links),
            source_costs.of(system.sources),
            plan.column(result.deliveries, "demand", "cost").of(system.demands),
            plan.column(result.storage, "reservoir", "cost").of(system.reservoirs),
            plan.column(result.contracts, "contract", "cost").of(system.contracts),
            source_costs.of(system.aquifers),
        ]
    )
    stated_kwh = np.zeros(kwh.shape)
    users = np.concatenate([plan.link_energy.of(system.links), source_energy.of(system.sources)])
    stated_kwh[: len(users)] = users
    for field, total, stated, summed, highest in (
        ("energy_kwh", result.total_energy_kwh, stated_kwh, kwh, kwh_rate),
        ("cost", result.total_cost, stated_cost, cost + kwh * price, rate + np.abs(kwh_rate * price)),
    ):
        summed = np.where(np.isnan(summed), stated, summed)
        tolerance = (
            plan.tolerance * system.price_units * highest + 1e-9 * np.abs(summed) + 1e-6 * lump_sum + 1e-12
        )
        yield from plan.equal(assets, f"the {field}", stated, summed, tolerance)
        if total is None or not abs(total - stated.sum()) <= 1e-9 * (1 + np.abs(stated).sum()):
            message = f"the total {field} is {total}, and its parts add up to {stated.sum():.12g}"
            yield Violation(system.name, message)
