"""Seeded random systems, and a second model of them in SciPy that shares no code with the product.

Their numbers are small and whole, so that limits often meet exactly and optima are degenerate.
"""

import calendar
import random

import numpy as np
from scipy.optimize import linprog


def random_document(seed):
    chance = random.Random(seed)
    months = chance.choice([1, 3, 4, 12, 14])

    def monthly(low, high):
        return (
            [chance.randint(low, high) for _ in range(months)]
            if chance.random() < 0.6
            else chance.randint(low, high)
        )

    def sometimes(share, **fields):
        return {name: value for name, value in fields.items() if chance.random() < share}

    demands = [
        {"id": f"d{n}", "demand": monthly(0, 5), **sometimes(0.5, shortage_cost=chance.randint(8, 14))}
        for n in range(chance.randint(1, 3))
    ]
    sources = [
        {
            "id": f"s{n}",
            "cost": monthly(0, 4),
            **sometimes(0.5, max=monthly(3, 9), energy=1, annual_max=70, annual_min=6),
        }
        for n in range(2)
    ]
    aquifers = [
        {"id": f"a{n}", "group": "g", **sometimes(0.7, net_max=chance.randint(0, 24), net_min=-4)}
        for n in range(2)
    ]
    reservoirs = [
        {"id": "r", "initial": 2, "max": monthly(2, 6), **sometimes(0.5, loss=0.1, min=1, final_min=1)}
    ]
    inner = ["j", "r", *(demand["id"] for demand in demands)]
    ends = [("s0", "j"), ("j", "r"), *(("j", demand["id"]) for demand in demands), ("j", "sea")]
    ends += [(chance.choice(["s1", "a0", "a1", *inner]), chance.choice(inner)) for _ in range(7)]
    ends += [(chance.choice(inner), "a0")]
    links = [
        {
            "id": f"l{n}",
            "from": start,
            "to": end,
            **sometimes(0.5, max=monthly(1, 6), cost=monthly(0, 3), energy=2),
            **sometimes(0.2, loss=0.2),
        }
        for n, (start, end) in enumerate(ends)
        if start != end
    ]
    return {
        "format": 1,
        "kind": "system",
        "name": f"Random {seed}",
        "start": f"2027-{chance.randint(1, 12):02d}",
        "months": months,
        "volume_unit": "m3",
        "currency": "USD",
        "energy_price": monthly(0, 2),
        "sources": sources,
        "aquifer_groups": [{"id": "g", **sometimes(0.6, net_max=30)}],
        "aquifers": aquifers,
        "reservoirs": reservoirs,
        "junctions": [{"id": "j", **sometimes(0.3, max=monthly(5, 12))}],
        "demands": demands,
        "outlets": [{"id": "sea"}],
        "links": links,
    }


def least_cost(document, extra=None):
    """None where there is no plan. `extra` is a demand's id, a month's position and a volume to add."""
    months, links = document["months"], document["links"]

    def at(value, t):
        return value[t] if isinstance(value, list) else value

    # One variable for each link and month; everything else is written in terms of those.
    def net(node, t, arriving=1.0, leaving=-1.0):
        row = np.zeros((len(links), months))
        for n, link in enumerate(links):
            row[n, t] = arriving * (1 - link.get("loss", 0)) * (link["to"] == node) + leaving * (
                link["from"] == node
            )
        return row.ravel()

    def rate(asset, t):
        return at(asset.get("cost", 0), t) + asset.get("energy", 0) * at(document["energy_price"], t)

    costs, constant = np.array([rate(link, t) for link in links for t in range(months)], dtype=float), 0.0
    rows, tops = [], []

    def within(least, row, most):
        for sign, bound in ((-1, least), (1, most)):
            if bound is not None:
                rows.append(sign * row)
                tops.append(sign * bound)

    first = int(document["start"][5:]) - 1
    days = [calendar.monthrange(2027 + (first + t) // 12, (first + t) % 12 + 1)[1] for t in range(24)]

    def yearly(nodes, least, most):
        for start in range(0, months, 12):
            year = range(start, min(start + 12, months))
            share = sum(days[t] for t in year) / sum(days[start : start + 12])
            taken = -sum(net(node, t) for node in nodes for t in year)
            within(None if least is None else least * share, taken, None if most is None else most * share)

    for source in document["sources"]:
        yearly([source["id"]], source.get("annual_min"), source.get("annual_max"))
        for t in range(months):
            costs -= rate(source, t) * net(source["id"], t)
            within(0, -net(source["id"], t), at(source.get("max"), t))
    for cell in document["aquifers"]:
        yearly([cell["id"]], cell.get("net_min"), cell.get("net_max"))
    yearly(["a0", "a1"], None, document["aquifer_groups"][0].get("net_max"))
    (reservoir,) = document["reservoirs"]
    stored, kept = np.zeros(len(costs)), reservoir["initial"]
    for t in range(months):
        within(0, net("j", t), 0)
        within(None, net("j", t, leaving=0), at(document["junctions"][0].get("max"), t))
        stored, kept = (
            stored * (1 - reservoir.get("loss", 0)) + net("r", t),
            kept * (1 - reservoir.get("loss", 0)),
        )
        within(reservoir.get("min", 0) - kept, stored, at(reservoir["max"], t) - kept)
        for demand in document["demands"]:
            wanted = at(demand["demand"], t) + (extra[2] if extra and extra[:2] == (demand["id"], t) else 0)
            if wanted < 0:
                return None
            within(0 if "shortage_cost" in demand else wanted, net(demand["id"], t), wanted)
            costs -= demand.get("shortage_cost", 0) * net(demand["id"], t)
            constant += demand.get("shortage_cost", 0) * wanted
    within(reservoir.get("final_min", reservoir["initial"]) - kept, stored, None)
    bounds = [(0, at(link.get("max"), t)) for link in links for t in range(months)]
    found = linprog(costs, A_ub=np.array(rows), b_ub=tops, bounds=bounds)
    return found.fun + constant if found.status == 0 else None
