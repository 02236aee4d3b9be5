import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.planning.analysis.plan_diff import difference
from headworks.solver.basis import Basis
from headworks.system.validation import validate
from testkit.systems import as_run, column, edited, flows, link, price, records, system, two_towns_document
from testkit.two_towns import actuals

TWO_TOWNS = examples.load("two-towns")
FORECAST = records("2027-07", south=4.2) + records("2027-08", south=4.1)
AS_IT_RAN = 5_995_984.61


def test_two_towns_gives_its_known_replans_and_comparison():
    replan = headworks.plan(TWO_TOWNS, actuals=actuals())
    assert (replan.total_cost, replan.warnings) == (approx(AS_IT_RAN, rel=1e-6), [])
    assert {row["month"] for row in replan.marginal_costs} == set(TWO_TOWNS.horizon[3:])
    assert headworks.plan(TWO_TOWNS, actuals=actuals(), forecast=FORECAST).total_cost == approx(
        6_123_092.67, rel=1e-6
    )
    found = headworks.compare(TWO_TOWNS, actuals=actuals())
    assert (found.plan_cost, found.hindsight_cost, found.outlook_cost) == approx(
        (5_782_005.31, 5_865_484.10, AS_IT_RAN), rel=1e-6
    )
    assert [row["actual"] for row in found.production] == approx([9.0, 0.8, 8.2])
    assert found.needless_recharge == approx(0.8)
    assert next(row for row in found.annual_use if row["id"] == "coast")["to_date"] == approx(8.2)


@pytest.mark.parametrize(
    "missing", [("carrier",), ("pond",), ("south",), ("carrier", "north-wells", "pond-out")]
)
def test_a_missing_meter_is_inferred_where_the_balances_determine_it(missing):
    replan = headworks.plan(TWO_TOWNS, actuals=actuals(*missing))
    assert replan.total_cost == approx(AS_IT_RAN, rel=1e-6)
    assert len(replan.warnings) == 1 and f"{missing[0]} (2027-04 to 2027-06)" in replan.warnings[0]
    assert "worked out from the water balances" in replan.warnings[0]


def test_meters_that_the_balances_cannot_settle_are_named_and_not_read_as_zero():
    replan = headworks.plan(TWO_TOWNS, actuals=actuals("south-wells", "south-recharge"))
    assert "south-wells (2027-04 to 2027-06) and south-recharge" in replan.warnings[0]
    assert column(replan.flows, "south-wells", "origin")[2:4] == ["estimated", "planned"]
    net = [a - b for a, b in zip(flows(replan, "south-wells"), flows(replan, "south-recharge"), strict=True)]
    assert net[:3] == approx([0.9, 1.1, 1.5])


def test_a_month_with_no_readings_before_one_with_some_is_refused():
    with pytest.raises(headworks.InputError, match="readings for 2027-06, but none for 2027-05"):
        headworks.plan(TWO_TOWNS, actuals=[record for record in actuals() if record.month != "2027-05"])


def town(months=12, cell=None, lake=None, demand=None, **top):
    """A town of 10 a month, wells at 1 and a lake at 3. Given an energy price, wells take 2 kWh."""
    return system(
        months,
        sources=[{"id": "lake", "cost": 3, **(lake or {})}],
        aquifers=[{"id": "cell", **(cell or {})}],
        demands=[{"id": "town", "demand": 10, **(demand or {})}],
        links=[link("lake", "town"), link("cell", "town", cost=1, energy=2 * ("energy_price" in top))],
        **top,
    )


def ran(month, lake, wells, consumed=None):
    return records(
        month, lake__town=lake, cell__town=wells, town=lake + wells if consumed is None else consumed
    )


def test_use_to_date_comes_off_both_ends_of_an_annual_limit():
    replan = headworks.plan(town(lake={"annual_min": 30}), actuals=ran("2027-01", 8, 2))
    assert sum(flows(replan, "lake>town")[1:]) == approx(22)
    replan = headworks.plan(town(cell={"net_max": 30}), actuals=ran("2027-01", 2, 8))
    assert sum(flows(replan, "cell>town")[1:]) == approx(22)


def test_a_limit_already_overdrawn_is_named_and_drawn_on_no_further():
    overdrawn, readings = town(cell={"net_max": 5}), ran("2027-01", 2, 8)
    replan = headworks.plan(overdrawn, actuals=readings)
    assert (replan.status, replan.total_cost) == ("optimal", approx(8 + 112 * 3))
    assert [(row["id"], row["field"], row["change"]) for row in replan.breaches] == [
        ("cell", "net_max", approx(3))
    ]
    assert "net_max of cell (5) out of reach" in replan.warnings[0]
    assert price(replan, "town", "2027-05")["cost_of_more"] == approx(3)
    found = headworks.compare(overdrawn, actuals=readings)
    assert found.hindsight_cost == approx(replan.total_cost)
    assert "hindsight was allowed as far" in found.warnings[-1] and found.alerts[0]["id"] == "cell"


def test_an_unreachable_minimum_is_approached_without_breaking_another_limit():
    # The lake can give at most 110 less the 6 that the cell must, though dropping those would help.
    short = town(lake={"annual_min": 114}, cell={"net_min": 6})
    replan = headworks.plan(short, actuals=ran("2027-01", 0, 0))
    assert [(row["id"], row["change"]) for row in replan.breaches] == [("lake", approx(-10))]


def test_a_forecast_that_no_past_could_have_met_is_a_conflict_and_not_a_breach():
    tight = town(cell={"net_max": 60}, lake={"annual_max": 70})
    replan = headworks.plan(tight, actuals=ran("2027-01", 5, 5), forecast=records("2027-06", town=50))
    assert (replan.status, replan.conflicts[0]["amount"]) == ("infeasible", approx(30))


def test_a_reservoir_left_under_its_minimum_is_refilled_as_fast_as_can_be():
    low = system(
        4,
        sources=[{"id": "lake", "cost": 1}],
        reservoirs=[{"id": "pond", "initial": 6, "min": 5, "final_min": 5}],
        demands=[{"id": "town", "demand": 0}],
        links=[link("lake", "pond", max=2), link("pond", "town")],
    )
    replan = headworks.plan(low, actuals=records("2027-01", lake__pond=0, pond__town=5, town=5, pond=1))
    assert column(replan.storage, "pond") == approx([1, 3, 5, 5])
    assert [(row["months"], row["change"]) for row in replan.breaches] == [
        (["2027-01"], approx(-4)),
        (["2027-02"], approx(-2)),
    ]


def test_water_that_the_meters_lose_is_reported_and_added_to_the_hindsight_demand():
    found = headworks.compare(town(), actuals=ran("2027-01", 4, 8, consumed=11))
    assert found.unaccounted == [{"node": "town", "month": "2027-01", "volume": approx(1)}]
    assert (found.plan_cost, found.circumstances, found.operation) == approx((120, 2, 4 * 2))
    assert {alert["id"] for alert in found.alerts} == {"lake", "lake>town", "cell>town"}
    assert {
        alert["id"]
        for alert in headworks.compare(town(), actuals=ran("2027-01", 4, 8, 11), threshold=0.05).alerts
    } >= {"town"}


def test_consuming_less_than_forecast_is_no_shortage():
    replan = headworks.plan(town(demand={"shortage_cost": 50}), actuals=ran("2027-01", 0, 7))
    assert (replan.total_shortage, replan.total_cost) == approx((0, 117))


def metered(month, volume, kwh):
    wells = headworks.Record(month=month, id="cell>town", volume=volume, energy_kwh=kwh)
    return [wells, *records(month, lake__town=0, town=volume)]


def test_metered_energy_is_a_line_of_its_own():
    found = headworks.compare(town(energy_price=0.5), actuals=metered("2027-01", 10, 26))
    assert (found.circumstances, found.operation, found.metered_energy_cost) == approx((0, 0, 3))


def test_a_coefficient_is_total_energy_over_total_volume():
    found = headworks.calibrate(town(energy_price=1), metered("2027-01", 10, 30) + metered("2027-02", 30, 70))
    assert [(row["id"], row["before"], row["after"]) for row in found.coefficients] == [("cell>town", 2, 2.5)]
    assert validate(found.system).links[1].energy == 2.5


def test_energy_metered_on_a_sources_outlet_is_not_calibrated_in_twice():
    reading = headworks.Record(month="2027-04", id="carrier", volume=2, energy_kwh=2.4e6)
    found = headworks.calibrate(TWO_TOWNS, [reading])
    assert found.coefficients == [] and "counted twice" in found.warnings[0]


def test_a_forecast_changes_availability_capacity_and_the_energy_price():
    forecast = (
        records("2027-01", cell__town=4)
        + records("2027-02", energy_price=2)
        + records("2027-03", energy_price=2, lake=1)
    )
    assert flows(headworks.plan(town(4, energy_price=0), forecast=forecast), "cell>town") == approx(
        [4, 0, 9, 10]
    )


def test_a_forecast_of_a_forced_inflow_is_still_forced():
    result = headworks.plan(town(2, lake={"min": 2, "max": 2}), forecast=records("2027-02", lake=7))
    assert flows(result, "lake>town") == approx([2, 7])


def test_a_replan_keeps_to_the_approved_plan_where_change_saves_nothing():
    def twins(**top):
        return system(
            2,
            sources=[{"id": "a", **top}, {"id": "b"}],
            demands=[{"id": "town", "demand": 10}],
            links=[link("a", "town", cost=1), link("b", "town", cost=1)],
        )

    approved = headworks.plan(twins(min=3, max=3))
    replan = headworks.plan(twins(), forecast=records("2027-02", town=12), approved=approved)
    assert flows(replan, "a>town")[0] == approx(3)
    change = difference(approved, replan)
    assert change.cost_change == approx(2)
    assert [(row["month"], row["change"]) for row in change.moved if row["kind"] == "link"] == [
        ("2027-02", approx(2))
    ]


def test_a_replan_from_the_last_basis_takes_fewer_steps_to_the_same_plan():
    document = two_towns_document() | {"months": 12}
    warm, cold = Basis(), Basis()
    headworks.plan(validate(document), basis=warm)
    warm = Basis.from_bytes(warm.to_bytes())
    changed = validate(edited(document, "north-main", energy=0.01))
    plans = [headworks.plan(changed, forecast=FORECAST, basis=basis) for basis in (warm, cold)]
    assert [row["volume"] for row in plans[0].flows] == approx([row["volume"] for row in plans[1].flows])
    assert warm.iterations < cold.iterations / 3
    assert Basis.from_bytes(b"not a basis").statuses == {}


def test_a_rolling_horizon_gives_each_year_its_own_limit():
    rolling = town(cell={"net_max": 36.6}, lake={"max": [20] * 11 + [30]}, look_ahead=12)
    readings = [record for month in rolling.horizon[:11] for record in ran(month, 7, 3)]
    before = headworks.plan(rolling, actuals=readings)
    assert (before.months[0], before.months[-1]) == ("2027-01", "2028-11")
    assert [(row["to_date"], row["projected"]) for row in before.annual_use] == [
        approx((33, 36.6)),
        approx((0, 33.5)),
    ]

    readings += ran("2027-12", 0, 10) + ran("2028-01", 4, 6)
    after = headworks.plan(rolling, actuals=readings, approved=before)
    assert (after.months[0], after.months[-1], after.closed_months) == ("2028-01", "2029-01", ["2028-01"])
    assert [(row["to_date"], row["projected"]) for row in after.annual_use] == [
        approx((6, 36.6)),
        approx((0, 36.6 * 31 / 365)),
    ]
    assert after.breaches == []
    assert headworks.compare(rolling, actuals=readings, approved=before).months == before.months


def test_a_rolled_horizon_starts_its_reservoir_from_the_last_reading_and_repeats_the_seasons():
    rolling = validate(two_towns_document() | {"look_ahead": 12})
    first = headworks.plan(rolling)
    second = headworks.plan(rolling, actuals=as_run(first, 12))
    assert second.months[0] == "2028-04" and second.closed_months == []
    assert second.total_cost == approx(5_782_005.31, rel=1e-9)


def test_volume_past_the_last_tier_is_charged_as_the_last_tier():
    tiered = system(
        2,
        sources=[{"id": "lake"}],
        demands=[{"id": "town", "demand": 1}],
        links=[link("lake", "town", tiers=[{"size": 2, "cost": 1}, {"size": 3, "cost": 4}])],
    )
    found = headworks.compare(tiered, actuals=records("2027-01", lake__town=6, town=6))
    assert (found.outlook_cost, found.hindsight_cost) == approx((2 * 1 + 4 * 4 + 1,) * 2)


def test_a_comparison_with_a_replan_says_that_past_waste_is_already_in_it():
    readings = ran("2027-01", 4, 6)
    found = headworks.compare(town(), actuals=readings, approved=headworks.plan(town(), actuals=readings))
    assert (found.circumstances, found.operation) == approx((-8, 8))
    assert "already holds 2027-01 as it ran" in found.warnings[0]


def test_an_estimate_keeps_to_a_capacity_where_the_readings_allow():
    capped = system(
        2,
        sources=[{"id": "wells", "cost": 1}, {"id": "river", "cost": 3}],
        demands=[{"id": "town", "demand": 100}],
        links=[link("wells", "town", max=60), link("river", "town", max=200)],
    )
    found = headworks.compare(capped, actuals=records("2027-01", town=130))
    assert (found.breaches, found.operation, found.circumstances) == ([], approx(0), approx(30 * 3))
    (breach,) = headworks.plan(capped, actuals=records("2027-01", town=270)).breaches
    assert breach["message"].startswith("By an estimate")


def test_a_price_that_breaks_a_limit_further_says_so():
    tight, readings = town(cell={"net_max": 60}, lake={"max": 6}), ran("2027-01", 0, 50)
    replan = headworks.plan(tight, actuals=readings)
    assert "The plan goes 34 m3 over it" in replan.warnings[0]
    assert "further beyond a limit" in price(replan, "town", "2027-05")["note"]
    asked = {"study": "price", "node": "town", "month": "2027-05"}
    assert "further beyond a limit" in headworks.study(tight, asked, actuals=readings).summary


def test_whole_years_spare_a_rolled_summer_its_share_by_days():
    seasonal = {
        "demand": {"demand": [30] + [5] * 11},
        "cell": {"net_max": 90},
        "lake": {"max": 0},
        "look_ahead": 12,
    }
    by_days = headworks.plan(town(**seasonal), actuals=ran("2027-01", 0, 30))
    assert by_days.status == "infeasible" and "whole_years" in " ".join(by_days.warnings)
    whole = headworks.plan(town(**seasonal, whole_years=True), actuals=ran("2027-01", 0, 30))
    assert (whole.months[-1], whole.total_cost) == ("2028-12", approx(2 * 85))
