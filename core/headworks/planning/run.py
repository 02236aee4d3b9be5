"""The monthly plan."""

from headworks.common.control import Control
from headworks.common.memory import collector_paused
from headworks.planning.replan.prepare import prepare
from headworks.planning.report.report import report
from headworks.planning.results import PlanResult
from headworks.planning.solve.solving import solve_case
from headworks.solver.basis import Basis
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records


@collector_paused()
def plan(
    system: System,
    *,
    actuals: Timeseries | None = None,
    forecast: Timeseries | None = None,
    approved: PlanResult | None = None,
    basis: Basis | None = None,
    control: Control | None = None,
) -> PlanResult:
    """The best plan for the open months, with the closed ones as they ran.

    Among equally good plans it is the one nearest to `approved`. The solve starts from `basis`, and
    leaves its own end there.
    """
    actuals, forecast = as_records(actuals, system, "actuals"), as_records(forecast, system, "forecast")
    control = control or Control()
    control.report(0.02, "Building the model")
    case = prepare(system, actuals, forecast, approved, control)
    control.report(0.15, "Solving")
    result = report(solve_case(case, control, basis), control)
    control.report(1.0, "Done")
    return result
