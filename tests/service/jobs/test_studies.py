import pytest

from headworks_service.jobs import lifecycle
from headworks_worker.running import run_claimed, run_job
from testkit.stacks.village import COST, SPRING_VARIANTS, forecast


@pytest.fixture
def study(api, system):
    return api.submit("study", system, request=SPRING_VARIANTS)


def test_variants_are_parts_that_different_workers_take_in_any_order(service, api, study):
    claims = [lifecycle.claim(service, study + offset) for offset in (1, 2, 3)]
    assert lifecycle.claim(service, study) is None
    run_claimed(service, claims[2])
    run_claimed(service, claims[0])
    whole = api.get(f"/jobs/{study}")
    assert (whole["state"], whole["step"]) == ("running", "2 of 3 parts done")
    run_claimed(service, claims[1])
    run_job(service, study)
    variants = api.get(f"/jobs/{study}/result")["variants"]
    assert [row["variant"] for row in variants] == ["9", "11", "12"]
    assert [row["total_cost"] for row in variants] == pytest.approx([COST + 4, COST - 4, COST - 8])
    assert [job["id"] for job in api.get("/jobs")["items"]] == [study]


def test_every_part_uses_the_data_of_the_moment_the_study_was_asked(api, system, study, work):
    api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 30))
    work()
    assert api.get(f"/jobs/{study}/result")["base_cost"] == pytest.approx(COST)


def test_cancelling_a_study_stops_its_parts(service, api, study, work):
    running = lifecycle.claim(service, study + 1)
    api.post(f"/jobs/{study}/cancel")
    assert not lifecycle.renew(service, running, 0.5, "Solving")
    assert work() == []


def test_a_bad_variant_fails_the_study_with_its_cause(api, system, work):
    bad = {"name": "Typo", "changes": [{"id": "sprung", "field": "max", "set": 1}]}
    study = api.submit(
        "study", system, request=SPRING_VARIANTS | {"variants": [bad, *SPRING_VARIANTS["variants"]]}
    )
    assert len(work()) == 1
    failed = api.get(f"/jobs/{study}")
    assert (failed["state"], failed["error"]["code"]) == ("failed", "bad_input")
    assert 'Did you mean "spring"?' in failed["error"]["message"]


def test_a_study_of_one_piece_is_one_job(api, system, work):
    study = api.submit("study", system, request={"study": "price", "node": "village", "month": "2027-02"})
    assert work() == [study]
    assert api.get(f"/jobs/{study}/result")["cost_of_more"] == pytest.approx(3)
    assert "tanker" in api.send("GET", f"/jobs/{study}/result?format=csv&table=steps").text


def test_a_malformed_study_is_refused_at_once(api, system):
    response = api.send(
        "POST", "/jobs", json={"kind": "study", "system": system, "request": {"study": "curve"}}
    )
    assert response.status_code == 422
    assert [problem["place"].rpartition(".")[2] for problem in response.json["problems"]] == [
        "demand",
        "month",
    ]
