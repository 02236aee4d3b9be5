"""The limits that a worker keeps by ending a solver process."""

import pytest

from testkit.stacks.jobs import Jobs
from testkit.stacks.up import eventually
from testkit.stacks.village import villages


@pytest.fixture
def worker_with(servers_site):
    def replace_worker(**settings):
        servers_site.stop("worker")
        servers_site.start("worker", **settings)

    yield replace_worker
    servers_site.stop("worker")
    servers_site.restore()


def test_a_job_that_takes_too_much_memory_fails_at_once_and_names_the_setting(servers_site, worker_with):
    site, jobs = servers_site, Jobs(servers_site)
    worker_with(job_memory_mb=400)
    ten_years = villages(3000) | {"months": 120}
    for demand in ten_years["demands"]:
        demand["demand"] = 12
    system = site.api.post("/systems", json=ten_years)["id"]
    greedy = site.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
    jobs.plan()
    failed = site.api.finished(greedy)
    assert (failed["state"], failed["attempt"], failed["error"]["code"]) == ("failed", 1, "out_of_memory")
    assert "400 MB" in failed["error"]["message"]
    assert "HEADWORKS_JOB_MEMORY_MB" in failed["error"]["message"]
    jobs.check_all()
    assert eventually(lambda: site.log("worker", job=greedy, level="warning"), "the log's account of it")
