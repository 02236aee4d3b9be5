import csv
import io

import openpyxl
import pytest

from testkit.stacks.village import COST, forecast, readings, village


@pytest.fixture
def first(api, system, work):
    """The system's first plan, approved."""
    plan = api.submit("plan", system)
    work()
    api.post(f"/systems/{system}/plans/{plan}/approval", json={"note": "The budget"})
    return plan


def replan(api, system, work, march):
    job = api.upload(f"/systems/{system}/forecasts", forecast("2027-03", march))["job"]
    work()
    return job


def refusal_to_approve(api, system, plan):
    response = api.send("POST", f"/systems/{system}/plans/{plan}/approval", json={})
    assert response.status_code == 409
    return response.json["message"]


def test_a_replan_is_a_draft_with_its_difference_from_the_approved_plan(api, system, work, first):
    draft = replan(api, system, work, march=19)
    assert api.get(f"/systems/{system}/plans/latest")["standing"] == "draft"
    assert api.get(f"/systems/{system}/plans/approved")["id"] == first
    difference = api.get(f"/systems/{system}/plans/{draft}/difference")
    assert difference["cost_change"] == pytest.approx(4 * 3)
    moved = [
        (row["id"], row["month"], row["before"], row["after"])
        for row in difference["moved"]
        if row["kind"] == "link"
    ]
    assert moved == [("road", "2027-03", pytest.approx(5), pytest.approx(9))]


def test_history_keeps_every_plan_and_approval(api, system, work, first):
    passed_over = replan(api, system, work, march=19)
    second = replan(api, system, work, march=20)
    api.post(f"/systems/{system}/plans/{second}/approval", json={"note": "Dry spring"})
    history = api.get(f"/systems/{system}/plans")["items"]
    assert [(plan["id"], plan["standing"], (plan["approval"] or {}).get("note")) for plan in history] == [
        (second, "approved", "Dry spring"),
        (passed_over, "superseded", None),
        (first, "formerly_approved", "The budget"),
    ]
    assert history[0]["approval"]["created_by"] == "operations"
    assert api.get(f"/systems/{system}/plans/approved/difference", against=first)[
        "cost_change"
    ] == pytest.approx(15)


def test_only_a_current_feasible_draft_can_be_approved(api, system, work, first):
    assert "already approved by operations" in refusal_to_approve(api, system, first)
    draft = replan(api, system, work, march=19)
    infeasible = api.upload(f"/systems/{system}/forecasts", "month,id,volume\n2027-03,tanker,1\n")["job"]
    assert "Newer data" in refusal_to_approve(api, system, draft)
    work()
    assert "superseded" in refusal_to_approve(api, system, draft)
    assert "nothing to approve" in refusal_to_approve(api, system, infeasible)
    assert api.get(f"/systems/{system}/plans/approved")["id"] == first


def test_a_plan_cannot_be_reached_through_another_system(api, first):
    other = api.post("/systems", json=village())["id"]
    assert api.send("POST", f"/systems/{other}/plans/{first}/approval", json={}).status_code == 404
    assert (
        api.send("POST", "/jobs", json={"kind": "plan", "system": other, "same_inputs_as": first}).status_code
        == 422
    )
    assert (
        "no approved plan yet" in api.send("GET", f"/systems/{other}/plans/approved/result").json["message"]
    )


def test_a_report_polls_one_address_and_sees_only_what_is_approved(api, system, work, first):
    address = f"/systems/{system}/plans/approved/result?format=csv&table=flows"

    def by_road(response):
        return [
            float(row["volume"])
            for row in csv.DictReader(io.StringIO(response.text))
            if row["link"] == "road"
        ]

    before = api.send("GET", address)
    assert by_road(before) == pytest.approx([0, 2, 5])
    draft = replan(api, system, work, march=19)
    unless_same = {"If-None-Match": before.headers["ETag"]}
    assert api.send("GET", address, headers=unless_same).status_code == 304
    api.post(f"/systems/{system}/plans/{draft}/approval", json={})
    assert by_road(api.send("GET", address, headers=unless_same)) == pytest.approx([0, 2, 9])
    workbook = api.send("GET", f"/systems/{system}/plans/latest/result?format=xlsx").data
    assert ("Total cost", COST + 12, "USD") in openpyxl.load_workbook(io.BytesIO(workbook)).active.values
    assert 'Did you mean "flows"?' in api.send("GET", address.replace("flows", "flow")).json["message"]


def test_readings_trigger_a_comparison_with_the_approved_plan(api, system, work, first):
    api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=4))
    work()
    (job,) = api.get("/jobs", kind="compare")["items"]
    assert job["inputs"]["approved_plan"] == first
    totals = [job["summary"][name] for name in ("plan_cost", "hindsight_cost", "outlook_cost")]
    # One more m3 was needed, at 1; four came by tanker that the spring could have given, at 2 more each.
    assert totals == pytest.approx([COST, COST + 1, COST + 1 + 4 * 2])


def test_a_comparison_can_be_against_an_earlier_plan(api, system, work, first):
    second = replan(api, system, work, march=19)
    api.post(f"/systems/{system}/plans/{second}/approval", json={})
    api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=8, road=0))
    jobs = [api.submit("compare", system), api.submit("compare", system, against=first)]
    work()
    assert [api.get(f"/jobs/{job}/result")["plan_cost"] for job in jobs] == pytest.approx([COST + 12, COST])


def test_a_comparison_with_no_actuals_is_refused_at_once(api, system):
    response = api.send("POST", "/jobs", json={"kind": "compare", "system": system})
    assert response.status_code == 409
    assert "needs actuals" in response.json["message"]


def test_a_calibration_changes_nothing_until_it_is_posted_as_a_version(api, system, work):
    metered = "month,id,volume,energy_kwh\n2027-01,pipe,8,20\n2027-02,pipe,10,16\n"
    api.upload(f"/systems/{system}/actuals", metered)
    job = api.submit("calibrate", system)
    work()
    assert api.get(f"/systems/{system}")["version"] == 1
    api.post(f"/systems/{system}/versions", json=api.get(f"/jobs/{job}/result")["system"])
    assert api.get(f"/systems/{system}/versions/2")["links"][0]["energy"] == pytest.approx(
        (20 + 16) / (8 + 10)
    )


def test_the_report_keeps_to_the_years_first_approved_plan_and_the_apis_default_to_the_last(
    api, system, work, first
):
    replan = api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=4, road=4))["job"]
    work()
    api.post(f"/systems/{system}/plans/{replan}/approval", json={})
    api.upload(f"/systems/{system}/actuals", readings("2027-02", pipe=10, road=2))
    asked = api.submit("compare", system)
    work()
    assert api.get(f"/jobs/{asked}")["inputs"]["approved_plan"] == replan
    page = api.send("GET", f"/systems/{system}/plans/latest/report").text
    # January's 4 from the tanker wasted 8, which the replan's own total hides.
    assert (
        "over the January plan" in page
        and "0 USD from circumstances" in page
        and "+8.00 USD from operation" in page
    )
