from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from headworks_service.jobs import lifecycle
from headworks_service.store.tables import JobRow, ResultRow
from headworks_worker.running import run_claimed
from testkit.stacks.village import COST, forecast, readings


def cost_with_march_at(demand):
    return pytest.approx(COST + 3 * (demand - 15))


def test_a_burst_of_uploads_is_one_replan_on_the_newest_data(api, system, work):
    jobs = {api.upload(f"/systems/{system}/forecasts", forecast("2027-03", d))["job"] for d in (16, 17, 18)}
    assert work() == list(jobs)
    plan = api.get(f"/systems/{system}/plans/latest")
    assert plan["summary"]["total_cost"] == cost_with_march_at(18)
    assert plan["inputs"]["forecast_revision"] == 3
    assert plan["causes"] == [f"Forecast revision {number} by operations" for number in (1, 2, 3)]


def test_uploads_at_the_same_moment_each_get_a_revision(api, system):
    with ThreadPoolExecutor(6) as pool:
        receipts = list(
            pool.map(
                lambda d: api.upload(f"/systems/{system}/forecasts", forecast("2027-03", d)), range(20, 26)
            )
        )
    assert sorted(receipt["revision"] for receipt in receipts) == [1, 2, 3, 4, 5, 6]
    assert len({receipt["job"] for receipt in receipts}) == 1


def test_a_replan_waits_for_the_burst_to_settle(service, api, system):
    service.settings.settle_seconds = 3600
    job = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    assert lifecycle.claim(service, job) is None


def test_an_identical_upload_changes_nothing(api, system, work):
    first = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))
    work()
    again = api.upload(f"/systems/{system}/forecasts", "Volume;ID;Month\n16;village;2027-03\n")
    assert (again["changed"], again["revision"], again["job"]) == (False, 1, first["job"])
    assert work() == []


def test_an_identical_upload_replans_if_its_replan_was_cancelled(api, system, work):
    first = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))
    api.post(f"/jobs/{first['job']}/cancel")
    again = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))
    assert (again["revision"], work()) == (1, [again["job"]])


def test_a_slow_old_job_never_replaces_a_newer_plan(service, api, system, work):
    old = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    slow = lifecycle.claim(service, old)
    new = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 20))["job"]
    work()
    run_claimed(service, slow)
    assert api.get(f"/jobs/{old}/result")["total_cost"] == cost_with_march_at(16)
    assert api.get(f"/systems/{system}/plans/latest")["id"] == new
    assert api.get(f"/systems/{system}/plans/{old}")["standing"] == "superseded"


def test_the_latest_plan_is_the_one_with_the_newest_data_whatever_its_id(api, system, work):
    replan = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    by_hand = api.submit("plan", system)
    api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 20))
    work()
    assert replan < by_hand
    assert api.get(f"/systems/{system}/plans/latest/result")["total_cost"] == cost_with_march_at(20)


def test_a_plan_is_reproduced_from_its_inputs_without_becoming_the_latest(api, system, work):
    first = api.submit("plan", system)
    work()
    api.post(f"/systems/{system}/plans/{first}/approval", json={})
    original = api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=4))["job"]
    work()
    api.post(f"/systems/{system}/plans/{original}/approval", json={})
    newest = api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=9, road=0))["job"]
    rerun = api.submit("plan", system, same_inputs_as=original)
    work()
    assert api.get(f"/jobs/{rerun}")["inputs"] == {
        "system_version": 1,
        "actuals_revision": 1,
        "forecast_revision": 0,
        "scenarios_revision": 0,
        "record_revision": 0,
        "approved_plan": first,
    }
    assert api.get(f"/jobs/{rerun}/result") == api.get(f"/jobs/{original}/result")
    assert api.get(f"/systems/{system}/plans/latest")["id"] == newest


def test_a_replan_starts_from_the_last_plans_basis(service, api, system, work):
    first = api.submit("plan", system)
    work()
    replan = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    with service.store.read() as session:
        assert session.get_one(JobRow, replan).started_from_plan == first
        assert session.get_one(ResultRow, first).basis


def test_a_replan_that_nobody_sends_to_a_worker_says_what_may_be_down(service, api, system):
    job = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    with service.store.write() as session:
        session.get_one(JobRow, job).not_before -= timedelta(minutes=1)
    assert "sweeper" in api.get(f"/jobs/{job}")["step"]
