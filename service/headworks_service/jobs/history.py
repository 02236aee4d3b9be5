"""What jobs were asked: finding an earlier answer, and asking again."""

from sqlalchemy import select
from sqlalchemy.orm import undefer

from headworks_service.access.roles import Actor
from headworks_service.context import Service
from headworks_service.errors import StateConflict
from headworks_service.jobs import queue
from headworks_service.jobs.inputs import first_approved_plan
from headworks_service.jobs.kinds import JobRequest, read_request
from headworks_service.jobs.views import InputsView, Job, get_job, view_of
from headworks_service.store import queries
from headworks_service.store.tables import JobRow, State


def request_of(service: Service, job_id: int) -> JobRequest:
    with service.store.read() as session:
        return read_request(queries.job_row(session, job_id).request)


def retry(service: Service, actor: Actor, job_id: int) -> Job:
    """As a new job, on the newest data unless the request itself names older."""
    if get_job(service, job_id).state not in (State.failed, State.cancelled):
        raise StateConflict(f"Job {job_id} has not failed or been cancelled, so there is nothing to retry.")
    return queue.submit(service, actor, request_of(service, job_id))


def comparison_on(
    service: Service, system_id: int, data: InputsView, against: int | None = None
) -> Job | None:
    """Made from this version and these revisions: against that plan if there is one, or else the last.

    The default is the year's first approved plan.
    """
    query = queries.jobs_in_routine(system_id, "compare").filter_by(
        state=State.succeeded, **queries.data_of(data)
    )
    with service.store.read() as session:
        against = against or first_approved_plan(
            session, system_id, data.system_version, data.actuals_revision
        )
        newest = query.order_by(JobRow.id.desc())
        row = session.scalar(newest.filter_by(approved_plan=against).limit(1)) or session.scalar(
            newest.limit(1)
        )
        return view_of(row) if row else None


def asked_on(service: Service, system_id: int, kind: str, **data: int | None) -> list[tuple[Job, JobRequest]]:
    """The last few jobs of a kind that were made from this version and these revisions, newest first."""
    query = queries.jobs_in_routine(system_id, kind).filter_by(**data).options(undefer(JobRow.request))
    with service.store.read() as session:
        rows = session.scalars(query.order_by(JobRow.id.desc()).limit(50)).all()
        return [(view_of(row), read_request(row.request)) for row in rows]


def find_study(service: Service, request: JobRequest) -> Job | None:
    """The last job that asked exactly this of the same earlier job's inputs."""
    wanted = request.model_dump(mode="json", by_alias=True)
    query = select(JobRow).filter_by(
        kind=request.kind, same_inputs_as=wanted["same_inputs_as"], parent_id=None
    )
    with service.store.read() as session:
        rows = session.scalars(query.options(undefer(JobRow.request)).order_by(JobRow.id.desc()))
        return next((view_of(row) for row in rows.all() if row.request == wanted), None)
