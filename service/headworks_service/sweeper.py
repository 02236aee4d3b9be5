"""The process that keeps jobs moving, whatever the workers and the broker are doing. Several do no harm."""

import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.exc import OperationalError

from headworks_service.access import sessions
from headworks_service.broker.queues import Queue
from headworks_service.context import Service
from headworks_service.jobs import workers
from headworks_service.jobs.dispatch import dispatch, ready_to_claim
from headworks_service.jobs.kinds import kinds_in
from headworks_service.jobs.lifecycle import recover_expired
from headworks_service.notifications import sending
from headworks_service.store import heartbeats
from headworks_service.store.clock import store_time
from headworks_service.store.columns import now
from headworks_service.store.tables import JobRow, ReplyRow
from headworks_service.usecases import scheduled_backups, schedules

REPLIES_KEPT = timedelta(days=7)
# Only the head of each queue is published again, or one lost message would double a long queue.
_HEAD_OF_QUEUE = 50
_PAUSE_SECONDS = 0.5
_LOCK_WATCH_SECONDS = 5.0

log = logging.getLogger(__name__)


class GracePeriod:
    """While the store is unavailable or blocked, or the machine asleep, no worker can renew its lease.

    So after a gap between its own sweeps, the sweeper gives workers time to renew before it requeues jobs.
    """

    def __init__(self, lease_seconds: float, clock: Callable[[], float] = time.time) -> None:
        self._span = max(lease_seconds / 2, 4 * _PAUSE_SECONDS)
        # The wall's clock, since the monotonic one stands still in a sleeping machine.
        self._clock = clock
        self._since = self._last = -math.inf

    def is_over(self) -> bool:
        """Call it at every sweep."""
        moment = self._clock()
        if not 0 <= moment - self._last <= self._span:
            self._since = moment
        self._last = moment
        return moment - self._since >= self._span


def sweep(service: Service, grace: GracePeriod | None = None) -> None:
    lost = _maybe_lost(service)
    with service.store.write() as session:
        if grace is None or grace.is_over():
            recover_expired(session)
        faults, settings = " ".join(schedules.fire_due(service, session)), service.settings
        heartbeats.beat(
            session, "sweep", settings.worker_name, faults, every_seconds=settings.lease_seconds / 6
        )
        unpublished = JobRow.published_at.is_(None) | JobRow.id.in_(lost)
        due = select(JobRow.id, JobRow.kind).where(ready_to_claim(), unpublished).order_by(JobRow.id)
        dispatch(service, session, dict(session.execute(due).all()))
        sessions.forget_expired(session)
        workers.forget_silent(session)
        session.execute(delete(ReplyRow).where(ReplyRow.created_at < now() - REPLIES_KEPT))


def _maybe_lost(service: Service) -> list[int]:
    """Jobs published long ago, in queues for which the broker has fewer messages than there are jobs."""
    found: dict[Queue, tuple[int, list[int]]] = {}
    with service.store.read() as session:
        long_ago = store_time(session) - timedelta(seconds=service.settings.lease_seconds)
        for queue in Queue:
            published = select(JobRow.id, JobRow.published_at < long_ago).where(
                ready_to_claim(), JobRow.kind.in_(kinds_in(queue)), JobRow.published_at.is_not(None)
            )
            jobs = session.execute(published.order_by(JobRow.id)).all()
            if stale := [job_id for job_id, is_stale in jobs[:_HEAD_OF_QUEUE] if is_stale]:
                found[queue] = len(jobs), stale
    messages = service.broker.messages() if found else None
    if messages is None:
        return []
    return [job_id for queue, (jobs, stale) in found.items() if messages[queue] < jobs for job_id in stale]


def run(service: Service) -> None:
    # The first process of a container ignores every signal that it has no handler for.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit())
    sending.start(service)
    log.info("The sweeper has started.")
    threading.Thread(target=_watch_write_lock, args=[service], daemon=True).start()
    if service.settings.backup_folder:
        threading.Thread(target=scheduled_backups.run, args=[service], daemon=True).start()
    grace, failing = GracePeriod(service.settings.lease_seconds), False
    while True:
        try:
            sweep(service, grace)
            failing = False
        except Exception as error:  # Without its heartbeat, the health checks report it.
            if not failing:
                is_fault = not isinstance(error, OperationalError)
                log.warning("Cannot sweep the store: %s", getattr(error, "orig", error), exc_info=is_fault)
            failing = True
        time.sleep(_PAUSE_SECONDS)


def _watch_write_lock(service: Service) -> None:
    """In a thread, since a sweep would be waiting behind the stalled writer like everyone else."""
    while True:
        time.sleep(_LOCK_WATCH_SECONDS)
        with suppress(OperationalError):
            if service.store.cut_off_stalled_writer():
                log.warning("Cut off a process that had stalled while holding the write lock.")
