"""Examples of the limits of plant, rivers, two-way mains and restrictions."""

from testkit.limit_examples.base import Example, town
from testkit.systems import link

SUMMER = ("jun", "jul", "aug")


def peaking(peak=SUMMER, **bulk):
    """The well falls 40 short in the peak months."""
    return town(well={"max": {"default": 200} | dict.fromkeys(peak, 60)}, bulk=bulk)


def two_way(paired):
    """A spring must give 5 more than is wanted. A main run both ways leaks it, and saves the drain."""
    back = {"reverse_of": "town>village"} if paired else {}
    links = [link("town", "village", loss=0.05), link("village", "town", loss=0.05, **back)]
    links += [link("town", "drain", cost=3), link("village", "drain", cost=3)]
    return town(well={"min": 105}, junctions=[{"id": "village"}], outlets=[{"id": "drain"}], links=links)


def drought(below=0, cut=0.2, cost=50, initial=1000):
    """A lake that is free to draw on, and cannot be refilled."""
    stage = {
        "id": "ban",
        "reservoirs": ["lake"],
        "below": below,
        "demands": ["town"],
        "cut": cut,
        "cost": cost,
    }
    lake = {"id": "lake", "initial": initial, "final_min": 0}
    return town(reservoirs=[lake], links=[link("lake", "town")], restrictions=[stage])


def refit(days):
    return [{"id": "refit", "asset": "well>town", "month": "2027-04", "days": days}]


def tank(size):
    """The well's main is out for half a month, and only a tank can stand in for it cheaply."""
    links = [link("town", "tank"), link("tank", "town")]
    return town(
        pump={"max": 400},
        reservoirs=[{"id": "tank", "initial": 0, "max": size}],
        links=links,
        outages=refit(15),
    )


def standby(capacity):
    return town(pump={"max": 400}, bulk={"max": capacity}, demand={"shortage_cost": 9}, outages=refit(15))


EXAMPLES = [
    Example(
        "river_take",
        "well",
        "hands-off flow",
        90,
        0,
        lambda v: town(well={"river_flow": 150, "hands_off": v}),
    ),
    Example("ramp_up", "bulk", "ramp_up", 15, 100, lambda v: peaking(ramp_up=v, previous_volume=0)),
    Example("ramp_down", "bulk", "ramp_down", 15, 100, lambda v: peaking(ramp_down=v), closed=10),
    Example("min_running", "bulk", "min_running", 55, 1, lambda v: peaking(min_running=v)),
    Example(
        "min_run",
        "bulk",
        "min_run_months",
        3,
        1,
        lambda v: peaking(["mar"], min_running=30, min_run_months=v),
    ),
    Example("outage_capacity", "bulk", "max", 60, 200, standby, breach=False),
    Example("outage_storage", "tank", "storage during an outage", 10, 100, tank),
    Example("one_way", "village>town", "one-way running", 1, 0, two_way, breach=False),
    Example("control_curve", "ban", "control curve", 900, 0, lambda v: drought(v, cut=1), breach=False),
    Example("full_cut", "ban", "cut", 0.2, 0, lambda v: drought(1, v, initial=0), breach=False),
]
