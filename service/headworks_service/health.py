"""Whether work can really be stored, queued and run."""

from collections.abc import Iterator
from datetime import timedelta
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from headworks_service.access.visibility import seen_by
from headworks_service.broker.queues import Queue
from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.jobs.dispatch import ready_to_claim
from headworks_service.jobs.kinds import kinds_in
from headworks_service.jobs.load import QueueLoad, load
from headworks_service.jobs.workers import sweepers
from headworks_service.store import heartbeats
from headworks_service.store.clock import store_time
from headworks_service.store.migrate import require_current
from headworks_service.store.probe import probe
from headworks_service.store.tables import JobRow, ScheduleRow

_SCHEDULE_SLACK = timedelta(minutes=1)
_BACKUP_HEARD_SECONDS = 900


class Check(StrEnum):
    store = "store"
    broker = "broker"
    workers = "workers"
    sweeper = "sweeper"
    schedules = "schedules"
    backups = "backups"


_EFFECTS = {
    Check.store: "Nothing can be saved, and no plan is being made.",
    Check.broker: "Jobs are accepted, but do not start.",
    Check.workers: "Some jobs are not being run.",
    Check.sweeper: "Replans, schedules and notifications have stopped.",
    Check.schedules: "A scheduled job has not run on time.",
    Check.backups: "The last scheduled backup failed.",
}


class Fault(BaseModel):
    check: Check
    effect: str = Field(description="What it means for those who use the service.")
    cause: str


class Health(BaseModel):
    status: Literal["ok", "degraded", "unavailable"]
    faults: list[Fault]


def health(service: Service) -> Health:
    causes = dict[Check, str]()
    try:
        require_current(service.store)
        probe(service.store)
        with seen_by(None):
            causes |= _of_processes(service)
    except (Unavailable, DBAPIError, OSError) as error:
        # Nothing else can report through a store that takes no writes, so their silence says nothing.
        causes[Check.store] = str(getattr(error, "orig", error)).strip()
    if refusal := service.broker.refusal():
        causes[Check.broker] = refusal
    faults = [Fault(check=key, effect=_EFFECTS[key], cause=causes[key]) for key in Check if key in causes]
    return Health(
        status="unavailable" if Check.store in causes else "degraded" if faults else "ok", faults=faults
    )


def _of_processes(service: Service) -> Iterator[tuple[Check, str]]:
    queues, sweeping = load(service).queues, sweepers(service)
    patience = timedelta(seconds=2 * service.settings.lease_seconds)
    with service.store.read() as session:
        if idle := [
            why for queue, found in queues.items() if (why := _why_idle(session, queue, found, patience))
        ]:
            yield Check.workers, " ".join(idle)
        if not sweeping:
            yield Check.sweeper, "No sweeper has finished a sweep within a lease."
        late = select(ScheduleRow.id).where(ScheduleRow.next_run_at < store_time(session) - _SCHEDULE_SLACK)
        if errors := " ".join(filter(None, sweeping.values())):
            yield Check.schedules, errors
        elif overdue := session.scalars(late.order_by(ScheduleRow.id)).all():
            yield Check.schedules, f"Overdue: schedule {', '.join(map(str, overdue))}."
        if errors := " ".join(
            filter(None, heartbeats.heard(session, "backup", _BACKUP_HEARD_SECONDS).values())
        ):
            yield Check.backups, errors


def _why_idle(session: Session, queue: Queue, found: QueueLoad, patience: timedelta) -> str | None:
    if not found.workers:
        return f"The {queue} queue has no worker."
    if not found.waiting or found.running >= found.processes:
        return None
    long_ago, jobs = (
        store_time(session) - patience,
        select(func.count()).where(JobRow.kind.in_(kinds_in(queue))),
    )
    waited = session.scalar(jobs.where(ready_to_claim(), JobRow.not_before < long_ago))
    if waited and not session.scalar(
        jobs.where((JobRow.started_at > long_ago) | (JobRow.finished_at > long_ago))
    ):
        return f"Jobs wait in the {queue} queue, though it has free processes."
    return None
