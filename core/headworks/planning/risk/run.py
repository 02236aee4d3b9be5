"""The replay, the value of carry-over water and yield."""

from collections.abc import Sequence

from headworks.common.control import Control
from headworks.planning.results import PlanResult
from headworks.planning.risk.replay import ReplayWork
from headworks.planning.risk.results import Replay, WaterValues, Yield
from headworks.planning.risk.setting import Today, from_today, through_record
from headworks.planning.risk.system_yield import YieldWork
from headworks.planning.risk.water_values import WaterValueWork
from headworks.system.history import History, history_of
from headworks.system.horizon import first_kept, over, rolled
from headworks.system.scenarios import Scenarios, as_scenarios
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records, closed_months
from headworks.system.validation import check


def replay(
    system: System,
    *,
    scenarios: Scenarios | None = None,
    record: Timeseries | None = None,
    from_today: bool = False,
    actuals: Timeseries | None = None,
    forecast: Timeseries | None = None,
    approved: PlanResult | None = None,
    policies: Sequence[str] = ("hedged",),
    dry_quantile: float = 0.25,
    own_end: bool = False,
    control: Control | None = None,
) -> Replay:
    """Operate the system month by month, never seeing the future, to find its risks.

    Args:
        system: The system to operate.
        scenarios: Each is run from today's state to the horizon's end.
        record: A historical record, which is run whole unless `from_today`.
        from_today: Run each year of the record from today's state, for 12 months. Actuals, a forecast or
            scenarios imply it.
        actuals: Meter readings, which give today's state.
        forecast: Numbers that replace the system's own.
        approved: The plan that the closed months were run to. It stands in for readings that are missing.
        policies: Any of `hedged`, `mean`, `dry` and `foresight`. The last is always run.
        dry_quantile: The quantile of each month's flows that `dry` plans on.
        own_end: On a whole record, end each plan as the system says, and not on water values.
        control: A time limit, progress reports and cancelling.

    Returns:
        The chances of restrictions and shortage, bands of storage and cost, and reliability.

    Raises:
        InputError: If an input is not valid, or the replay is over the limit on size.
        SolverError: If the solver fails or runs out of time.
    """
    control = control or Control()
    today = None
    if from_today or any(given is not None for given in (scenarios, actuals, forecast)):
        today = Today(
            as_records(actuals, system, "actuals"), as_records(forecast, system, "forecast"), approved
        )
    return replay_work(system, scenarios, record, today, policies, dry_quantile, own_end, control).run(
        control
    )


def replay_work(
    system: System,
    scenarios: Scenarios | None,
    record: Timeseries | None,
    today: Today | None,
    policies: Sequence[str],
    dry_quantile: float,
    own_end: bool,
    control: Control,
) -> ReplayWork:
    """Without `today`, the record is run whole."""
    check(system)
    history = history_of(record, system)
    if today is None and history:
        setting = through_record(system, history, own_end)
    else:
        setting = from_today(
            system, today or Today([], [], None), as_scenarios(scenarios, system), history, control
        )
    return ReplayWork(setting, policies, dry_quantile)


def water_values(
    system: System, *, record: Timeseries, actuals: Timeseries | None = None, control: Control | None = None
) -> WaterValues:
    """Work out what water left at the horizon's end is worth, in each reservoir and aquifer cell.

    Args:
        system: The system to value water in.
        record: A historical record.
        actuals: Meter readings. They matter only where the horizon rolls on.
        control: A time limit, progress reports and cancelling.

    Returns:
        A curve for each store, the net pumpage that they imply, and the system with them as `final_value`.

    Raises:
        InputError: If an input is not valid.
        SolverError: If the solver fails or runs out of time.
    """
    control = control or Control()
    return water_value_work(system, record, actuals).run(control)


def water_value_work(system: System, record: Timeseries, actuals: Timeseries | None) -> WaterValueWork:
    check(system)
    read = as_records(actuals, system, "actuals")
    whole, first = rolled(system, read, []), first_kept(system, len(closed_months(system, read)))
    return WaterValueWork(system, over(whole, first, whole.months - first), _history(system, record))


def system_yield(
    system: System, *, record: Timeseries, frequency: float | None = None, control: Control | None = None
) -> Yield:
    """Find the largest demand, in today's pattern, that the system meets through a record.

    Args:
        system: The system, which opens the record with its `initial` storage and may end it empty.
        record: A historical record.
        frequency: The share of years that may have restrictions, which then follow their control curves.
            Absent: demand is met outright, and the curves are ignored.
        control: A time limit, progress reports and cancelling.

    Returns:
        The yield, the critical drought and the limits that bind.

    Raises:
        InputError: If an input is not valid, or nothing limits the yield.
        SolverError: If the solver fails or runs out of time.
    """
    return yield_work(system, record, frequency).run(control or Control())


def yield_work(system: System, record: Timeseries, frequency: float | None) -> YieldWork:
    check(system)
    return YieldWork(system, _history(system, record), frequency)


def _history(system: System, record: Timeseries) -> History:
    return History.of(system, as_records(record, system, "record"))
