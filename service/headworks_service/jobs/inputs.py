"""The exact inputs of a job: fixed when it is queued, read when it runs."""

from bisect import bisect_left
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from headworks import PlanResult, Record, Scenario, System
from headworks.system import closed_months, combined
from headworks_service.store import queries
from headworks_service.store.tables import ApprovalRow, JobRow, ResultRow, SystemRow


@dataclass
class Inputs:
    system: System
    actuals: list[Record]
    forecast: list[Record]
    scenarios: list[Scenario]
    record: list[Record]
    approved: PlanResult | None
    # Where the solver starts. A job that wants its successors to start elsewhere replaces it.
    basis: bytes | None


def pin_newest(session: Session, job: JobRow, system: SystemRow) -> None:
    latest = queries.latest_job(session, system.id, "plan")
    job.system_id = system.id
    _pin_data(job, queries.newest_data(system))
    job.approved_plan = queries.approved_plan_id(session, system.id)
    job.started_from_plan = latest.id if latest else None


def first_approved_plan(
    session: Session, system_id: int, version: int | None, actuals: int | None
) -> int | None:
    """Of the year that the last readings fall in. A later plan holds what operation had lost by then."""
    query = select(ApprovalRow.plan_id).filter_by(system_id=system_id).order_by(ApprovalRow.id)
    approved = session.scalars(query).all()
    if len(approved) < 2 or version is None:
        return approved[0] if approved else None
    system, start = queries.system_at(session, system_id, version), 0
    first = system.start
    if system.look_ahead:
        closed = closed_months(system, queries.records_at(session, system_id, "actuals", actuals or 0))
        first = closed[(len(closed) - 1) // 12 * 12] if closed else first
        start = bisect_left(approved, first, key=lambda plan: queries.plan_result(session, plan).months[0])
    for plan_id in approved[start:]:
        plan = queries.plan_result(session, plan_id)
        fits = plan.months[0] == first if system.look_ahead else plan.months == system.horizon
        if fits and (plan.volume_unit, plan.currency) == (system.volume_unit, system.currency):
            return plan_id
    return approved[-1]


def pin_like(job: JobRow, other: JobRow) -> None:
    job.system_id = other.system_id
    _pin_data(job, queries.data_of(other))
    job.approved_plan = other.approved_plan
    # The starting basis can decide between equally cheap plans, so it is an input like the rest.
    job.started_from_plan = other.started_from_plan


def _pin_data(job: JobRow, data: dict[str, int]) -> None:
    for field, number in data.items():
        setattr(job, field, number)


def read_inputs(session: Session, job: JobRow) -> Inputs:
    assert job.system_id and job.system_version
    system = queries.system_at(session, job.system_id, job.system_version)
    return Inputs(
        system=system,
        actuals=queries.records_at(session, job.system_id, "actuals", job.actuals_revision or 0),
        forecast=queries.records_at(session, job.system_id, "forecast", job.forecast_revision or 0),
        scenarios=combined(
            system, queries.scenario_files_at(session, job.system_id, job.scenarios_revision or 0)
        ),
        record=queries.records_at(session, job.system_id, "record", job.record_revision or 0),
        approved=queries.plan_result(session, job.approved_plan) if job.approved_plan else None,
        basis=session.get_one(ResultRow, job.started_from_plan).basis if job.started_from_plan else None,
    )
