"""The jobs that a change or a schedule triggers. A burst of changes shares one job, on the newest data."""

from datetime import timedelta

from sqlalchemy.orm import Session

from headworks_service.context import Service
from headworks_service.jobs.inputs import first_approved_plan, pin_newest
from headworks_service.jobs.kinds import KINDS, read_request
from headworks_service.jobs.lifecycle import log_on_commit
from headworks_service.jobs.queue import new_job
from headworks_service.store import queries
from headworks_service.store.clock import store_time
from headworks_service.store.tables import JobRow, State, SystemRow

# However long a burst goes on, its job waits no more than this many settling times.
_MAX_DELAYS = 10


def replan(service: Service, session: Session, system: SystemRow, by: str, cause: str) -> int:
    """Queue the replan, and once there are actuals the comparison with them. Returns the replan."""
    plan = trigger(service, session, system, "plan", by, cause)
    assert plan
    trigger(service, session, system, "compare", by, cause)
    return plan


def replan_unless_planned(service: Service, session: Session, system: SystemRow, by: str, cause: str) -> int:
    """The job that plans the data as they stand, for an upload that changed nothing."""
    alive = queries.jobs_in_routine(system.id, "plan").where(
        JobRow.state.not_in([State.failed, State.cancelled]),
        JobRow.system_version == system.version,
        JobRow.actuals_revision == system.actuals_revision,
        JobRow.forecast_revision == system.forecast_revision,
    )
    found = session.scalar(alive.order_by(JobRow.id.desc()).limit(1))
    return found.id if found else replan(service, session, system, by, cause)


def trigger(
    service: Service, session: Session, system: SystemRow, kind: str, by: str, cause: str
) -> int | None:
    """None if the job needs actuals and there are none. The sweeper publishes it once the uploads pause."""
    if KINDS[kind].needs_actuals and not queries.records_at(
        session, system.id, "actuals", system.actuals_revision
    ):
        return None
    settle = timedelta(seconds=service.settings.settle_seconds)
    not_started = queries.jobs_in_routine(system.id, kind).filter_by(
        automatic=True, state=State.queued, attempt=0
    )
    job = session.scalar(not_started.limit(1))
    if job is None:
        job = new_job(session, read_request({"kind": kind, "system": system.id}), by, cause)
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
