"""Problems for the tests and the benchmark. All but the published networks are invented."""

import math
import random

from headworks.files.epanet.read import import_epanet
from headworks.files.problems.designs import design_from_document

# Least pressure, highest velocity, table of limits, and the best cost published or seen elsewhere.
PUBLISHED = {
    "two-loop": (30, None, None, 419_000),
    "hanoi": (30, None, None, 6_081_128),
    "new-york": (0, None, "min_head.csv", 38_640_000),
    "fossolo": (40, 1, "max_pressure.csv", 29_203),
    "pescara": (20, 2, "max_pressure.csv", 1_811_791),
    "balerma": (20, None, None, 1_998_630),
}
PRICES = {100: 20, 150: 32, 200: 50, 250: 72, 300: 100}


def published(folder, name, sizing="single"):
    def file(part):
        return (folder / "epanet" / name / part).read_bytes(), part

    pressure, velocity, limits, _ = PUBLISHED[name]
    return import_epanet(
        file("network.inp"),
        file("catalogue.csv"),
        min_pressure=pressure,
        max_velocity=velocity,
        limits=limits and file(limits),
        sizing=sizing,
        keep_existing=name == "new-york",
    ).problem


def catalogue(prices=PRICES, roughness=130):
    return [{"diameter_mm": mm, "cost_per_m": cost, "roughness": roughness} for mm, cost in prices.items()]


def wide_catalogue():
    sizes = (80, 100, 125, 150, 200, 250, 300, 400, 500, 600, 800, 1000, 1200)
    return catalogue({mm: round(8 + 0.018 * mm**1.5, 2) for mm in sizes})


def pipe(start, end, length=1000, **more):
    return {"id": f"{start}-{end}", "from": start, "to": end, "length": length} | more


def node(name, demand=0, min_pressure=20, **more):
    return {"id": name, "demand": demand, "min_pressure": min_pressure} | more


def document(**fields):
    """By default, a tank at 30 m sends 30 L/s down 1,000 m of pipe to a town that needs 20 m."""
    return {
        "format": 1,
        "kind": "design",
        "name": "invented",
        "flow_unit": "L/s",
        "sources": [{"id": "tank", "head": 30}],
        "nodes": [node("town", 30)],
        "pipes": [pipe("tank", "town")],
        "catalogue": catalogue(),
    } | fields


def problem(**fields):
    return design_from_document(document(**fields), "invented.json")


def loss(litres, mm, length=1000, roughness=130):
    """Hazen-Williams, written out."""
    return 10.6668 * length * (litres / 1000 / roughness) ** 1.852 / (mm / 1000) ** 4.871


def grid(rows, columns, seed=0, sources=3, **fields):
    """Streets on rolling ground, fed from the corners."""
    draw = random.Random(seed)
    nodes = [
        node(
            f"{r}.{c}",
            round(draw.uniform(1, 8), 2),
            25,
            elevation=round(8 * math.sin(r / 3) + draw.uniform(0, 6), 1),
        )
        for r in range(rows)
        for c in range(columns)
    ]
    streets = [(r, c, r + 1, c) for r in range(rows - 1) for c in range(columns)]
    streets += [(r, c, r, c + 1) for r in range(rows) for c in range(columns - 1)]
    corners = ["0.0", f"{rows - 1}.{columns - 1}", f"0.{columns - 1}", f"{rows - 1}.0"][:sources]
    pipes = [pipe(f"{a}.{b}", f"{c}.{d}", draw.randrange(150, 450)) for a, b, c, d in streets]
    pipes += [pipe(f"s{n}", corner, 500) for n, corner in enumerate(corners)]
    tanks = [{"id": f"s{n}", "head": 62 - 2 * n} for n in range(sources)]
    return document(nodes=nodes, pipes=pipes, sources=tanks, catalogue=wide_catalogue()) | fields


def tree(pipes, seed=0, **fields):
    """A pumped, branching network with two loadings."""
    draw = random.Random(seed)
    names = ["well", *(f"n{n}" for n in range(pipes))]
    parents = [
        max(0, n - draw.randrange(1, 3)) if draw.random() < 0.7 else draw.randrange(n)
        for n in range(1, pipes + 1)
    ]
    return (
        document(
            sources=[{"id": "well", "head": 0}],
            nodes=[
                node(name, round(draw.uniform(0.1, 1), 2), elevation=round(draw.uniform(0, 15), 1))
                for name in names[1:]
            ],
            pipes=[
                pipe(names[up], name, draw.randrange(40, 300))
                for up, name in zip(parents, names[1:], strict=True)
            ],
            catalogue=wide_catalogue(),
            loadings=[{"id": "peak", "hours": 500}, {"id": "usual", "factor": 0.5, "hours": 4000}],
            pumps=[{"id": "station", "source": "well", "capital_per_m": 4 * pipes, "efficiency": 0.75}],
            energy_price=0.1,
            finance={"interest": 0.06, "years": 30},
        )
        | fields
    )


# The minimum pressure of each, a round figure under the lowest that its own pipes give where water is drawn.
EXISTING = {
    "net1": 70,
    "net3": 25,
    "anytown": 25,
    "van-zyl": 40,
    "uk-style": 15,
    "c-town": 4,
    "ky4": 25,
    "l-town": 20,
    "net6": 2,
}


def existing(folder, name, **options):
    """A real network, priced from an invented catalogue."""
    sizes = (50, 80, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 750, 900, 1000)
    table = "".join(f"{mm},{8 + 0.018 * mm**1.5:.2f},130\n" for mm in sizes)
    return import_epanet(
        ((folder / "epanet" / "existing" / f"{name}.inp").read_bytes(), f"{name}.inp"),
        (f"diameter_mm,cost_per_m,roughness\n{table}".encode(), "sizes.csv"),
        **{"min_pressure": EXISTING[name]} | options,
    ).problem


# A pump under the control of a tower's level, a zone behind a pressure-reducing valve, and a ring.
TOWER = """[TITLE]
Invented town with a tower
[JUNCTIONS]
outlet 10 0
west 10 6 day ;by the church
north 14 5 day
east 12 9 day
gate 2 0
low 0 3 day
[RESERVOIRS]
well 12
[TANKS]
tower 45 3 0 5 12 0
[PIPES]
trunk  outlet west   2000 250 120
link   west   east   1200 200 120 ;laid 1961
ring1  west   north   700 200 120
ring2  north  east    700 200 120
riser  east   tower   150 200 120 2
lane   gate   low     400 150 120
[PUMPS]
station well outlet HEAD curve
[VALVES]
reducer east gate 100 PRV 35
[CURVES]
curve 32 44
[CONTROLS]
LINK station CLOSED IF NODE tower ABOVE 4.8
LINK station OPEN IF NODE tower BELOW 2
[PATTERNS]
day 0.4 0.6 1.6 1.2 1.5 0.7
[TIMES]
Duration 24
Pattern Timestep 4
[OPTIONS]
Units LPS
[COORDINATES]
well -100 0
outlet 0 0
west 2000 0
north 2600 400
east 3200 0
tower 3300 100
gate 3200 -100
low 3200 -500
[VERTICES]
link 2600 -200
[END]
"""
_SIZES = {50: 12, 80: 20, 100: 28, 150: 50, 200: 80, 250: 115}
SIZES = "diameter_mm,cost_per_m,roughness\n" + "".join(f"{mm},{cost},140\n" for mm, cost in _SIZES.items())


def imported(inp=TOWER, sizes=SIZES, min_pressure=25, **options):
    files = (inp if isinstance(inp, bytes) else inp.encode(), "town.inp"), (sizes.encode(), "sizes.csv")
    return import_epanet(*files, min_pressure=min_pressure, **options).problem
