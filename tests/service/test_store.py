from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from headworks.errors import InputError
from headworks_service.context import Service
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate
from headworks_service.store.tables import Row, SystemRow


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


def test_writers_take_turns(service, system):
    def count_up(_):
        with service.store.write() as session:
            session.get_one(SystemRow, system).version += 1

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(count_up, range(40)))
    with service.store.read() as session:
        assert session.get_one(SystemRow, system).version == 41


def test_a_batch_that_fails_leaves_nothing(service, api, system):
    with pytest.raises(ZeroDivisionError), service.store.batch():
        with service.store.write() as session:
            session.get_one(SystemRow, system).name = "Renamed"
        raise ZeroDivisionError
    assert api.get(f"/systems/{system}")["name"] == "Village"


def test_an_unknown_database_is_refused_without_showing_its_password(tmp_path):
    with pytest.raises(InputError, match="HEADWORKS_DATABASE_URL") as refusal:
        Service(Settings(data=tmp_path, database_url="oracle://user:hunter2@/water"))
    assert "hunter2" not in str(refusal.value)
