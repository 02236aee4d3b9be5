"""Removing old jobs and their results. Systems, records, approvals and the audit log are never removed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from headworks.common import format_count
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.store import queries
from headworks_service.store.columns import now
from headworks_service.store.tables import UNFINISHED, ApprovalRow, JobRow, ResultRow, ScheduleRow, SystemRow

# Small enough that workers, who wait for the write lock, keep their leases.
_AT_ONCE = 500
_LATEST_KEPT = "plan", "compare", "replay", "water_values", "yield"


@dataclass
class Pruned:
    jobs: int = 0
    size: int = 0

    def __str__(self) -> str:
        return f"{format_count(self.jobs, 'job')}, with {self.size / 1e6:,.1f} MB of results"


def prune(service: Service, actor: Actor, days: int, *, dry_run: bool = False) -> Pruned:
    actor.require(Role.admin)
    ended_before, pruned = now() - timedelta(days=days), Pruned()
    while True:
        with service.store.read() as session:
            found = _Snapshot(session, ended_before)
        ids = iter(found.needless)
        while some := list(islice(ids, _AT_ONCE)):
            with service.store.read() if dry_run else service.store.write() as session:
                if not (dry_run or found.still_holds(session)):
                    break
                gone = Pruned(len(some), _size(session, some))
                if not dry_run:
                    _remove(session, some)
                    said = f"Removed {gone}, older than {format_count(days, 'day')}"
                    audit_log.record(session, actor, "store.prune", said)
            pruned.jobs, pruned.size = pruned.jobs + gone.jobs, pruned.size + gone.size
        else:
            return pruned


class _Snapshot:
    """What could go at one moment. Reading every job takes long, so it is done outside the write lock."""

    def __init__(self, session: Session, ended_before: datetime) -> None:
        jobs = session.scalars(select(JobRow).order_by(JobRow.id.desc())).all()
        self.needless = dict.fromkeys(_needless(session, jobs, ended_before))
        self._last_approval = session.scalar(select(func.max(ApprovalRow.id)))
        unfinished = [job.id for job in jobs if job.state in UNFINISHED]
        self._may_change = JobRow.id.in_(unfinished) | (JobRow.id > (jobs[0].id if jobs else 0))

    def still_holds(self, session: Session) -> bool:
        """Meanwhile a plan may have been approved, or a new job may have come to need an old one."""
        if session.scalar(select(func.max(ApprovalRow.id))) != self._last_approval:
            return False
        jobs = session.scalars(select(JobRow).where(self._may_change))
        return not any(
            needed in self.needless
            for job in jobs
            for needed in (
                job.approved_plan,
                job.same_inputs_as,
                job.state in UNFINISHED and job.started_from_plan,
            )
        )


def _needless(session: Session, jobs: Sequence[JobRow], ended_before: datetime) -> list[int]:
    """In the order of `jobs`. With the newest first, a job goes before those that it needs."""
    needs: defaultdict[int, set[int | None]] = defaultdict(set)
    for job in jobs:
        needs[job.id] |= {job.approved_plan, job.same_inputs_as, job.parent_id}
        if job.parent_id:
            needs[job.parent_id].add(job.id)
    kept: set[int] = set()
    waiting = _wanted(session, jobs, ended_before)
    while waiting:
        if (job_id := waiting.pop()) and job_id not in kept:
            kept.add(job_id)
            waiting |= needs[job_id]
    return [job.id for job in jobs if job.id not in kept]


def _wanted(session: Session, jobs: Sequence[JobRow], ended_before: datetime) -> set[int | None]:
    """The jobs that are kept for their own sake, or as where an approved or unfinished plan starts from."""
    approved = set(session.scalars(select(ApprovalRow.plan_id)))
    # The comparison and the replay on an approved plan's data are part of its monthly report.
    reported = {_data_of(job) for job in jobs if job.id in approved}
    wanted: set[int | None] = set(session.scalars(select(ScheduleRow.last_job)))
    for job in jobs:
        if job.id in approved or job.state in UNFINISHED:
            wanted |= {job.id, job.started_from_plan}
        recent = job.finished_at and job.finished_at >= ended_before
        if recent or (job.kind in ("compare", "replay") and _data_of(job) in reported):
            wanted.add(job.id)
    for system_id in session.scalars(select(SystemRow.id)).all():
        latest = (queries.latest_job(session, system_id, kind) for kind in _LATEST_KEPT)
        wanted |= {job.id for job in latest if job}
    return wanted


def _data_of(job: JobRow) -> tuple[int | None, ...]:
    return job.system_id, *queries.data_of(job).values()


def _size(session: Session, job_ids: list[int]) -> int:
    size = func.length(ResultRow.body) + func.coalesce(func.length(ResultRow.basis), 0)
    return session.scalar(select(func.sum(size)).where(ResultRow.job_id.in_(job_ids))) or 0


def _remove(session: Session, job_ids: list[int]) -> None:
    # Each plan starts from the one before, so honouring that would keep them all.
    session.execute(
        update(JobRow).where(JobRow.started_from_plan.in_(job_ids)).values(started_from_plan=None)
    )
    session.execute(delete(ResultRow).where(ResultRow.job_id.in_(job_ids)))
    session.execute(delete(JobRow).where(JobRow.id.in_(job_ids)))
