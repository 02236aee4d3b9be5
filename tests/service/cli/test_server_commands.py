"""What the commands for servers refuse, before they start anything."""

import sqlite3
import subprocess
from contextlib import closing

import pytest

from headworks_service.cli import service as commands
from headworks_service.errors import Unavailable
from testkit.stacks.up import HEADWORKS, PATIENCE, own_environment

STAYING_UP = ["serve --port=0", "worker", "sweeper"]


@pytest.fixture
def run(tmp_path):
    def command(line, **settings):
        environment = own_environment(
            **{"broker_url": f"redis+socket://{tmp_path}/no-broker.sock"} | settings
        )
        done = subprocess.run(
            [HEADWORKS, *line.split()],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert "Traceback" not in done.stderr
        return done.returncode, done.stdout + done.stderr

    return command


@pytest.mark.parametrize("command", STAYING_UP)
def test_a_store_that_is_not_migrated_is_refused(run, command, new_postgres_database):
    status, said = run(command, database_url=new_postgres_database())
    assert (status, said.endswith("Run `headworks migrate`.\n")) == (1, True)


def test_a_store_from_a_later_release_is_refused(run, tmp_path):
    assert run("migrate")[0] == 0
    with closing(sqlite3.connect(tmp_path / "headworks-data" / "headworks.sqlite")) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '9999'")
    for command in [*STAYING_UP, "migrate"]:
        status, said = run(command)
        assert (status, "newer Headworks" in said) == (1, True), command


def test_a_worker_with_no_settings_makes_no_store_and_tries_no_broker(run, tmp_path):
    status, said = run("worker", broker_url="")
    assert (status, "HEADWORKS_DATABASE_URL" in said, list(tmp_path.iterdir())) == (1, True, [])
    run("migrate")
    status, said = run("worker", broker_url="")
    assert (status, "HEADWORKS_BROKER_URL" in said) == (1, True)


def test_a_database_that_is_unavailable_is_named_without_its_password(run, tmp_path):
    status, said = run("migrate", database_url=f"postgresql://water:hunter2@/water?host={tmp_path}")
    assert (status, said.startswith("Cannot open the store"), "hunter2" in said) == (1, True, False)


@pytest.mark.parametrize("command", ["up", "serve", "worker"])
def test_on_windows_the_service_says_where_it_runs(command, monkeypatch):
    with monkeypatch.context() as windows, pytest.raises(Unavailable, match="WSL or Docker"):
        windows.setattr("sys.platform", "win32")
        getattr(commands, command)()
