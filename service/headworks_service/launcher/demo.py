"""`--demo`: the examples, planned by the real workers. What is already there is left as it is."""

from collections.abc import Callable

from sqlalchemy import select

from headworks import examples
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.jobs import queue, views
from headworks_service.jobs.kinds import DesignJob, DomainsJob, PlanJob, YieldJob, read_request
from headworks_service.store.tables import JobRow, SystemRow
from headworks_service.usecases import explanations, maps, plans, systems, timeseries

_DEMO = Actor("demo", Role.planner)
_IN_PROGRESS = "national", "regional"

WaitUntil = Callable[[Callable[[], bool]], None]


def load_demo(service: Service, wait_until: WaitUntil, say: Callable[[str], None]) -> None:
    say("Planning the examples.")
    ids = {name: _ensure_system(service, name) for name in examples.names()}
    design_id = _ensure_design(service)

    def planned() -> list[views.Job]:
        wanted = (
            views.JobFilter(system=id, kind=kind) for id in ids.values() for kind in ("plan", "compare")
        )
        jobs = [job for each in wanted for job in views.list_jobs(service, each).items]
        return [*(job for job in jobs if job.created_by == _DEMO.name), views.get_job(service, design_id)]

    wait_until(lambda: all(job.finished for job in planned()))
    begun = [name for name in _IN_PROGRESS if _simulate_year(service, name, ids[name])]
    wait_until(lambda: all(job.finished for job in planned()))
    for job in planned():
        if job.error:
            say(f"Job {job.id} of the demo failed: {job.error.message}")
    for name in begun:
        _fill_pages(service, name, ids[name])


def _ensure_system(service: Service, name: str) -> int:
    with service.store.write() as session:
        if found := session.scalar(select(SystemRow.id).filter_by(example=name)):
            return found
        system = systems.create_system(service, _DEMO, examples.load(name), note="An example", example=name)
        queue.submit(service, _DEMO, PlanJob(system=system.id))
        return system.id


def _ensure_design(service: Service) -> int:
    with service.store.write() as session:
        found = session.scalar(select(JobRow.id).filter_by(kind="design", created_by=_DEMO.name))
        return found or queue.submit(service, _DEMO, DesignJob(problem=examples.haenam())).id


def _simulate_year(service: Service, name: str, system_id: int) -> bool:
    """Approve the first plan and send in readings, unless someone has made the example their own."""
    system, plan = systems.get_system(service, system_id), plans.find_plan(service, system_id, "latest")
    untouched = (system.version, system.actuals_revision, system.forecast_revision) == (1, 0, 0)
    if not untouched or plan is None or plans.why_not_approvable(plan):
        return False
    actuals, forecast = examples.simulated_year(name, plans.result_of(service, plan))
    readings = timeseries.Change(actuals, [], note="Simulated readings, not from real meters")
    with service.store.batch():
        plans.approve(service, _DEMO, system_id, plan.id, "The plan for the year")
        timeseries.revise(service, _DEMO, system_id, "actuals", readings)
        timeseries.revise(
            service, _DEMO, system_id, "forecast", timeseries.Change(forecast, [], note="Simulated")
        )
        if record := examples.invented_record(examples.load(name)):
            history = timeseries.Change(record, [], note="60 invented years, not from real gauges")
            timeseries.revise(service, _DEMO, system_id, "record", history)
            maps.set_outlines(service, _DEMO, system_id, (examples.regional_outlines(), "an invented island"))
    return True


def _fill_pages(service: Service, name: str, system_id: int) -> None:
    """Nothing waits for these."""
    plan = plans.get_plan(service, system_id, "latest")
    priced = [row for row in plans.result_of(service, plan).marginal_costs if row["cost_of_more"] is not None]
    if highest := max(priced, key=lambda row: row["cost_of_more"] or 0.0, default=None):
        explanations.ask(service, _DEMO, explanations.price(plan, highest["node"], highest["month"]))
    more_demand = {
        "name": "Demand 5% higher",
        "changes": [{"table": "demands", "field": "demand", "scale": 1.05}],
    }
    requests = [
        read_request(
            {"kind": "study", "system": system_id, "request": {"study": "what-if", "variants": [more_demand]}}
        ),
    ]
    if name == "regional":
        requests += [
            explanations.bottlenecks(plan),
            YieldJob(system=system_id),
            DomainsJob(problem=examples.load("brackish-district")),
        ]
    for request in requests:
        queue.submit(service, _DEMO, request)
