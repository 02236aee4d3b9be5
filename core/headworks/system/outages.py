"""The capacity that outages leave."""

import math

from headworks.common import months
from headworks.system.assets import Junction, Link, Source
from headworks.system.schema import System


def availability(system: System, asset: str) -> list[float]:
    """The share of an asset's capacity that is in service, in each month."""
    left = [1.0] * system.months
    for outage in system.outages:
        if outage.asset == asset and 0 <= (t := months.between(system.start, outage.month)) < system.months:
            days = months.days_in(outage.month)
            left[t] = max(0.0, left[t] - outage.share * (outage.days or days) / days)
    return left


def monthly_limits(system: System, asset: Link | Source | Junction) -> tuple[list[float], list[float]]:
    """An asset's lower and upper bounds in each month, after outages."""
    lower, upper = system.series(vars(asset).get("min")), system.series(asset.max, math.inf)
    if system.outages:
        for t, left in enumerate(availability(system, asset.id)):
            lower[t], upper[t] = (
                lower[t] * left if lower[t] < 0 else lower[t],
                upper[t] * left if left else 0.0,
            )
    return lower, upper
