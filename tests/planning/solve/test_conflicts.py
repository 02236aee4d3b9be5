from pytest import approx

import headworks
from headworks.files.calvin import import_calvin
from headworks.system.validation import validate
from testkit.systems import edited, link, plan, two_towns_document


def test_a_july_demand_past_its_links_is_a_shortfall_with_its_mend():
    document = two_towns_document()
    document["demands"][0]["demand"][3] = 5
    result = headworks.plan(validate(document))
    (conflict,) = result.conflicts
    assert (result.status, result.total_cost, result.flows) == ("infeasible", None, [])
    assert (set(conflict["ids"]), conflict["months"]) == ({"north", "north-main", "north-wells"}, ["2027-07"])
    assert conflict["amount"] == approx(0.4)
    assert "north needs 5 MCM in 2027-07, but can get only 4.6" in conflict["message"]
    assert (
        "raise the max of north-main in 2027-07 by 0.4 MCM" in conflict["message"]
        or "north-wells in 2027-07 by 0.4" in conflict["message"]
    )
    assert headworks.plan(validate(edited(document, "north-main", max=3.4))).status == "optimal"


def test_separate_troubles_are_separate_conflicts():
    result = plan(
        2,
        sources=[{"id": "lake"}],
        demands=[
            {"id": "a", "demand": [5, 1]},
            {"id": "b", "demand": [1, 9]},
            {"id": "island", "demand": [0, 2]},
        ],
        links=[link("lake", "a", max=4), link("lake", "b", max=4)],
    )
    found = {conflict["ids"][0]: (conflict["months"], conflict["amount"]) for conflict in result.conflicts}
    assert found == {
        "a": (["2027-01"], approx(1)),
        "b": (["2027-02"], approx(5)),
        "island": (["2027-02"], approx(2)),
    }


def test_an_annual_limit_that_is_too_low_is_named_with_what_it_should_be():
    result = plan(
        12,
        sources=[{"id": "lake", "annual_max": 100}],
        demands=[{"id": "town", "demand": 9}],
        links=[link("lake", "town", loss=0.1)],
    )
    assert (
        "raise the annual_max of lake in 2027-01 to 2027-12 by 20 m3, to 120"
        in result.conflicts[0]["message"]
    )


def test_water_with_nowhere_to_go_is_a_conflict():
    result = plan(
        sources=[{"id": "river", "min": 7}],
        reservoirs=[{"id": "pond", "initial": 1, "max": 5}],
        links=[link("river", "pond")],
    )
    assert result.conflicts[0]["message"].startswith("Reservoir pond must shed 3 m3 in 2027-01")


def test_an_outage_under_a_minimum_is_a_conflict():
    result = plan(
        sources=[{"id": "lake"}],
        outlets=[{"id": "river"}],
        links=[link("lake", "river", min=2)],
        outages=[{"id": "works", "asset": "lake>river", "month": "2027-01"}],
    )
    assert [(conflict["ids"], conflict["amount"]) for conflict in result.conflicts] == [(["lake>river"], 2)]


def test_infeasible_california_is_one_reservoir(reference_data):
    file = reference_data / "calvin" / "california-1922-infeasible.csv"
    (conflict,) = headworks.plan(import_calvin(file.read_bytes(), file.name)).conflicts
    assert conflict["message"].startswith("Reservoir SR_ML must shed 6.8998 TAF")
    assert "SR_ML" in conflict["ids"]
