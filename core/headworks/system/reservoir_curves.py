"""A reservoir's level and losses as functions of its mean storage in a month, each with its slope."""

from bisect import bisect_right
from collections.abc import Callable

from headworks.common.units import CUBIC_METRES
from headworks.system.assets import Reservoir
from headworks.system.schema import System

Function = Callable[[float], tuple[float, float]]


def _through(points: list[tuple[float, float]]) -> Function:
    """Straight between the points, and on along the end pieces."""
    volumes = [volume for volume, _ in points]

    def at(volume: float) -> tuple[float, float]:
        piece = min(max(bisect_right(volumes, volume), 1), len(points) - 1)
        (left, low), (right, high) = points[piece - 1], points[piece]
        slope = (high - low) / (right - left)
        return low + slope * (volume - left), slope

    return at


def level_curve(reservoir: Reservoir) -> Function | None:
    points = [(point.volume, point.level) for point in reservoir.curve if point.level is not None]
    return _through(points) if points else None


def _drying(share_lost: float) -> float:
    """At this slope a reservoir that ends empty loses just what it held, so none has to be sent to it."""
    return 2 * (1 - share_lost)


def loss_curves(system: System, reservoir: Reservoir) -> list[Function | None]:
    """Evaporation and seepage less rainfall in each month, or None for a month without."""
    area = _through(
        [(point.volume, point.area_km2) for point in reservoir.curve if point.area_km2 is not None]
    )

    def curve(millimetres: float, share_lost: float) -> Function:
        per_km2 = millimetres * 1e3 / CUBIC_METRES[system.volume_unit]
        drying = _drying(share_lost)

        def at(volume: float) -> tuple[float, float]:
            km2, slope = max(area(volume), (0.0, 0.0))
            return min((per_km2 * km2, per_km2 * slope), (drying * volume, drying))

        return at

    fields = map(system.series, (reservoir.evaporation, reservoir.seepage, reservoir.rainfall))
    depths = [
        evaporation + seepage - rainfall for evaporation, seepage, rainfall in zip(*fields, strict=True)
    ]
    return [
        curve(depth, lost) if depth else None
        for depth, lost in zip(depths, system.series(reservoir.loss), strict=True)
    ]


def drying_volume(loss: Function, share_lost: float, highest: float) -> float:
    """The mean storage under which a month's loss takes all that there is."""
    low, high = 0.0, highest
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if loss(middle)[0] >= _drying(share_lost) * middle else (low, middle)
    return low
