"""How one plan differs from another, by month and asset. It takes no solve."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pydantic import BaseModel
from typing_extensions import TypedDict

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.common.units import CUBIC_METRES
from headworks.planning.results import PlanResult

AssetKind = Literal["link", "source", "demand", "reservoir", "contract", "aquifer"]


class Amounts(NamedTuple):
    volume: float = 0.0
    cost: float = 0.0
    energy_kwh: float = 0.0


def asset_months(plan: PlanResult) -> Iterator[tuple[tuple[str, AssetKind, str], Amounts]]:
    """Every part of a plan's cost, once, by id, kind and month."""
    for flow in plan.flows:
        yield (flow["link"], "link", flow["month"]), Amounts(flow["volume"], flow["cost"], flow["energy_kwh"])
    for row in plan.supply:
        if row["kind"] == "source":
            yield (
                (row["source"], "source", row["month"]),
                Amounts(row["volume"], row["cost"], row["energy_kwh"]),
            )
        elif row["cost"]:  # the value of its water; its volumes are on its links
            yield (row["source"], "aquifer", row["month"]), Amounts(cost=row["cost"])
    for delivery in plan.deliveries:
        yield (
            (delivery["demand"], "demand", delivery["month"]),
            Amounts(delivery["supplied"], delivery["cost"]),
        )
    for store in plan.storage:
        yield (store["reservoir"], "reservoir", store["month"]), Amounts(store["volume"], store["cost"])
    for bill in plan.contracts:
        yield (bill["contract"], "contract", bill["month"]), Amounts(bill["volume"], bill["cost"])


def typical_flow(plan: PlanResult) -> float:
    """The median of the flows that run."""
    running = sorted(abs(row["volume"]) for row in plan.flows if row["volume"])
    return running[len(running) // 2] if running else 0.0


class Moved(TypedDict):
    id: str
    kind: AssetKind
    month: str
    closed: bool
    before: float
    after: float
    change: float
    cost_change: float


class MonthChange(TypedDict):
    month: str
    closed: bool
    cost_before: float
    cost_after: float
    cost_change: float
    energy_change_kwh: float


class AssetChange(TypedDict):
    """`moved` adds up the changes of every month, whichever way they go."""

    id: str
    kind: AssetKind
    moved: float
    cost_change: float


class Difference(BaseModel):
    """Over the months that both plans cover. Costs are None where the two cannot be compared."""

    summary: str
    months: list[str]
    currency: str
    volume_unit: str
    cost_before: float | None = None
    cost_after: float | None = None
    cost_change: float | None = None
    energy_change_kwh: float | None = None
    by_month: list[MonthChange] = []
    by_asset: list[AssetChange] = []
    moved: list[Moved] = []
    """Largest first."""


def difference(before: PlanResult, after: PlanResult) -> Difference:
    shared = [month for month in after.months if month in before.months]
    result = Difference(summary="", months=shared, currency=after.currency, volume_unit=after.volume_unit)
    if before.total_cost is None or after.total_cost is None:
        result.summary = "There is nothing to compare, as one of the two has no feasible plan."
    elif not shared or before.currency != after.currency:
        result.summary = "There is nothing to compare, as the plans differ in their months or their currency."
    else:
        _fill(result, before, after)
    return result


def _fill(result: Difference, before: PlanResult, after: PlanResult) -> None:
    convert = CUBIC_METRES[before.volume_unit] / CUBIC_METRES[after.volume_unit]
    old = {key: row._replace(volume=row.volume * convert) for key, row in asset_months(before)}
    new = dict(asset_months(after))
    by_month = {
        month: MonthChange(
            month=month,
            closed=month in after.closed_months,
            cost_before=0.0,
            cost_after=0.0,
            cost_change=0.0,
            energy_change_kwh=0.0,
        )
        for month in result.months
    }
    by_asset: dict[tuple[str, AssetKind], list[float]] = defaultdict(lambda: [0.0, 0.0])
    dust = 1e-4 * typical_flow(after)
    for (name, kind, month), _ in (new | old).items():
        if month not in by_month:
            continue
        was, now = (plan.get((name, kind, month), Amounts()) for plan in (old, new))
        row, change, extra_cost = by_month[month], now.volume - was.volume, now.cost - was.cost
        row["cost_before"] += was.cost
        row["cost_after"] += now.cost
        row["cost_change"] += extra_cost
        row["energy_change_kwh"] += now.energy_kwh - was.energy_kwh
        by_asset[name, kind][1] += extra_cost
        if abs(change) > dust:
            by_asset[name, kind][0] += abs(change)
            result.moved.append(
                Moved(
                    id=name,
                    kind=kind,
                    month=month,
                    closed=row["closed"],
                    before=was.volume,
                    after=now.volume,
                    change=change,
                    cost_change=extra_cost,
                )
            )
    result.moved.sort(key=lambda row: -abs(row["change"]))
    result.by_month = list(by_month.values())
    result.cost_before = sum(row["cost_before"] for row in result.by_month)
    result.cost_after = sum(row["cost_after"] for row in result.by_month)
    result.cost_change = result.cost_after - result.cost_before
    result.energy_change_kwh = sum(row["energy_change_kwh"] for row in result.by_month)
    negligible = 1e-9 * abs(result.cost_after)
    result.by_asset = sorted(
        (
            AssetChange(id=name, kind=kind, moved=moved, cost_change=cost)
            for (name, kind), (moved, cost) in by_asset.items()
            if moved or abs(cost) > negligible
        ),
        key=lambda row: (-abs(row["cost_change"]), -row["moved"]),
    )
    result.summary = _summary(result, result.cost_change, whole=before.months == after.months)


def _summary(result: Difference, change: float, whole: bool) -> str:
    over = "" if whole else f" over {months.describe(result.months)}, which both plans cover"
    cost = f"{abs(change):,.0f} {result.currency} {'more' if change > 0 else 'less'}"
    sentence = f"It costs {cost if abs(change) >= 0.5 else 'the same'}{over}."
    ahead = [row for row in result.moved if row["kind"] == "link" and not row["closed"]]
    if not ahead:
        return f"{sentence} No flow changes in the open months."
    links, top = len({row["id"] for row in ahead}), ahead[0]
    return (
        f"{sentence} Flows change on {links} link{'s' * (links > 1)}, most on {top['id']} in {top['month']}: "
        f"from {format_number(top['before'], 3)} to {format_number(top['after'], 3)} {result.volume_unit}."
    )
