"""Energy coefficients from metered energy, as the paper takes them: total energy over total volume."""

from collections import defaultdict
from typing import Any, Literal

from typing_extensions import TypedDict

from headworks.common import months
from headworks.common.errors import InputError
from headworks.common.fields import MonthlyValue
from headworks.common.results import Result
from headworks.system.assets import Link, Source
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records, check_records, is_reversible


class Coefficient(TypedDict):
    """kWh per price unit, as the mean over the metered volume."""

    id: str
    months: int
    volume: float
    energy_kwh: float
    before: float
    after: float


class Calibration(Result):
    """Energy coefficients estimated from metered energy."""

    kind: Literal["calibrate"] = "calibrate"
    volume_unit: str
    price_unit: str
    coefficients: list[Coefficient]
    system: dict[str, Any]
    """The system with the new coefficients, as a document."""


def calibrate(system: System, actuals: Timeseries) -> Calibration:
    """Estimate the energy coefficients of links and sources: metered energy over metered volume.

    Args:
        system: The system whose coefficients are to be estimated. It is not changed.
        actuals: Records or a DataFrame. Only rows with both `volume` and `energy_kwh` are used.

    Returns:
        The old and new coefficients, and a copy of the system with the new ones, as a document.

    Raises:
        InputError: The actuals are invalid, or no row has both a volume and energy.
    """
    actuals = as_records(actuals, system, "actuals")
    check_records(system, actuals, "actuals")
    readings: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for record in actuals:
        t = months.between(system.start, record.month)
        if record.energy_kwh is not None and record.volume is not None:
            readings[record.id].append(
                (t if 0 <= t < system.months else t % 12 % system.months, record.volume, record.energy_kwh)
            )
    if not readings:
        raise InputError.at(
            "actuals", "", "no row has both a volume and energy_kwh, so there is nothing to calibrate."
        )
    named, document = system.by_id(), system.to_document()
    rows = {row["id"]: row for table in ("links", "sources") for row in document.get(table, [])}
    coefficients, warnings = [], []
    for name, read in readings.items():
        asset = named[name]
        volume, kwh = (sum(reading[part] for reading in read) for part in (1, 2))
        if (
            cause := "no water was metered with it"
            if volume <= 0
            else _reason_to_skip(system, asset, set(readings))
        ):
            warnings.append(f"{name} was left as it is: {cause}.")
            continue
        rates = system.series(asset.energy)
        before = sum(rates[t] * moved for t, moved, _ in read) / volume
        after = kwh / volume / system.price_units
        rows[name]["energy"] = _rescaled(asset.energy, before, after)
        coefficients.append(
            Coefficient(id=name, months=len(read), volume=volume, energy_kwh=kwh, before=before, after=after)
        )
        if before and not 0.5 <= after / before <= 2:
            warnings.append(
                f"{name} goes from {before:.3g} to {after:.3g}. Check the meter's unit before you accept it."
            )
    return Calibration(
        status="optimal",
        warnings=warnings,
        volume_unit=system.volume_unit,
        price_unit=system.price_unit,
        coefficients=coefficients,
        system=document,
    )


def _reason_to_skip(system: System, asset: Link | Source, metered: set[str]) -> str | None:
    if any(station.link == asset.id for station in system.pump_stations):
        return "its energy comes from its pump station's curves"
    if isinstance(asset, Link) and is_reversible(system, asset):
        return "a link that runs backwards takes no energy"
    if isinstance(asset, Link):
        twins: list[Link | Source] = [source for source in system.sources if source.id == asset.from_]
    else:
        twins = [link for link in system.links if link.from_ == asset.id]
    for twin in twins:
        if (
            twin.id not in metered
            and any(system.series(twin.energy))
            and not any(system.series(asset.energy))
        ):
            return f"the system puts the energy on {twin.id}, and it would be counted twice"
    return None


def _rescaled(energy: MonthlyValue, before: float, after: float) -> MonthlyValue:
    """A coefficient that varies with the season keeps its shape."""

    def scaled(rate: float | None) -> float | None:
        return None if rate is None else float(f"{rate * after / before:.6g}")

    if isinstance(energy, list) and before:
        return [scaled(rate) for rate in energy]
    if isinstance(energy, dict) and before:
        return {month: scaled(rate) for month, rate in energy.items()}
    return float(f"{after:.6g}")
