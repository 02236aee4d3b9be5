import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

import headworks
from headworks.common.errors import Cancelled
from headworks.files.problems.systems import system_from_document
from headworks.planning.results import PlanResult
from headworks_service.jobs import lifecycle
from headworks_service.jobs.failures import Failure
from headworks_service.jobs.kinds import KINDS, JobRequest, Kind
from headworks_service.store.columns import now
from headworks_service.store.tables import JobRow
from headworks_service.sweeper import sweep
from headworks_worker.heartbeat import heartbeat
from headworks_worker.running import run_claimed
from testkit.stacks.up import eventually
from testkit.stacks.village import COST, village


@pytest.fixture
def job(api, system):
    return api.submit("plan", system)


def let_the_lease_run_out(service, job):
    with service.store.write() as session:
        session.get_one(JobRow, job).lease_until = now() - timedelta(seconds=1)
    sweep(service)


def test_a_job_is_accepted_while_the_broker_is_down(api, system, work):
    response = api.send("POST", "/jobs", json={"kind": "plan", "system": system})
    assert (response.status_code, response.json["state"]) == (202, "queued")
    job = response.json["id"]
    assert api.send("GET", f"/jobs/{job}/result").status_code == 409
    work()
    done = api.get(f"/jobs/{job}")
    assert (done["state"], done["progress"], done["attempt"]) == ("succeeded", 1, 1)
    assert done["summary"]["total_cost"] == pytest.approx(COST)


def test_the_result_is_the_librarys_own_json(api, job, work):
    work()
    direct = headworks.plan(system_from_document(village(), "village"))
    assert api.get(f"/jobs/{job}/result") == json.loads(direct.model_dump_json())


def test_a_job_that_proves_its_problem_infeasible_has_succeeded(api, work):
    dry = village(sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    job = api.submit("plan", api.post("/systems", json=dry)["id"])
    work()
    assert api.get(f"/jobs/{job}")["state"] == "succeeded"
    assert api.get(f"/jobs/{job}/result")["status"] == "infeasible"
    refused = api.send("GET", f"/jobs/{job}/result?format=csv&table=flows")
    assert refused.status_code == 409
    assert "infeasible" in refused.json["message"]


def test_of_many_workers_only_one_claims_a_job(service, job):
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: lifecycle.claim(service, job), range(8)))
    assert [claim for claim in claims if claim] == [lifecycle.Claim(job, attempt=1)]


def test_the_sweeper_leaves_a_live_lease_alone(service, api, job):
    claim = lifecycle.claim(service, job)
    sweep(service)
    assert lifecycle.renew(service, claim, 0.4, "Solving")
    seen = api.get(f"/jobs/{job}")
    assert (seen["state"], seen["progress"], seen["step"]) == ("running", 0.4, "Solving")


def test_a_worker_that_resumes_after_its_lease_can_change_nothing(service, api, job):
    frozen = lifecycle.claim(service, job)
    let_the_lease_run_out(service, job)
    successor = lifecycle.claim(service, job)
    assert not lifecycle.renew(service, frozen, 0.9, "Solving")
    run_claimed(service, frozen)
    lifecycle.fail(service, frozen, Failure(code="internal", message="Too late"))
    assert api.get(f"/jobs/{job}")["state"] == "running"
    run_claimed(service, successor)
    done = api.get(f"/jobs/{job}")
    assert (done["state"], done["attempt"]) == ("succeeded", 2)


def test_a_job_that_loses_three_workers_fails_with_the_cause(service, api, job):
    for _ in range(3):
        assert lifecycle.claim(service, job)
        let_the_lease_run_out(service, job)
    failed = api.get(f"/jobs/{job}")
    assert (failed["state"], failed["error"]["code"]) == ("failed", "worker_lost")
    assert lifecycle.claim(service, job) is None


def test_stopping_the_service_does_not_count_against_a_job(service, api, job, work):
    for _ in range(4):
        assert lifecycle.claim(service, job)
        lifecycle.hand_back(service, service.settings.worker_name)
    work()
    assert api.get(f"/jobs/{job}")["state"] == "succeeded"


def test_a_cancelled_job_never_runs(api, job, work):
    assert api.post(f"/jobs/{job}/cancel")["state"] == "cancelled"
    assert work() == []
    assert "cancelled" in api.send("GET", f"/jobs/{job}/result").json["message"]


def test_a_finished_job_cannot_be_cancelled(api, job, work):
    work()
    assert api.send("POST", f"/jobs/{job}/cancel").status_code == 409
    assert api.get(f"/jobs/{job}")["state"] == "succeeded"


def test_the_heartbeat_carries_progress_out_and_a_cancel_in(service, api, job):
    with heartbeat(service, lifecycle.claim(service, job)) as control:
        control.report(0.25, "Building")
        eventually(lambda: api.get(f"/jobs/{job}")["step"] == "Building", "the progress")
        api.post(f"/jobs/{job}/cancel")
        eventually(lambda: control.cancelled, "the cancel")
        with pytest.raises(Cancelled):
            control.check()


def test_a_job_past_the_time_limit_fails_and_says_so(service, api, job, work):
    service.settings.job_time_limit = 1e-9
    work()
    error = api.get(f"/jobs/{job}")["error"]
    assert error["code"] == "no_answer"
    assert "time limit" in error["message"]
    assert "HEADWORKS_JOB_TIME_LIMIT" in error["message"]


def test_a_new_kind_needs_only_its_entry_even_with_no_stored_system(api, work, monkeypatch):
    class OwnProblem(JobRequest):
        problem: dict

    def run(request, inputs, control):
        return headworks.plan(system_from_document(request.problem, "request"), control=control)

    monkeypatch.setitem(KINDS, "own", Kind(OwnProblem, run, PlanResult))
    job = api.post("/jobs", json={"kind": "own", "problem": village()})["id"]
    work()
    assert api.get(f"/jobs/{job}/result")["total_cost"] == pytest.approx(COST)
    assert api.send("GET", f"/jobs/{job}/result?format=xlsx").status_code == 200


def test_jobs_are_listed_by_system_and_state(api, system, job):
    other = api.submit("plan", api.post("/systems", json=village())["id"])
    api.post(f"/jobs/{other}/cancel")
    assert [found["id"] for found in api.get("/jobs", system=system)["items"]] == [job]
    assert [found["id"] for found in api.get("/jobs", state="cancelled")["items"]] == [other]
