import gzip
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import select, text

from headworks.common.errors import InputError
from headworks_service.access import sessions, users
from headworks_service.access.roles import Role
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.errors import StateConflict
from headworks_service.store.migrate import alembic_config
from headworks_service.store.tables import CredentialRow, JobRow, RevisionRow, Row, SystemRow
from headworks_service.usecases import backups, pruning
from headworks_worker.running import run_job
from testkit.stacks.village import COST, SPRING_VARIANTS, forecast, readings


@pytest.fixture(params=["to sqlite", "to postgresql"])
def empty(request, settings, tmp_path):
    url = request.getfixturevalue("new_postgres_database")() if "postgresql" in request.param else None
    service = Service(settings.model_copy(update={"data": tmp_path / "restored", "database_url": url}))
    yield service
    service.store.engine.dispose()


@pytest.fixture
def backup(service, tmp_path):
    return lambda: backups.back_up(service, tmp_path / "backup.gz")[0]


def rows(service):
    with service.store.read() as session:
        return {
            table.name: session.execute(select(table).order_by(*table.primary_key)).all()
            for table in Row.metadata.sorted_tables
        }


def test_a_restored_store_is_the_same_and_carries_on(service, admin, api, system, work, backup, empty):
    users.create_user(service, admin, "Duty Planner", Role.planner, "a long password")
    approved = api.submit("plan", system)
    api.submit("study", system, request=SPRING_VARIANTS)
    work()
    api.post(f"/systems/{system}/plans/{approved}/approval", json={"note": "=1+1 \u0000 año"})
    api.post(f"/systems/{system}/schedules", json={"cron": "0 6 2 * *", "timezone": "UTC"})
    api.send("PUT", f"/systems/{system}/layouts/scada", json={"unit": "ML"})
    # This replan comes to start from a plan with a higher id than its own.
    waiting = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    run_job(service, later := api.submit("plan", system))
    api.post(
        f"/systems/{system}/actuals",
        data=readings("2027-01", pipe=8, road=0),
        headers={"Idempotency-Key": "k"},
    )
    before = rows(service)
    assert next(job for job in before["jobs"] if job.id == waiting).started_from_plan == later

    assert backups.restore(empty, admin, backup()) == f"1 system, {len(before['jobs'])} jobs and 1 approval"

    after = rows(empty)
    assert after["audit_log"].pop().action == "store.restore"
    assert after == before
    api.app = create_app(empty)
    run_job(empty, waiting)
    assert api.get(f"/jobs/{waiting}/result")["total_cost"] == pytest.approx(COST + 3)
    assert api.submit("plan", system) == before["jobs"][-1].id + 1
    assert sessions.sign_in_with_password(empty, "Duty Planner", "a long password", "")


def test_the_ids_of_pruned_jobs_are_not_handed_out_again(service, admin, api, system, backup, empty):
    api.post(f"/jobs/{api.submit('plan', system)}/cancel")
    assert pruning.prune(service, admin, 0).jobs == 1
    backups.restore(empty, admin, backup())
    api.app = create_app(empty)
    assert api.submit("plan", system) == 2


def test_a_backup_taken_during_uploads_is_of_one_moment(service, admin, api, system, tmp_path):
    def upload():
        for demand in range(40):
            api.upload(f"/systems/{system}/forecasts", forecast("2027-03", demand))

    with ThreadPoolExecutor() as pool:
        uploading, files = pool.submit(upload), []
        while not uploading.done() and len(files) < 5:
            files.append(backups.back_up(service, tmp_path / f"{len(files)}.gz")[0])
        uploading.result()
    assert files
    for file in files:
        copy = Service(
            service.settings.model_copy(update={"data": file.with_suffix(""), "database_url": None})
        )
        backups.restore(copy, admin, file)
        with copy.store.read() as session:
            newest = session.get_one(SystemRow, system).forecast_revision
            assert sorted(session.scalars(select(RevisionRow.number))) == list(range(1, newest + 1))
            assert session.scalars(select(JobRow.forecast_revision)).all() == [newest] * bool(newest)
        copy.store.engine.dispose()


def test_a_backup_is_private_and_signs_no_browser_back_in(service, admin, api, backup, empty):
    sessions.sign_in_with_secret(service, api.token, "")
    sessions.create_link(service, admin)
    file = backup()
    assert file.stat().st_mode & 0o777 == 0o600
    backups.restore(empty, admin, file)
    with empty.store.read() as session:
        assert session.scalars(select(CredentialRow.kind)).all() == ["token"]


def test_neither_a_backup_nor_a_restore_replaces_anything(service, admin, system, backup, tmp_path):
    file, before = backup(), rows(service)
    with pytest.raises(InputError, match="already there"):
        backup()
    with pytest.raises(StateConflict, match=r"already holds .*systems"):
        backups.restore(service, admin, file)
    assert rows(service) == before
    assert backups.back_up(service, tmp_path)[0].name.startswith("headworks-20")
    assert not list(tmp_path.glob(".headworks-*"))


def test_a_store_is_backed_up_before_its_upgrade_and_upgraded_by_the_restore(service, admin, empty, tmp_path):
    with empty.store.write() as session:
        command.upgrade(alembic_config(session.connection()), "0001")
        session.execute(
            text("INSERT INTO systems VALUES (7, 'Old', 1, 0, 0, NULL, 'ops', '2026-01-02 03:04:05')")
        )
    backups.restore(service, admin, backups.back_up(empty, tmp_path)[0])
    assert [(row.id, row.name, row.created_at.day) for row in rows(service)["systems"]] == [(7, "Old", 2)]
    with empty.store.read() as session:
        assert session.scalar(text("SELECT version_num FROM alembic_version")) == "0001"


def test_a_damaged_foreign_or_newer_backup_is_refused_and_restores_nothing(service, admin, backup, tmp_path):
    good = backup().read_bytes()

    def changed(statement):
        (tmp_path / "changed").write_bytes(gzip.decompress(good))
        with closing(sqlite3.connect(tmp_path / "changed", isolation_level=None)) as database:
            database.execute(statement)
        return gzip.compress((tmp_path / "changed").read_bytes())

    for data, cause in [
        (good[:-20], "cut short"),
        (good[:900] + bytes([good[900] ^ 1]) + good[901:], "damaged"),
        (b"", "not a file that"),
        (b"month,id,volume\n", "not a file that"),
        (gzip.compress(b"format: 1\n"), "holds no store"),
        (changed("DROP TABLE alembic_version"), "not one of Headworks"),
        (changed("UPDATE alembic_version SET version_num = '9999'"), "newer Headworks"),
    ]:
        (tmp_path / "bad.gz").write_bytes(data)
        with pytest.raises(InputError, match=f"bad.gz: .*{cause}"):
            backups.restore(service, admin, tmp_path / "bad.gz")
    assert not any(rows(service).values())
