"""A year in progress on an example system. Every reading is simulated."""

import random

from headworks.common import months
from headworks.planning.results import PlanResult
from headworks.planning.run import plan
from headworks.system.schema import System
from headworks.system.timeseries import Record

MONTHS_READ = 7
_HOT = {"jun": 1.03, "jul": 1.05, "aug": 1.05, "sep": 1.03}


def simulate(system: System, approved: PlanResult) -> tuple[list[Record], list[Record]]:
    """Actuals and a forecast: a hot summer, a few leaks, worn pumps, and operators with habits."""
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
    ran = plan(
        system.model_copy(update={"links": links, "aquifers": aquifers}), forecast=wanted, approved=approved
    )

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
        )
        for row in ran.deliveries
    ]
    actuals += [
        Record(month=row["month"], id=row["reservoir"], volume=round(row["volume"], 4)) for row in ran.storage
    ]
    forecast = [
        Record(month=month, id=demand.id, volume=round(volume * 1.04, 2))
        for demand in system.demands[::3]
        for month, volume in list(zip(system.horizon, system.series(demand.demand), strict=True))[
            MONTHS_READ:
        ]
    ]
    return [record for record in actuals if record.month in read], forecast
