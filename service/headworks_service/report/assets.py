"""One asset's months: what is planned, what ran, its limits and its prices."""

import math
from dataclasses import dataclass
from typing import Any

from headworks import PlanResult, System
from headworks.common import format_month
from headworks.planning import asset_months
from headworks.system import monthly_limits
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, Sheet

Series = list[float | None]


def volumes_of(plan: PlanResult, system: System, name: str, months: list[str]) -> Series:
    """A reservoir's storage, an aquifer's pumpage, what reaches a junction, and so on, if it has any."""
    found = {r["month"]: r["volume"] for r in plan.supply if r["source"] == name}
    found = found or {month: own.volume for (each, _, month), own in asset_months(plan) if each == name}
    found = found or {r["month"]: r["cut"] for r in plan.restrictions if r["restriction"] == name}
    if not found:
        counted = {each for row in system.licences if row.id == name for each in row.assets}
        counted |= {cell.id for cell in system.aquifers if cell.group == name}
        ends = {link.id: link for link in system.links if link.to == name}
        losses = {
            id: dict(zip(system.horizon, system.series(link.loss), strict=True)) for id, link in ends.items()
        }
        for month, volume in [
            *((r["month"], r["volume"]) for r in plan.supply if r["source"] in counted),
            *((r["month"], r["volume"]) for r in plan.flows if r["link"] in counted),
            *(
                (r["month"], r["volume"] * (1 - losses[r["link"]].get(r["month"], 0.0)))
                for r in plan.flows
                if r["link"] in ends
            ),
        ]:
            found[month] = found.get(month, 0.0) + volume
    return [found.get(month) for month in months] if found else []


@dataclass(frozen=True)
class AssetMonths:
    plan: PlanResult
    is_stock: bool
    volumes: Series
    approved: Series
    limits: dict[str, Series]
    costs: Series
    prices: Series

    @classmethod
    def of(cls, system: System, name: str, plan: PlanResult, approved: PlanResult | None) -> "AssetMonths":
        """`system` has its forecast written in."""
        row, months = system.by_id()[name], plan.months
        costs = {month: own.cost for (each, _, month), own in asset_months(plan) if each == name}
        prices = {
            r["month"]: r["cost_of_more"] if row in system.demands else r["dual"]
            for r in plan.marginal_costs
            if r["node"] == name
        }
        bounds = {}
        if row in system.plant:
            bounds["Min"], bounds["Max"] = monthly_limits(system, row)
        elif row in system.reservoirs or row in system.junctions:
            bounds = {
                "Min": system.series(getattr(row, "min", None)),
                "Max": system.series(row.max, math.inf),
            }
        elif row in system.demands:
            bounds = {"Demand": system.series(row.demand)}
        limits: dict[str, Series] = {}
        for title, values in bounds.items():
            by_month = {
                month: value
                for month, value in zip(system.horizon, values, strict=True)
                if math.isfinite(value)
            }
            limits |= {title: [by_month.get(month) for month in months]} if any(by_month.values()) else {}
        alike = approved and approved.volume_unit == plan.volume_unit
        return cls(
            plan,
            row in system.reservoirs,
            volumes_of(plan, system, name, months),
            volumes_of(approved, system, name, months) if approved and alike else [],
            limits,
            [costs.get(month) for month in months] if any(costs.values()) else [],
            [prices.get(month) for month in months] if prices else [],
        )

    def sheet(self) -> Sheet:
        plan, columns = self.plan, [Column("Month"), Column("State")]
        series: list[list[Any]] = [
            list(map(format_month, plan.months)),
            ["As it ran" if m in plan.closed_months else "Planned" for m in plan.months],
        ]
        for title, values in {"Volume": self.volumes, "Approved plan": self.approved, **self.limits}.items():
            if values:
                shown, unit = reader().series(
                    values, wording.unit(plan.volume_unit), None if self.is_stock else plan.months
                )
                columns.append(Column(title, unit))
                series.append(shown)
        for column, values in (
            (Column("Cost", plan.currency), self.costs),
            (Column("Marginal cost", wording.unit(plan.marginal_unit)), self.prices),
        ):
            columns, series = [*columns, *[column] * bool(values)], [*series, *[values] * bool(values)]
        return Sheet("asset-months", columns, list(zip(*series, strict=True)))
