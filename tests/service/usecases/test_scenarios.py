import pytest
from pytest import approx

import headworks
from headworks_service.jobs import lifecycle
from headworks_worker.running import run_job
from testkit.weather import lake, sequent_peak_yield, series, wet_and_dry_years

ENSEMBLE = "month,dry,wet\n2027-01,0,1\n2027-02,0,20\n"
FLOWS = wet_and_dry_years(6)
RECORD = "month,lake\n" + "".join(f"{r.month},{r.volume}\n" for r in series("lake", FLOWS, "1950-01"))


@pytest.fixture
def two_months(api):
    return api.post("/systems", json=lake(2, most=6).to_document())["id"]


@pytest.fixture
def with_record(api):
    system = api.post("/systems", json=lake(12, most=0, initial=40).to_document())["id"]
    api.upload(f"/systems/{system}/record", RECORD)
    for job in api.get("/jobs")["items"]:
        api.post(f"/jobs/{job['id']}/cancel")
    return system


def test_scenarios_set_off_a_hedged_replan_and_a_replay_until_they_are_withdrawn(api, two_months, work):
    receipt = api.upload(f"/systems/{two_months}/scenarios", ENSEMBLE)
    assert (receipt["revision"], receipt["scenarios"], receipt["added"]) == (1, 2, 4)
    work()
    plan = api.get(f"/systems/{two_months}/plans/latest")
    assert (plan["summary"]["expected_cost"], plan["inputs"]["scenarios_revision"]) == (approx(70), 1)
    (replay,) = api.get("/jobs", kind="replay")["items"]
    assert (replay["state"], replay["progress"], replay["summary"]["through"]) == (
        "succeeded",
        1,
        "scenarios",
    )
    assert api.upload(f"/systems/{two_months}/scenarios", ENSEMBLE)["job"] == plan["id"]

    assert api.send("DELETE", f"/systems/{two_months}/scenarios").json["withdrawn"] == 4
    assert not api.get(f"/systems/{two_months}/plans/{plan['id']}")["up_to_date"]
    work()
    assert api.get(f"/systems/{two_months}/plans/latest")["summary"]["expected_cost"] is None
    assert len(api.get("/jobs", kind="replay")["items"]) == 1
    kept = api.send("GET", f"/systems/{two_months}/scenarios/1?format=csv").data
    assert api.upload(f"/systems/{two_months}/scenarios", kept)["added"] == 4


def test_a_file_replaces_its_own_ids_and_leaves_the_others(api, two_months):
    address = f"/systems/{two_months}/scenarios"
    api.upload(address, ENSEMBLE, id="lake")
    assert api.upload(address, "month,low,high\n2027-01,9,11\n", id="city")["scenarios"] == 4
    assert api.upload(address, "month,a,b,c\n2027-01,1,2,3\n", id="lake")["scenarios"] == 6
    tried = api.upload(address, ENSEMBLE, replace_all=True, dry_run=True)
    assert (tried["scenarios"], tried["revision"]) == (2, 3)
    assert tried["spread"][1] == {"id": "lake", "month": "2027-02", "lowest": 0, "mean": 10, "highest": 20}


def test_a_version_without_the_scenarios_site_is_refused(api, two_months):
    api.upload(f"/systems/{two_months}/scenarios", ENSEMBLE)
    renamed = lake(2).model_dump_json(by_alias=True).replace("lake", "loch")
    refused = api.send(
        "POST", f"/systems/{two_months}/versions", data=renamed, content_type="application/json"
    )
    assert (refused.status_code, "the stored scenarios" in refused.text) == (422, True)


def test_a_record_that_every_replan_would_refuse_is_not_stored(api, two_months):
    refused = api.send(
        "POST", f"/systems/{two_months}/record", data="month,lake\n1950-01,3\n", content_type="text/csv"
    )
    assert (refused.status_code, api.get(f"/systems/{two_months}")["record_revision"]) == (422, 0)


@pytest.mark.parametrize("kind", ["replay", "water_values", "yield"])
def test_a_job_says_what_the_system_lacks(api, system, kind):
    refused = api.send("POST", "/jobs", json={"kind": kind, "system": system})
    assert (refused.status_code, "a historical record, and system" in refused.text) == (409, True)


def test_jobs_in_rounds_give_what_the_library_does(api, with_record, work):
    jobs = [api.submit(kind, with_record) for kind in ("replay", "water_values", "yield")]
    assert len(work()) > 12
    replay, values, firm = (api.get(f"/jobs/{job}/result") for job in jobs)
    own, record = lake(12, most=0, initial=40), series("lake", FLOWS, "1950-01")
    assert replay == headworks.replay(own, record=record).model_dump(mode="json")
    assert values == headworks.water_values(own, record=record).model_dump(mode="json")
    assert firm["annual_yield"] == approx(sequent_peak_yield(FLOWS, 40))
    assert all(api.send("GET", f"/jobs/{job}/result?format=xlsx").status_code == 200 for job in jobs)
    assert api.send("GET", f"/jobs/{jobs[-1] + 1}/result").status_code == 409


def test_a_job_in_rounds_follows_its_parts_and_is_cancelled_with_them(api, service, with_record, work):
    job = api.submit("replay", with_record)
    run_job(service, job)
    assert not lifecycle.renew(service, lifecycle.Claim(job, 1), 0.9, "A late heartbeat")
    first, second = (lifecycle.claim(service, job + k) for k in (1, 2))
    assert lifecycle.renew(service, first, 0.5, "Valuing stored water")
    running = api.get(f"/jobs/{job}")
    assert (running["state"], running["step"]) == ("running", "Valuing stored water")
    assert 0 < running["progress"] < 0.1
    api.post(f"/jobs/{job}/cancel")
    assert (lifecycle.is_held(service, second), work()) == (False, [])


def test_newer_data_cancel_a_replay_that_has_begun(api, service, two_months, work):
    api.upload(f"/systems/{two_months}/scenarios", ENSEMBLE)
    (first,) = api.get("/jobs", kind="replay")["items"]
    run_job(service, first["id"])
    api.upload(f"/systems/{two_months}/forecasts", "month,id,volume\n2027-02,city,12\n")
    work()
    assert [job["state"] for job in api.get("/jobs", kind="replay")["items"]] == ["succeeded", "cancelled"]
