"""A system small enough to plan in one's head.

A spring gives up to 10 m3 a month at 1 USD, and a tanker any amount at 3. The village needs 8, 12 and 15.
"""

COST = 8 + (10 + 2 * 3) + (10 + 5 * 3)


def village(**changes):
    return {
        "format": 1,
        "kind": "system",
        "name": "Village",
        "start": "2027-01",
        "months": 3,
        "volume_unit": "m3",
        "currency": "USD",
        "sources": [{"id": "spring", "max": 10, "cost": 1}, {"id": "tanker", "cost": 3}],
        "demands": [{"id": "village", "demand": [8, 12, 15]}],
        "links": [
            {"id": "pipe", "from": "spring", "to": "village"},
            {"id": "road", "from": "tanker", "to": "village"},
        ],
    } | changes


def villages(count):
    """So many, unconnected, which cost `count` times as much and take a while to plan."""
    one = village()

    def copy(row, number):
        return row | {key: f"{row[key]}-{number}" for key in ("id", "from", "to") if key in row}

    tables = ("sources", "demands", "links")
    return one | {table: [copy(row, n) for n in range(count) for row in one[table]] for table in tables}


def readings(month, *, pipe, road):
    return f"month,id,volume\n{month},pipe,{pipe}\n{month},road,{road}\n{month},village,{pipe + road}\n"


def forecast(month, demand):
    return f"month,id,volume\n{month},village,{demand}\n"


# Each m3 more of spring saves 2 USD in February and 2 in March.
SPRING_VARIANTS = {
    "study": "what-if",
    "variants": [
        {"name": str(most), "changes": [{"id": "spring", "field": "max", "set": most}]}
        for most in (9, 11, 12)
    ],
}
