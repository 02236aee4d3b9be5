"""The jobs that a change or a schedule triggers. A burst of changes shares one job, on the newest data."""

from datetime import timedelta

from sqlalchemy.orm import Session

from headworks import InputError
from headworks_service.context import Service
from headworks_service.jobs.inputs import first_approved_plan, pin_newest
from headworks_service.jobs.kinds import ReplayJob, SystemJob, read_request
from headworks_service.jobs.lifecycle import end_with_its_parts, log_on_commit
from headworks_service.jobs.queue import lacks, new_job
from headworks_service.store import queries
from headworks_service.store.clock import store_time
from headworks_service.store.tables import UNFINISHED, JobRow, State, SystemRow

# However long a burst goes on, its job waits no more than this many settling times.
_MAX_DELAYS = 10


def replan(service: Service, session: Session, system: SystemRow, by: str, cause: str) -> int:
    """Queue the replan, which is returned, and any comparison with actuals and replay of scenarios."""
    plan = trigger(service, session, system, "plan", by, cause)
    assert plan
    trigger(service, session, system, "compare", by, cause)
    trigger(service, session, system, "replay", by, cause)
    return plan


def replan_unless_planned(service: Service, session: Session, system: SystemRow, by: str, cause: str) -> int:
    """The job that plans the data as they stand, for an upload that changed nothing."""
    alive = queries.jobs_in_routine(system.id, "plan").filter_by(**queries.newest_data(system))
    alive = alive.where(JobRow.state.not_in([State.failed, State.cancelled]))
    found = session.scalar(alive.order_by(JobRow.id.desc()).limit(1))
    return found.id if found else replan(service, session, system, by, cause)


def trigger(
    service: Service, session: Session, system: SystemRow, kind: str, by: str, cause: str
) -> int | None:
    """None if the system lacks what the job needs. The sweeper publishes it once the uploads pause."""
    request = read_request({"kind": kind, "system": system.id})
    assert isinstance(request, SystemJob)
    if isinstance(request, ReplayJob):
        request.through = "scenarios"
        _cancel_outdated_replays(session, system)
        if not _is_hedged(session, system):
            return None
    if lacks(session, request, system):
        return None
    settle = timedelta(seconds=service.settings.settle_seconds)
    not_started = queries.jobs_in_routine(system.id, kind).filter_by(
        automatic=True, state=State.queued, attempt=0
    )
    job = session.scalar(not_started.limit(1))
    if job is None:
        job = new_job(session, request, by, cause)
        job.automatic = True
    elif cause not in job.causes:
        job.causes = [*job.causes, cause]
    pin_newest(session, job, system)
    if kind == "compare":
        job.approved_plan = first_approved_plan(session, system.id, system.version, system.actuals_revision)
    job.not_before = min(store_time(session) + settle, job.created_at + _MAX_DELAYS * settle)
    # A message already sent may arrive too early to claim the job, so it needs another.
    job.published_at = None
    session.add(job)
    session.flush()
    log_on_commit(session, job, "Queued")
    return job.id


def _is_hedged(session: Session, system: SystemRow) -> bool:
    try:
        return queries.scenarios_hedged_over(session, system) > 0
    except InputError:  # The replan will say why.
        return False


def _cancel_outdated_replays(session: Session, system: SystemRow) -> None:
    """A replay takes minutes, and each upload would leave another to run."""
    begun = queries.jobs_in_routine(system.id, "replay").where(
        JobRow.automatic, JobRow.attempt > 0, JobRow.state.in_(UNFINISHED)
    )
    for job in session.scalars(begun).all():
        if queries.data_of(job) != queries.newest_data(system):
            end_with_its_parts(session, job, State.cancelled, step="Superseded by newer data")
