"""Inflows, plant rules, restrictions and the days of an outage."""

import pytest
from pytest import approx

import headworks
from testkit.limit_examples import town
from testkit.systems import column, flows, link, plan, price, system


def lake(months, demand=10, links=(), more=(), **fields):
    return plan(
        months,
        reservoirs=[{"id": "lake", "initial": 50, "max": 100, "final_min": 0, **fields}, *more],
        sources=[{"id": "bulk", "cost": 5}],
        demands=[{"id": "town", "demand": demand}],
        links=[link("lake", "town", max=20), link("bulk", "town"), *links],
    )


def test_a_reservoir_spills_only_when_full_though_the_one_below_wants_the_water():
    below = [{"id": "pond", "initial": 0, "max": 100}]
    result = lake(3, 50, [link("pond", "town")], below, inflow=[40, 80, 0], spill_to="pond")
    assert column(result.storage, "lake", "spill") == approx([0, 30, 0])
    assert result.total_cost == approx(5 * (150 - 60 - 30))


def test_a_negative_inflow_takes_no_more_than_is_held():
    result = lake(2, 0, inflow=[-30, -30])
    assert column(result.storage, "lake", "inflow") == approx([-30, -20])


@pytest.mark.parametrize(("cost", "ends"), [(2, 30), (9, 50)])
def test_a_reservoir_ends_low_only_where_that_is_the_cheaper(cost, ends):
    result = lake(1, 20, final_min=50, final_shortfall_cost=cost)
    assert (result.storage[0]["volume"], result.total_cost) == approx((ends, 20 * min(cost, 5)))


def peaks(demand, **bulk):
    return plan(
        len(demand), **town(well={"max": 100}, demand={"demand": demand}, bulk={"min_running": 10, **bulk})
    )


@pytest.mark.parametrize(("start_cost", "running"), [(30, [True, False, True]), (50, [True, True, True])])
def test_plant_idles_through_a_month_where_a_restart_costs_more(start_cost, running):
    """Idling at its minimum costs 10 x (5 - 1)."""
    assert column(peaks([150, 100, 150], start_cost=start_cost).plant, "bulk", "running") == running


def test_a_run_that_began_before_the_start_lasts_its_least_length():
    result = peaks([100] * 4, min_run_months=3, previous_volume=10, previous_run_months=1)
    assert flows(result, "bulk>town") == approx([10, 10, 0, 0])


def test_a_unit_that_would_start_a_plant_has_no_price_and_says_why():
    row = price(peaks([100]), "town")
    assert (row["cost_of_more"], row["saving_of_less"]) == (None, approx(1))
    assert "for a lump sum" in row["note"]


def test_a_search_that_runs_out_of_time_gives_its_best_plan_and_the_gap(monkeypatch):
    """Twenty-five plants whose fixed outputs can hardly be made to add up to the demands."""
    monkeypatch.setattr("headworks.solver.integers.SEARCH_SECONDS", 0.5)
    sizes = [1000 + 7919 * k * k % 997 + k / 31 for k in range(25)]
    sources = [
        {"id": f"p{k}", "min_running": size, "max": size, "start_cost": 3 + k} for k, size in enumerate(sizes)
    ]
    demand = {"id": "town", "demand": [9000 + 1777 * t % 9001 for t in range(24)], "shortage_cost": 50}
    result = plan(24, sources=sources, demands=[demand], links=[link(row["id"], "town") for row in sources])
    assert (result.status, result.warnings[0][:12]) == ("feasible", "Time ran out")
    assert result.gap == approx(1 - result.lower_bound / result.total_cost) and result.gap > 0
    assert all(row["note"] for row in result.marginal_costs if row["node"] == "town")


STAGES = [
    {"id": "ban", "reservoirs": ["lake"], "below": 45, "demands": ["town"], "cut": 0.1, "cost": 2},
    {"id": "order", "reservoirs": ["lake"], "below": 30, "demands": ["town"], "cut": 0.2, "cost": 3},
]
DRYING = system(
    3,
    reservoirs=[{"id": "lake", "initial": 60, "final_min": 0}],
    demands=[{"id": "town", "demand": 20}],
    links=[link("lake", "town")],
    restrictions=STAGES,
)


def test_the_cuts_of_stages_add_up():
    result = headworks.plan(DRYING)
    assert column(result.deliveries, "town", "restricted") == approx([0, 2, 6])
    assert result.total_cost == approx(2 * 2 + 2 * 2 + 4 * 3)


def test_a_demands_cost_curve_keeps_its_restrictions():
    found = headworks.study(DRYING, {"study": "curve", "demand": "town", "month": "2027-03"})
    assert (found.segments[0]["marginal_cost"], found.most) == approx((0.1 * 2 + 0.2 * 3, 22 / 0.7))


OUT = [{"id": "refit", "asset": "well>town", "month": "2027-01", "days": 10}]


def test_a_standby_source_can_use_only_the_days_of_an_outage():
    result = plan(**town(pump={"max": 999}, bulk={"max": 62}, demand={"shortage_cost": 9}, outages=OUT))
    assert (flows(result, "bulk>town"), result.total_shortage) == (approx([20]), approx(100 * 10 / 31 - 20))


@pytest.mark.parametrize("size", [10, 40])
def test_a_tank_bridges_an_outage_with_what_it_holds(size):
    tank, links = [{"id": "tank", "initial": size, "max": size}], [link("town", "tank"), link("tank", "town")]
    result = plan(**town(pump={"max": 999}, reservoirs=tank, links=links, outages=OUT))
    assert flows(result, "bulk>town") == approx([max(0, 100 * 10 / 31 - size)])


def test_a_firm_demand_that_an_outage_cuts_off_has_no_plan():
    (conflict,) = plan(**town(pump={"max": 999}, bulk={"max": 0}, outages=OUT)).conflicts
    assert {"town", "well>town"} <= set(conflict["ids"])


def test_a_volume_that_reaches_the_bound_of_its_choice_is_not_called_the_best():
    links = [link("bulk", "export", cost=-9, max=5000)]
    result = plan(**town(bulk={"min_running": 1}, outlets=[{"id": "export"}], links=links))
    assert result.status == "feasible" and "Give it its real max" in result.warnings[0]
