"""A year in progress on an example system. Every reading is simulated."""

import random

from headworks.common import months
from headworks.planning.results import PlanResult
from headworks.planning.run import plan
from headworks.system.schema import System
from headworks.system.timeseries import Record

MONTHS_READ = 7
_DRY_SUMMER, _DRY_AUTUMN = 0.8, 0.6
_HOT = {"jun": 1.03, "jul": 1.05, "aug": 1.05, "sep": 1.03}


def simulate(system: System, approved: PlanResult) -> tuple[list[Record], list[Record]]:
    """Actuals and a forecast: a hot, dry summer, a few leaks, worn pumps, and operators with habits."""
    chance = random.Random(1977)
    read = system.horizon[:MONTHS_READ]
    cells = {cell.id for cell in system.aquifers}
    wanted = [
        Record(
            month=month,
            id=demand.id,
            volume=volume * _HOT.get(months.name_of(month), 1.0) * chance.uniform(0.97, 1.03),
        )
        for demand in system.demands
        for month, volume in zip(read, system.series(demand.demand), strict=False)
    ]
    wanted += _dry(system, read, _DRY_SUMMER)
    links = []
    for link in system.links:
        if link.from_ in cells:  # Some wells are favourites, whatever they cost.
            link = link.model_copy(update={"cost": chance.uniform(0.0, 0.02)})
        elif link.to in cells:  # Recharge runs on into the spring.
            spring = [0.3 * upper * (t < 2) for t, upper in enumerate(system.series(link.max))]
            link = link.model_copy(update={"min": spring})
        links.append(link)
    # Operators keep a little of each allowance in hand.
    aquifers = [
        cell.model_copy(update={"net_max": cell.net_max and 0.97 * cell.net_max}) for cell in system.aquifers
    ]
    habits = {"links": links, "aquifers": aquifers, "steadiness_budget": None, "approved_plan_budget": None}
    ran = plan(system.model_copy(update=habits), forecast=wanted, approved=approved)

    wear = {link.id: chance.uniform(0.98, 1.1) for link in system.links if link.from_ in cells}
    leaks = {demand.id: 0.04 for demand in system.demands[2::7]}
    actuals = [
        Record(
            month=row["month"],
            id=row["link"],
            volume=round(row["volume"], 4),
            energy_kwh=round(row["energy_kwh"] * wear[row["link"]]) if row["link"] in wear else None,
        )
        for row in ran.flows
    ]
    actuals += [
        Record(
            month=row["month"],
            id=row["demand"],
            volume=round(row["supplied"] * (1 - leaks.get(row["demand"], 0)), 4),
            shortage=round(row["shortage"], 4) or None,
        )
        for row in ran.deliveries
    ]
    fed = {row.id for row in system.reservoirs if row.inflow is not None}
    for row in ran.storage:
        natural = (
            {"inflow": round(row["inflow"], 4), "spill": round(row["spill"], 4)}
            if row["reservoir"] in fed
            else {}
        )
        actuals.append(
            Record(month=row["month"], id=row["reservoir"], volume=round(row["volume"], 4), **natural)
        )
    drawn = {(row["source"], row["month"]): round(row["volume"], 4) for row in ran.supply}
    actuals += [
        Record(month=river.month, id=river.id, volume=drawn[river.id, river.month], river_flow=river.volume)
        for river in wanted
        if (river.id, river.month) in drawn
    ]
    forecast = [
        Record(month=month, id=demand.id, volume=round(volume * 1.04, 2))
        for demand in system.demands[::3]
        for month, volume in list(zip(system.horizon, system.series(demand.demand), strict=True))[
            MONTHS_READ:
        ]
    ]
    forecast += _dry(system, system.horizon[MONTHS_READ : MONTHS_READ + 2], _DRY_AUTUMN)
    return [record for record in actuals if record.month in read], forecast


def _dry(system: System, when: list[str], share: float) -> list[Record]:
    """That share of each inflow and river flow."""
    flows = [(row.id, row.inflow) for row in system.reservoirs] + [
        (row.id, row.river_flow) for row in system.sources
    ]
    return [
        Record(month=month, id=name, volume=round(share * volume, 1))
        for name, flow in flows
        if flow is not None
        for month, volume in zip(system.horizon, system.series(flow), strict=True)
        if month in when
    ]
