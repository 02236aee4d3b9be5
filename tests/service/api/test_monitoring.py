from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from headworks_service.broker.queues import Queue
from headworks_service.jobs import lifecycle, workers
from headworks_service.store.tables import JobRow, WorkerRow
from headworks_service.sweeper import sweep
from testkit.stacks.recipes import DEPLOY
from testkit.stacks.village import SPRING_VARIANTS


@pytest.fixture
def scrape(client_as):
    viewer = client_as("viewer")

    def samples():
        answer = viewer.app.test_client().get("/metrics", headers={"Authorization": f"Bearer {viewer.token}"})
        assert answer.content_type.startswith("text/plain; version=")
        found = (
            sample for family in text_string_to_metric_families(answer.text) for sample in family.samples
        )
        return {(s.name.removeprefix("headworks_"), *s.labels.values()): s.value for s in found}

    return samples


def test_without_the_broker_the_service_is_degraded_but_ready(api):
    answer = api.app.test_client().get("/readyz")
    assert (answer.status_code, answer.json) == (
        200,
        {"status": "degraded", "failing": ["broker", "workers", "sweeper"]},
    )


def test_a_store_of_another_release_is_not_ready_and_says_no_more(service, api):
    with service.store.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    answer = api.app.test_client().get("/readyz")
    assert (answer.status_code, answer.json) == (
        503,
        {"status": "unavailable", "failing": ["store", "broker"]},
    )
    assert api.app.test_client().get("/healthz").status_code == 200


def test_metrics_need_a_token(api):
    assert api.app.test_client().get("/metrics").status_code == 401


def test_metrics_count_jobs_and_queues(service, api, system, scrape):
    running, waiting = api.submit("plan", system), api.submit("plan", system)
    lifecycle.claim(service, running)
    api.submit("study", system, request=SPRING_VARIANTS)
    with service.store.write() as session:
        session.get_one(JobRow, waiting).created_at -= timedelta(days=1)
    seen = scrape()
    assert [seen["jobs", "plan", state] for state in ("queued", "running", "failed")] == [1, 1, 0]
    assert seen["jobs", "study", "queued"] == 1
    assert [seen["queue_waiting_jobs", queue] for queue in ("short", "long")] == [1, 3]
    assert [seen["queue_running_jobs", queue] for queue in ("short", "long")] == [1, 0]
    assert seen["queue_oldest_wait_seconds", "long"] < 86_400 < seen["queue_oldest_wait_seconds", "short"]
    assert seen["broker_up",] == 0
    assert [seen["check_failing", check] for check in ("store", "broker", "sweeper")] == [0, 1, 1]


def test_metrics_time_the_jobs_that_succeeded(service, api, system, work, scrape):
    took = {api.submit("plan", system): seconds for seconds in (2.5, 100)}
    work()
    with service.store.write() as session:
        for job, seconds in took.items():
            row = session.get_one(JobRow, job)
            row.started_at = row.finished_at - timedelta(seconds=seconds)
    seen = scrape()
    bounds = ("1.0", "5.0", "60.0", "300.0", "+Inf")
    assert [seen["job_duration_seconds_bucket", "plan", bound] for bound in bounds] == [0, 1, 1, 2, 2]
    assert seen["job_duration_seconds_sum", "plan"] == pytest.approx(102.5, abs=0.01)


def test_an_idle_worker_is_counted_until_it_falls_silent(service, scrape):
    workers.announce(service, [Queue.long], processes=3)
    sweep(service)
    seen = scrape()
    assert [seen["queue_workers", queue] for queue in ("short", "long")] == [0, 1]
    assert seen["queue_processes", "long"] == 3
    with service.store.write() as session:
        session.get_one(WorkerRow, service.settings.worker_name).alive_until -= timedelta(days=1)
    assert scrape()["queue_workers", "long"] == 0


def test_every_metric_is_in_the_manual(scrape):
    page = (DEPLOY.parent / "docs/operations/deployment.md").read_text(encoding="utf-8")
    names = {name for name, *_ in scrape() if not name.endswith(("_bucket", "_count"))}
    assert {name for name in names if f"`headworks_{name.removesuffix('_sum')}`" not in page} == set()
