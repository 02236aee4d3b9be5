"""From a system, its actuals and its forecast to the case to solve."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import format_list, format_number
from headworks.planning.model.case import ROUNDING, Case, Key, Past
from headworks.planning.replan import rolling_horizon
from headworks.planning.replan.reconciliation import Volumes, complete
from headworks.planning.results import Origin, PlanResult
from headworks.planning.solve.solving import solve_case
from headworks.system.horizon import rolled
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import Record, check_records, closed_months
from headworks.system.validation import check


def prepare(
    system: System,
    actuals: Sequence[Record] | None,
    forecast: Sequence[Record] | None,
    approved: PlanResult | None,
    control: Control,
    horizon: list[str] | None = None,
) -> Case:
    """With `horizon`, the case covers those months, whatever the system's own have rolled on to."""
    check(system)
    actuals, forecast = actuals or [], forecast or []
    check_records(system, actuals, "actuals")
    check_records(system, forecast, "forecast")
    closed = len(closed_months(system, actuals))
    first, count = closed // 12 * 12 if system.look_ahead else 0, None
    if horizon:
        first, count = months.between(system.start, horizon[0]), months.between(system.start, horizon[-1]) + 1
        closed = min(closed, count)
    stated, system = system.months, rolled(system, actuals, forecast, count)
    warnings = []
    if system.months > stated:
        added = months.describe(system.horizon[max(first, stated) :])
        warnings.append(f"For {added}, numbers that no forecast gives are those of a year before.")
    if not closed:
        return Case(system, approved=approved, warnings=tuple(warnings))
    past = _past(
        system, closed, actuals, cache(lambda: _expected(system, closed, approved, control)), control
    )
    case = rolling_horizon.without_first_years(Case(system, past, approved), first)
    return replace(case, warnings=(*warnings, *_meter_warnings(case)))


def _expected(system: System, closed: int, approved: PlanResult | None, control: Control) -> Volumes:
    """The planned volumes of the closed months: the approved plan's, or else the system's own best."""
    wanted = {
        (demand.id, t): volume
        for demand in system.demands
        for t, volume in enumerate(system.series(demand.demand))
    }
    volumes = wanted | {(row.id, t): row.initial for row in system.reservoirs for t in range(closed)}
    if approved and not (approved.flows and approved.volume_unit == system.volume_unit):
        approved = None
    if approved is None or system.horizon[closed - 1] not in approved.months:
        solved = solve_case(Case(system), control)
        if solved.outcome.optimum:
            volumes |= solved.solution().summed("flow", "draw", "supplied", "storage")
    if approved:
        position = {month: months.between(system.start, month) for month in approved.months}
        volumes |= {(row["link"], position[row["month"]]): row["volume"] for row in approved.flows}
        volumes |= {(row["source"], position[row["month"]]): row["volume"] for row in approved.supply}
        volumes |= {(row["reservoir"], position[row["month"]]): row["volume"] for row in approved.storage}
        for row in approved.deliveries:
            if (key := (row["demand"], position[row["month"]])) in wanted:
                volumes[key] = max(0.0, wanted[key] - row["shortage"])
    return volumes


def _past(
    system: System, closed: int, actuals: Sequence[Record], expected: Callable[[], Volumes], control: Control
) -> Past:
    readings = {
        (record.id, t): record
        for record in actuals
        if record.id != ENERGY_PRICE and 0 <= (t := months.between(system.start, record.month)) < closed
    }
    metered = {key: record.volume for key, record in readings.items() if record.volume is not None}
    completed = complete(system, closed, metered, expected, control)
    origins: dict[Key, Origin] = {
        key: "metered" if key in metered else "estimated" if key in completed.undetermined else "inferred"
        for key in completed.volumes
    }
    # Consuming less than was forecast is no shortage, unless the plan meant to cut the supply.
    shortages = {}
    restricted = {name for stage in system.restrictions for name in stage.demands}
    for demand in system.demands:
        if demand.shortage_cost is not None or demand.shortage_tiers or demand.id in restricted:
            for t, wanted in enumerate(system.series(demand.demand)[:closed]):
                key = demand.id, t
                if completed.volumes[key] < wanted:
                    shortages[key] = max(0.0, wanted - max(completed.volumes[key], expected()[key]))
    kwh = {key: record.energy_kwh for key, record in readings.items() if record.energy_kwh is not None}
    return Past(closed, completed.volumes, origins, completed.unaccounted, shortages, metered_kwh=kwh)


def _meter_warnings(case: Case) -> list[str]:
    system, past = case.system, case.past

    def named(keys: Iterable[Key]) -> str:
        when: dict[str, list[str]] = {}
        for name, t in keys:
            when.setdefault(name, []).append(system.horizon[t])
        return format_list([f"{name} ({months.describe(dates)})" for name, dates in when.items()], most=8)

    sources = {source.id for source in system.sources}
    warnings = []
    if inferred := named(
        key for key, how in past.origins.items() if how == "inferred" and key[0] not in sources
    ):
        warnings.append(f"No reading for {inferred}: worked out from the water balances.")
    if estimated := named(key for key, how in past.origins.items() if how == "estimated"):
        warnings.append(
            f"No reading for {estimated}, and the balances do not determine them. They are estimated, as "
            "near to the plan as the other readings allow, and totals and annual limits rest on that."
        )
    named_assets, pumped = system.by_id(), {station.link for station in system.pump_stations}
    if unmodelled := {
        name: None
        for (name, _), kwh in past.metered_kwh.items()
        if kwh and name not in pumped and not any(system.series(named_assets[name].energy))
    }:
        warnings.append(
            f"The system gives no energy to {format_list(list(unmodelled))}, so all that was metered there "
            "counts as extra. If it is modelled on another link or source, give the reading under that id."
        )
    noticeable = ROUNDING * case.typical
    gaps = {key: volume for key, volume in past.unaccounted.items() if abs(volume) > noticeable}
    if gaps:
        (node, t), worst = max(gaps.items(), key=lambda gap: abs(gap[1]))
        warnings.append(
            f"The meters do not balance: {format_number(sum(gaps.values()), 3)} {system.volume_unit} is "
            f"unaccounted for, net. The largest gap is {format_number(worst, 3)} at {node} "
            f"in {system.horizon[t]}."
        )
    return warnings
