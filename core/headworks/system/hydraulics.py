"""Flow, friction and power on the main line."""

import math
from collections.abc import Callable

from headworks.common.units import CUBIC_METRES
from headworks.system.assets import FlowCondition, PumpPoint, Section
from headworks.system.schema import System

SPECIFIC_WEIGHT = 9.81  # kN/m3


def flow_conditions(system: System) -> list[FlowCondition]:
    """With rounding taken out, so that the conditions add up to exactly the month."""
    given = system.flow_conditions or [FlowCondition(id="mean", share=1.0, factor=1.0)]
    shares = sum(condition.share for condition in given)
    mean = sum(condition.share * condition.factor for condition in given) / shares
    return [
        FlowCondition(id=condition.id, share=condition.share / shares, factor=condition.factor / mean)
        for condition in given
    ]


def hourly_rates(system: System) -> list[float]:
    """For each month, the m3/h that move one unit of volume in its available hours."""
    return [CUBIC_METRES[system.volume_unit] / hours for hours in system.series(system.available_hours)]


def friction_curve(section: Section, m3h_per_volume: float) -> Callable[[float], tuple[float, float]]:
    """Hazen-Williams with EPANET's constants: metres lost, and their slope, by the month's volume."""
    resistance = 10.6668 * section.length / (section.roughness**1.852 * (section.diameter_mm / 1e3) ** 4.871)
    factor = resistance * (m3h_per_volume / 3600) ** 1.852

    def at(volume: float) -> tuple[float, float]:
        gradient = factor * math.pow(abs(volume), 0.852)
        return gradient * volume, 1.852 * gradient

    return at


def usual_flow(section: Section) -> float:
    """m3/h at 2 m/s."""
    return 2 * 3600 * math.pi * (section.diameter_mm / 2e3) ** 2


def power(point: PumpPoint) -> float:
    """kW."""
    if point.efficiency is None:
        return point.power or 0.0
    return SPECIFIC_WEIGHT * point.flow / 3600 * point.head / point.efficiency
