import resource
import subprocess
from datetime import timedelta

import pytest
from sqlalchemy import select

from headworks_service.broker.queues import Queue
from headworks_service.health import health
from headworks_service.jobs import workers
from headworks_service.store.columns import now
from headworks_service.store.tables import HeartbeatRow, JobRow, ScheduleRow
from headworks_service.sweeper import sweep
from testkit.stacks.up import HEADWORKS, own_environment

DAY = timedelta(days=1)


def causes(service):
    """Without the broker's, since these tests have none."""
    return {fault.check: fault.cause for fault in health(service).faults if fault.check != "broker"}


@pytest.fixture
def running(service):
    workers.announce(service, list(Queue), processes=1)
    sweep(service)
    assert causes(service) == {}
    return service


def schedule_due(service, api, system, zone):
    made = api.post(f"/systems/{system}/schedules", json={"cron": "0 6 2 * *", "timezone": "UTC"})["id"]
    with service.store.write() as session:
        row = session.get_one(ScheduleRow, made)
        row.next_run_at, row.timezone = now() - DAY, zone


def test_a_dead_sweeper_and_the_schedule_that_it_missed(running, api, client_as, system):
    schedule_due(running, api, system, "UTC")
    with running.store.write() as session:
        for row in session.scalars(select(HeartbeatRow)):
            row.at -= DAY
    assert list(causes(running)) == ["sweeper", "schedules"]
    assert client_as("admin").get("/health")["faults"][-1]["cause"] == "Overdue: schedule 1."
    sweep(running)
    assert causes(running) == {}


def test_a_schedule_in_an_unknown_zone_is_reported_and_holds_up_no_other(running, api, system):
    for zone in ("Mars/Olympus", "UTC"):
        schedule_due(running, api, system, zone)
    sweep(running)
    assert causes(running) == {
        "schedules": "Schedule 1 cannot run: the sweeper's machine has no time zone Mars/Olympus."
    }
    assert [row["last_job"] for row in api.get(f"/systems/{system}/schedules")["items"]] == [1, None]


def test_a_worker_that_is_alive_but_takes_nothing(running, api, system, work):
    job = api.submit("plan", system)
    assert causes(running) == {}
    with running.store.write() as session:
        session.get_one(JobRow, job).not_before -= DAY
    assert causes(running) == {"workers": "Jobs wait in the short queue, though it has free processes."}
    work()
    assert causes(running) == {}


def test_a_busy_writer_does_not_make_the_store_unavailable(running):
    with running.store.write():
        assert causes(running) == {}


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
@pytest.mark.parametrize("command", ["health", "token create script --role=viewer", "backup ."])
def test_a_disk_that_takes_no_more_is_reported_without_a_traceback(running, command, tmp_path):
    ended = subprocess.run(
        [HEADWORKS, *command.split()],
        env=own_environment(data=running.settings.data, broker_url=running.settings.broker_url),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False)
    assert "File too large" in ended.stderr or "disk I/O error" in ended.stderr
