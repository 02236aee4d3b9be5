"""Which jobs a worker may take, and telling workers about them."""

from collections.abc import Mapping
from contextlib import suppress

from sqlalchemy import ColumnElement, and_, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from headworks_service.context import Service
from headworks_service.jobs.kinds import KINDS
from headworks_service.store.clock import StoreTime
from headworks_service.store.database import after_commit
from headworks_service.store.tables import UNFINISHED, JobRow


def ready_to_claim() -> ColumnElement[bool]:
    """A job in parts counts as running from its first part, but is claimed only when none is left."""
    return and_(
        JobRow.state.in_(UNFINISHED),
        JobRow.lease_until.is_(None),
        JobRow.parts_left == 0,
        JobRow.not_before <= StoreTime(),
    )


def dispatch(service: Service, session: Session, kinds: Mapping[int, str]) -> None:
    """Publish these jobs, given by id, once `session` has committed. The sweeper sees to any that fail."""

    def mark(session: Session, *, published: bool) -> None:
        marked = update(JobRow).values(published_at=StoreTime() if published else None)
        session.connection().execute(marked.where(JobRow.id.in_(kinds)))

    def publish() -> None:
        if not service.broker.publish({job_id: KINDS[kind].queue for job_id, kind in kinds.items()}):
            # The job has been accepted by now. Left marked, it is only published a lease later.
            with suppress(OperationalError), service.store.write() as later:
                mark(later, published=False)

    if kinds:
        mark(session, published=True)
        after_commit(session, publish)
