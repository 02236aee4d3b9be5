"""Looking at jobs and their results."""

from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select

from headworks_service.context import Service
from headworks_service.errors import StateConflict
from headworks_service.jobs.failures import Failure
from headworks_service.jobs.kinds import KINDS
from headworks_service.store import queries
from headworks_service.store.columns import now
from headworks_service.store.compression import unpack_text
from headworks_service.store.paging import Id, Page, Paging, page_of
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import UNFINISHED, JobRow, ResultRow, State

_SENT_WITHIN = timedelta(seconds=15)


class InputsView(BaseModel):
    system_version: int | None
    actuals_revision: int | None = Field(description="0 before the first upload.")
    forecast_revision: int | None = Field(description="0 before the first upload.")
    scenarios_revision: int | None = Field(description="0 before the first upload.")
    record_revision: int | None = Field(description="0 before the first upload.")
    approved_plan: int | None = Field(description="The plan that a replan stays near, or a comparison uses.")

    def are_newest_of(self, system: StoredSystem) -> bool:
        return queries.data_of(self) == queries.newest_data(system)


class Job(BaseModel):
    id: int
    kind: str
    system: int | None
    state: State
    progress: float = Field(description="From 0 to 1.")
    step: str
    attempt: int = Field(description="How often a worker has taken it. A job in rounds is taken for each.")
    causes: list[str] = Field(description="What triggered it.")
    inputs: InputsView
    created_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    summary: dict[str, Any] | None = Field(description="The result's `status` and its other single values.")
    error: Failure | None

    @property
    def finished(self) -> bool:
        return self.state not in UNFINISHED


class JobFilter(Paging):
    system: Id | None = None
    kind: str | None = None
    state: State | None = None


def view_of(row: JobRow) -> Job:
    inputs = InputsView.model_validate(row, from_attributes=True)
    plain = {name: getattr(row, name) for name in Job.model_fields.keys() - {"system", "inputs"}}
    unsent = row.state == State.queued and not (row.published_at or row.parts_left or row.attempt)
    if unsent and row.not_before < now() - _SENT_WITHIN:
        plain["step"] = "Is the sweeper or the broker down?"
    return Job(system=row.system_id, inputs=inputs, **plain)


def get_job(service: Service, job_id: int) -> Job:
    with service.store.read() as session:
        return view_of(queries.job_row(session, job_id))


def find_job(service: Service, job_id: int) -> Job | None:
    """None if it has been pruned."""
    with service.store.read() as session:
        return view_of(row) if (row := session.get(JobRow, job_id)) else None


def list_jobs(service: Service, wanted: JobFilter) -> Page[Job]:
    filters = {"system_id": wanted.system, "kind": wanted.kind, "state": wanted.state}
    query = select(JobRow).filter_by(parent_id=None, **{k: v for k, v in filters.items() if v is not None})
    with service.store.read() as session:
        return page_of(session, query, JobRow.id, wanted, view_of)


def latest_job(service: Service, system_id: int, kind: str) -> Job | None:
    with service.store.read() as session:
        row = queries.latest_job(session, system_id, kind)
        return view_of(row) if row else None


def result_json(service: Service, job_id: int) -> bytes:
    """The bytes that the worker stored, which are those of the command's `--json`."""
    with service.store.read() as session:
        job = view_of(row := queries.job_row(session, job_id))
        if row.task is not None:
            raise StateConflict(f"Job {job_id} is a part of job {row.parent_id}, which has the result.")
        if job.state == State.succeeded:
            return unpack_text(session.get_one(ResultRow, job_id).body)
    if job.error:
        raise StateConflict(f"Job {job_id} failed, so it has no result. {job.error.message}")
    if job.finished:
        raise StateConflict(f"Job {job_id} was cancelled, so it has no result.")
    raise StateConflict(f"Job {job_id} is {job.state}. Ask again when it has succeeded.")


def result_of(service: Service, job_id: int) -> BaseModel:
    return KINDS[get_job(service, job_id).kind].read_result(result_json(service, job_id))
