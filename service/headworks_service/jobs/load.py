"""How busy the queues are. A job in parts counts as its parts, since each takes a process."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from headworks_service.access.visibility import seen_by
from headworks_service.broker.queues import Queue
from headworks_service.context import Service
from headworks_service.jobs import workers
from headworks_service.jobs.kinds import kinds_in
from headworks_service.jobs.workers import Worker
from headworks_service.store.tables import UNFINISHED, JobRow


class QueueLoad(BaseModel):
    waiting: int
    waiting_since: datetime | None
    running: int
    workers: int
    processes: int


class Load(BaseModel):
    queues: dict[Queue, QueueLoad]
    workers: list[Worker]


def load(service: Service) -> Load:
    with seen_by(None), service.store.read() as session:
        alive = workers.alive(session)
        return Load(queues={queue: _load_of(session, queue, alive) for queue in Queue}, workers=alive)


def _load_of(session: Session, queue: Queue, alive: list[Worker]) -> QueueLoad:
    held = JobRow.lease_until.is_not(None)
    jobs = select(func.count(), func.min(JobRow.created_at)).where(
        JobRow.state.in_(UNFINISHED), JobRow.parts_left == 0, JobRow.kind.in_(kinds_in(queue))
    )
    waiting, since = session.execute(jobs.where(~held)).one()
    running, _ = session.execute(jobs.where(held)).one()
    processes = [worker.processes for worker in alive if queue in worker.queues]
    return QueueLoad(
        waiting=waiting,
        waiting_since=since,
        running=running,
        workers=len(processes),
        processes=sum(processes),
    )
