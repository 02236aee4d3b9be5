"""The thread that keeps a job's lease while the solver works."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import SQLAlchemyError

from headworks.control import Control
from headworks_service.context import Service
from headworks_service.jobs import life

log = logging.getLogger(__name__)


@contextmanager
def heartbeat(service: Service, claim: life.Claim) -> Iterator[Control]:
    """A control whose progress goes to the store, and which is cancelled once the job is no longer ours."""
    latest = (0.0, "Starting")
    finished = threading.Event()

    def note(done: float, step: str) -> None:
        nonlocal latest
        latest = (done, step)

    control = Control(on_progress=note, time_limit=service.settings.job_time_limit)

    def beat() -> None:
        while not finished.wait(min(0.5, service.settings.lease_seconds / 4)):
            try:
                if not life.renew(service, claim, *latest):
                    control.cancel()
                    return
            except SQLAlchemyError as error:
                # The store may be back before the lease runs out.
                log.warning("Job %d: cannot renew the lease: %s", claim.job_id, error)

    thread = threading.Thread(target=beat, name="heartbeat", daemon=True)
    thread.start()
    try:
        yield control
    finally:
        finished.set()
        thread.join()
