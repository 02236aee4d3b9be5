"""`headworks worker`: one Celery consumer for each queue, kept alive, and their jobs handed back at the end.

    supervisor ─┬─ consumer of the short queue ── solver processes
                └─ consumer of the long queue ─── solver processes

The supervisor imports the library once and never solves, so every solver process starts warm, by a fork.
"""

import gc
import logging
import multiprocessing
import secrets
import signal
import sys
import time
from collections.abc import Sequence
from multiprocessing.process import BaseProcess

from sqlalchemy.exc import OperationalError

from headworks_service.broker.queues import Queue
from headworks_service.context import Service, start_logging
from headworks_service.jobs import lifecycle, workers
from headworks_worker.app import STOP_SIGNALS, consume, warm_up

_PAUSE_SECONDS = 0.2
_RESTART_SECONDS = 2.0

log = logging.getLogger(__name__)


def run(service: Service, queues: Sequence[Queue], processes: int) -> None:
    settings = service.settings
    # Copies of one container or unit have the same settings, and must not hand back each other's jobs.
    settings.worker_name += f"-{secrets.token_hex(4)}"
    service.store.write_lock_timeout = settings.lease_seconds
    start_logging(service, "worker")
    stops: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _: stops.append(received))
    warm_up()
    # Collections then skip all that is loaded, which also keeps its pages shared among the forks.
    gc.freeze()
    consumers = [_Consumer(service, queue, processes) for queue in queues]
    announce_at = 0.0
    log.info("The worker has started.", extra={"worker": settings.worker_name})
    try:
        while not stops:
            for consumer in consumers:
                consumer.keep_alive()
            if time.monotonic() >= announce_at:
                _announce(service, queues, processes)
                announce_at = time.monotonic() + settings.lease_seconds / 3
            time.sleep(_PAUSE_SECONDS)
    finally:
        for consumer in consumers:
            consumer.kill()
    _leave(service)


class _Consumer:
    def __init__(self, service: Service, queue: Queue, processes: int) -> None:
        self._service, self._queue, self._processes = service, queue, processes
        self._process: BaseProcess | None = None
        self._start_at = 0.0

    def keep_alive(self) -> None:
        if self._process and (status := self._process.exitcode) is not None:
            log.error(
                "The %s queue's consumer stopped (status %d) and will be restarted.", self._queue, status
            )
            self._process, self._start_at = None, time.monotonic() + _RESTART_SECONDS
        if self._process is None and time.monotonic() >= self._start_at:
            # A connection must not be carried across a fork.
            self._service.store.engine.dispose()
            arguments = (self._service.settings, self._queue, self._processes)
            # Only on Linux is it safe to fork once the system's libraries are loaded.
            if sys.platform == "linux":
                self._process = multiprocessing.get_context("fork").Process(target=consume, args=arguments)
            else:
                self._process = multiprocessing.get_context("spawn").Process(target=consume, args=arguments)
            self._process.start()

    def kill(self) -> None:
        """It holds nothing that the store does not, and a gentler signal would wait for a solve to end."""
        if self._process:
            self._process.kill()
            self._process.join()


def _announce(service: Service, queues: Sequence[Queue], processes: int) -> None:
    try:
        workers.announce(service, queues, processes)
    except OperationalError as error:
        log.warning("Cannot reach the store: %s", error.orig)


def _leave(service: Service) -> None:
    try:
        with service.store.batch():
            lifecycle.hand_back(service, service.settings.worker_name)
            workers.withdraw(service)
    except OperationalError as error:
        log.warning("Cannot hand jobs back, so they wait for their leases to run out: %s", error.orig)
    log.info("The worker has stopped.", extra={"worker": service.settings.worker_name})
