"""From a system, its actuals and its forecast to the case to solve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from headworks.common import months
from headworks.common.control import Control
from headworks.planning.model.case import Case
from headworks.planning.replan import rolling_horizon
from headworks.planning.replan.closed_months import closed_case, meter_warnings
from headworks.planning.replan.reconciliation import Volumes
from headworks.planning.results import PlanResult
from headworks.planning.solve.solving import solve_case
from headworks.system.horizon import first_kept, rolled
from headworks.system.schema import System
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
    first, count = first_kept(system, closed), None
    if horizon:
        first, count = months.between(system.start, horizon[0]), months.between(system.start, horizon[-1]) + 1
        closed = min(closed, count)
    stated, system = system, rolled(system, actuals, forecast, count)
    warnings = []
    if system.months > stated.months:
        added = months.describe(system.horizon[max(first, stated.months) :])
        warnings.append(f"For {added}, numbers that no forecast gives are those of a year before.")
        system, said = rolling_horizon.with_seasonal_end(system, stated, control)
        warnings += said
    if not closed:
        return Case(system, approved=approved, warnings=tuple(warnings))
    expected = cache(partial(_expected, system, closed, approved, control))
    case = rolling_horizon.without_first_years(closed_case(system, closed, actuals, expected, control), first)
    return replace(case, approved=approved, warnings=(*warnings, *meter_warnings(case)))


def foreseen(
    system: System,
    actuals: Sequence[Record],
    forecast: Sequence[Record] | None,
    horizon: list[str],
    control: Control,
) -> Case:
    """The case of these months as it stood before any of them was closed."""
    earlier = [record for record in actuals if record.month < horizon[0]]
    return prepare(system, earlier, forecast, None, control, horizon)


def _expected(system: System, closed: int, approved: PlanResult | None, control: Control) -> Volumes:
    """The planned volumes of the closed months: the approved plan's, or else the system's own best."""
    wanted = {
        (demand.id, t): volume
        for demand in system.demands
        for t, volume in enumerate(system.series(demand.demand))
    }
    volumes: Volumes = {(row.id, t): row.initial for row in system.reservoirs for t in range(closed)}
    volumes |= wanted
    if approved and not (approved.flows and approved.volume_unit == system.volume_unit):
        approved = None
    if approved is None or system.horizon[closed - 1] not in approved.months:
        solved = solve_case(Case(system), control)
        if solved.outcome.optimum:
            solution = solved.solution()
            volumes |= solution.summed("flow", "draw", "supplied", "storage")
            volumes |= {(*key, "restricted"): cut for key, cut in solution.summed("restricted").items()}
    if approved:
        position = {month: months.between(system.start, month) for month in approved.months}
        volumes |= {(row["link"], position[row["month"]]): row["volume"] for row in approved.flows}
        volumes |= {(row["source"], position[row["month"]]): row["volume"] for row in approved.supply}
        volumes |= {(row["reservoir"], position[row["month"]]): row["volume"] for row in approved.storage}
        for row in approved.deliveries:
            if (key := (row["demand"], position[row["month"]])) in wanted:
                volumes[key] = max(0.0, wanted[key] - row["shortage"])
                volumes[*key, "restricted"] = row["restricted"]
    return volumes
