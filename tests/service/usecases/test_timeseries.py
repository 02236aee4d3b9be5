import io

import pytest

from testkit.stacks.village import COST, forecast, readings, village

JANUARY = readings("2027-01", pipe=5, road=4)


def in_force(api, system, name="actuals", revision="latest"):
    return {
        (row["month"], row["id"]): row["volume"] for row in api.get(f"/systems/{system}/{name}/{revision}")
    }


def test_readings_close_a_month_and_trigger_a_replan(api, system, work):
    receipt = api.upload(f"/systems/{system}/actuals", JANUARY, note="From the meters")
    assert (receipt["revision"], receipt["added"], receipt["months"]) == (1, 3, ["2027-01"])
    work()
    result = api.get(f"/jobs/{receipt['job']}/result")
    assert result["closed_months"] == ["2027-01"]
    assert result["total_cost"] == pytest.approx(COST - 8 + 5 + 4 * 3)
    (revision,) = api.get(f"/systems/{system}/actuals")["items"]
    assert (revision["created_by"], revision["note"]) == ("operations", "From the meters")


@pytest.mark.parametrize(
    "body",
    [
        lambda: {"json": [{"month": "2027-03", "id": "village", "volume": 11}]},
        lambda: {
            "data": {"file": (io.BytesIO("Month;ID;Volume\n03.2027;Village;11,0".encode("utf-16")), "f.csv")}
        },
        lambda: {
            "data": {
                "file": (io.BytesIO(b"Due,Who,Need\n2027-03,Town,0.011\n"), "needs.csv"),
                "layout": "columns: {month: Due, id: Who, volume: Need}\nids: {Town: village}\nunit: ML",
            },
        },
    ],
    ids=["json", "a file as a spreadsheet saves it", "the user's own columns"],
)
def test_a_forecast_is_taken_however_it_is_sent(api, system, body):
    api.post(f"/systems/{system}/forecasts", **body())
    assert in_force(api, system, "forecasts") == {("2027-03", "village"): pytest.approx(11)}


def test_a_correction_is_a_new_revision_and_the_old_one_can_still_be_read(api, system):
    api.upload(f"/systems/{system}/actuals", JANUARY)
    receipt = api.upload(f"/systems/{system}/actuals", "month,id,volume\n2027-01,pipe,6\n")
    assert (receipt["revision"], receipt["added"], receipt["corrected"]) == (2, 0, 1)
    assert in_force(api, system) == {
        ("2027-01", "pipe"): 6,
        ("2027-01", "road"): 4,
        ("2027-01", "village"): 9,
    }
    assert in_force(api, system, revision=1)["2027-01", "pipe"] == 5


def test_correcting_a_volume_keeps_the_energy_metered_with_it(api, system):
    api.upload(f"/systems/{system}/actuals", "month,id,volume,energy_kwh\n2027-01,pipe,5,70\n")
    api.upload(f"/systems/{system}/actuals", "month,id,volume\n2027-01,pipe,6\n")
    assert api.get(f"/systems/{system}/actuals/latest") == [
        {"month": "2027-01", "id": "pipe", "volume": 6, "energy_kwh": 70}
    ]


def test_replacing_a_month_withdraws_what_the_file_leaves_out(api, system):
    api.upload(f"/systems/{system}/actuals", JANUARY)
    api.upload(f"/systems/{system}/actuals", readings("2027-02", pipe=10, road=2))
    receipt = api.upload(
        f"/systems/{system}/actuals", "month,id,volume\n2027-01,pipe,5\n", replace_months=True
    )
    assert receipt["withdrawn"] == 2
    assert sorted(key for key in in_force(api, system) if key[0] == "2027-01") == [("2027-01", "pipe")]
    assert in_force(api, system)["2027-02", "road"] == 2


def test_withdrawing_a_month_opens_it_again(api, system, work):
    api.upload(f"/systems/{system}/actuals", JANUARY)
    receipt = api.send("DELETE", f"/systems/{system}/actuals?months=2027-01").json
    work()
    assert (receipt["revision"], receipt["withdrawn"]) == (2, 3)
    result = api.get(f"/jobs/{receipt['job']}/result")
    assert (result["closed_months"], result["total_cost"]) == ([], pytest.approx(COST))
    assert len(in_force(api, system, revision=1)) == 3
    assert {job["state"] for job in api.get("/jobs")["items"]} <= {"succeeded", "cancelled"}


def test_a_dry_run_shows_the_file_and_stores_nothing(api, system):
    receipt = api.upload(f"/systems/{system}/actuals", JANUARY, dry_run=True)
    assert (receipt["job"], receipt["revision"], receipt["changed"]) == (None, 0, True)
    assert [record["volume"] for record in receipt["records"]] == [5, 4, 9]
    assert api.get(f"/systems/{system}/actuals")["items"] == api.get("/jobs")["items"] == []


def test_a_dry_run_asked_for_in_the_wrong_place_stores_nothing(api, system):
    form = {"file": (io.BytesIO(JANUARY.encode()), "january.csv"), "dry_run": "true"}
    assert api.send("POST", f"/systems/{system}/actuals", data=form).status_code == 422
    assert api.send("POST", f"/systems/{system}/actuals?dryrun=true", data=JANUARY).status_code == 422
    assert in_force(api, system) == {}


def test_a_file_goes_in_whole_or_not_at_all(api, system):
    form = {"file": (io.BytesIO((JANUARY + "2027-01,pype,1\n").encode()), "january.csv")}
    response = api.send("POST", f"/systems/{system}/actuals", data=form)
    assert response.status_code == 422
    (problem,) = response.json["problems"]
    assert problem["file"] == "january.csv"
    assert "5" in problem["place"]
    assert 'Did you mean "pipe"?' in problem["cause"]
    assert in_force(api, system) == {}


def test_a_value_a_thousand_times_off_the_plan_draws_a_warning(api, system, work):
    api.submit("plan", system)
    work()
    receipt = api.upload(f"/systems/{system}/actuals", "month,id,volume\n2027-01,pipe,8000\n")
    assert any("pipe" in warning for warning in receipt["warnings"])
    assert api.get(f"/systems/{system}/actuals")["items"][0]["warnings"] == receipt["warnings"]


def test_readings_that_skip_a_month_are_refused_however_the_gap_would_come(api, system):
    february = readings("2027-02", pipe=10, road=2)
    skipping = api.send("POST", f"/systems/{system}/actuals", data=february)
    api.upload(f"/systems/{system}/actuals", JANUARY)
    api.upload(f"/systems/{system}/actuals", february)
    withdrawing = api.send("DELETE", f"/systems/{system}/actuals?months=2027-01")
    for response in (skipping, withdrawing):
        assert response.status_code == 422
        assert "none for 2027-01" in response.json["message"]
    assert api.get(f"/systems/{system}")["actuals_revision"] == 2


def test_a_version_that_would_orphan_stored_records_is_refused(api, system):
    api.upload(f"/systems/{system}/actuals", JANUARY)
    api.upload(f"/systems/{system}/forecasts", forecast("2027-03", 11))
    no_road = village(sources=[{"id": "spring"}], links=[{"id": "pipe", "from": "spring", "to": "village"}])
    response = api.send("POST", f"/systems/{system}/versions", json=no_road)
    assert response.status_code == 422
    assert '"road"' in response.json["message"]
    assert api.get(f"/systems/{system}")["version"] == 1
