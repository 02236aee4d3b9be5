"""A stored system with its forecast written in, as a plan sees it. It takes no solve."""

from headworks.common import months
from headworks.system.forecasts import with_forecast
from headworks.system.horizon import over
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import closed_months
from headworks_service.context import Service
from headworks_service.jobs.views import InputsView
from headworks_service.store import stored


def system_on(service: Service, system_id: int, data: InputsView) -> tuple[System, list[str]]:
    """The system from its first month to the end of its rolled horizon, and the months that are open."""
    assert data.system_version
    with service.store.read() as session:
        system = stored.system_at(session, system_id, data.system_version)
        actuals = stored.records_at(session, system_id, "actuals", data.actuals_revision or 0)
        forecast = stored.records_at(session, system_id, "forecast", data.forecast_revision or 0)
    closed = len(closed_months(system, actuals))
    if system.look_ahead and closed + system.look_ahead > system.months >= 12:
        system = over(system, 0, closed + system.look_ahead)
    prices = [record for record in actuals if record.id == ENERGY_PRICE]
    open_months = [months.shift(system.start, t) for t in range(closed, system.months)]
    return with_forecast(system, [*forecast, *prices]), open_months


def newest_data(system: stored.StoredSystem) -> InputsView:
    return InputsView(
        system_version=system.version,
        actuals_revision=system.actuals_revision,
        forecast_revision=system.forecast_revision,
        approved_plan=None,
    )
