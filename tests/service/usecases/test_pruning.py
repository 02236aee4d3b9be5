from datetime import timedelta

import pytest
from sqlalchemy import select

from headworks_service.store.tables import JobRow
from headworks_service.usecases import pruning
from testkit.stacks.village import COST, SPRING_VARIANTS, forecast, readings


def job_ids(service):
    with service.store.read() as session:
        return set(session.scalars(select(JobRow.id)))


def grow_old(service, days):
    with service.store.write() as session:
        for job in session.scalars(select(JobRow).where(JobRow.finished_at.is_not(None))):
            job.finished_at -= timedelta(days=days)


@pytest.fixture
def planned(api, system, work):
    """Plans on a new forecast for March, and returns the plan."""

    def plan(demand):
        job = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", demand))["job"]
        work()
        return job

    return plan


@pytest.mark.parametrize("at_once", [500, 1])
def test_approved_plans_and_their_inputs_outlast_pruning(
    service, admin, api, system, work, planned, at_once, monkeypatch
):
    monkeypatch.setattr(pruning, "_AT_ONCE", at_once)
    plans = f"/systems/{system}/plans"
    early, start, formerly_approved = planned(11), planned(12), planned(15)
    api.post(f"{plans}/{formerly_approved}/approval", json={})
    passed_over = planned(13)
    api.submit("study", system, request=SPRING_VARIANTS, same_inputs_as=passed_over)
    second_start = planned(14)
    approved = api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=3))["job"]
    its_comparison = work()[-1]
    api.post(f"{plans}/{approved}/approval", json={})
    planned(17)
    latest = planned(18)
    grow_old(service, 100)
    paths = [
        f"{plans}/{plan}/{part}"
        for plan in (formerly_approved, approved, latest)
        for part in ("result", "report")
    ]
    paths += [f"/systems/{system}/forecasts/1", f"/systems/{system}/versions/1"]
    before, all_jobs = [api.send("GET", path).data for path in paths], job_ids(service)

    assert pruning.prune(service, admin, 101).jobs == 0
    would = pruning.prune(service, admin, 99, dry_run=True)
    assert job_ids(service) == all_jobs
    assert pruning.prune(service, admin, 99) == would

    kept = {start, formerly_approved, second_start, approved, its_comparison, latest, latest + 1}
    assert (job_ids(service), would.jobs) == (kept, len(all_jobs - kept))
    assert [api.send("GET", path).data for path in paths] == before
    assert "pruned" in api.send("GET", f"/jobs/{early}/result").json["message"]
    again = api.submit("plan", system, same_inputs_as=formerly_approved)
    work()
    assert api.get(f"/jobs/{again}/result")["total_cost"] == pytest.approx(COST)


def test_what_a_waiting_job_needs_is_kept(service, admin, api, system, work, planned):
    planned(10)
    start, old, _, latest = planned(11), planned(15), planned(12), planned(13)
    waiting = api.submit("plan", system, same_inputs_as=old)
    grow_old(service, 10)
    pruning.prune(service, admin, 1)
    assert job_ids(service) == {start, old, latest, waiting}
    work()
    assert api.get(f"/jobs/{waiting}/result")["total_cost"] == pytest.approx(COST)


def test_a_job_that_comes_to_be_needed_during_pruning_is_kept(
    service, admin, api, system, planned, monkeypatch
):
    planned(10)
    start, old, _, latest = planned(11), planned(15), planned(12), planned(13)
    grow_old(service, 10)
    needless, waiting = pruning._needless, []

    def overtaken(*arguments):
        found = needless(*arguments)
        waiting[:] = waiting or [api.submit("plan", system, same_inputs_as=old)]
        return found

    monkeypatch.setattr(pruning, "_needless", overtaken)
    pruning.prune(service, admin, 1)
    assert job_ids(service) == {start, old, latest, *waiting}
