import threading
from datetime import UTC, datetime, timedelta

import pytest

from headworks_service.context import Service
from headworks_service.health import health
from headworks_service.usecases import backups, scheduled_backups
from testkit.stacks.up import eventually

START = datetime(2027, 3, 1, tzinfo=UTC)


def test_a_backup_is_made_when_due_and_only_the_oldest_of_its_own_go(service, system, admin, tmp_path):
    folder = service.settings.backup_folder = tmp_path / "backups"
    service.settings.backups_kept = 2
    folder.mkdir()
    others = ["headworks-20200101-000000.sqlite.gz", "headworks-scheduled-20990101-000000.sqlite.gz"]
    for name in others:
        (folder / name).touch()
    for hours in (0, 23, 24, 47, 49):
        scheduled_backups.back_up_if_due(service, START + timedelta(hours=hours))
    kept = ["headworks-scheduled-20270302-000000.sqlite.gz", "headworks-scheduled-20270303-010000.sqlite.gz"]
    assert sorted(file.name for file in folder.iterdir()) == sorted(others + kept)
    new = Service(service.settings.model_copy(update={"data": tmp_path / "new", "database_url": None}))
    assert backups.restore(new, admin, folder / kept[1]).startswith("1 system")
    new.store.engine.dispose()


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_backup_that_fails_shows_in_the_health_checks(service, tmp_path):
    service.settings.backup_folder = tmp_path / "not mounted" / "backups"
    threading.Thread(target=scheduled_backups.run, args=[service], daemon=True).start()
    (fault,) = eventually(lambda: [f for f in health(service).faults if f.check == "backups"], "the failure")
    assert "not mounted" in fault.cause
