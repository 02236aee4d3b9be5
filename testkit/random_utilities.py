"""Seeded random utilities with every operating rule, and a second model of them as a MILP in SciPy.

It shares no code with the product. Their numbers are small and whole, so that optima often tie.
"""

import random
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
BIG = 400.0


def random_utility(seed):
    """It starts in January, and its licence and contract years end with its horizon."""
    chance = random.Random(seed)
    months = chance.choice([3, 4, 6])
    renews = NAMES[months]

    def monthly(low, high):
        return [chance.randint(low, high) for _ in range(months)]

    def sometimes(share, **fields):
        return {name: value for name, value in fields.items() if chance.random() < share}

    def link(start, end, **fields):
        return {"id": f"{start}>{end}", "from": start, "to": end, **fields}

    plant = {"id": "plant", "max": 12, "cost": 6, "min_running": chance.randint(3, 7), "carbon": 300}
    plant |= sometimes(0.5, running_cost=5, start_cost=9, ramp_up=8, ramp_down=7, min_run_months=2)
    plant |= sometimes(0.6, previous_volume=chance.choice([0, 7]))
    upper = {"id": "upper", "initial": 12, "max": 16, "inflow": monthly(0, 14), "final_min": 8}
    lower = {"id": "lower", "initial": 6, "max": 10, "inflow": monthly(0, 4), "final_min": 5}
    blocks = [
        {"size": chance.randint(3, 9), "price": chance.randint(4, 12)},
        {"price": chance.randint(4, 12)},
    ]
    contract = {"id": "deal", "assets": ["bulk"], "blocks": blocks, "fixed_charge": 1}
    contract |= sometimes(0.5, take_or_pay=chance.randint(1, 8))
    contract |= chance.choice([{"per": "month"}, {"renews": renews, "used": {"2026-12": 2}}])
    licence = {"id": "permit", "assets": ["cell", "river"], "max": chance.randint(8, 30), "renews": renews}
    licence |= {"used": {"2026-11": 3, "2026-12": 2}} | sometimes(0.4, season=["dec", "jan", "feb"])
    licence |= chance.choice([{}, {"rolling_months": 2, "rolling_max": 9}])
    stage = {"id": "ban", "reservoirs": ["upper", "lower"], "below": monthly(8, 17), "demands": ["town"]}
    return {
        "format": 1,
        "kind": "system",
        "name": f"Utility {seed}",
        "start": "2027-01",
        "months": months,
        "volume_unit": "m3",
        "currency": "USD",
        **sometimes(0.5, carbon_price=2, carbon_max=30),
        "sources": [
            {"id": "river", "river_flow": monthly(0, 16), "hands_off": 4, "take_share": 0.5, "cost": 1},
            plant,
            {"id": "bulk", "max": 8},
        ],
        "aquifers": [{"id": "cell", "initial_level": 10, "volume_per_metre": 2, "min_level": monthly(2, 7)}],
        "reservoirs": [
            upper | sometimes(0.6, spill_to="lower", final_shortfall_cost=9),
            lower | sometimes(0.4, dead_storage=3),
        ],
        "demands": [
            {
                "id": "town",
                "demand": monthly(8, 22),
                "shortage_cost": 40,
                "returns_to": "farm",
                "return_share": 0.25,
            },
            {"id": "farm", "demand": monthly(2, 10), "shortage_cost": chance.choice([7, 15])},
        ],
        "outlets": [{"id": "sea"}],
        "links": [
            *(link(start, "town") for start in ("river", "plant", "bulk")),
            link("cell", "farm", cost=2, max=6),
            link("upper", "town", max=chance.randint(4, 9), cost=1),
            link("lower", "farm", max=7, cost=chance.randint(0, 2)),
            link("town", "farm", loss=0.2, cost=1, max=4),
            link("farm", "town", loss=0.2, cost=1, max=4, reverse_of="town>farm"),
            link("farm", "sea", cost=chance.choice([0, 0, 6])),
        ],
        "licences": [licence],
        "contracts": [contract],
        "restrictions": [stage | {"cut": 0.25, "cost": chance.choice([3, 12])}],
    }


class _Milp:
    def __init__(self):
        self.columns, self.rows, self.constant = [], [], 0.0

    def new(self, upper=BIG, cost=0.0, integer=False):
        self.columns.append((upper, cost, integer))
        return len(self.columns) - 1

    def switch(self, cost=0.0):
        return self.new(1, cost, True)

    def hold(self, lower, terms, upper=np.inf):
        self.rows.append((lower, terms, upper))

    def least(self):
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for row, (_, terms, _) in enumerate(self.rows):
            for weight, column in terms:
                matrix[row, column] += weight
        upper, costs, integer = map(np.array, zip(*self.columns, strict=True))
        held = LinearConstraint(matrix, [row[0] for row in self.rows], [row[2] for row in self.rows])
        found = milp(
            costs, constraints=held, integrality=integer, bounds=Bounds(0, upper), options={"mip_rel_gap": 0}
        )
        if found.status != 0:
            return None
        # With its choices made exactly, as the integer tolerance lets a little water through a shut switch.
        chosen = np.round(found.x)
        exact = Bounds(np.where(integer, chosen, 0), np.where(integer, chosen, upper))
        again = milp(costs, constraints=held, bounds=exact)
        return (again if again.status == 0 else found).fun + self.constant


def least_cost(document):
    """None where there is no plan."""
    model, span = _Milp(), range(document["months"])
    named = {row["id"]: row for table in document.values() if isinstance(table, list) for row in table}
    gains, flow = defaultdict(list), {}
    for link in document["links"]:
        source = named[link["from"]] if link["from"] in ("river", "plant", "bulk") else {}
        cost = link.get("cost", 0) + source.get("cost", 0)
        cost += source.get("carbon", 0) / 1000 * document.get("carbon_price", 0)
        flow[link["id"]] = [model.new(link.get("max", source.get("max", BIG)), cost) for _ in span]
        for t, column in enumerate(flow[link["id"]]):
            gains[link["from"], t].append((-1, column))
            gains[link["to"], t].append((1 - link.get("loss", 0), column))
    for t in span:
        model.hold(0, [(1, flow["river>town"][t])], max(0, named["river"]["river_flow"][t] - 4) / 2)
        model.hold(
            0,
            [(1, column) for column in flow["cell>farm"][: t + 1]],
            2 * (10 - named["cell"]["min_level"][t]),
        )
        way = model.switch()
        model.hold(0, [(4, way), (-1, flow["town>farm"][t])])
        model.hold(0, [(4, way), (1, flow["farm>town"][t])], 4)
    if "carbon_max" in document:
        days = sum([31, 28, 31, 30, 31, 30][: len(span)])
        model.hold(0, [(0.3, column) for column in flow["plant>town"]], document["carbon_max"] * days / 365)
    _plant(model, named["plant"], flow["plant>town"])
    _licence(model, named["permit"], list(zip(flow["cell>farm"], flow["river>town"], strict=True)))
    _contract(model, named["deal"], flow["bulk>town"])
    stored = [_reservoir(model, named[name], gains, span) for name in ("upper", "lower")]
    _demands(model, named, gains, list(zip(*stored, strict=True)))
    return model.least()


def _plant(model, plant, volumes):
    on = [model.switch(plant.get("running_cost", 0)) for _ in volumes]
    before = plant.get("previous_volume")
    up, down = plant.get("ramp_up", np.inf), plant.get("ramp_down", np.inf)
    for t, volume in enumerate(volumes):
        model.hold(0, [(1, volume), (-plant["min_running"], on[t])])
        model.hold(0, [(plant["max"], on[t]), (-1, volume)])
        earlier, was_on = ([(1, on[t - 1])], 0) if t else ([], bool(before))
        model.hold(-was_on, [(1, model.new(1, plant.get("start_cost", 0))), (-1, on[t]), *earlier])
        if "min_run_months" in plant and t + 1 < len(on):
            model.hold(-was_on, [(1, on[t + 1]), (-1, on[t]), *earlier])
        if t:
            model.hold(-down, [(1, volume), (-1, volumes[t - 1])], up)
        elif before is not None:
            model.hold(before - down, [(1, volume)], before + up)


def _licence(model, licence, taken):
    counted = [t for t in range(len(taken)) if NAMES[t] in licence.get("season", NAMES)]
    used = 2 if "season" in licence else 5
    model.hold(0, [(1, column) for t in counted for column in taken[t]], licence["max"] - used)
    for last in counted if "rolling_max" in licence else ():
        terms = [(1, column) for t in (last - 1, last) if t in counted for column in taken[t]]
        model.hold(0, terms, licence["rolling_max"] - 2 * (last == 0))


def _contract(model, contract, volumes):
    first, rest = contract["blocks"]
    used = 2 * ("used" in contract)
    model.constant += len(volumes)
    for period in [volumes] if used else [[volume] for volume in volumes]:
        cheap, beyond, past = (
            model.new(first["size"], first["price"]),
            model.new(BIG, rest["price"]),
            model.switch(),
        )
        model.hold(0, [(1, cheap), (-first["size"], past)])
        model.hold(0, [(BIG, past), (-1, beyond)])
        model.hold(contract.get("take_or_pay", 0), [(1, cheap), (1, beyond)])
        model.hold(used, [(1, cheap), (1, beyond), *((-1, volume) for volume in period)])
        model.constant -= used * first["price"]


def _reservoir(model, row, gains, span):
    stored = [model.new(row["max"]) for _ in span]
    for t in span:
        spill, full, gained = model.new(), model.switch(), gains[row["id"], t]
        model.hold(0, [(BIG, full), (-1, spill)])
        model.hold(0, [(1, stored[t]), (-row["max"], full)])
        gains[row.get("spill_to"), t].append((1, spill))
        given, opening = row["inflow"][t] + row["initial"] * (t == 0), [(1, stored[t - 1])] * (t > 0)
        model.hold(-given, [*gained, *opening, (-1, spill), (-1, stored[t])], -given)
        if "dead_storage" in row:  # It starts above that and has no losses, so it is a plain minimum.
            model.hold(row["dead_storage"], [(1, stored[t])])
    short = model.new(BIG * ("final_shortfall_cost" in row), row.get("final_shortfall_cost", 0))
    model.hold(row["final_min"], [(1, stored[-1]), (1, short)])
    return stored


def _demands(model, named, gains, stored):
    town, farm, stage = named["town"], named["farm"], named["ban"]
    for t, (wanted, below) in enumerate(zip(town["demand"], stage["below"], strict=True)):
        ban = model.new(t > 0, stage["cost"] * wanted / 4, True)  # It opens with 18, which is over any curve.
        if t:
            opening = [(1, column) for column in stored[t - 1]]
            model.hold(below, [*opening, (BIG, ban)], below + BIG)
        supplied = model.new()
        model.hold(
            wanted, [(1, supplied), (wanted / 4, ban), (1, model.new(BIG, town["shortage_cost"]))], wanted
        )
        model.hold(0, [*gains["town", t], (-1, supplied)], 0)
        short = model.new(farm["demand"][t], farm["shortage_cost"])
        model.hold(farm["demand"][t], [*gains["farm", t], (0.25, supplied), (1, short)], farm["demand"][t])
