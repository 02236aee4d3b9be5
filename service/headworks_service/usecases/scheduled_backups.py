"""Backups by the clock. The folder itself says when the last was made."""

import logging
import shutil
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sqlalchemy.exc import OperationalError

from headworks_service.context import Service
from headworks_service.store import heartbeats
from headworks_service.store.columns import now
from headworks_service.usecases.backups import UNFINISHED_PREFIX, back_up

_NAME = "headworks-scheduled-%Y%m%d-%H%M%S.sqlite.gz"
_RETRY_SECONDS = 300

log = logging.getLogger(__name__)


def run(service: Service) -> None:
    settings = service.settings
    while True:
        fault = ""
        try:
            back_up_if_due(service, now())
        except Exception as error:  # Whatever it is, the health checks show it, and it is tried again.
            fault = f"No backup could be written in {settings.backup_folder}: {error}"[:500]
            log.error(fault)
        with suppress(OperationalError), service.store.write() as session:
            heartbeats.beat(session, "backup", settings.worker_name, fault)
        time.sleep(min(_RETRY_SECONDS, 360 * settings.backup_every_hours))


def back_up_if_due(service: Service, moment: datetime) -> None:
    """An old backup goes only once a new one is whole, and files with other names never do."""
    settings = service.settings
    folder, every = settings.backup_folder, timedelta(hours=settings.backup_every_hours)
    assert folder
    folder.mkdir(mode=0o700, exist_ok=True)
    # One from the future was made by a wrong clock, and must neither put off backups nor push them out.
    earlier = {made: file for made, file in _scheduled(folder).items() if made <= moment}
    if earlier and moment - max(earlier) < every:
        return
    for left in folder.glob(f"{UNFINISHED_PREFIX}*"):
        if time.time() - left.stat().st_mtime > timedelta(days=1).total_seconds():
            shutil.rmtree(left, ignore_errors=True)
    log.info("Wrote %s: %s.", *back_up(service, folder / moment.strftime(_NAME)))
    for made in sorted(earlier, reverse=True)[settings.backups_kept - 1 :]:
        earlier[made].unlink(missing_ok=True)


def _scheduled(folder: Path) -> dict[datetime, Path]:
    found = {}
    for file in folder.iterdir():
        with suppress(ValueError):
            found[datetime.strptime(file.name, _NAME).replace(tzinfo=UTC)] = file
    return found
