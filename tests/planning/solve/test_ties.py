"""Which of several equally cheap plans is given, and what a budget buys."""

import random

import pytest
from pytest import approx

import headworks
from testkit.limit_examples import town
from testkit.systems import column, flows, link, plan, price, system


def test_cuts_are_in_proportion_as_far_as_the_mains_allow():
    demands = [
        {"id": name, "demand": size, "shortage_cost": 9} for name, size in (("a", 10), ("b", 30), ("c", 20))
    ]
    links = [link("well", "a"), link("well", "b"), link("well", "c", max=4)]
    result = plan(sources=[{"id": "well", "max": 34}], demands=demands, links=links)
    assert [row["supplied"] for row in result.deliveries] == approx([7.5, 22.5, 4])


def test_a_store_spreads_a_cut_over_the_months_in_proportion():
    result = plan(
        3,
        reservoirs=[{"id": "lake", "initial": 30, "max": 50, "inflow": 0, "final_min": 0}],
        demands=[{"id": "town", "demand": [10, 20, 30], "shortage_cost": 9}],
        links=[link("lake", "town")],
    )
    assert flows(result, "lake>town") == approx([5, 10, 15])


def pair(months, **fields):
    lakes = [
        {"id": name, "initial": top, "max": top, "final_min": 0, **fields}
        for name, top in (("a", 100), ("b", 300))
    ]
    links = [link("a", "town"), link("b", "town")]
    return {"months": months, "reservoirs": lakes, "demands": [{"id": "town", "demand": 40}], "links": links}


@pytest.mark.parametrize("fields", [{}, {"inflow": 0}, {"dead_storage": 5}])
def test_unequal_reservoirs_stay_equally_full(fields):
    result = plan(**pair(3, **fields))
    assert [row["volume"] for row in result.storage] == approx([90, 80, 70, 270, 240, 210])


@pytest.mark.parametrize("with_a_search", [False, True])
def test_the_reservoir_that_would_spill_is_drawn_on_first(with_a_search):
    tables = pair(2, inflow=0)
    tables["reservoirs"][0]["inflow"] = 50
    if with_a_search:
        tables["sources"] = [{"id": "plant", "min_running": 5, "start_cost": 1}]
        tables["links"].append(link("plant", "town"))
    result = plan(**tables)
    assert (flows(result, "b>town"), column(result.storage, "a", "spill")) == (
        approx([0, 0]),
        approx([10, 10]),
    )


def test_water_stays_upstream_until_it_must_be_passed_on():
    lakes = [{"id": name, "initial": 50, "max": 100, "final_min": 0} for name in ("upper", "lower")]
    links = [link("beck", "upper"), link("upper", "lower"), link("lower", "sea")]
    beck = [{"id": "beck", "min": 40, "max": 40}]
    result = plan(3, sources=beck, reservoirs=lakes, outlets=[{"id": "sea"}], links=links)
    assert (flows(result, "upper>lower"), flows(result, "lower>sea")) == (
        approx([0, 30, 40]),
        approx([0, 0, 20]),
    )


def test_a_licence_is_used_steadily():
    result = plan(12, **town(well={"annual_max": 480}))
    assert flows(result, "well>town") == approx([40] * 12)


def test_plant_that_must_run_in_some_months_runs_them_together():
    result = plan(12, **town(well={"annual_max": 900}, bulk={"min_running": 100, "max": 100}))
    assert sum(column(result.plant, "bulk", "started")) == 1


def test_the_order_of_the_rows_does_not_change_the_plan():
    tables = pair(4, inflow=[0, 30, 0, 10]) | {"demands": [{"id": "town", "demand": 200, "shortage_cost": 3}]}
    shuffled = {
        name: random.Random(1).sample(rows, len(rows)) if isinstance(rows, list) else rows
        for name, rows in tables.items()
    }
    first, second = (
        {(row["link"], row["month"]): row["volume"] for row in plan(**t).flows} for t in (tables, shuffled)
    )
    assert first == approx(second)


def test_a_replan_keeps_the_plant_that_was_approved_where_another_is_as_cheap():
    def twins(costs):
        sources = [
            {"id": name, "min_running": 5, "running_cost": cost}
            for name, cost in zip("ab", costs, strict=True)
        ]
        return system(
            3,
            sources=sources,
            demands=[{"id": "town", "demand": 9}],
            links=[link(name, "town") for name in "ab"],
        )

    for costs, name in (((1, 2), "a>town"), ((2, 1), "b>town")):
        assert flows(headworks.plan(twins((1, 1)), approved=headworks.plan(twins(costs))), name) == approx(
            [9] * 3
        )


def swinging(**budgets):
    """The well is 0.1 cheaper than bulk in January and 0.1 dearer in February. Least cost is 990."""
    return system(2, **town(well={"cost": [4.9, 5.1]}), **budgets)


@pytest.mark.parametrize(("share", "swing"), [(None, 100), (0.004, 100 - 39.6), (0.05, 0)])
def test_a_budget_buys_steadiness_and_no_more_is_spent_than_buys_any(share, swing):
    result = headworks.plan(swinging(steadiness_budget=share))
    january, february = flows(result, "well>town")
    assert (january - february, result.total_cost) == approx((swing, 990 + 0.1 * (100 - swing)), abs=1e-4)
    assert result.budget_spent == (share and approx(result.total_cost - 990, abs=1e-4))
    assert price(result, "town")["cost_of_more"] == approx(4.9)


def test_a_budget_keeps_a_replan_at_the_approved_plan():
    approved = plan(2, **town())
    result = headworks.plan(swinging(approved_plan_budget=0.02), approved=approved)
    assert (flows(result, "well>town"), result.budget_spent) == (approx([100, 100]), approx(10))
    assert result.warnings == [
        "The plan spends 10 USD more than the least, to stay nearer to the approved plan."
    ]


def test_a_budget_buys_no_cut():
    demand = {"demand": [100, 101], "shortage_cost": 1.5}
    assert plan(2, steadiness_budget=0.5, **town(demand=demand)).total_shortage == 0
