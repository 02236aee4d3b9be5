"""The limits on jobs. That on memory needs a process of its own, and is in tests/faults."""

import pytest
from pytest import approx

from headworks.common.control import Control
from headworks_service.jobs import lifecycle
from headworks_worker.watchdog import watchdog
from testkit.design_problems import document
from testkit.stacks.up import eventually
from testkit.stacks.village import COST, SPRING_VARIANTS, forecast


def ask(api, **request):
    return api.send("POST", "/jobs", json=request)


def test_a_full_queue_refuses_a_job_until_there_is_room(service, api, system, work):
    service.settings.max_queued_jobs = 2
    accepted = [api.submit("plan", system) for _ in range(2)]
    refused = ask(api, kind="plan", system=system)
    assert (refused.status_code, refused.json["code"]) == (429, "too_many")
    assert "more than 2, the limit set by HEADWORKS_MAX_QUEUED_JOBS" in refused.json["message"]
    assert int(refused.headers["Retry-After"]) > 0
    assert work() == accepted
    assert ask(api, kind="plan", system=system).status_code == 202


def test_a_full_queue_loses_no_upload_and_no_replan(service, api, system, work):
    service.settings.max_queued_jobs = 1
    api.submit("plan", system)
    replan = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 16))["job"]
    work()
    assert api.get(f"/jobs/{replan}/result")["total_cost"] == approx(COST + 3)


def test_each_variant_takes_a_place_in_the_long_queue_and_none_in_the_short(service, api, system):
    service.settings.max_queued_jobs = 2
    assert "fewer variants" in ask(api, kind="study", system=system, request=SPRING_VARIANTS).json["message"]
    assert api.get("/jobs")["items"] == []
    service.settings.max_queued_jobs = 3
    api.submit("study", system, request=SPRING_VARIANTS)
    assert ask(api, kind="design", problem=document()).status_code == 429
    assert ask(api, kind="plan", system=system).status_code == 202


def test_a_design_may_not_ask_for_more_time_than_a_job_has(service, api):
    service.settings.job_time_limit = 50
    refused = ask(api, kind="design", problem=document(), time_limit=51)
    assert refused.status_code == 422
    assert "more than 50 seconds, the limit set by HEADWORKS_JOB_TIME_LIMIT" in refused.json["message"]
    assert ask(api, kind="design", problem=document(), time_limit=50).status_code == 202
    assert ask(api, kind="design", problem=document()).status_code == 202


@pytest.fixture
def exits(monkeypatch):
    asked = []
    monkeypatch.setattr("os._exit", asked.append)
    return asked


def test_a_computation_that_ignores_the_time_limit_fails_and_loses_its_process(service, api, system, exits):
    job = api.submit("plan", system)
    with watchdog(service, lifecycle.claim(service, job), Control(time_limit=0)):
        eventually(lambda: exits, "the process to be ended")
    assert "HEADWORKS_JOB_TIME_LIMIT" in api.get(f"/jobs/{job}")["error"]["message"]


def test_a_computation_that_ignores_a_cancel_loses_its_process(service, api, system, exits):
    control = Control()
    with watchdog(service, lifecycle.claim(service, api.submit("plan", system)), control):
        control.cancel()
        assert eventually(lambda: exits, "the process to be ended")[0] == 1
