"""The process that keeps jobs moving, whatever the workers and the broker are doing. Several do no harm."""

import logging
import time
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from headworks_service import access, schedules
from headworks_service.context import Service
from headworks_service.jobs.life import recover_expired
from headworks_service.jobs.waking import ready_to_claim, wake_workers
from headworks_service.settings import read_settings
from headworks_service.store.columns import now
from headworks_service.store.tables import JobRow, ReplyRow

REPLIES_KEPT = timedelta(days=7)
# Only the head of the queue is published again, or a long queue would fill the broker with repeats.
_HEAD_OF_QUEUE = 50
_PAUSE_SECONDS = 0.5

log = logging.getLogger(__name__)


def sweep(service: Service) -> None:
    with service.store.write() as session:
        recover_expired(session)
        schedules.fire_due(service, session)
        wake_workers(service, session, _unheard_of(service, session))
        access.forget_expired(session)
        session.execute(delete(ReplyRow).where(ReplyRow.created_at < now() - REPLIES_KEPT))


def _unheard_of(service: Service, session: Session) -> list[int]:
    """Jobs that were never published, or so long ago that the broker may have lost the message."""
    stale = now() - timedelta(seconds=service.settings.lease_seconds)
    waiting = session.execute(
        select(JobRow.id, JobRow.published_at).where(ready_to_claim()).order_by(JobRow.id)
    )
    return [
        job_id
        for place, (job_id, published_at) in enumerate(waiting)
        if published_at is None or (published_at < stale and place < _HEAD_OF_QUEUE)
    ]


def main() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    service = Service(read_settings())
    while True:
        try:
            sweep(service)
        except DBAPIError as error:
            log.warning("Cannot reach the store: %s", error.orig)
        time.sleep(_PAUSE_SECONDS)


if __name__ == "__main__":
    main()
