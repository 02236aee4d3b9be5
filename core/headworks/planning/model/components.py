"""The declarations of a model's variables and constraints."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

VOLUME = "volume"  # stands for the system's volume unit


@dataclass(frozen=True)
class Component:
    """A named set of variables or of constraints.

    Its index is an id, then a month's position in the horizon, then anything else, such as a tier.
    """

    name: str
    _: KW_ONLY
    unit: str = VOLUME
    period: bool = False
    """Whether the index holds a first and a last month in place of one month."""


@dataclass(frozen=True)
class Limit(Component):
    """A component whose bounds are limits that the user set. `lower` and `upper` are their names."""

    lower: str | None
    upper: str | None
    _: KW_ONLY
    per: str = "a month"
    """What the user's number covers, in the words that follow its unit."""
    stated: bool = True
    """Whether the bound is the number in the user's field. Only such limits are ranked as bottlenecks."""
    signed: bool = False
    """Whether the value may be negative. Otherwise a lower bound of 0 is physics, and no limit."""
    carried: bool = False
    """Whether closed months can put it out of reach in open ones. A replan then reports a breach."""
    tiered: bool = False
    """Whether the index ends with a tier's position."""
    penalty: float = 1.001
    """The weight of a unit of violation in a diagnosis. A demand's shortfall, at 1, is reported first."""
    headlines: tuple[str, str] | None = None
    """How a conflict opens when it turns on one asset's lower or upper bound. Takes `id` and `amount`."""
    mismatch: str | None = None
    """For a law of physics that metered flows may not fit: the message. Takes `id`, `amount` and `when`."""
    reported: bool = False
    """Whether the plan's `annual_use` table shows the use of each period against the limit."""


YEARLY: dict[str, Any] = {"period": True, "carried": True, "reported": True, "per": "a year"}
