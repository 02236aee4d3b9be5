"""The broker and the database becoming unavailable, and coming back."""

import signal
import time
from contextlib import suppress

import pytest
from sqlalchemy.exc import OperationalError

from testkit.stacks.jobs import Jobs
from testkit.stacks.postgres import cluster
from testkit.stacks.sites import LEASE, Embedded
from testkit.stacks.up import PATIENCE, eventually
from testkit.stacks.village import village


def readiness(site):
    answer = site.api.session.get(f"{site.api.address}/readyz", timeout=PATIENCE)
    return answer.status_code, answer.json()["status"]


def test_jobs_outlive_a_broker_that_loses_their_messages(site, jobs):
    design = jobs.endless_design()
    # Its messages stay in the broker, since the design has the only process of that queue.
    study = jobs.study()
    site.kill("broker")
    jobs.plan()
    site.revive()
    jobs.check_all()
    assert (site.row(design).state, site.row(design).attempt) == ("running", 1)
    site.api.post(f"/jobs/{design}/cancel")
    jobs.check_study(study)


def test_jobs_are_accepted_while_the_broker_hangs(site, jobs):
    site.signal_group("broker", signal.SIGSTOP)
    try:
        jobs.plan()
        assert readiness(site) == (200, "degraded")
    finally:
        site.signal_group("broker", signal.SIGCONT)
    jobs.check_all()
    assert eventually(lambda: readiness(site) == (200, "ok"), "readiness")


def test_a_store_that_is_blocked_for_longer_than_a_lease_costs_no_job_its_worker(site, jobs):
    design = jobs.endless_design()
    with jobs.caught_running() as (plan, _):
        time.sleep(LEASE + 1)
    jobs.check_all()
    assert [site.row(job).leases_lost for job in (plan, design)] == [0, 0]


@pytest.fixture(params=["up", "servers"])
def site_on_postgresql(request, tmp_path):
    """SQLite has no server to restart, so `up` is given one."""
    if request.param == "servers":
        site = request.getfixturevalue("servers_site")
        yield site
        site.restore()
    else:
        with cluster() as database, Embedded(tmp_path, database_url=database.url) as site:
            site.database = database
            yield site


def test_a_restart_of_the_database_costs_no_job_its_work(site_on_postgresql):
    site, jobs = site_on_postgresql, Jobs(site_on_postgresql)
    design = jobs.endless_design()
    before = {name: site.pid(name) for name in ("web", "worker", "sweeper")}
    # The test's own transaction dies with the database.
    with suppress(OperationalError), jobs.caught_running() as (plan, _):
        site.database.crash()
    assert readiness(site) == (503, "unavailable")
    assert site.api.send("GET", f"/jobs/{plan}").status_code == 503
    time.sleep(LEASE + 1)
    site.database.start()
    jobs.plan()
    jobs.check_all()
    assert [site.row(job).attempt for job in (plan, design)] == [1, 1]
    assert site.row(design).state == "running"
    assert eventually(lambda: readiness(site) == (200, "ok"), "readiness")
    assert before == {name: site.pid(name) for name in before}


def test_a_read_only_database_ends_no_process_and_loses_no_job(servers_site):
    site, jobs = servers_site, Jobs(servers_site)
    before = {name: site.pid(name) for name in ("web", "worker", "sweeper")}
    plan = jobs.slow_plan()
    site.database.set("default_transaction_read_only", "on")
    try:
        assert readiness(site) == (503, "unavailable")
        assert site.api.send("POST", "/systems", json=village()).status_code == 503
        assert site.api.send("GET", f"/jobs/{plan}").status_code == 200
        time.sleep(LEASE / 2)
    finally:
        site.database.set("default_transaction_read_only", "off")
    jobs.plan()
    jobs.check_all()
    assert [site.processes[name].poll() for name in before] == [None] * 3
    assert eventually(lambda: readiness(site) == (200, "ok"), "readiness")
