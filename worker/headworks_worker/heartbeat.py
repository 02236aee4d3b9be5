"""The thread that keeps a job's lease while the solver works."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import SQLAlchemyError

from headworks import Control
from headworks_service.context import Service
from headworks_service.jobs import lifecycle

log = logging.getLogger(__name__)


@contextmanager
def heartbeat(service: Service, claim: lifecycle.Claim) -> Iterator[Control]:
    """A control whose progress goes to the store, and which is cancelled once the job is no longer ours."""
    lease = service.settings.lease_seconds
    latest, written = (0.0, "Starting"), (0.0, "")
    renewed_at, reachable = time.monotonic(), True

    def note(done: float, step: str) -> None:
        nonlocal latest
        latest = (done, step)

    control = Control(on_progress=note, time_limit=service.settings.job_time_limit)

    def still_ours() -> bool:
        nonlocal written, renewed_at
        # Writers share one lock, so a beat with no new progress only reads.
        if latest == written and time.monotonic() - renewed_at < lease / 6:
            return lifecycle.is_held(service, claim)
        news, moment = latest, time.monotonic()
        held = lifecycle.renew(service, claim, *news)
        written, renewed_at = news, moment
        return held

    def beat() -> None:
        nonlocal reachable
        try:
            if not control.cancelled and not still_ours():
                control.cancel()
            reachable = True
        except SQLAlchemyError as error:
            if reachable:
                log.warning("Cannot renew the lease: %s", error)
            reachable = False

    with repeating(beat, min(0.5, lease / 4)):
        yield control


@contextmanager
def repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    finished = threading.Event()

    def repeat() -> None:
        while not finished.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, name=action.__name__, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
