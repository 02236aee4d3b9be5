"""A carrier that passes any number of regions. Every name and number is invented."""

import math
import random

from headworks.system.validation import validate


def carrier(regions, months):
    """Each region has a town and an aquifer cell. Every tenth has a lake, a plant and a reservoir too."""
    chance = random.Random(0)
    tables = {name: [] for name in ("sources", "aquifers", "reservoirs", "junctions", "demands", "links")}

    def link(start, end, **fields):
        tables["links"].append({"id": f"{start}>{end}", "from": start, "to": end, **fields})

    def seasonal(mean, swing):
        return [
            mean * (1 + swing * math.sin(t * math.pi / 6)) * chance.uniform(0.9, 1.1) for t in range(months)
        ]

    for k in range(regions):
        main, town, cell, size = f"main-{k}", f"town-{k}", f"cell-{k}", chance.uniform(1, 3)
        tables["junctions"].append({"id": main})
        tables["demands"].append(
            {"id": town, "demand": seasonal(size, 0.4), "shortage_cost": chance.uniform(2, 3)}
        )
        tables["aquifers"].append({"id": cell, "net_min": size, "net_max": size * chance.uniform(3, 6)})
        link(main, town, max=1.2 * size, energy=chance.uniform(0.05, 0.3), loss=0.03)
        link(cell, town, max=0.8 * size, energy=chance.uniform(0.3, 0.9))
        link(main, cell, max=0.3 * size, cost=0.02)
        if k:
            for ends in ((f"main-{k - 1}", main), (main, f"main-{k - 1}")):
                link(*ends, max=chance.uniform(12, 20), energy=chance.uniform(0.02, 0.08))
        if k % 10 == 0:
            lake, plant, pond = f"lake-{k}", f"plant-{k}", f"pond-{k}"
            tables["sources"] += [
                {
                    "id": lake,
                    "max": seasonal(14, -0.3),
                    "annual_max": chance.uniform(110, 150),
                    "energy": 1.1,
                },
                {"id": plant, "max": 6, "cost": chance.uniform(0.5, 0.7)},
            ]
            tables["reservoirs"].append({"id": pond, "initial": 5, "max": 15, "loss": 0.01})
            for start, end in ((lake, main), (plant, main), (main, pond), (pond, main)):
                link(start, end, cost=chance.uniform(0.001, 0.01))
    heading = {"format": 1, "kind": "system", "name": "Carrier (invented numbers)", "start": "2027-04"}
    units = {"volume_unit": "MCM", "currency": "USD", "energy_price": seasonal(0.1, 0.1)}
    return validate(heading | units | tables | {"months": months})
