"""A job in a worker's hands: claim, renew, finish. Each holds only while the attempt is still its own."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlalchemy import ColumnElement, func, or_, select, update
from sqlalchemy.orm import Session

from headworks import PlanResult
from headworks_service.context import Service
from headworks_service.jobs.dispatch import dispatch, ready_to_claim
from headworks_service.jobs.failures import Failure
from headworks_service.notifications import events
from headworks_service.store import queries
from headworks_service.store.clock import StoreTime, store_time
from headworks_service.store.compression import pack_text
from headworks_service.store.database import after_commit
from headworks_service.store.tables import UNFINISHED, JobRow, ResultRow, State

MAX_LEASES_LOST = 3

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Claim:
    job_id: int
    attempt: int


def claim(service: Service, job_id: int) -> Claim | None:
    """None if the job is taken, over or not yet due, so a repeated message does no harm."""
    with service.store.write() as session:
        claimed = session.connection().execute(
            update(JobRow)
            .where(JobRow.id == job_id, ready_to_claim())
            .values(
                state=State.running,
                attempt=JobRow.attempt + 1,
                worker=service.settings.worker_name,
                lease_until=_lease_end(service, session),
            )
        )
        if not claimed.rowcount:
            return None
        job, now = session.get_one(JobRow, job_id), store_time(session)
        job.started_at = job.started_at or now
        if job.parent_id:
            parent = session.get_one(JobRow, job.parent_id)
            parent.state = State.running
            parent.started_at = parent.started_at or now
        log_on_commit(session, job, "Started")
        return Claim(job.id, job.attempt)


def is_held(service: Service, held: Claim) -> bool:
    """What `renew` would answer, without waiting for the write lock."""
    with service.store.read() as session:
        return still_held(session, held) is not None


def renew(service: Service, held: Claim, progress: float, step: str) -> bool:
    """False once the job has been cancelled or given to another worker."""
    with service.store.write() as session:
        job = still_held(session, held)
        if job:
            job.lease_until = _lease_end(service, session)
            if not job.parts:
                job.progress, job.step = progress, step
            if job.parent_id and (parent := session.get_one(JobRow, job.parent_id)).parts_expected:
                follow_parts(session, parent, step)
        return job is not None


def succeed(service: Service, held: Claim, result: BaseModel, basis: bytes | None = None) -> None:
    body = pack_text(result.model_dump_json())
    single_values = {name for name, value in result if isinstance(value, str | int | float | None)}
    summary = result.model_dump(mode="json", include=single_values)
    if isinstance(result, PlanResult):
        summary |= queries.months_of(result)
    with service.store.write() as session:
        job = still_held(session, held)
        if job is None:
            return
        session.add(ResultRow(job_id=job.id, body=body, basis=basis))
        job.state, job.summary, job.progress, job.step = State.succeeded, summary, 1.0, ""
        job.finished_at, job.lease_until = store_time(session), None
        log_on_commit(session, job, "Succeeded")
        events.job_succeeded(session, job, result)
        if job.parent_id:
            _count_part_done(service, session, session.get_one(JobRow, job.parent_id))


def fail(service: Service, held: Claim, failure: Failure) -> None:
    with service.store.write() as session:
        if job := still_held(session, held):
            _fail(session, job, failure)


def _fail(session: Session, job: JobRow, failure: Failure) -> None:
    end_with_its_parts(session, job, State.failed, failure=failure)
    events.job_failed(session, job, failure.message)


def end_with_its_parts(
    session: Session, job: JobRow, state: State, *, step: str = "", failure: Failure | None = None
) -> None:
    """A job and its parts stand or fall together."""
    whole, now = job.parent_id or job.id, store_time(session)
    family = select(JobRow).where(or_(JobRow.id == whole, JobRow.parent_id == whole))
    for member in session.scalars(family.where(JobRow.state.in_(UNFINISHED))):
        is_cause = member.id in (whole, job.id)
        member.state = state if is_cause else State.cancelled
        member.error = failure.model_dump() if failure and is_cause else None
        member.step, member.finished_at, member.lease_until = step, now, None
        if is_cause and failure:
            log_on_commit(session, member, f"Failed with {failure.code}", logging.WARNING)
        elif is_cause:
            log_on_commit(session, member, "Cancelled")


def recover_expired(session: Session) -> None:
    """Take jobs back from workers that have gone quiet."""
    for job in _leased(session, JobRow.lease_until < StoreTime()):
        if job.state != State.running:
            continue  # ended a moment ago, with a part that came before it
        job.leases_lost += 1
        log_on_commit(session, job, f"Lost its worker, {job.worker}", logging.WARNING)
        if job.leases_lost < MAX_LEASES_LOST:
            _requeue(job)
            continue
        message = (
            f"The worker stopped {MAX_LEASES_LOST} times while running this job. "
            "It may have run out of memory: see the worker's log."
        )
        _fail(session, job, Failure(code="worker_lost", message=message))


def hand_back(service: Service, worker: str) -> None:
    """Requeue the jobs of a worker that was stopped on purpose, without counting a lost lease."""
    with service.store.write() as session:
        for job in _leased(session, JobRow.worker == worker):
            _requeue(job)
            log_on_commit(session, job, "Handed back")


def log_on_commit(session: Session, job: JobRow, event: str, level: int = logging.INFO) -> None:
    facts = {"job": job.id, "kind": job.kind, "attempt": job.attempt}
    after_commit(session, lambda: log.log(level, event, extra=facts))


def _leased(session: Session, condition: ColumnElement[bool]) -> Sequence[JobRow]:
    held = select(JobRow).where(JobRow.state == State.running, JobRow.lease_until.is_not(None))
    return session.scalars(held.where(condition)).all()


def _requeue(job: JobRow) -> None:
    job.state, job.progress, job.step = State.queued, 0.0, ""
    job.lease_until = job.published_at = None


def follow_parts(session: Session, parent: JobRow, step: str = "") -> None:
    """The progress of a job in parts is theirs, and does not run backwards when a round adds more."""
    done, count = parent.parts - parent.parts_left, max(parent.parts, parent.parts_expected)
    running = select(func.sum(JobRow.progress)).filter_by(parent_id=parent.id, state=State.running)
    begun = (session.scalar(running) or 0.0) if parent.parts_expected else 0.0
    parent.progress = max(parent.progress, (done + begun) / (count + 1))
    parent.step = step or f"{done} of {count} parts done"


def _count_part_done(service: Service, session: Session, parent: JobRow) -> None:
    parent.parts_left -= 1
    follow_parts(session, parent)
    if parent.parts_left == 0:
        dispatch(service, session, {parent.id: parent.kind})


def still_held(session: Session, held: Claim) -> JobRow | None:
    """A job that waits for its parts is running, but has no lease."""
    job = session.get(JobRow, held.job_id)
    return (
        job
        if job and job.state == State.running and job.lease_until and job.attempt == held.attempt
        else None
    )


def _lease_end(service: Service, session: Session) -> datetime:
    return store_time(session) + timedelta(seconds=service.settings.lease_seconds)
