"""A comparison's tables."""

from collections import defaultdict

from headworks import Comparison
from headworks.common import format_month
from headworks.planning import Alert
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet


def _costs(result: Comparison, first_step: str) -> dict[str, Column]:
    money = result.currency
    return {
        "plan_cost": Column("Plan", money),
        "circumstances": Column(first_step, money, signed=True),
        "operation": Column("Operation", money, signed=True),
        "outlook_cost": Column("Outlook", money),
    }


def months(result: Comparison, first_step: str) -> Sheet:
    rows = (
        {**row, "month": format_month(row["month"]), "closed": "Closed" if row["closed"] else "Open"}
        for row in result.by_month
    )
    return Sheet.of(
        "months", rows, month=Column("Month"), closed=Column("State"), **_costs(result, first_step)
    )


def assets(result: Comparison, first_step: str) -> Sheet:
    return Sheet.of(
        "assets", result.by_asset, id=Column("Asset"), kind=Column("Kind"), **_costs(result, first_step)
    )


def production(result: Comparison) -> Sheet:
    """Empty for a system that neither pumps nor recharges."""
    unit = wording.unit(result.volume_unit)
    rows = [
        [r["item"].capitalize(), r["actual"], r["model"], r["actual"] - r["model"]] for r in result.production
    ]
    columns = [Column("Actual", unit), Column("Best in hindsight", unit), Column("Difference", unit, True)]
    return Sheet("production", [Column("Aquifers"), *columns], rows if any(any(r[1:]) for r in rows) else [])


def violations(result: Comparison) -> list[str]:
    return [row["message"] for row in result.alerts if row["planned"] is None]


def deviations(result: Comparison) -> Sheet:
    """One row for an asset, however many alerts it raised. They come with the largest first."""
    grouped: dict[str, list[Alert]] = defaultdict(list)
    for alert in result.alerts:
        if alert["planned"] is not None:
            grouped[alert["id"]].append(alert)
    unit = wording.unit(result.volume_unit)
    columns = [Column("Asset"), Column("Months off plan", ""), Column("Worst month")]
    return Sheet(
        "deviations",
        [*columns, Column("Planned", unit), Column("Actual", unit)],
        [
            [id, 1 + len(others), format_month(worst["month"]), worst["planned"], worst["actual"]]
            for id, (worst, *others) in grouped.items()
        ],
    )
