import io
import os
import sys
from unittest.mock import patch

import pytest

from headworks_service.access import sessions
from headworks_service.cli import main
from headworks_service.context import Service
from headworks_service.settings import Settings
from testkit.stacks.up import own_environment


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0, typed="", **settings):
        monkeypatch.setattr(sys, "argv", ["headworks", *line.split()])
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with (
            patch.dict(os.environ, own_environment(**settings), clear=True),
            pytest.raises(SystemExit) as ended,
        ):
            main()
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return " ".join((said.err if status else said.out).split())

    return command


def test_users_and_tokens_are_managed_backed_up_and_restored(run, tmp_path):
    run("user create relief --role viewer --password-stdin", typed="the first password\n")
    run("user password relief --password-stdin", typed="the second password\r\n")
    run("user role relief planner")
    secret = run("token create [bold]scada --role planner --expires-in 30")
    run("token create relief --role viewer")
    run("user disable relief")
    assert "relief planner disabled" in run("user list")
    run("user enable relief")
    assert 'Did you mean "relief"?' in run("user enable releif", status=1)
    store = f"The store is sqlite:///{tmp_path.resolve()}/headworks-data/headworks.sqlite."
    assert run("token revoke 1") == f"Token 1 of [bold]scada is revoked. {store}"
    assert run("prune --older-than 30") == f"Removed 0 jobs, with 0.0 MB of results. {store}"
    run("backup nightly.gz")
    run("restore nightly.gz --data moved")
    listed = run("token list --data moved")
    assert "2 relief viewer revoked" in listed
    assert "1 [bold]scada planner revoked" in listed
    assert secret not in listed
    moved = Service(Settings(data=tmp_path / "moved", database_url=None))
    assert sessions.sign_in_with_password(moved, "relief", "the second password", "")
    assert [path for path in tmp_path.rglob("*") if path.stat().st_mode & 0o077] == []


def test_the_wrong_folder_is_not_backed_up_as_an_empty_store(run, tmp_path):
    assert "There is no store in" in run("backup nightly.gz", status=1)
    assert list(tmp_path.iterdir()) == []


def test_slips_with_files_and_settings_are_refused_in_words(run, tmp_path):
    assert "no such file" in run("restore nightly.gz --data new", status=2)
    assert list(tmp_path.iterdir()) == []
    run("migrate --data copy")
    assert "no such folder" in run("backup backups/ --data copy", status=2)
    assert "must look like https://HOST" in run("migrate", status=2, public_url="water.example")
    unavailable = f"postgresql://headworks@/headworks?host={tmp_path}"
    assert run("backup nightly.gz", status=1, database_url=unavailable).startswith("Cannot open the store")
    for line in (
        "prune --older-than 0 --data copy",
        "prune --older-than 0 --data typo",
        "token revoke 1 --data copy",
    ):
        assert "Leave one of them out" in run(line, status=2, database_url=unavailable)


def test_a_token_is_made_with_the_options_that_up_has_on_postgresql(run, new_postgres_database):
    assert run(
        "token create scada --role viewer --data logs", database_url=new_postgres_database()
    ).startswith("hw_")
