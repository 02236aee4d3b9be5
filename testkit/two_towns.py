"""Three months of meter readings for the two-towns example."""

import headworks
from headworks import examples

READINGS = {
    "carrier": (2.222222, 3.434343, 3.232323),
    "north-main": (1.0, 1.3, 1.7),
    "south-main": (1.2, 1.6, 1.5),
    "pond-in": (0, 0.5, 0),
    "pond-out": (0, 0, 0.6),
    "north-wells": (1.5, 1.6, 1.6),
    "south-wells": (1.4, 1.4, 1.5),
    "south-recharge": (0.5, 0.3, 0),
    "north": (2.5, 2.9, 3.3),
    "south": (2.1, 2.7, 3.6),
    "pond": (2.94, 3.3812, 2.713576),
}


def actuals(*without):
    return [
        headworks.Record(month=month, id=name, volume=volume)
        for name, volumes in READINGS.items()
        for month, volume in zip(examples.load("two-towns").horizon, volumes, strict=False)
        if name not in without
    ]
