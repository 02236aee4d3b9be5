"""Asking for a job, and taking the request back."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.access.visibility import seen_by
from headworks_service.context import Service
from headworks_service.errors import StateConflict, TooMany
from headworks_service.jobs.dispatch import dispatch
from headworks_service.jobs.inputs import pin_like, pin_newest
from headworks_service.jobs.kinds import KINDS, DesignJob, JobRequest, SystemJob, kinds_in
from headworks_service.jobs.lifecycle import end_with_its_parts, log_on_commit
from headworks_service.jobs.views import Job, view_of
from headworks_service.store import queries
from headworks_service.store.clock import store_time
from headworks_service.store.tables import UNFINISHED, JobRow, State, SystemRow


def submit(service: Service, actor: Actor, request: JobRequest, *, role: Role = Role.planner) -> Job:
    if stored := request.on_system():
        actor.require(role, stored.system)
    actor.require_somewhere(role)
    kind = KINDS[request.kind]
    _check_time_limit(service, request)
    parts = kind.fan_out.split(request) if kind.fan_out else []
    with service.store.write() as session:
        job = new_job(session, request, actor.name, f"Asked for by {actor.name}")
        if stored:
            _pin(session, job, stored)
            if lacking := lacks(session, stored, job):
                raise StateConflict(f"A {job.kind} job needs {lacking}, and system {stored.system} has none.")
        _check_room(service, session, request, max(1, len(parts)))
        session.add(job)
        session.flush()
        log_on_commit(session, job, "Queued")
        to_run = add_parts(session, job, parts) if len(parts) > 1 else [job]
        dispatch(service, session, {row.id: row.kind for row in to_run})
        audit_log.record(session, actor, "job.submit", f"Asked for {job.kind} job {job.id}", job.system_id)
        return view_of(job)


def cancel(service: Service, actor: Actor, job_id: int) -> Job:
    """A worker that is solving it finds out at its next heartbeat."""
    actor.require_somewhere(Role.planner)
    with service.store.write() as session:
        job = queries.job_row(session, job_id)
        if job.system_id or job.created_by != actor.name:
            actor.require(Role.planner, job.system_id)
        if job.state in UNFINISHED:
            end_with_its_parts(session, job, State.cancelled, step=f"Cancelled by {actor.name}")
            audit_log.record(
                session, actor, "job.cancel", f"Cancelled {job.kind} job {job.id}", job.system_id
            )
        elif job.state != State.cancelled:
            raise StateConflict(f"Job {job_id} has already {job.state}, so it cannot be cancelled.")
        return view_of(job)


def lacks(session: Session, request: SystemJob, data: JobRow | SystemRow) -> str | None:
    needed = request.needs()
    if any(
        queries.has_any(session, request.system, kind, queries.revision_in(data, kind)) for kind in needed
    ):
        return None
    return " or ".join("a historical record" if kind == "record" else kind for kind in needed) or None


def new_job(session: Session, request: JobRequest, by: str, cause: str) -> JobRow:
    document, now = request.model_dump(mode="json", by_alias=True), store_time(session)
    return JobRow(
        kind=request.kind, request=document, created_by=by, causes=[cause], created_at=now, not_before=now
    )


def _check_time_limit(service: Service, request: JobRequest) -> None:
    """A design that leaves its own limit to the default just ends in time, with the best so far."""
    limit = service.settings.job_time_limit
    if (
        isinstance(request, DesignJob)
        and "time_limit" in request.model_fields_set
        and request.time_limit > limit
    ):
        cause = f"is more than {limit:g} seconds, the limit set by HEADWORKS_JOB_TIME_LIMIT."
        raise InputError.at("request", "time_limit", cause)


def _check_room(service: Service, session: Session, request: JobRequest, adding: int) -> None:
    """Replans do not come this way, so no upload is ever refused: a system has only one waiting."""
    queue, limit = KINDS[request.kind].queue, service.settings.max_queued_jobs
    queued = select(func.count()).where(JobRow.state == State.queued, JobRow.parts == 0)
    with seen_by(None):
        waiting = session.scalars(queued.where(JobRow.kind.in_(kinds_in(queue)))).one()
    if waiting + adding > limit:
        advice = "Ask for fewer variants." if adding > limit else "Try again later, or cancel some."
        raise TooMany(
            f"This would make {waiting + adding:,} jobs wait in the {queue} queue, which is more than "
            f"{limit:,}, the limit set by HEADWORKS_MAX_QUEUED_JOBS. {advice}"
        )


def _pin(session: Session, job: JobRow, request: SystemJob) -> None:
    system = queries.system_row(session, request.system)
    if request.same_inputs_as is None:
        pin_newest(session, job, system)
    else:
        pin_like(job, _job_with_fixed_inputs(session, system.id, request.same_inputs_as))
        job.same_inputs_as = request.same_inputs_as
    if plan_id := request.chosen_plan():
        job.approved_plan = queries.plan_row(session, system.id, plan_id).id


def _job_with_fixed_inputs(session: Session, system_id: int, job_id: int) -> JobRow:
    job = session.get(JobRow, job_id)
    if job is None or job.system_id != system_id:
        raise InputError.at("request", "same_inputs_as", f"system {system_id} has no job {job_id}.")
    if job.automatic and job.state == State.queued:
        raise StateConflict(f"Job {job_id} has not started, so its inputs may still change.")
    return job


def add_parts(session: Session, job: JobRow, requests: list[JobRequest]) -> list[JobRow]:
    job.parts, job.parts_left = job.parts + len(requests), len(requests)
    parts = []
    for request in requests:
        part = new_job(session, request, job.created_by, f"Part of job {job.id}")
        part.parent_id = job.id
        pin_like(part, job)
        session.add(part)
        # One at a time, so that ids keep the order of the request.
        session.flush()
        parts.append(part)
    return parts
