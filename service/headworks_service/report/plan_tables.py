"""A plan's tables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from headworks import PlanResult, System
from headworks.common import format_month
from headworks.planning import AnnualUse, SystemResult, asset_months
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import NO_VALUE, Column, Sheet


def pivot(rows: Sequence[Mapping[str, Any]], key: str, value: str, months: Sequence[str]) -> pd.DataFrame:
    """The sum of `value`, with a row for each `key` and a column for each of `months`."""
    chosen = [row for row in rows if row["month"] in months]
    if not chosen:
        return pd.DataFrame(columns=list(months), dtype=float)
    frame = pd.DataFrame({name: [row[name] for row in chosen] for name in (key, "month", value)})
    sums = frame.groupby([key, "month"], sort=False)[value].sum().unstack(fill_value=0)
    return sums.reindex(index=frame[key].unique(), columns=list(months), fill_value=0.0)


def by_month(name: str, first: str, unit: str, frame: pd.DataFrame, *, total: bool = True) -> Sheet:
    """A pivot as a sheet, with the largest row first. What has no `total` is a stock, and not a flow."""
    rows = sorted(
        zip(frame.index.tolist(), frame.to_numpy().tolist(), strict=True),
        key=lambda row: -sum(map(abs, row[1])),
    )
    spans = {format_month(month): [month] * total for month in frame.columns}
    spans |= {"Total": list(frame.columns)} if total else {}
    columns = [
        Column(first),
        *(Column(title, unit, unit_in_title=False, months=own) for title, own in spans.items()),
    ]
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
    spills = [row for row in plan.storage if row["spill"] > 1e-6]
    levels = [row for row in plan.water_levels if (row["min"], row["max"]) != (None, None)]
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
        "Restrictions": _states("restrictions", "Stage", plan.restrictions, months, _restriction),
        "Plant on and off": _states("plant", "Plant", plan.plant, months, _running),
        "Spill": by_month("spill", "Reservoir", unit, pivot(spills, "reservoir", "spill", months)),
        "Aquifer levels": by_month(
            "levels", "At the month's end", "m", pivot(levels, "aquifer", "level", months), total=False
        ),
        "Contracts": by_month(
            "contracts", "Contract", plan.currency, pivot(plan.contracts, "contract", "cost", months)
        ),
        "Carbon": by_month(
            "carbon", "Source or link", "t CO2e", pivot(plan.carbon, "id", "carbon_tonnes", months)
        ),
    }
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def _states(
    name: str, first: str, rows: Sequence[Any], months: Sequence[str], state: Callable[[Any], tuple[str, str]]
) -> Sheet:
    """`state` gives a row's id, and what it is doing in words."""
    found: dict[str, list[str]] = defaultdict(list)
    for id, words in (state(row) for row in rows if row["month"] in months):
        found[id].append(words)
    return Sheet(
        name,
        [Column(first), *map(Column, map(format_month, months))],
        [[id, *words] for id, words in found.items()],
    )


def _restriction(row: Mapping[str, Any]) -> tuple[str, str]:
    return row["restriction"], "In force" if row["in_force"] else NO_VALUE


def _running(row: Mapping[str, Any]) -> tuple[str, str]:
    return row["id"], "Starts" if row["started"] else "On" if row["running"] else "Off"


def source_mix(plan: PlanResult, months: Sequence[str]) -> Sheet:
    """The share of each demand's supply, over these months, that comes from each source."""
    supplied = {
        (row["demand"], row["month"]): row["supplied"] for row in plan.deliveries if row["month"] in months
    }
    volumes: dict[str, Counter[str]] = defaultdict(Counter)
    for row in plan.source_mix:
        if volume := supplied.get((row["node"], row["month"])):
            volumes[row["node"]].update({row["source"]: volume * row["share"]})
    rows = [
        [demand, source, volume, 100 * volume / own.total()]
        for demand, own in sorted(volumes.items(), key=lambda item: -item[1].total())
        for source, volume in own.most_common()
    ]
    columns = [
        Column("Demand"),
        Column("Source"),
        Column("Supplied", wording.unit(plan.volume_unit), months=months),
        Column("Share", "%", places=1),
    ]
    return Sheet("source-mix", columns, rows)


def to_date(plan: PlanResult) -> tuple[float, float]:
    """The cost and the energy of the closed months."""
    closed = [row for (_, _, month), row in asset_months(plan) if month in plan.closed_months]
    return sum(row.cost for row in closed), sum(row.energy_kwh for row in closed)


def current_limits(plan: PlanResult) -> list[AnnualUse]:
    """Each limit in its present period, or a rolling one in its fullest. The fullest first."""
    now = plan.months[min(len(plan.closed_months), len(plan.months) - 1)]
    ahead = [row for row in _fullest_first(plan.annual_use) if row["last_month"] >= now]
    ahead.sort(key=lambda row: "" if row["field"] == "rolling_max" else row["last_month"])
    return _fullest_first({limit_name(row): row for row in reversed(ahead)}.values())


def limit_name(row: AnnualUse) -> str:
    period = {"multi_year_max": ", over years", "rolling_max": ", rolling"}.get(row["field"] or "")
    return reader().label(row["id"]) + period if period else row["id"]


def share_used(row: AnnualUse, value: float) -> float | None:
    return 100 * value / row["max"] if row["max"] and row["max"] > 0 else None


def _fullest_first(rows: Iterable[AnnualUse]) -> list[AnnualUse]:
    return sorted(rows, key=lambda row: (-round(share_used(row, row["projected"]) or 0), -(row["max"] or 0)))


def annual_limits(plan: PlanResult) -> Sheet:
    """The present periods, then the others by date. Of a rolling limit there is only the fullest."""
    current = current_limits(plan)
    others = [
        row for row in _fullest_first(plan.annual_use) if row["field"] != "rolling_max" and row not in current
    ]
    unit = wording.unit(plan.volume_unit)
    columns = (Column(title, unit) for title in ("Minimum", "Maximum", "To date", "Outlook"))
    return Sheet(
        "annual-limits",
        [Column("Limit on"), Column("Period"), *columns, Column("Used", "%"), Column("By its end", "%")],
        [
            [
                limit_name(row),
                wording.span([row["first_month"], row["last_month"]]),
                *(row["min"], row["max"], row["to_date"], row["projected"]),
                *(share_used(row, row["to_date"]), share_used(row, row["projected"])),
            ]
            for row in [*current, *sorted(others, key=lambda row: row["last_month"])]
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


def groups(system: System) -> dict[str, str]:
    """Of the assets that have one."""
    found = {cell.id: reader().label(cell.group) for cell in system.aquifers if cell.group}
    return found | {row.id: row.display_group for row in system.assets() if row.display_group}
