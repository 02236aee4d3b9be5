"""For every limit that a constraint family declares, a small system in which it binds.

A town takes 100 a month for two years, from a well at 1 or in bulk at 5. Each example is a function of the
user's number. The limit binds at `tight`, and not at `loose`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from testkit.systems import link

MONTHS = 24


@dataclass(frozen=True)
class Example:
    limit: str
    id: str
    field: str
    tight: float
    loose: float
    tables: Callable[[float], dict]
    breach: bool = True
    """Whether running as if the limit were loose must be reported as a breach."""
    closed: int = 6
    """For how many months it is run so."""
    tolerance: float = 1e-6


def town(well=(), bulk=(), demand=(), pump=(), buy=(), links=(), sources=(), **tables):
    return {
        "sources": [
            {"id": "well", "cost": 1, **dict(well)},
            {"id": "bulk", "cost": 5, **dict(bulk)},
            *sources,
        ],
        "demands": [{"id": "town", "demand": 100, **dict(demand)}],
        "links": [link("well", "town") | dict(pump), link("bulk", "town") | dict(buy), *links],
        **tables,
    }
