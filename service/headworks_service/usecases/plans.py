"""A system's plans: the latest, the approved one, and approving. A plan has the id of its job."""

from calendar import month_name
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from headworks import PlanResult
from headworks.common import format_month
from headworks.planning import Difference, difference
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.access.users import login_of
from headworks_service.context import Service
from headworks_service.errors import Forbidden, NotFound, StateConflict
from headworks_service.jobs.inputs import first_approved_plan
from headworks_service.jobs.views import InputsView
from headworks_service.notifications import events
from headworks_service.store import queries
from headworks_service.store.paging import Page, Paging, page_of
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import ApprovalRow, JobRow, RevisionRow, State, VersionRow

WhichPlan = int | Literal["latest", "approved"]
Standing = Literal["draft", "approved", "formerly_approved", "superseded"]


class Approval(BaseModel):
    note: str
    created_by: str
    created_at: datetime


class Plan(BaseModel):
    id: int = Field(description="The job that made it.")
    system: int
    name: str = Field(description='Such as "April plan, approved 3 Apr" or "Draft after October readings".')
    standing: Standing
    up_to_date: bool = Field(description="False once newer actuals, forecasts or a system version have come.")
    causes: list[str] = Field(description="What triggered it.")
    inputs: InputsView
    summary: dict[str, Any] = Field(description="The result's `status` and its other single values.")
    finished_at: datetime
    approval: Approval | None

    @property
    def in_a_sentence(self) -> str:
        """`the April plan`."""
        return (
            f"the {self.name.partition(',')[0]}"
            if self.approval
            else f"the {self.name[0].lower()}{self.name[1:]}"
        )

    @property
    def solved(self) -> bool:
        return self.summary["status"] in ("optimal", "feasible")


def get_plan(service: Service, system_id: int, which: WhichPlan) -> Plan:
    with service.store.read() as session:
        return _view(session, _find(session, system_id, which))


def find_plan(service: Service, system_id: int, which: WhichPlan) -> Plan | None:
    try:
        return get_plan(service, system_id, which)
    except NotFound:
        return None


def first_of_year(service: Service, system: StoredSystem) -> int | None:
    """The approved plan that the year is measured against."""
    with service.store.read() as session:
        return first_approved_plan(session, system.id, system.version, system.actuals_revision)


def approvals_made(service: Service) -> int:
    with service.store.read() as session:
        return session.scalars(select(func.count(ApprovalRow.id))).one()


def list_plans(service: Service, system_id: int, paging: Paging) -> Page[Plan]:
    with service.store.read() as session:
        plans = queries.jobs_in_routine(queries.system_row(session, system_id).id, "plan")
        query = plans.where(JobRow.state == State.succeeded)
        return page_of(session, query, JobRow.id, paging, lambda job: _view(session, job))


def result_of(service: Service, plan: Plan) -> PlanResult:
    with service.store.read() as session:
        return queries.plan_result(session, plan.id)


def difference_of(
    service: Service, system_id: int, which: WhichPlan, against: WhichPlan = "approved"
) -> Difference:
    with service.store.read() as session:
        after, before = (
            queries.plan_result(session, _find(session, system_id, w).id) for w in (which, against)
        )
    return difference(before, after)


def approve(service: Service, actor: Actor, system_id: int, plan_id: int, note: str) -> Plan:
    """By id, so that nobody approves a draft that arrived after the one they read."""
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        job = _find(session, system_id, plan_id)
        plan = _view(session, job)
        if reason := why_not_approvable(plan):
            raise StateConflict(reason)
        if reason := why_not_by(service, actor, plan):
            raise Forbidden(reason)
        session.add(
            ApprovalRow(system_id=system_id, plan_id=plan_id, note=note.strip(), created_by=actor.name)
        )
        audit_log.record(
            session, actor, "plan.approve", audit_log.noted(f"Approved plan {plan_id}", note), system_id
        )
        approved = _view(session, job)
        events.report_ready(session, job, approved.in_a_sentence, actor.name)
        return approved


def why_not_by(service: Service, actor: Actor, plan: Plan) -> str | None:
    """With `separate_approver`, nobody approves data that they brought in since the last approval."""
    if not service.settings.separate_approver:
        return None
    with service.store.read() as session:
        approved = queries.approved_plan_id(session, plan.system)
        before = queries.data_of(queries.job_row(session, approved)) if approved else {}
        for field, number in queries.data_of(plan.inputs).items():
            kind = field.removesuffix("_revision")
            table = VersionRow if field == "system_version" else RevisionRow
            new = table.number.between((before.get(field) or 0) + 1, number or 0)
            authors = select(table.created_by).where(table.system_id == plan.system, new)
            if table is RevisionRow:
                authors = authors.filter_by(kind=kind)
            if login_of(actor.name) in map(login_of, session.scalars(authors)):
                what = "changed the system" if table is VersionRow else f"uploaded the {kind}"
                return f"{actor.name} {what} that this plan was made from, so someone else must approve it."
    return None


def why_not_approvable(plan: Plan) -> str | None:
    if plan.approval:
        return f"Plan {plan.id} was already approved by {plan.approval.created_by}."
    if plan.standing != "draft":
        return f"Plan {plan.id} has been superseded. Review the latest plan instead."
    if not plan.up_to_date:
        return f"Newer data have come since plan {plan.id} was made. Review the plan made from them instead."
    if not plan.solved:
        return f"Plan {plan.id} found no way to meet every limit, so there is nothing to approve."
    return None


def _find(session: Session, system_id: int, which: WhichPlan) -> JobRow:
    queries.system_row(session, system_id)
    if isinstance(which, int):
        return queries.plan_row(session, system_id, which)
    if which == "latest" and (latest := queries.latest_job(session, system_id, "plan")):
        return latest
    if which == "approved" and (approved := queries.approved_plan_id(session, system_id)):
        return queries.job_row(session, approved)
    raise NotFound(f"System {system_id} has no {'approved ' * (which == 'approved')}plan yet.")


def _view(session: Session, job: JobRow) -> Plan:
    assert job.system_id and job.summary and job.finished_at
    approval = session.scalar(select(ApprovalRow).filter_by(plan_id=job.id))
    standing: Standing
    if approval:
        standing = (
            "approved" if queries.approved_plan_id(session, job.system_id) == job.id else "formerly_approved"
        )
    else:
        standing = "draft" if queries.latest_job(session, job.system_id, "plan") is job else "superseded"
    system = StoredSystem.model_validate(queries.system_row(session, job.system_id))
    inputs = InputsView.model_validate(job, from_attributes=True)
    return Plan(
        id=job.id,
        system=job.system_id,
        name=_name(session, job, approval),
        standing=standing,
        up_to_date=inputs.are_newest_of(system),
        causes=job.causes,
        inputs=inputs,
        summary=job.summary,
        finished_at=job.finished_at,
        approval=Approval.model_validate(approval, from_attributes=True) if approval else None,
    )


_NEWS = {
    "system_version": "a change to the system",
    "forecast_revision": "a new forecast",
    "scenarios_revision": "new scenarios",
    "record_revision": "a new record",
}


def _name(session: Session, job: JobRow, approval: ApprovalRow | None) -> str:
    """A draft is named for what is new since the plan that was then approved."""
    assert job.summary and job.finished_at
    months = queries.months_of_job(session, job)
    closed, first = (_month_name(months[key]) for key in ("last_closed_month", "first_open_month"))
    if approval:
        return f"{first or 'Year-end'} plan, approved {_day(approval.created_at)}"
    before = queries.data_of(session.get_one(JobRow, job.approved_plan)) if job.approved_plan else {}
    new = [field for field, number in queries.data_of(job).items() if number != before.get(field)]
    if closed and "actuals_revision" in new:
        return f"Draft after {closed} readings"
    if not before:
        return f"Draft for {first}" if first else "Draft"
    return next((f"Draft after {_NEWS[f]}" for f in new if f in _NEWS), f"Draft of {_day(job.finished_at)}")


def _month_name(month: str | None) -> str | None:
    return month and month_name[int(month[5:])]


def _day(time: datetime) -> str:
    return f"{time.day} {format_month(f'{time:%Y-%m}')[:3]}"
