"""How often a password may be tried. The count is in the store, so it holds across processes."""

import math
from datetime import timedelta

from sqlalchemy import and_, delete, select
from sqlalchemy.orm import Session

from headworks_service.access.credentials import digest
from headworks_service.errors import TooMany
from headworks_service.store.columns import now
from headworks_service.store.tables import AttemptRow

WINDOW = timedelta(minutes=15)
# A name alone is allowed the most, so that guessing from one desk cannot lock its owner out at another.
_MAX_FOR_NAME_AT_ADDRESS = 5
_MAX_FOR_ADDRESS = 30
_MAX_FOR_NAME = 50


def count_attempt(session: Session, login: str, address: str) -> None:
    """Counted before it is judged, or a burst of guesses would all pass while the first was being hashed."""
    same_name, same_address = AttemptRow.login_digest == digest(login), AttemptRow.address == address
    limits = [(and_(same_name, same_address), _MAX_FOR_NAME_AT_ADDRESS), (same_address, _MAX_FOR_ADDRESS)]
    if login:
        limits.append((same_name, _MAX_FOR_NAME))
    recent = select(AttemptRow.created_at).where(AttemptRow.created_at > now() - WINDOW)
    newest_first = recent.order_by(AttemptRow.created_at.desc()).limit(1)
    at_limit = [session.scalar(newest_first.where(these).offset(limit - 1)) for these, limit in limits]
    if since := max(filter(None, at_limit), default=None):
        seconds = max(1, math.ceil((since + WINDOW - now()).total_seconds()))
        raise TooMany(f"Too many failed sign-ins. Try again in {math.ceil(seconds / 60)} min.", seconds)
    session.add(AttemptRow(login_digest=digest(login), address=address))


def forgive(session: Session, login: str, address: str | None = None) -> None:
    attempts = delete(AttemptRow).where(AttemptRow.login_digest == digest(login))
    session.execute(attempts if address is None else attempts.where(AttemptRow.address == address))


def forget_old(session: Session) -> None:
    session.execute(delete(AttemptRow).where(AttemptRow.created_at < now() - WINDOW))
