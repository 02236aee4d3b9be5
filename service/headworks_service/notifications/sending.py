"""Emptying the outbox. A delivery is marked only once it has been taken, so it arrives at least once."""

import logging
import threading
import time
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.exc import OperationalError

from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.notifications import events, mail, webhooks
from headworks_service.notifications.outbox import may_be_told
from headworks_service.store.clock import StoreTime, store_time
from headworks_service.store.columns import now
from headworks_service.store.tables import DeliveryRow, UserRow, WebhookRow

GIVEN_UP_AFTER = timedelta(days=3)
_KEPT = timedelta(days=90)
# No other sweeper takes a delivery for this long. It is tried again then, if this one has died.
_LEASE = timedelta(seconds=60)
_LONGEST_PAUSE_SECONDS = 3600
_POLL_SECONDS = 0.5
_CHECK_SECONDS = 60

log = logging.getLogger(__name__)


def start(service: Service) -> None:
    mail.mail_server(service.settings)  # Wrong settings stop the process now, not the first email later.
    threading.Thread(target=_run, args=[service], daemon=True).start()


def due_channels(service: Service) -> list[int | None]:
    """Each webhook's id, and None for email."""
    due = select(DeliveryRow.webhook_id).where(DeliveryRow.next_attempt_at <= StoreTime())
    with service.store.read() as session:
        return list(session.scalars(due.distinct()))


def send_next(service: Service, channel: int | None) -> bool:
    """False if nothing was due."""
    due = select(DeliveryRow).filter_by(webhook_id=channel).where(DeliveryRow.next_attempt_at <= StoreTime())
    with service.store.write() as session:
        row = session.scalar(due.order_by(DeliveryRow.next_attempt_at, DeliveryRow.id).limit(1))
        if row is None:
            return False
        to = session.get_one(WebhookRow, channel) if channel else session.get_one(UserRow, row.user_id)
        if isinstance(to, UserRow) and not may_be_told(to, row.payload["data"]["system"]):
            session.delete(row)
            return True
        row.attempts, row.next_attempt_at = row.attempts + 1, store_time(session) + _LEASE
    error = _attempt(service, row, to)
    with service.store.write() as session:
        stored, moment = session.get(DeliveryRow, row.id), store_time(session)
        if stored and not stored.sent_at:
            pause = timedelta(seconds=min(2**row.attempts, _LONGEST_PAUSE_SECONDS))
            goes_on = error and moment - row.created_at < GIVEN_UP_AFTER
            stored.error, stored.sent_at = error, None if error else moment
            stored.next_attempt_at = moment + pause if goes_on else None
    return True


def _attempt(service: Service, row: DeliveryRow, to: WebhookRow | UserRow) -> str | None:
    settings, data = service.settings, dict(row.payload["data"])
    page = data.pop("page")
    payload = row.payload | {
        "data": data | {"url": settings.public_url and settings.public_url.rstrip("/") + page}
    }
    try:
        if isinstance(to, WebhookRow):
            webhooks.send(settings, to, row.message_id, payload)
        else:
            mail.send(settings, to.email or "", row.message_id, payload)
    except Exception as error:  # Whatever is wrong with one delivery, it is shown and the rest go on.
        is_fault = not isinstance(error, Unavailable)
        log.warning("Delivery %d failed at attempt %d. %s", row.id, row.attempts, error, exc_info=is_fault)
        return (str(error) or repr(error))[:500]
    return None


def _run(service: Service) -> None:
    """A thread for each channel, so that a receiver that hangs holds up no other."""
    threads: dict[int | None, threading.Thread] = {}
    next_check = 0.0
    while True:
        try:
            threads = {channel: thread for channel, thread in threads.items() if thread.is_alive()}
            for channel in set(due_channels(service)) - threads.keys():
                threads[channel] = threading.Thread(target=_drain, args=[service, channel], daemon=True)
                threads[channel].start()
            if time.monotonic() >= next_check:
                next_check = time.monotonic() + _CHECK_SECONDS
                events.check_readings(service, now().date())
                _forget_old(service)
        except OperationalError:
            pass  # The sweep reports it.
        except Exception:
            log.exception("Notifications could not be checked.")
        time.sleep(_POLL_SECONDS)


def _drain(service: Service, channel: int | None) -> None:
    with suppress(OperationalError):
        while send_next(service, channel):
            pass


def _forget_old(service: Service) -> None:
    old = DeliveryRow.next_attempt_at.is_(None) & (DeliveryRow.created_at < now() - _KEPT)
    with service.store.write() as session:
        session.execute(delete(DeliveryRow).where(old))
