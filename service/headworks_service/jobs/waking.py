"""Which jobs a worker may take, and telling workers about them."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, and_, update
from sqlalchemy.orm import Session

from headworks_service.context import Service
from headworks_service.store.columns import now
from headworks_service.store.database import after_commit
from headworks_service.store.tables import UNFINISHED, JobRow


def ready_to_claim() -> ColumnElement[bool]:
    """A job in parts counts as running from its first part, but is claimed only to combine them."""
    return and_(
        JobRow.state.in_(UNFINISHED),
        JobRow.lease_until.is_(None),
        JobRow.parts_left == 0,
        JobRow.not_before <= now(),
    )


def wake_workers(service: Service, session: Session, job_ids: Sequence[int]) -> None:
    """Publish once `session` has committed. What cannot be published is left to the sweeper."""

    def mark(session: Session, *, published: bool) -> None:
        marked = update(JobRow).values(published_at=now() if published else None)
        session.execute(marked.where(JobRow.id.in_(job_ids)))

    def publish() -> None:
        if not service.broker.publish(job_ids):
            with service.store.write() as later:
                mark(later, published=False)

    if job_ids:
        mark(session, published=True)
        after_commit(session, publish)
