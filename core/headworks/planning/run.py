"""The monthly plan."""

from contextlib import suppress
from dataclasses import replace

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.common.memory import collector_paused
from headworks.planning.hedging.hedged_plan import hedged_plan
from headworks.planning.model.case import ExtraConstraints
from headworks.planning.replan.prepare import prepare
from headworks.planning.report.report import report
from headworks.planning.results import PlanResult
from headworks.planning.solve.budgets import spend_budgets
from headworks.planning.solve.solving import solve_case
from headworks.solver.basis import Basis
from headworks.system.ensemble import ensemble_of
from headworks.system.history import history_of
from headworks.system.scenarios import Scenarios, as_scenarios
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records
from headworks.system.validation import with_settings


@collector_paused()
def plan(
    system: System,
    *,
    actuals: Timeseries | None = None,
    forecast: Timeseries | None = None,
    approved: PlanResult | None = None,
    basis: Basis | None = None,
    control: Control | None = None,
    extra_constraints: ExtraConstraints | None = None,
    scenarios: Scenarios | None = None,
    record: Timeseries | None = None,
    commit: int | None = None,
    caution: float | None = None,
) -> PlanResult:
    """Find the best plan for the open months, with the closed ones as they ran.

    With scenarios, a record or the system's `demand_cases`, the plan is hedged, at least expected cost.

    Args:
        system: The system to plan.
        actuals: Meter readings, as records or a DataFrame. A month that has any is closed.
        forecast: Demands, capacities and energy prices that replace the system's own.
        approved: An earlier plan. Among equally good plans, the one nearest to it is given.
        basis: A warm start. The solve begins from it, and leaves its final basis there.
        control: A time limit, progress reports and cancelling. Near its time limit, a search among integer
            choices or blends gives the best plan so far.
        extra_constraints: A function `f(model, system)` that changes the Pyomo model before it is solved.
            It may be called more than once, each time on a new model.
        scenarios: Ways that the open months may go, as a list of `Scenario` or a DataFrame.
        record: A historical record, whose years are the scenarios if no others reach an open month.
        commit: In place of the system's `commit_months`.
        caution: In place of the system's `caution`.

    Returns:
        The plan, or with the status `infeasible` the limits that conflict.

    Raises:
        InputError: If an input is not valid, or an extra constraint is not linear.
        SolverError: If the solver fails, or runs out of time with no plan.
        Cancelled: If `control` cancels the work.
    """
    actuals, forecast = as_records(actuals, system, "actuals"), as_records(forecast, system, "forecast")
    system, control = with_settings(system, commit_months=commit, caution=caution), control or Control()
    table, history = as_scenarios(scenarios, system), history_of(record, system)
    control.report(0.02, "Building the model")
    case = replace(prepare(system, actuals, forecast, approved, control), extra_constraints=extra_constraints)
    control.report(0.15, "Solving")
    ensemble = ensemble_of(case.system, case.past.closed, table, history, forecast)
    case = replace(case, warnings=(*case.warnings, *ensemble.warnings))
    if ensemble.ids:
        result = hedged_plan(case, ensemble, control, basis)
    else:
        result = report(spend_budgets(solve_case(case, control, basis), control), control)
    with suppress(SolverError):  # A plan in hand is given, though time has just run out.
        control.report(1.0, "Done")
    return result
