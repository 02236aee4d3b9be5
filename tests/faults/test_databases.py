"""PostgreSQL as IT departments run it: pooled, with other defaults, shared, or with a standby."""

import threading
import time
from contextlib import contextmanager

import pytest
from sqlalchemy import func, select, text

from headworks_service.access import tokens
from headworks_service.access.roles import Role
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate
from headworks_service.store.tables import CredentialRow
from testkit.stacks.in_process import Client, run_ready_jobs
from testkit.stacks.ports import free_port
from testkit.stacks.postgres import cluster
from testkit.stacks.village import COST, village


@pytest.fixture(scope="module")
def database():
    port = free_port()
    with cluster(port=port) as running:
        running.execute("ALTER ROLE CURRENT_USER PASSWORD 'secret'")
        running.address = f"127.0.0.1:{port}"
        yield running


@pytest.fixture
def service_at(tmp_path):
    @contextmanager
    def opened(url):
        nobody_home = f"redis+socket://{tmp_path}/no-broker.sock"
        service = Service(Settings(data=tmp_path, database_url=url, broker_url=nobody_home, settle_seconds=0))
        try:
            migrate(service.store)
            yield service
        finally:
            service.store.engine.dispose()

    return opened


def client(service, admin):
    return Client(create_app(service), tokens.create_token(service, admin, "a script", Role.planner))


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_a_writer_sees_what_was_written_while_it_waited(database, service_at, admin, level):
    url = database.new_database() + f"%20-cdefault_transaction_isolation%3D{level.replace(' ', '%5C%20')}"
    with service_at(url) as service:
        seen = []

        def count():
            with service.store.write() as session:
                seen.append(session.scalar(select(func.count(CredentialRow.id))))

        waiting = threading.Thread(target=count)
        with service.store.write(), service.store.engine.connect() as other:
            assert other.scalar(text("SHOW default_transaction_isolation")) == level
            tokens.create_token(service, admin, "a script", Role.viewer)
            waiting.start()
            while not other.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted")):
                time.sleep(0.01)
        waiting.join()
        assert seen == [1]


def test_jobs_run_through_pgbouncer(database, service_at, admin):
    with database.pgbouncer() as url, service_at(url) as service:
        api = client(service, admin)
        system = api.post("/systems", json=village())["id"]
        jobs = [api.submit("plan", system) for _ in range(8)]
        assert run_ready_jobs(service) == jobs
        assert {round(api.get(f"/jobs/{job}/result")["total_cost"]) for job in jobs} == {COST}
        assert "store" not in api.app.test_client().get("/readyz").json["failing"]


def test_of_several_hosts_the_one_that_takes_writes_is_used(database, service_at, admin):
    port = free_port()
    database.execute("CREATE DATABASE water")
    with cluster(port=port) as standby:
        standby.execute("ALTER ROLE CURRENT_USER PASSWORD 'secret'")
        standby.execute("CREATE DATABASE water")
        standby.set("default_transaction_read_only", "on")
        hosts = f"127.0.0.1:{free_port()},127.0.0.1:{port},{database.address}"
        with service_at(f"postgresql://headworks:secret@{hosts}/water?sslmode=disable") as service:
            assert client(service, admin).post("/systems", json=village())["id"] == 1
            assert "secret" not in service.store.place


def test_a_database_that_cannot_hold_every_name(database, service_at, admin, monkeypatch):
    database.execute("CREATE DATABASE western ENCODING 'WIN1252' TEMPLATE template0")
    url = database.url.replace("/postgres?", "/western?")
    with pytest.raises(Unavailable, match=r"is in WIN1252.*-E UTF8"), service_at(url):
        pass
    # Release 0.1.0 made stores in them, and those still open.
    with monkeypatch.context() as as_before:
        as_before.setattr("headworks_service.store.migrate._require_utf8_if_new", lambda *_: None)
        with service_at(url):
            pass
    with service_at(url) as service:
        api = client(service, admin)
        assert api.post("/systems", json=village(name="Añoranza"))["name"] == "Añoranza"
        refused = api.send("POST", "/systems", json=village(name="Łódź"))
        assert (refused.status_code, "encoding lacks a character" in refused.json["message"]) == (422, True)


@pytest.mark.parametrize("revisions", ["('ae1027a6acf')", "('0002')", "('a'), ('b')"])
def test_another_applications_database_is_called_that(database, service_at, revisions):
    url = database.new_database()
    table = f"{url.rpartition('%3D')[2]}.alembic_version"
    database.execute(f"CREATE TABLE {table} (version_num text); INSERT INTO {table} VALUES {revisions}")
    with pytest.raises(Unavailable, match="another application"), service_at(url):
        pass
