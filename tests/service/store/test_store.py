from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import make_url, text
from sqlalchemy.exc import OperationalError

from headworks.common.errors import InputError
from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate
from headworks_service.store.tables import Row, SystemRow
from testkit.stacks.postgres import cluster
from testkit.stacks.up import eventually


def test_migrations_build_exactly_the_declared_tables(service):
    with service.store.read() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Row.metadata) == []


def test_migrating_again_keeps_the_data(service, api, system):
    migrate(service.store)
    assert api.get(f"/systems/{system}")["name"] == "Village"


def test_a_store_from_a_later_release_is_refused(service):
    with service.store.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Unavailable, match="newer Headworks"):
        migrate(service.store)


def test_only_one_writer_holds_the_write_lock(service, system):
    def count_up(_):
        with service.store.write() as session:
            session.get_one(SystemRow, system).version += 1

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(count_up, range(40)))
    with service.store.read() as session:
        assert session.get_one(SystemRow, system).version == 41


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_a_writer_that_idles_with_the_write_lock_is_cut_off_and_told_to_try_again(service, api, system):
    frozen = Service(service.settings).store
    frozen.write_lock_timeout = 0.5
    with pytest.raises(OperationalError), frozen.write() as session:
        with service.store.write() as next_writer:
            next_writer.get_one(SystemRow, system).version += 1
        session.get_one(SystemRow, system).name = "Renamed"
    assert (api.get(f"/systems/{system}")["name"], api.get(f"/systems/{system}")["version"]) == ("Village", 2)
    frozen.engine.dispose()


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_a_writer_that_stalls_while_sending_is_cut_off(service):
    other = Service(service.settings).store
    with (
        pytest.raises((psycopg.OperationalError, OperationalError)),
        service.store.write() as session,
        session.connection().connection.cursor().copy("COPY replies FROM STDIN"),
    ):
        assert not other.cut_off_stalled_writer(seconds=3600)
        eventually(lambda: other.cut_off_stalled_writer(seconds=0), "the writer to be cut off")
        with other.write():
            pass
    other.engine.dispose()


def test_a_batch_that_fails_leaves_nothing(service, api, system):
    with pytest.raises(ZeroDivisionError), service.store.batch():
        with service.store.write() as session:
            session.get_one(SystemRow, system).name = "Renamed"
        raise ZeroDivisionError
    assert api.get(f"/systems/{system}")["name"] == "Village"


def test_a_database_made_with_no_encoding_keeps_text(tmp_path):
    with cluster() as server:
        server.execute("CREATE DATABASE bare ENCODING 'SQL_ASCII' TEMPLATE template0")
        url = make_url(server.new_database()).set(database="bare").difference_update_query(["options"])
        store = Service(Settings(data=tmp_path, database_url=url.render_as_string(hide_password=False))).store
        migrate(store)
        with store.read() as session:
            assert session.scalar(text("SELECT 'año'")) == "año"
        store.engine.dispose()


def test_an_unknown_database_is_refused_without_showing_its_password(tmp_path):
    with pytest.raises(InputError, match="HEADWORKS_DATABASE_URL") as refusal:
        Service(Settings(data=tmp_path, database_url="oracle://user:hunter2@/water"))
    assert "hunter2" not in str(refusal.value)
