"""The sweeper's word that a duty of its own is being done, and what goes wrong with it."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from headworks_service.store.clock import store_time
from headworks_service.store.tables import HeartbeatRow


def beat(session: Session, duty: str, host: str, error: str = "", *, every_seconds: float = 0) -> None:
    row, moment = session.get(HeartbeatRow, f"{duty} {host}"), store_time(session)
    if row is None or row.error != error or abs(moment - row.at).total_seconds() >= every_seconds:
        session.merge(HeartbeatRow(name=f"{duty} {host}", at=moment, error=error))
        session.execute(delete(HeartbeatRow).where(HeartbeatRow.at < moment - timedelta(days=7)))


def heard(session: Session, duty: str, within_seconds: float) -> dict[str, str]:
    """By host, its error or an empty text."""
    since = store_time(session) - timedelta(seconds=within_seconds)
    rows = session.scalars(
        select(HeartbeatRow).where(HeartbeatRow.name.startswith(f"{duty} "), HeartbeatRow.at >= since)
    )
    return {row.name.partition(" ")[2]: row.error for row in rows}
