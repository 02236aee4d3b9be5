"""A plan's tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from headworks import PlanResult, System
from headworks.common import format_month
from headworks.planning import AnnualUse, SystemResult, asset_months
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet

Entry = tuple[str, str, float]  # a row's name, a month and a figure


def by_month(
    name: str, first: str, unit: str, months: Sequence[str], entries: Iterable[Entry], *, total: bool = True
) -> Sheet:
    """Months across, and the largest row first. Rows of nothing but zeros come last."""
    rows: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(months, 0.0))
    for row, month, figure in entries:
        if month in months:
            rows[row][month] += figure
    ranked = sorted(rows.items(), key=lambda item: -sum(map(abs, item[1].values())))
    titles = [*map(format_month, months), *["Total"] * total]
    return Sheet(
        name,
        [Column(f"{first} ({unit})"), *(Column(title, unit, unit_in_title=False) for title in titles)],
        [[row, *figures.values(), *[sum(figures.values())] * total] for row, figures in ranked],
    )


def volumes(plan: PlanResult, system: System, months: Sequence[str]) -> dict[str, Sheet]:
    """What to run, by title. A table for which the system has no assets is left out."""
    unit, cells = wording.unit(plan.volume_unit), {cell.id for cell in system.aquifers}
    pumping = {link.id for link in system.links if link.from_ in cells}
    recharging = {link.id for link in system.links if link.to in cells}
    flows = [(row["link"], row["month"], row["volume"]) for row in plan.flows]
    drawn = ((row["source"], row["month"], row["volume"]) for row in plan.supply)
    hours = ((f"{r['station']}: {r['configuration']}", r["month"], r["hours"]) for r in plan.pump_operation)
    stored = ((row["reservoir"], row["month"], row["volume"]) for row in plan.storage)
    supplied = ((row["demand"], row["month"], row["supplied"]) for row in plan.deliveries)
    short = ((r["demand"], r["month"], r["shortage"]) for r in plan.deliveries if r["shortage"] > 1e-6)
    pumps = by_month("pumps", "Configuration", "hours", months, hours)
    sheets = {
        "Sources": by_month("sources", "Source", unit, months, drawn),
        "Well fields": by_month("wells", "Well field", unit, months, (f for f in flows if f[0] in pumping)),
        "Recharge": by_month("recharge", "Works", unit, months, (f for f in flows if f[0] in recharging)),
        "Links": by_month("links", "Link", unit, months, flows),
        "Pump configurations": Sheet(pumps.name, pumps.columns, sorted(map(list, pumps.rows))),
        "Storage": by_month("storage", "At the month's end", unit, months, stored, total=False),
        "Deliveries": by_month("deliveries", "Demand", unit, months, supplied),
        "Shortages": by_month("shortages", "Demand", unit, months, short),
    }
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def to_date(plan: PlanResult) -> tuple[float, float]:
    """The cost and the energy of the closed months."""
    closed = [figures for (_, _, month), figures in asset_months(plan) if month in plan.closed_months]
    return sum(row.cost for row in closed), sum(row.energy_kwh for row in closed)


def annual_limits(plan: PlanResult) -> Sheet:
    """The fullest first and, of those equally full, the largest."""

    def share(row: AnnualUse, figure: float) -> float | None:
        return 100 * figure / row["max"] if row["max"] and row["max"] > 0 else None

    ranked = sorted(
        plan.annual_use,
        key=lambda row: (row["first_month"], -round(share(row, row["projected"]) or 0), -(row["max"] or 0)),
    )
    unit = wording.unit(plan.volume_unit)
    figures = (Column(title, unit) for title in ("Least", "Most", "To date", "Outlook"))
    return Sheet(
        "annual-limits",
        [Column("Limit on"), Column("Year"), *figures, Column("Used", "%"), Column("By year's end", "%")],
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


def mends(result: SystemResult) -> Sheet:
    rows = [
        [row["id"], row["field"], wording.months(row["months"]), row["limit"], row["change"], row["unit"]]
        for conflict in result.conflicts
        for row in conflict["relaxations"]
    ]
    columns = [*map(Column, ("Asset", "Limit", "When")), Column("Now", ""), Column("Change by", "", True)]
    return Sheet("mends", [*columns, Column("Unit")], rows)
