"""The system that the dashboard shows beside a plan."""

from headworks_dashboard.charts.geography import Background
from headworks_dashboard.charts.network import network
from headworks_service.usecases import outlook, plans
from testkit.stacks.village import readings, village


def test_a_horizon_that_rolls_by_whole_years_can_be_drawn_to_its_last_month(service, api, work):
    rolling = village(months=12, look_ahead=12, whole_years=True, demands=[{"id": "village", "demand": 8}])
    system_id = api.post("/systems", json=rolling)["id"]
    # Three closed months and twelve ahead make 15, which is rounded up to two years.
    months = [f"{year}-{month:02}" for year in (2027, 2028) for month in range(1, 13)]
    for month in months[:3]:
        api.upload(f"/systems/{system_id}/actuals", readings(month, pipe=8, road=0))
    work()
    plan = plans.get_plan(service, system_id, "latest")
    result = plans.result_of(service, plan)
    system, open_months = outlook.system_on(service, system_id, plan.inputs)
    assert result.months == list(system.horizon) == months
    assert open_months == months[3:]
    drawn = network(system, result, "2028-12", "", Background())
    assert any("pipe<br>8.00 m³ to village" in (trace.hovertext or ()) for trace in drawn.data)
