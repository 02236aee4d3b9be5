"""Problems for the quality tests and benchmark, and a simulation that shares nothing with the library."""

import json
import math
import random

import headworks
from headworks.files.problems.domains import domains_from_document
from testkit.systems import link, system

POOLING = "adhya1 adhya2 bental4 bental5 foulds2 foulds3 haverly1 haverly2 haverly3 rt2".split()  # noqa: SIM905


def problem(**tables):
    return domains_from_document({"format": 1, "kind": "domains", "name": "Test"} | tables, "test.yaml")


def domains(**tables):
    return headworks.domains(problem(**tables))


def source(name, q_max, c, **more):
    low, high = c if isinstance(c, tuple) else (c, c)
    return {"id": name, "q_max": q_max, "c_min": low, "c_max": high} | more


def pipe(start, end, q_max=None, **more):
    return {"from": start, "to": end, "q_max": q_max} | more


def consumer(name, q, c=(None, None), **more):
    (q_min, q_max), (c_min, c_max) = (side if isinstance(side, tuple) else (side, side) for side in (q, c))
    return {"id": name, "demand": {"q_min": q_min, "q_max": q_max, "c_min": c_min, "c_max": c_max}} | more


def domain_at(result, node, substance="C"):
    return next(row for row in result.domains if (row["node"], row["substance"]) == (node, substance))


def area(shape):
    return sum(a[0] * b[1] - b[0] * a[1] for a, b in zip(shape, [*shape[1:], shape[0]], strict=True)) / 2


def pooling(folder, name):
    """A published pooling problem as a one-month system, its optimum, and what total cost adds to that."""
    data = json.loads((folder / "pooling" / f"{name}.json").read_text())
    demands = [
        {"id": row["id"], "demand": row["max"], "min_supply": row["min"], "shortage_cost": row["price"]}
        | {side: row[side] for side in ("quality_min", "quality_max")}
        for row in data["consumers"]
    ]
    links = [link(row["from"], row["to"], max=row["max"]) for row in data["pipes"]]
    built = system(sources=data["sources"], junctions=data["junctions"], demands=demands, links=links)
    return (
        built,
        data["published_optimum"]["value"],
        sum(row["price"] * row["max"] for row in data["consumers"]),
    )


def region(seed, sources=12, junctions=18, reservoirs=4, demands=26, months=12):
    """An invented region, in which the cheap water is the worst and limits lie between the two."""
    rng = random.Random(seed)
    names = ("chloride", "nitrate", "boron")
    typical = dict(zip(names, (250, 40, 0.8), strict=True))
    season = [1 + 0.35 * math.sin(2 * math.pi * (t - 3) / 12) for t in range(months)]
    wanted = [rng.uniform(1, 4) for _ in range(demands)]
    tables = {"sources": [], "links": []}
    for k in range(sources):
        purity = k / (sources - 1)
        quality = {
            name: round(level * (2 - 1.8 * purity) * rng.uniform(0.7, 1.3), 3)
            for name, level in typical.items()
        }
        quality["chloride"] = (
            [round(quality["chloride"] * s**0.5, 1) for s in season] if k % 4 == 0 else quality["chloride"]
        )
        most = 2.2 * sum(wanted) / sources * rng.uniform(0.7, 1.3)
        cost = 0.1 + 0.6 * purity**2 + rng.uniform(0, 0.08)
        tables["sources"].append(
            {"id": f"s{k}", "max": most, "annual_max": 9.5 * most, "cost": cost, "quality": quality}
        )
    pairs = {(f"s{k}", f"j{j}") for k in range(sources) for j in rng.sample(range(junctions * 2 // 3), 2)}
    pairs |= {(f"s{rng.randrange(sources)}", f"j{j}") for j in range(junctions * 2 // 3)}
    pairs |= {(f"j{i}", f"j{j}") for j in range(junctions // 2, junctions) for i in rng.sample(range(j), 2)}
    for r in range(reservoirs):
        pairs |= {
            (f"j{rng.randrange(junctions // 2)}", f"r{r}"),
            (f"r{r}", f"j{rng.randrange(junctions // 2, junctions)}"),
        }
    pairs |= {(f"j{j}", f"d{d}") for d in range(demands) for j in rng.sample(range(junctions), 2)}
    tables["links"] = [
        link(*pair, max=rng.uniform(6, 14), cost=rng.uniform(0, 0.05)) for pair in sorted(pairs)
    ]
    tables["junctions"] = [{"id": f"j{j}"} for j in range(junctions)]
    tables["reservoirs"] = [
        {"id": f"r{r}", "max": 20, "initial": 8, "loss": 0.01, "initial_quality": typical}
        for r in range(reservoirs)
    ]
    tables["demands"] = [
        {
            "id": f"d{d}",
            "demand": [size * s for s in season],
            "shortage_cost": 3,
            "quality_max": {name: level * rng.uniform(0.85, 1.4) for name, level in typical.items()},
        }
        for d, size in enumerate(wanted)
    ]
    return system(months, **tables)


def simulate(built, plan, substance):
    """{(node, month): concentration}, by passing solute downstream until nothing changes. No evaporation."""
    flows = {(row["link"], row["month"]): row["volume"] for row in plan.flows}
    stored = {(row["reservoir"], row["month"]): row["volume"] for row in plan.storage}
    held = {row.id: (row.initial, row.initial_quality.get(substance, 0)) for row in built.reservoirs}
    found = {}
    for t, month in enumerate(built.horizon):
        given = {row.id: built.series(row.quality[substance])[t] for row in [*built.sources, *built.aquifers]}
        inlets = {
            row.id: [(held[row.id][0] * (1 - built.series(row.loss)[t]), None)] for row in built.reservoirs
        }
        for row in built.links:
            volume = flows[row.id, month] * (1 - built.series(row.loss)[t])
            start, end = (row.from_, row.to) if volume > 0 else (row.to, row.from_)
            if abs(volume) > 1e-9 and end not in given:
                inlets.setdefault(end, []).append((abs(volume), start))
        levels = dict(given)
        for _ in range(40):
            for node, parts in inlets.items():
                solute = sum(v * (levels.get(start, 0) if start else held[node][1]) for v, start in parts)
                levels[node] = solute / (sum(v for v, _ in parts) or 1)
        held = {name: (stored[name, month], levels[name]) for name in held}
        found |= {(node, month): level for node, level in levels.items()}
    return found


def tangle(seed):
    """A small system with loops, two-way links, losses, storage and limits on both sides."""
    rng = random.Random(seed)
    months, names = rng.choice([1, 2, 3]), ["a", "b"][: rng.choice([1, 2])]

    def level():
        return (
            [round(rng.uniform(0, 10), 1) for _ in range(months)] if rng.random() < 0.3 else rng.randrange(10)
        )

    sources = [
        {
            "id": f"s{k}",
            "max": rng.randrange(5, 20),
            "cost": rng.randrange(1, 9),
            "quality": {n: level() for n in names},
        }
        for k in range(3)
    ]
    inner, links = ["j0", "j1", "pond", "d0", "d1", "d2"], {}
    for start, end in [
        *((s["id"], rng.choice(inner[:3])) for s in sources),
        *((rng.choice(inner[:3]), d) for d in inner[3:]),
    ]:
        links[start, end] = link(start, end, loss=rng.choice([0, 0, 0.1]))
    for _ in range(5):
        start, end = rng.sample(inner, 2)
        two_way = rng.random() < 0.25
        more = {"min": -rng.randrange(2, 9)} if two_way else {"cost": rng.choice([0, 0.5])}
        links.setdefault((start, end), link(start, end, max=rng.randrange(2, 12), **more))
    demands = [
        {
            "id": name,
            "demand": [rng.randrange(1, 8) for _ in range(months)],
            "shortage_cost": rng.choice([12, 30, 30, None]),
            "quality_max": {n: rng.uniform(3.5, 7) for n in names if rng.random() < 0.8},
            "quality_min": {n: rng.uniform(1, 3.5) for n in names if rng.random() < 0.2},
        }
        for name in inner[3:]
    ]
    pond = {
        "id": "pond",
        "max": 10,
        "initial": 4,
        "final_min": 2,
        "loss": 0.05,
        "initial_quality": dict.fromkeys(names, 5),
    }
    junctions = [{"id": "j0"}, {"id": "j1"}]
    return system(
        months,
        sources=sources,
        junctions=junctions,
        reservoirs=[pond],
        demands=demands,
        links=[*links.values()],
    )


def seasonal(**more):
    return system(
        2,
        sources=[{"id": "lake", "max": [10, 4], "quality": {"cl": [100, 200]}}],
        aquifers=[{"id": "cell", "quality": {"cl": 500}}],
        demands=[{"id": "town", "demand": 8, "quality_max": {"cl": 300}}],
        links=[link("lake", "town", **more), link("cell", "town", max=5), link("town", "cell")],
    )
