"""Each family of the network LP, in a system small enough to work by hand."""

import pytest
from pytest import approx

import headworks
from headworks import examples
from testkit.systems import column, flows, link, plan, price, system

CHEAP_AND_DEAR = [{"id": "cheap", "cost": 1}, {"id": "dear", "cost": 5}]


def test_two_towns_gives_its_known_cost_and_marginal_costs():
    result = headworks.plan(examples.load("two-towns"))
    assert (result.status, result.total_cost) == ("optimal", approx(5_782_005.31, abs=0.01))
    for node, month, known in [
        ("north", "2027-07", 0.157576),
        ("south", "2027-07", 0.209576),
        ("south", "2028-01", 0.128970),
    ]:
        row = price(result, node, month)
        assert [row["dual"], row["cost_of_more"], row["saving_of_less"]] == approx([known] * 3, abs=1e-6)


def test_a_link_is_charged_and_capped_on_what_enters_it():
    result = plan(
        energy_price=0.5,
        sources=CHEAP_AND_DEAR,
        demands=[{"id": "town", "demand": 10}],
        links=[link("cheap", "town", max=10, loss=0.2, energy=2), link("dear", "town")],
    )
    assert flows(result, "cheap>town") + flows(result, "dear>town") == approx([10, 2])
    assert (result.total_cost, result.total_energy_kwh) == approx((10 * 2 + 2 * 5, 20))


@pytest.mark.parametrize(
    ("unit", "price_unit", "factor"),
    [("ML", "m3", 1e3), ("TAF", "AF", 1e3), ("MG", "m3", 3785.411784), ("AF", "m3", 1233.48183754752)],
)
def test_costs_are_quoted_per_price_unit(unit, price_unit, factor):
    result = plan(
        volume_unit=unit,
        price_unit=price_unit,
        sources=[{"id": "lake", "cost": 2}],
        demands=[{"id": "town", "demand": 3}],
        links=[link("lake", "town")],
    )
    assert (result.total_cost, price(result, "town")["cost_of_more"]) == approx((6 * factor, 2))


@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
def test_the_size_of_the_numbers_does_not_change_the_plan(size):
    result = plan(
        sources=[
            {"id": "cheap", "cost": 1e-4, "max": 3 * size},
            {"id": "dear", "cost": 2e-4, "max": 1e8 * size},
        ],
        demands=[{"id": "town", "demand": 4 * size}],
        links=[link("cheap", "town"), link("dear", "town")],
    )
    assert (result.total_cost / size, price(result, "town")["cost_of_more"]) == approx((5e-4, 2e-4))


def test_a_huge_limit_still_holds_where_it_pays_to_reach_it():
    result = plan(
        sources=[{"id": "lake"}],
        demands=[{"id": "town", "demand": 1}],
        outlets=[{"id": "sea"}],
        links=[link("lake", "town"), link("lake", "sea", cost=-1, max=1e9)],
    )
    assert result.total_cost == approx(-1e9)


def test_a_benefit_with_no_limit_is_bad_input_that_names_the_link():
    with pytest.raises(headworks.InputError, match="lake>sea"):
        plan(sources=[{"id": "lake"}], outlets=[{"id": "sea"}], links=[link("lake", "sea", cost=-1)])


def test_an_annual_minimum_forces_the_dear_lake_in_its_cheapest_month():
    result = plan(
        12,
        sources=[
            {"id": "cheap", "cost": 1},
            {"id": "lake", "cost": {"default": 5, "mar": 2}, "annual_min": 7},
        ],
        demands=[{"id": "town", "demand": 10}],
        links=[link("cheap", "town"), link("lake", "town")],
    )
    assert flows(result, "lake>town") == approx([0, 0, 7] + [0] * 9)


def test_a_part_year_gets_its_share_by_days_with_leap_years_counted():
    result = plan(
        14,
        sources=[{"id": "cheap", "cost": 1, "annual_max": 366}, {"id": "dear", "cost": 5}],
        demands=[{"id": "town", "demand": 100}],
        links=[link("cheap", "town"), link("dear", "town")],
    )
    drawn = flows(result, "cheap>town")
    assert (sum(drawn[:12]), sum(drawn[12:])) == approx((366, 31 + 29))
    assert "2028-01 to 2028-02 is only part of a year" in result.warnings[0]


def test_winter_recharge_buys_summer_pumpage():
    result = plan(
        2,
        sources=[{"id": "lake", "cost": [1, 9]}],
        aquifers=[{"id": "cell", "net_max": 0}],
        demands=[{"id": "town", "demand": [0, 4]}],
        links=[link("lake", "town"), link("town", "cell", loss=0.2), link("cell", "town", max=[0, 10])],
    )
    assert flows(result, "town>cell") + flows(result, "cell>town") == approx([5, 0, 0, 4])
    assert column(result.supply, "cell", "recharge") == approx([4, 0])


def test_a_group_limit_is_spent_on_its_cheaper_cell():
    result = plan(
        12,
        sources=[{"id": "lake", "cost": 9}],
        aquifer_groups=[{"id": "coast", "net_max": 50}],
        aquifers=[{"id": "a", "group": "coast", "net_max": 30}, {"id": "b", "group": "coast", "net_max": 30}],
        demands=[{"id": "town", "demand": 10}],
        links=[link("lake", "town"), link("a", "town", cost=1), link("b", "town", cost=2)],
    )
    assert result.total_cost == approx(30 * 1 + 20 * 2 + 70 * 9)


def test_a_reservoir_loses_a_share_of_its_opening_storage_and_ends_where_it_began():
    result = plan(
        2,
        sources=[{"id": "lake", "cost": [1, 10]}],
        reservoirs=[{"id": "pond", "initial": 10, "max": 20, "loss": 0.1}],
        demands=[{"id": "town", "demand": [0, 10]}],
        links=[link("lake", "pond"), link("pond", "town")],
    )
    assert column(result.storage, "pond") == approx([20, 10])
    assert flows(result, "lake>pond") == approx([11, 2])


def test_a_junction_caps_what_arrives():
    result = plan(
        sources=CHEAP_AND_DEAR,
        junctions=[{"id": "works", "max": 4}],
        demands=[{"id": "town", "demand": 10}],
        links=[link("cheap", "works", loss=0.5), link("works", "town"), link("dear", "town")],
    )
    assert flows(result, "cheap>works") == approx([8])


def test_a_forced_inflow_leaves_by_the_outlet_and_makes_demand_worth_having():
    result = plan(
        sources=[{"id": "river", "min": 10, "max": 10}],
        demands=[{"id": "town", "demand": 4}],
        outlets=[{"id": "sea"}],
        links=[link("river", "town"), link("town", "sea", cost=2)],
    )
    assert (result.total_cost, price(result, "town")["cost_of_more"]) == approx((12, -2))


def test_link_tiers_fill_cheapest_first():
    result = plan(
        sources=[{"id": "lake"}, {"id": "other", "cost": 4}],
        demands=[{"id": "town", "demand": 10}],
        links=[
            link("lake", "town", tiers=[{"size": 3, "cost": 1}, {"size": 2, "cost": 3}, {"cost": 6}]),
            link("other", "town"),
        ],
    )
    assert result.total_cost == approx(3 * 1 + 2 * 3 + 5 * 4)


def test_storage_is_filled_while_its_tier_is_worth_more_than_the_water():
    result = plan(
        sources=[{"id": "lake", "cost": 2}],
        reservoirs=[
            {"id": "pond", "initial": 0, "tiers": [{"size": 5, "cost": -3}, {"size": 5, "cost": -1}]}
        ],
        links=[link("lake", "pond")],
    )
    assert (column(result.storage, "pond"), result.total_cost) == (approx([5]), approx(5 * 2 - 5 * 3))


def test_a_reversible_link_runs_the_way_it_is_needed_and_no_further():
    result = plan(
        2,
        sources=[{"id": "a", "cost": [1, 5]}, {"id": "b", "cost": [5, 1]}],
        demands=[{"id": "east", "demand": 3}, {"id": "west", "demand": 4}],
        links=[
            link("a", "east"),
            link("b", "west"),
            link("east", "west", min=-100),
            link("west", "east", min=-100, max=100),
        ],
    )
    net = [
        there - back
        for there, back in zip(flows(result, "east>west"), flows(result, "west>east"), strict=True)
    ]
    assert net == approx([4, -3])
    assert sum(map(abs, flows(result, "east>west") + flows(result, "west>east"))) == approx(7)


def test_shortage_tiers_are_cut_while_they_are_cheaper_than_supply():
    town = {
        "id": "town",
        "demand": 100,
        "shortage_tiers": [{"share": 0.1, "cost": 2}, {"size": 5, "cost": 3}, {"share": 0.5, "cost": 9}],
    }
    result = plan(sources=[{"id": "lake", "cost": 4}], demands=[town], links=[link("lake", "town")])
    assert (result.total_shortage, result.total_cost) == approx((15, 10 * 2 + 5 * 3 + 85 * 4))
    assert price(result, "town")["cost_of_more"] == approx(0.1 * 2 + 0.9 * 4)


def test_min_supply_is_met_whatever_it_costs():
    town = {"id": "town", "demand": 10, "shortage_cost": 1, "min_supply": 6}
    result = plan(sources=[{"id": "lake", "cost": 4}], demands=[town], links=[link("lake", "town")])
    assert result.total_cost == approx(6 * 4 + 4 * 1)


def test_the_energy_objective_takes_the_lean_source_and_causes_no_shortage():
    result = plan(
        objective="energy",
        sources=[{"id": "cheap", "cost": 1, "energy": 3}, {"id": "lean", "cost": 9, "energy": 1, "max": 6}],
        demands=[{"id": "town", "demand": 10, "shortage_cost": 2}],
        links=[link("cheap", "town"), link("lean", "town")],
    )
    assert (result.total_energy_kwh, result.total_cost, result.total_shortage) == approx((6 + 12, 54 + 4, 0))
    assert (result.marginal_unit, price(result, "town")["cost_of_more"]) == ("kWh/m3", approx(3))


def test_at_a_full_link_one_more_costs_more_than_one_less_saves():
    result = plan(
        sources=CHEAP_AND_DEAR,
        demands=[{"id": "town", "demand": 10}],
        links=[link("cheap", "town", max=10), link("dear", "town")],
    )
    assert (price(result, "town")["cost_of_more"], price(result, "town")["saving_of_less"]) == approx((5, 1))


def test_progress_is_reported_and_a_cancelled_plan_stops():
    town = system(
        sources=[{"id": "lake"}], demands=[{"id": "town", "demand": 1}], links=[link("lake", "town")]
    )
    steps = []
    headworks.plan(town, control=headworks.Control(on_progress=lambda done, step: steps.append(done)))
    assert steps == sorted(steps) and steps[-1] == 1
    control = headworks.Control(on_progress=lambda done, step: control.cancel())
    with pytest.raises(headworks.Cancelled):
        headworks.plan(town, control=control)
    with pytest.raises(headworks.SolverError, match="time limit"):
        headworks.plan(town, control=headworks.Control(time_limit=0))


def test_energy_with_no_price_is_warned_of():
    result = plan(
        sources=[{"id": "lake", "energy": 1}],
        demands=[{"id": "town", "demand": 1}],
        links=[link("lake", "town")],
    )
    assert result.warnings == [
        "The system uses energy but has no energy_price, so energy is counted as free."
    ]
