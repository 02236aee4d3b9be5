"""Plan against actual: what circumstances cost, and what operation could have saved."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_number
from headworks.planning.analysis.comparison import (
    Alert,
    AssetCosts,
    AssetMonth,
    Comparison,
    Costs,
    Production,
)
from headworks.planning.analysis.plan_diff import Amounts, AssetKind, asset_months, typical_flow
from headworks.planning.replan.prepare import foreseen, prepare
from headworks.planning.report.report import heading, report
from headworks.planning.results import PlanResult
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.solving import solve_as_ran, solve_case, solve_in_hindsight
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records, closed_months


def compare(
    system: System,
    *,
    actuals: Timeseries,
    forecast: Timeseries | None = None,
    approved: PlanResult | None = None,
    threshold: float = 0.1,
    control: Control | None = None,
) -> Comparison:
    """Set actual operation against the plan, and against the best plan in hindsight.

    Args:
        system: The system that was operated.
        actuals: Meter readings, as records or a DataFrame.
        forecast: The newest forecast for the open months.
        approved: The plan to compare with. Absent: the system's own best.
        threshold: The share of a planned volume by which a metered one must differ to raise an alert.
        control: A time limit, progress reports and cancelling.

    Returns:
        The costs of the plan, of hindsight and of the outlook, by month and asset.

    Raises:
        InputError: If an input is not valid, or no month has readings.
        SolverError: If the solver fails or runs out of time.
    """
    actuals, forecast = as_records(actuals, system, "actuals"), as_records(forecast, system, "forecast")
    control = control or Control()
    if not threshold >= 0:
        raise InputError.at("", "threshold", "give a share of the planned volume, such as 0.1.")
    closed = closed_months(system, actuals)
    if not closed:
        raise InputError.at(
            "actuals", "", f"there are no readings for {system.start}, so there is nothing to compare."
        )
    warnings = []
    if approved and not _fits(system, approved, len(closed)):
        approved = None
        warnings.append("The approved plan is for other months or units, so the system's own best stands in.")
    own = system.horizon if len(closed) <= system.months else None
    control.report(0.05, "Planning the rest of the horizon")
    case = prepare(system, actuals, forecast, approved, control, approved.months if approved else own)
    formulation = formulate(case)
    as_ran = solve_as_ran(formulation, control)
    outlook = report(as_ran, control, priced=False)
    result = Comparison(status=outlook.status, warnings=warnings + outlook.warnings, **heading(case))
    if outlook.status in ("infeasible", "not_found"):
        result.conflicts = outlook.conflicts
        return result

    control.report(0.4, "Planning again in hindsight")
    hindsight = report(solve_in_hindsight(formulation, as_ran, outlook, control), control, priced=False)
    if hindsight.status != "optimal":
        result.status = "feasible"
        if hindsight.status != "feasible" or _objective(hindsight) > _objective(outlook):
            hindsight = outlook  # What was done is itself open to hindsight, and nothing better was found.
            result.warnings.append("No better plan was found in hindsight, though one may exist.")
    if outlook.breaches:
        result.warnings.append("Where operation violated a limit, hindsight was allowed as far.")
    control.report(0.7, "Comparing with the plan")
    if approved is None:
        own_best = solve_case(foreseen(system, actuals, None, case.system.horizon, control), control)
        approved = report(own_best, control, priced=False)
    if approved.status in ("infeasible", "not_found"):
        result.status, result.conflicts = approved.status, approved.conflicts
        result.warnings.append("The system as written has no feasible plan to compare operation with.")
        return result
    if any(row["origin"] == "estimated" for row in outlook.flows):
        result.warnings.append(
            "Where flows are estimated, so are the saving from operation and the needless recharge."
        )
    if system.objective == "energy":
        result.warnings.append("Hindsight takes the least energy, and may cost more than what was done.")
    if approved.closed_months:
        result.warnings.append(
            f"The approved plan already holds {months.describe(approved.closed_months)} as it ran. Whatever "
            "operation could have saved then counts under operation, and is taken off circumstances. "
            "Compare with a plan made before those months to see circumstances alone."
        )
    if approved.expected_cost is not None:
        result.warnings.append(
            "The plan is hedged, and its cost is for the mean of its scenarios. Hindsight and the outlook "
            "are on the forecast, so the difference that this makes counts under circumstances."
        )
    if approved.budget_spent:
        result.warnings.append(
            f"The plan spent {format_number(approved.budget_spent, 4)} {system.currency} of its budgets. "
            "Hindsight and the outlook spend none, so that much is taken off circumstances."
        )
    _fill(result, approved, hindsight, outlook)
    result.alerts = list(_alerts(system, result, approved, outlook, threshold))
    control.report(1.0, "Done")
    return result


def _fits(system: System, approved: PlanResult, closed: int) -> bool:
    first = months.between(system.start, approved.months[0])
    rolled = bool(system.look_ahead) and first % 12 == 0 and 0 <= first <= closed
    units = (approved.volume_unit, approved.currency) == (system.volume_unit, system.currency)
    return approved.total_cost is not None and units and (rolled or approved.months == system.horizon)


def _objective(plan: PlanResult) -> float:
    return (plan.total_energy_kwh if plan.objective == "energy" else plan.total_cost) or 0.0


def _costs(three: np.ndarray) -> Costs:
    plan, hindsight, outlook = three.tolist()
    return Costs(
        plan_cost=plan,
        hindsight_cost=hindsight,
        outlook_cost=outlook,
        circumstances=hindsight - plan,
        operation=outlook - hindsight,
    )


def _fill(result: Comparison, plan: PlanResult, hindsight: PlanResult, outlook: PlanResult) -> None:
    three = (plan, hindsight, outlook)
    tables = [dict(asset_months(each)) for each in three]
    by_month: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    by_asset: dict[tuple[str, AssetKind], np.ndarray] = defaultdict(lambda: np.zeros(3))
    for key in tables[2] | tables[0]:
        name, kind, month = key
        planned, best, ran = (table.get(key, Amounts()) for table in tables)
        by_month[month] += (planned.cost, best.cost, ran.cost)
        by_asset[name, kind] += (planned.cost, best.cost, ran.cost)
        result.by_asset_and_month.append(
            AssetMonth(
                id=name,
                kind=kind,
                month=month,
                plan_volume=planned.volume,
                hindsight_volume=best.volume,
                outlook_volume=ran.volume,
                plan_cost=planned.cost,
                hindsight_cost=best.cost,
                outlook_cost=ran.cost,
            )
        )
    metered: dict[str, float] = defaultdict(float)
    for row in outlook.metered_energy:
        metered[row["month"]] += row["cost"]
    result.by_month = [
        {
            "month": month,
            "closed": month in result.closed_months,
            **_costs(by_month[month]),
            "metered_energy_cost": metered[month],
        }
        for month in result.months
    ]
    ranked: list[AssetCosts] = [
        {"id": name, "kind": kind, **_costs(costs)} for (name, kind), costs in by_asset.items() if costs.any()
    ]
    result.by_asset = sorted(ranked, key=lambda row: -abs(row["operation"]) - abs(row["circumstances"]))
    for field, total in _costs(np.array([each.total_cost for each in three])).items():
        setattr(result, field, total)
    result.plan_energy_kwh, result.hindsight_energy_kwh, result.outlook_energy_kwh = (
        each.total_energy_kwh for each in three
    )
    result.metered_energy_cost = sum(metered.values(), 0.0)
    result.total_unaccounted = sum((row["volume"] for row in outlook.unaccounted), 0.0)
    (pumped, recharged), (best_pumped, best_recharged) = _production(outlook), _production(hindsight)
    result.needless_recharge = max(0.0, recharged - best_recharged)
    result.production = [
        Production(item="pumpage", actual=pumped, model=best_pumped),
        Production(item="recharge", actual=recharged, model=best_recharged),
        Production(item="net production", actual=pumped - recharged, model=best_pumped - best_recharged),
    ]
    result.unaccounted, result.metered_energy = outlook.unaccounted, outlook.metered_energy
    result.annual_use, result.breaches = outlook.annual_use, outlook.breaches


def _production(plan: PlanResult) -> tuple[float, float]:
    rows = [row for row in plan.supply if row["kind"] == "aquifer" and row["month"] in plan.closed_months]
    return sum((row["volume"] for row in rows), 0.0), sum((row["recharge"] for row in rows), 0.0)


def _alerts(
    system: System, result: Comparison, plan: PlanResult, outlook: PlanResult, threshold: float
) -> Iterator[Alert]:
    """Breaches first, then deviations from the largest down."""
    for breach in outlook.breaches:
        if breach["field"] != "head balance":
            yield Alert(
                id=breach["id"],
                month=breach["months"][-1],
                planned=None,
                actual=None,
                message=breach["message"],
            )
    # A trickle where none was planned is infinitely far off, and of no interest.
    least = 0.1 * typical_flow(plan)
    sources = {source.id for source in system.sources}
    guessed = {(row["link"], row["month"]) for row in outlook.flows if row["origin"] == "estimated"}
    guessed |= {
        (link.from_, month)
        for link in system.links
        for month in result.closed_months
        if (link.id, month) in guessed and link.from_ in sources
    }
    off = [
        (gap, row)
        for row in result.by_asset_and_month
        if row["month"] in result.closed_months
        and (gap := abs(row["outlook_volume"] - row["plan_volume"]))
        > threshold * max(abs(row["plan_volume"]), least)
        and gap > 1e-4 * least
        and (row["id"], row["month"]) not in guessed
    ]
    for gap, row in sorted(off, key=lambda pair: -pair[0]):
        planned, actual = row["plan_volume"], row["outlook_volume"]
        share = (
            f", {gap / abs(planned):.0%} {'over' if actual > planned else 'under'}"
            if abs(planned) > least
            else ""
        )
        message = (
            f"{row['id']} was {format_number(actual, 3)} {result.volume_unit} in {row['month']} "
            f"against a planned {format_number(planned, 3)}{share}."
        )
        yield Alert(id=row["id"], month=row["month"], planned=planned, actual=actual, message=message)
