"""Main lines to work by hand. Volumes are MCM in a month of 1,000/3.6 hours, so 1 MCM is 1 m3/s."""

from testkit.systems import link, system

UNITS = {"volume_unit": "MCM", "available_hours": 1000 / 3.6}


def friction(flow, length=10_000, diameter=1.0, roughness=120):
    return 10.6668 * length * flow**1.852 / (roughness**1.852 * diameter**4.871)


def capacity(head, **pipe):
    return (head / friction(1, **pipe)) ** (1 / 1.852)


def section(name, length=10_000, diameter_mm=1000, **fields):
    return {
        "id": f"{name} pipe",
        "link": name,
        "length": length,
        "diameter_mm": diameter_mm,
        "roughness": 120,
        **fields,
    }


def fixed(head):
    return {"head_min": head, "head_max": head}


def gravity_main(demand=5, throttled=True, **tables):
    """A free lake 20 m above what the town needs, and wells at 1 a m3."""
    return system(
        **UNITS,
        sources=[{"id": "lake", **fixed(100)}, {"id": "wells", "cost": 1}],
        demands=[{"id": "town", "demand": demand, "head_min": 80}],
        links=[link("lake", "town"), link("wells", "town")],
        sections=[section("lake>town", throttled=throttled)],
        **tables,
    )
