"""A stored system with its forecast written in, as a plan sees it. It takes no solve."""

from headworks import System
from headworks.system import closed_months, rolled
from headworks_service.context import Service
from headworks_service.jobs.views import InputsView
from headworks_service.store import queries


def system_on(service: Service, system_id: int, data: InputsView) -> tuple[System, list[str]]:
    """The system from its first month to the end of its rolled horizon, and the months that are open."""
    assert data.system_version
    with service.store.read() as session:
        system = queries.system_at(session, system_id, data.system_version)
        actuals = queries.records_at(session, system_id, "actuals", data.actuals_revision or 0)
        forecast = queries.records_at(session, system_id, "forecast", data.forecast_revision or 0)
    planned = rolled(system, actuals, forecast)
    return planned, list(planned.horizon[len(closed_months(system, actuals)) :])


def newest_data(system: queries.StoredSystem) -> InputsView:
    return InputsView(**queries.newest_data(system), approved_plan=None)
