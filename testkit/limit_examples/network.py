"""Examples of the limits of the network and its main line."""

from testkit.limit_examples.base import Example, town
from testkit.main_line import UNITS, fixed, section
from testkit.systems import link


def stored(lake, fill=(), **parts):
    """With a lake, which is worth filling while the well is cheap, in the first half of each year."""
    well = {"cost": {"default": 1} | dict.fromkeys(("jul", "aug", "sep", "oct", "nov", "dec"), 4)}
    links = [link("well", "lake", cost=0.01, **dict(fill)), link("lake", "town")]
    return town(**({"well": well} | parts), reservoirs=[{"id": "lake", "initial": 0} | lake], links=links)


def drawn_down(lake, **fill):
    """With a full lake, which costs something to refill."""
    return stored({"initial": 1000, "max": 1000, "final_min": 0} | lake, fill, well={"cost": 1})


def pumped(cell=(), **tables):
    return town(aquifers=[{"id": "cell", **dict(cell)}], links=[link("cell", "town", cost=0.5)], **tables)


def rule(per, **limits):
    return town(rules=[{"id": "licence", "links": {"well>town": 1}, "per": per, **limits}])


def main_line(head_min=80.0, diameter_mm=1000, **tables):
    tables = town(well=fixed(100), demand={"demand": 3, "head_min": head_min}, **tables)
    return tables | UNITS | {"sections": [section("well>town", diameter_mm=diameter_mm, throttled=True)]}


def station(flow):
    points = [{"configuration": "1 unit", "flow": flow * 3600, "head": 30, "efficiency": 0.8}]
    stations = [{"id": "pumps", "link": "well>town", "throttled": True, "points": points}]
    return town(well=fixed(100), demand={"demand": 3}, pump_stations=stations, energy_price=0.1) | UNITS


def shared_wells(pump_only_max):
    wells = {"id": "field", "pump": "cell>town", "recharge": "well>cell", "pump_only_max": pump_only_max}
    links = [link("cell", "town", max=100), link("well", "cell", max=50, min=40)]
    return town(aquifers=[{"id": "cell"}], links=links, dual_purpose_wells=[wells])


def share(**limits):
    return town(shares=[{"id": "mix", "node": "town", **limits}])


def through_works(demand=(), **works):
    links = [link("well", "works"), link("works", "town")]
    return town(pump={"cost": 2}, demand=demand, junctions=[{"id": "works", **works}], links=links)


def cut(**tier):
    return town(demand={"shortage_tiers": [{"cost": 0.5, **tier}]})


EXAMPLES = [
    Example("flow", "well>town", "max", 60, 200, lambda v: town(pump={"max": v})),
    Example("flow", "bulk>town", "min", 30, 0, lambda v: town(buy={"min": v})),
    Example("draw", "well", "max", 60, 200, lambda v: town(well={"max": v})),
    Example("draw", "bulk", "min", 30, 0, lambda v: town(bulk={"min": v})),
    Example("throughput", "works", "max", 60, 200, lambda v: through_works(max=v)),
    Example("tier", "well>town", "tier size", 60, 200, lambda v: town(pump={"tiers": [{"size": v}]})),
    Example("tier", "bulk>town", "tier min", 30, 0, lambda v: town(buy={"tiers": [{"min": v}]})),
    Example("annual_draw", "well", "annual_max", 400, 2000, lambda v: town(well={"annual_max": v})),
    Example("annual_draw", "bulk", "annual_min", 900, 0, lambda v: town(bulk={"annual_min": v, "max": 100})),
    Example("annual_net", "cell", "net_max", 400, 2000, lambda v: pumped({"net_max": v})),
    Example(
        "annual_net",
        "basin",
        "net_max",
        400,
        2000,
        lambda v: pumped({"group": "basin"}, aquifer_groups=[{"id": "basin", "net_max": v}]),
    ),
    Example("month_rule", "licence", "max", 60, 200, lambda v: rule("month", max=v)),
    Example("year_rule", "licence", "max", 400, 2000, lambda v: rule("year", max=v)),
    Example("horizon_rule", "licence", "max", 400, 4000, lambda v: rule("horizon", max=v)),
    Example("storage", "lake", "max", 250, 900, lambda v: stored({"max": v})),
    Example("storage", "lake", "min", 950, 0, lambda v: drawn_down({"min": v}), closed=23),
    Example(
        "final_storage",
        "lake",
        "final_min",
        900,
        0,
        lambda v: drawn_down({"final_min": v}, max=10),
        closed=23,
    ),
    Example(
        "dead_storage", "lake", "dead_storage", 950, 1, lambda v: drawn_down({"dead_storage": v}), closed=23
    ),
    Example("demand", "town", "demand", 100, 50, lambda v: town(demand={"demand": v}), breach=False),
    Example(
        "supplied",
        "town",
        "min_supply",
        60,
        0,
        lambda v: town(demand={"shortage_cost": 0.5, "min_supply": v}),
        breach=False,
    ),
    Example("shortage", "town", "shortage tier size", 20, 60, lambda v: cut(size=v), breach=False),
    Example("shortage_share", "town", "shortage tier share", 0.2, 0.6, lambda v: cut(share=v), breach=False),
    Example("dual_purpose", "field", "shared wells", 10, 100, shared_wells),
    Example("max_share", "mix", "max share", 0.6, 1, lambda v: share(source="well", max=v)),
    Example("min_share", "mix", "min share", 0.4, 0, lambda v: share(links=["bulk>town"], min=v)),
    Example("local_production", "town", "local_share", 0.4, 0, lambda v: through_works({"local_share": v})),
    Example("head", "town", "head_min", 80, -100, main_line, tolerance=1e-2),
    Example(
        "head_balance", "well>town", "head balance", 1000, 2000, lambda v: main_line(80, v), False, 6, 1e-2
    ),
    Example("running_time", "pumps", "pumping time", 2, 4, station),
]
