"""Warnings for values so far from what was expected that their unit or decimal mark is in doubt."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from headworks.common.formatting import format_number
from headworks.common.months import name_of
from headworks.planning.results import PlanResult
from headworks.system.assets import Demand
from headworks.system.forecasts import forecast_field, natural_ids, stated_values
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import Record, RecordKind

# A factor of a thousand still shows in a month that ran at a tenth of the plan.
_FAR = 100
_FAR_ON_AVERAGE = 5
_MAX_WARNINGS = 10


def scale_warnings(
    records: Sequence[Record], system: System, kind: RecordKind, plan: PlanResult | None
) -> list[str]:
    planned = (
        planned_values(plan) if plan and kind == "actuals" and plan.volume_unit == system.volume_unit else {}
    )
    references = _References(system)
    far: dict[tuple[str, str], list[str]] = {}
    for record in records:
        for field, value in (("volume", record.volume), ("energy_kwh", record.energy_kwh)):
            if not value:
                continue
            unit: str = "kWh" if field == "energy_kwh" else system.volume_unit
            unit = f"{system.currency}/kWh" if record.id == ENERGY_PRICE else unit
            if abs(expected := planned.get((record.id, record.month, field), 0.0)) > 1e-6:
                against = [("the plan's", expected, True, True)]
            else:
                against = references.of(record, kind) if field == "volume" else []
            for whose, expected, from_above, from_below in against:
                ratio = abs(value / expected)
                if (from_above and ratio >= _FAR) or (from_below and 0 < ratio <= 1 / _FAR):
                    size = format_number(float(f"{max(ratio, 1 / ratio):.2g}"))
                    how = f"{size} times" if ratio > 1 else f"1/{size} of"
                    text = (
                        f"{record.id} in {record.month} is {format_number(value)} {unit}, about {how} {whose}"
                    )
                    far.setdefault((record.id, field), []).append(f"{text} {format_number(expected)}.")
                    break
    warnings = []
    for first, *others in far.values():
        more = f" {len(others)} more of its months {'is' if len(others) == 1 else 'are'} far off too."
        warnings.append(f"{first}{more if others else ''} Check the unit and the decimal mark.")
    if len(warnings) > _MAX_WARNINGS:
        rest = len(warnings) - _MAX_WARNINGS + 1
        warnings[_MAX_WARNINGS - 1 :] = [f"{rest} more ids have values that are as far off."]
    return warnings


def mean_warnings(records: Sequence[Record], system: System) -> list[str]:
    """Many years of a natural flow should average about what the system says it is."""
    natural, warnings = natural_ids(system), []
    given: dict[str, dict[str, list[float]]] = {name: defaultdict(list) for name in natural}
    for record in records:
        if record.id in given and record.volume is not None:
            given[record.id][name_of(record.month)].append(record.volume)
    for name, stated in zip(natural, stated_values(system, natural), strict=True):
        own = dict(zip(map(name_of, system.horizon), stated, strict=True))
        shared = own.keys() & given[name].keys()
        usual, found = sum(own[month] for month in shared), sum(fmean(given[name][month]) for month in shared)
        if min(usual, found) > 0 and max(ratio := found / usual, 1 / ratio) >= _FAR_ON_AVERAGE:
            warnings.append(
                f"The flow at {name} averages {format_number(ratio, 2)} times the system's own. "
                f"Check that it is in {system.volume_unit} a month, or give its unit in a layout."
            )
    return warnings


def planned_values(plan: PlanResult) -> dict[tuple[str, str, str], float]:
    """By id, month and field of a record."""
    planned: dict[tuple[str, str, str], float] = {}
    for flow in plan.flows:
        planned[flow["link"], flow["month"], "volume"] = flow["volume"]
        planned[flow["link"], flow["month"], "energy_kwh"] = flow["energy_kwh"]
    for draw in plan.supply:
        planned[draw["source"], draw["month"], "volume"] = draw["volume"]
        planned[draw["source"], draw["month"], "energy_kwh"] = draw["energy_kwh"]
    planned |= {(row["demand"], row["month"], "volume"): row["required"] for row in plan.deliveries}
    planned |= {(row["reservoir"], row["month"], "volume"): row["volume"] for row in plan.storage}
    return planned


class _References:
    """What the system itself leads one to expect."""

    def __init__(self, system: System) -> None:
        self.system, self.assets = system, system.by_id()
        self.positions = {month: position for position, month in enumerate(system.horizon)}
        demands = [system.series(demand.demand) for demand in system.demands]
        self.peak_demand = max(map(sum, zip(*demands, strict=True)), default=0.0)

    def of(self, record: Record, kind: RecordKind) -> list[tuple[str, float, bool, bool]]:
        """Each with its name, and whether a value far above it and one far below it are suspect."""
        asset = self.assets.get(record.id)

        def value(owner: object, field: str) -> float:
            series = self.system.series(getattr(owner, field, None))
            return series[self.positions[record.month]] if record.month in self.positions else max(series)

        if asset is None:
            found = [("the system's", value(self.system, "energy_price"), True, True)]
        elif isinstance(asset, Demand):
            found = [("its demand of", value(asset, "demand"), True, True)]
        elif kind == "forecast" and (field := forecast_field(asset)) != "max":
            # A dry month may bring a hundredth of the usual flow, and a flood a hundred times a dry month's.
            return [
                (f"its highest {field} of", peak, True, False)
                for peak in [max(self.system.series(getattr(asset, field)))]
                if peak > 0
            ]
        elif upper := value(asset, "max"):
            # A forecast replaces the max. A reading may well be far below it.
            found = [("its max of", upper, True, kind == "forecast")]
        else:
            found = [("the system's peak demand of", self.peak_demand, not hasattr(asset, "initial"), False)]
        found.append(("its min of", value(asset, "min"), False, True))
        return [reference for reference in found if reference[1] > 0]
