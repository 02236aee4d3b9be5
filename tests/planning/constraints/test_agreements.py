"""Licences, contracts and carbon. A town takes 100 a month, from a well at 1 or in bulk at 5."""

import pytest
from pytest import approx

import headworks
from testkit.limit_examples import town
from testkit.systems import as_run, column, flows, plan, price, records, system

SUMMER = {"default": 100, "jun": 300, "jul": 300, "aug": 300}


def licensed(months=12, demand=100, **fields):
    return plan(
        months, **town(demand={"demand": demand}, licences=[{"id": "permit", "assets": ["well"], **fields}])
    )


def pumped(result):
    return sum(flows(result, "well>town"))


def test_a_horizon_that_ends_before_the_summer_keeps_the_summers_share():
    result = licensed(4, SUMMER, max=900)
    assert pumped(result) == approx(900 * 400 / 1800)
    assert result.warnings == [
        "The horizon ends inside a licence year of permit. The plan gets 22.2% of its volumes, "
        "a share by demand, and the rest is kept for 2027-05 to 2027-12."
    ]


def test_the_share_is_of_what_earlier_use_has_left():
    assert pumped(licensed(1, max=500, renews="apr", used={"2026-08": 380})) == approx((500 - 380) / 3)


def test_a_licence_year_that_opened_before_the_start_with_no_use_given_is_warned_of():
    assert (
        "no use for 2026-04 to 2026-12, so none is counted" in licensed(3, max=50, renews="apr").warnings[0]
    )


def test_use_outside_the_season_or_the_licence_year_does_not_count():
    used = {"2026-03": 90, "2026-07": 90, "2026-12": 30}
    assert pumped(licensed(3, max=100, season=["dec", "jan", "feb", "mar"], used=used)) == approx(70)


def test_a_licence_that_is_already_overdrawn_gives_nothing_until_it_renews():
    result = licensed(15, max=500, renews="apr", used={"2026-12": 520})
    assert (sum(flows(result, "well>town")[:3]), pumped(result)) == approx((0, 500))
    assert (result.annual_use[0]["max"], result.annual_use[0]["to_date"]) == (500, 520)
    assert "already exceeds the max of permit by 20 m3" in result.warnings[0]


def test_a_rolling_limit_frees_what_was_taken_as_its_months_pass():
    result = licensed(2, rolling_months=3, rolling_max=160, used={"2026-11": 70, "2026-12": 80})
    assert pumped(result) == approx(80) and flows(result, "well>town")[0] <= 10 + 1e-9


def test_taking_a_long_limit_early_is_warned_of():
    (warning,) = licensed(12, years=3, multi_year_max=1500, used={"2026-12": 0}).warnings
    assert "takes 1,200 m3 under permit" in warning and "leaves about 300 until 2029-12" in warning


def test_a_rolled_year_still_counts_in_a_limit_over_years():
    stated = {"id": "permit", "assets": ["well"], "years": 2, "multi_year_max": 1500, "used": {"2026-12": 0}}
    rolling = system(12, look_ahead=12, **town(licences=[stated]))
    result = headworks.plan(rolling, actuals=as_run(headworks.plan(rolling), 12))
    assert (result.months[0], pumped(result)) == ("2028-01", approx(1500 - 1200))


def contracted(months=12, well=(), **fields):
    deal = {"id": "deal", "assets": ["bulk"], **fields}
    return system(months, **town(well=well, bulk={"cost": 0}, contracts=[deal]))


def test_annual_blocks_fill_month_by_month_after_earlier_use():
    blocks = [{"size": 350, "price": 2}, {"price": 7}]
    stated = contracted(3, {"max": 0}, blocks=blocks, renews="apr", used={"2026-10": 200}, fixed_charge=10)
    result = headworks.plan(stated)
    assert column(result.contracts, "deal", "cost") == approx([210, 50 * 2 + 50 * 7 + 10, 710])
    assert price(result, "town")["cost_of_more"] == approx(7)


def test_water_that_is_paid_for_anyway_costs_nothing_more():
    stated = contracted(take_or_pay=1500, price=4)
    result = headworks.plan(stated)
    assert (result.total_cost, pumped(result), price(result, "town")["cost_of_more"]) == approx((6000, 0, 0))


def test_the_parts_of_a_price_include_the_contracts():
    asked = {"study": "price", "node": "town", "month": "2027-01"}
    found = headworks.study(contracted(1, {"max": 0}, price=4), asked)
    assert [(row["id"], row["price"]) for row in found.steps if row["price"]] == [("deal", approx(4))]


def test_not_taking_what_was_paid_for_is_put_down_to_operation():
    stated = contracted(2, per="month", take_or_pay=100, price=4)
    result = headworks.compare(stated, actuals=records("2027-01", well__town=100, bulk__town=0, town=100))
    assert (result.circumstances, result.operation) == approx((0, 100))


GRID = {"energy_price": 0.1, "carbon_intensity": 0.5}


def test_carbon_is_reported_from_energy_and_from_the_water_itself():
    result = plan(**town(well={"energy": 4, "carbon": 3}, **GRID))
    assert (result.total_carbon_tonnes, result.total_cost) == approx((100 * (4 * 0.5 + 3) / 1000, 140))
    assert plan(**town()).total_carbon_tonnes is None


@pytest.mark.parametrize(("carbon_price", "cost"), [(100, 100 * (1.4 + 0.2)), (2000, 500)])
def test_a_carbon_price_can_change_the_source(carbon_price, cost):
    assert plan(**town(well={"energy": 4}, carbon_price=carbon_price, **GRID)).total_cost == approx(cost)


def test_a_carbon_cap_holds_over_the_year():
    result = plan(12, **town(well={"energy": 4}, carbon_max=1, **GRID))
    assert (pumped(result), result.total_carbon_tonnes) == approx((500, 1))


def test_an_assets_own_tariff_takes_the_place_of_the_systems():
    result = plan(2, **town(well={"energy": 10, "energy_price": {"feb": 0.5}}, energy_price=0.1))
    assert (flows(result, "well>town"), result.total_cost) == (approx([100, 0]), approx(200 + 500))


@pytest.mark.parametrize(
    ("table", "fields", "cause"),
    [
        ("licences", {}, "give max or min"),
        ("licences", {"max": 1, "assets": ["well", "well>town"]}, "would count twice"),
        ("licences", {"max": 1, "assets": ["town"]}, 'no source, aquifer or link is called "town"'),
        ("licences", {"max": 1, "used": {"2027-02": 1}}, "2027-02 is not before the start"),
        ("licences", {"max": 1, "renews": "2027-04"}, "such as apr"),
        ("licences", {"years": 5}, "give both years and multi_year_max"),
        ("contracts", {"take_or_pay": 5}, "give the price"),
        ("contracts", {"blocks": [{"size": 5, "price": 1}]}, "the last block takes all the rest"),
        ("contracts", {"blocks": [{"price": 1}, {"price": 2}]}, "needs a size"),
        ("contracts", {"take_or_pay": {"jan": 5}, "price": 1}, "this is one number"),
    ],
)
def test_an_agreement_that_makes_no_sense_is_refused(table, fields, cause):
    with pytest.raises(headworks.InputError, match=cause):
        system(**town(**{table: [{"id": "paper", "assets": ["well"], **fields}]}))
