"""What a release stored opens whole."""

import gzip

import pytest

import headworks
from headworks_service.access import sessions
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.jobs import history
from headworks_service.settings import Settings
from headworks_service.store.migrate import migrate
from headworks_service.usecases import backups
from testkit.stacks.in_process import Client, run_ready_jobs
from testkit.stacks.village import COST
from tests.releases import PASSWORD, RELEASES


def only_what_was(old, new):
    """`new`, less the fields that later releases have added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: only_what_was(old[key], value) for key, value in new.items() if key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [only_what_was(*pair) for pair in zip(old, new, strict=True)]
    return new


def assert_whole(service, replies):
    api = Client(create_app(service), replies["token"])
    # The log first, since reading a result adds a line to it.
    for path, said in sorted(replies["said"].items(), key=lambda pair: not pair[0].startswith("/audit")):
        now = api.send("GET", path).json
        if path.startswith("/audit"):
            now["items"] = [line for line in now["items"] if line["action"] != "store.restore"]
        assert only_what_was(said, now) == said, path
    # These are read into today's models, where the JSON above is sent as it was stored.
    for job in api.get("/jobs")["items"]:
        assert history.request_of(service, job["id"]).kind == job["kind"]
        if job["state"] == "succeeded":
            assert api.send("GET", f"/jobs/{job['id']}/result?format=xlsx").status_code == 200, job
    assert "5,782,005" in api.send("GET", "/systems/1/plans/approved/report").text
    assert Client(api.app, replies["revoked"]).send("GET", "/systems").status_code == 401
    assert sessions.sign_in_with_password(service, "Duty planner", PASSWORD, "")
    again = api.submit("plan", 1, same_inputs_as=1)
    run_ready_jobs(service)
    assert api.get(f"/jobs/{replies['waiting']}/result")["total_cost"] == pytest.approx(COST)
    assert api.get(f"/jobs/{again}/result")["total_cost"] == pytest.approx(5_782_005.31, abs=0.01)


def test_the_first_release_is_here():
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_its_store(release, frozen, tmp_path):
    (tmp_path / "headworks.sqlite").write_bytes(gzip.decompress((release / "store.sqlite.gz").read_bytes()))
    service = Service(
        Settings(data=tmp_path, database_url=None, broker_url=f"redis+socket://{tmp_path}/none")
    )
    migrate(service.store)
    assert_whole(service, frozen("replies"))


def test_its_backup(release, frozen, service, admin):
    backups.restore(service, admin, release / "backup.sqlite.gz")
    assert_whole(service, frozen("replies"))


def test_its_problem_files(release, frozen):
    problems = frozen("problems")
    assert len(problems) >= 8
    for name, held in problems.items():
        assert only_what_was(held, headworks.load(release / "problems" / name).to_document()) == held, name
