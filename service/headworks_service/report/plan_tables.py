"""A plan's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from headworks import PlanResult, System
from headworks.common import format_month
from headworks.planning import AnnualUse, SystemResult, asset_months
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet


def pivot(rows: Sequence[Mapping[str, Any]], key: str, value: str, months: Sequence[str]) -> pd.DataFrame:
    """The sum of `value`, with a row for each `key` and a column for each of `months`."""
    chosen = [row for row in rows if row["month"] in months]
    if not chosen:
        return pd.DataFrame(columns=list(months), dtype=float)
    frame = pd.DataFrame({name: [row[name] for row in chosen] for name in (key, "month", value)})
    sums = frame.groupby([key, "month"], sort=False)[value].sum().unstack(fill_value=0)
    return sums.reindex(index=frame[key].unique(), columns=list(months), fill_value=0.0)


def by_month(name: str, first: str, unit: str, frame: pd.DataFrame, *, total: bool = True) -> Sheet:
    """A pivot as a sheet, with the largest row first."""
    rows = sorted(
        zip(frame.index.tolist(), frame.to_numpy().tolist(), strict=True),
        key=lambda row: -sum(map(abs, row[1])),
    )
    titles = [*map(format_month, frame.columns), *["Total"] * total]
    columns = [Column(f"{first} ({unit})"), *(Column(title, unit, unit_in_title=False) for title in titles)]
    return Sheet(name, columns, [[id, *values, *[sum(values)] * total] for id, values in rows])


def volumes(plan: PlanResult, system: System, months: Sequence[str]) -> dict[str, Sheet]:
    """What to run, by title. A table for which the system has no assets is left out."""
    unit, cells = wording.unit(plan.volume_unit), {cell.id for cell in system.aquifers}
    flows = pivot(plan.flows, "link", "volume", months)
    pumping = flows[flows.index.isin([link.id for link in system.links if link.from_ in cells])]
    recharging = flows[flows.index.isin([link.id for link in system.links if link.to in cells])]
    hours = [{**row, "name": f"{row['station']}: {row['configuration']}"} for row in plan.pump_operation]
    stored = pivot(plan.storage, "reservoir", "volume", months)
    short = [row for row in plan.deliveries if row["shortage"] > 1e-6]
    pumps = by_month("pumps", "Configuration", "hours", pivot(hours, "name", "hours", months))
    sheets = {
        "Sources": by_month("sources", "Source", unit, pivot(plan.supply, "source", "volume", months)),
        "Well fields": by_month("wells", "Well field", unit, pumping),
        "Recharge": by_month("recharge", "Works", unit, recharging),
        "Links": by_month("links", "Link", unit, flows),
        "Pump configurations": Sheet(pumps.name, pumps.columns, sorted(map(list, pumps.rows))),
        "Storage": by_month("storage", "At the month's end", unit, stored, total=False),
        "Deliveries": by_month(
            "deliveries", "Demand", unit, pivot(plan.deliveries, "demand", "supplied", months)
        ),
        "Shortages": by_month("shortages", "Demand", unit, pivot(short, "demand", "shortage", months)),
    }
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def to_date(plan: PlanResult) -> tuple[float, float]:
    """The cost and the energy of the closed months."""
    closed = [row for (_, _, month), row in asset_months(plan) if month in plan.closed_months]
    return sum(row.cost for row in closed), sum(row.energy_kwh for row in closed)


def annual_limits(plan: PlanResult) -> Sheet:
    """The fullest first and, of those equally full, the largest."""

    def share(row: AnnualUse, value: float) -> float | None:
        return 100 * value / row["max"] if row["max"] and row["max"] > 0 else None

    ranked = sorted(
        plan.annual_use,
        key=lambda row: (row["first_month"], -round(share(row, row["projected"]) or 0), -(row["max"] or 0)),
    )
    unit = wording.unit(plan.volume_unit)
    columns = (Column(title, unit) for title in ("Minimum", "Maximum", "To date", "Outlook"))
    return Sheet(
        "annual-limits",
        [Column("Limit on"), Column("Year"), *columns, Column("Used", "%"), Column("By year's end", "%")],
        [
            [
                row["id"],
                wording.span([row["first_month"], row["last_month"]]),
                *(row["min"], row["max"], row["to_date"], row["projected"]),
                *(share(row, row["to_date"]), share(row, row["projected"])),
            ]
            for row in ranked
        ],
    )


def fixes(result: SystemResult) -> Sheet:
    rows = [
        [row["id"], row["field"], wording.months(row["months"]), row["limit"], row["change"], row["unit"]]
        for conflict in result.conflicts
        for row in conflict["relaxations"]
    ]
    columns = [*map(Column, ("Asset", "Limit", "When")), Column("Now", ""), Column("Change by", "", True)]
    return Sheet("fixes", [*columns, Column("Unit")], rows)
