"""Which workers and sweepers are alive, whether or not they have work."""

from collections.abc import Sequence
from datetime import timedelta

from pydantic import BaseModel
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from headworks_service.broker.queues import Queue
from headworks_service.context import Service
from headworks_service.store import heartbeats
from headworks_service.store.clock import StoreTime, store_time
from headworks_service.store.tables import WorkerRow


class Worker(BaseModel):
    name: str
    queues: list[Queue]
    processes: int
    """For each of its queues."""


def announce(service: Service, queues: Sequence[Queue], processes: int) -> None:
    """It holds for as long as a lease does."""
    with service.store.write() as session:
        until = store_time(session) + timedelta(seconds=service.settings.lease_seconds)
        name = service.settings.worker_name
        session.merge(WorkerRow(name=name, queues=list(queues), processes=processes, alive_until=until))


def withdraw(service: Service) -> None:
    with service.store.write() as session:
        session.execute(delete(WorkerRow).filter_by(name=service.settings.worker_name))


def forget_silent(session: Session) -> None:
    session.connection().execute(delete(WorkerRow).where(WorkerRow.alive_until < StoreTime()))


def alive(session: Session) -> list[Worker]:
    rows = session.scalars(
        select(WorkerRow).where(WorkerRow.alive_until >= StoreTime()).order_by(WorkerRow.name)
    )
    return [Worker.model_validate(row, from_attributes=True) for row in rows]


def sweepers(service: Service) -> dict[str, str]:
    """Those that have finished a sweep within a lease: by host, why a schedule could not fire."""
    with service.store.read() as session:
        return heartbeats.heard(session, "sweep", max(service.settings.lease_seconds, 5))
