"""What a river intake may draw."""

import math

from headworks.system.assets import Source
from headworks.system.schema import System


def allowed_take(system: System, source: Source) -> list[float]:
    """In each month, by the river's flow alone."""
    if source.river_flow is None:
        return system.series(math.inf)
    fields = map(system.series, (source.river_flow, source.hands_off, source.take_share))
    return [share * max(0.0, river - hands_off) for river, hands_off, share in zip(*fields, strict=True)]
