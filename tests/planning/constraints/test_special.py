"""Dual-purpose wells, special constraints and ranked objectives, each where it binds."""

import pytest
from pytest import approx

from testkit.systems import column, flows, link, plan, price


def lake_and_wells(months=1, lake=None, wells=None, town=None, **tables):
    """A town of 10, a lake at 1 and wells at 5."""
    return plan(
        months,
        sources=[{"id": "lake", "cost": 1, **(lake or {})}],
        aquifers=[{"id": "cell"}],
        junctions=[{"id": "main"}],
        demands=[{"id": "town", "demand": 10, **(town or {})}],
        links=[link("lake", "main"), link("main", "town", **(wells or {})), link("cell", "town", cost=5)],
        **tables,
    )


def test_recharge_through_dual_purpose_wells_takes_time_from_pumping():
    # Recharge of 5 is halfway from RC = 2 to RA = 8, so pumpage is halfway from PC = 10 to PA = 4.
    result = plan(
        sources=[{"id": "lake", "cost": 9}],
        aquifers=[{"id": "cell"}],
        demands=[{"id": "town", "demand": 20}],
        links=[link("lake", "town"), link("cell", "town", max=10), link("town", "cell", min=5, max=8)],
        dual_purpose_wells=[
            {
                "id": "field",
                "pump": "cell>town",
                "recharge": "town>cell",
                "pump_only_max": 4,
                "recharge_only_max": 2,
            }
        ],
    )
    assert flows(result, "cell>town") == approx([7])


@pytest.mark.parametrize(
    "share",
    [
        {"source": "lake", "max": 0.6},
        {"links": ["main>town"], "max": 0.6},
        {"links": ["cell>town"], "min": 0.4},
    ],
)
def test_a_share_caps_the_lake_water_in_a_supply(share):
    result = lake_and_wells(shares=[{"id": "salt", "node": "town", **share}])
    assert flows(result, "main>town") == approx([6])
    assert price(result, "town")["cost_of_more"] == approx(0.6 * 1 + 0.4 * 5)


def test_high_ground_must_be_served_by_local_wells():
    assert flows(lake_and_wells(town={"local_share": 0.3}), "cell>town") == approx([3])


def test_a_monthly_rule_holds_in_its_months_only():
    rule = {"id": "rule", "links": {"main>town": 1, "cell>town": -2}, "max": 1, "months": ["feb"]}
    assert flows(lake_and_wells(3, rules=[rule]), "main>town") == approx([10, 7, 10])


def test_a_rule_over_the_horizon_is_met_where_that_costs_least():
    rule = {
        "id": "rule",
        "links": {"cell>town": 1},
        "min": 12,
        "per": "horizon",
        "months": ["2027-01", "2027-02"],
    }
    result = lake_and_wells(3, lake={"cost": [1, 2, 3]}, rules=[rule])
    assert flows(result, "cell>town") == approx([2, 10, 0])


def test_a_yearly_rule_starts_afresh_and_a_part_year_gets_its_days():
    rule = {"id": "rule", "links": {"main>town": 1}, "max": 6, "per": "year", "months": ["jan", "feb"]}
    drawn = flows(lake_and_wells(13, rules=[rule]), "main>town")
    assert (sum(drawn[:2]), drawn[2], drawn[12]) == approx((6, 10, 6 * 31 / 60))


@pytest.mark.parametrize(
    ("outage", "left"),
    [
        ({"asset": "main>town", "days": 7}, 8 * 21 / 28),
        ({"asset": "main>town", "days": 14, "share": 0.5}, 6),
        ({"asset": "lake", "days": 21}, 8 * 7 / 28),  # The main can run only on the days that the lake does.
        ({"asset": "main"}, 0),
    ],
)
def test_an_outage_cuts_a_capacity_by_its_days(outage, left):
    result = lake_and_wells(
        2, lake={"max": 12}, wells={"max": 8}, outages=[{"id": "works", "month": "2027-02", **outage}]
    )
    assert flows(result, "main>town") == approx([8, left])


def three_cells(first, second, third, **tables):
    """A town of 10 and three cells, each cheaper than the one before, with room for 4, 4 and 10."""
    return plan(
        aquifers=[{"id": "a", **first}, {"id": "b", **second}, {"id": "c", **third}],
        demands=[{"id": "town", "demand": 10, "shortage_cost": 50}],
        links=[
            link("a", "town", cost=3, max=4),
            link("b", "town", cost=2, max=4),
            link("c", "town", cost=1, max=10),
        ],
        **tables,
    )


def test_priorities_outrank_cost_and_never_cause_a_shortage():
    result = three_cells({"priority": 1}, {"priority": 2}, {"priority": 3})
    assert [row["volume"] for row in result.flows] == approx([4, 4, 2])
    assert price(result, "town")["cost_of_more"] == approx(1)


def test_a_price_follows_the_priorities_across_a_kink():
    result = plan(
        aquifers=[{"id": "a"}, {"id": "b", "priority": 2}],
        demands=[{"id": "town", "demand": 4}],
        links=[link("a", "town", cost=3, max=4), link("b", "town", cost=2)],
    )
    assert (price(result, "town")["cost_of_more"], price(result, "town")["saving_of_less"]) == approx((2, 3))


def test_priorities_ranked_after_cost_only_break_ties():
    result = three_cells(
        {"priority": 1}, {"priority": 2}, {"priority": 3}, ranking=["objective", "priorities", "targets"]
    )
    assert [row["volume"] for row in result.flows] == approx([0, 0, 10])


def test_surplus_goes_to_the_cell_with_the_first_recharge_priority():
    result = plan(
        sources=[{"id": "lake", "min": 10}],
        aquifers=[{"id": "a", "recharge_priority": 1}, {"id": "b", "recharge_priority": 2}],
        links=[link("lake", "a", cost=5, max=7), link("lake", "b", cost=1)],
    )
    assert [row["volume"] for row in result.flows] == approx([7, 3])


def test_a_target_level_is_met_before_cost_is_looked_at():
    # 3 m down at 1 m3 a metre, and January's share of the natural recharge, 31 m3.
    result = plan(
        sources=[{"id": "lake", "cost": 1}],
        aquifers=[
            {
                "id": "cell",
                "initial_level": 10,
                "target_level": 7,
                "volume_per_metre": 1,
                "natural_recharge": 365,
            }
        ],
        demands=[{"id": "town", "demand": 100}],
        links=[link("lake", "town"), link("cell", "town", cost=9)],
    )
    assert flows(result, "cell>town") == approx([34])
    assert result.aquifer_levels[0]["final_level"] == approx(7)


def test_a_storage_target_out_of_reach_is_approached():
    result = plan(
        2,
        sources=[{"id": "lake", "cost": 1}],
        reservoirs=[{"id": "pond", "initial": 0, "target": 5}],
        links=[link("lake", "pond", max=3)],
    )
    assert column(result.storage, "pond") == approx([3, 5])
