import itertools
import random

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.system.validation import validate
from testkit.systems import as_run, column, flows, link, price, system
from testkit.weather import hedged_by_scipy, lake, lake_tables, scenarios, series

TWO = {"dry": [0, 0], "wet": [1, 20]}


def random_case(seed):
    chance = random.Random(seed)
    traces = [[round(chance.uniform(0, 14), 2) for _ in range(5)] for _ in range(10)]
    return traces, {
        "cost": [chance.randint(5, 40) for _ in range(5)],
        "most": 4,
        "demand": [10, 9, 12, 13, 8],
    }


def test_a_tree_gives_the_multistage_optimum():
    """SDDP.jl's first hydrothermal example, by Oscar Dowson and contributors."""
    tree = {str(path): path for path in itertools.product((0, 50, 100), repeat=3)}
    thermal = lake(3, cost=[50, 100, 150], demand=150, shortage_cost=None, max=200, initial=200)
    assert headworks.plan(thermal, scenarios=scenarios(tree), commit=0).expected_cost == approx(25_000 / 3)


def test_the_plant_runs_early_against_a_dry_second_month():
    """Dry, 20 are needed, the lake has 10 and the plant 6 a month: 4 must be bought first, or go short."""
    result = headworks.plan(lake(2, most=6), scenarios=scenarios(TWO))
    assert result.orders == [
        {"source": "plant", "month": "2027-01", "volume": approx(4), "on_mean": approx(0)}
    ]
    assert column(result.scenarios, "dry", "total_cost") == approx([100])
    assert column(result.scenarios, "wet", "total_cost") == approx([40])
    assert (result.expected_cost, result.cost_p10, result.cost_p90) == approx((70, 40, 100))
    assert result.hedge_saving == approx((60 + 400 + 0) / 2 - 70)
    assert (result.hedge_cost, result.total_cost, flows(result, "plant>city")[0]) == approx((40, 40, 4))


def test_an_unlikely_drought_is_not_worth_hedging_unless_one_is_cautious():
    rare = scenarios(TWO, probabilities=[0.05, 0.95])
    assert headworks.plan(lake(2, most=6), scenarios=rare).orders[0]["volume"] == approx(0)
    cautious = headworks.plan(lake(2, most=6), scenarios=rare, caution=0.5)
    assert cautious.orders[0]["volume"] == approx(4)
    assert "no longer expected costs" in " ".join(cautious.warnings)


@pytest.mark.parametrize("commit", [0, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_expected_cost_is_that_of_a_separate_model(seed, commit):
    traces, options = random_case(seed)
    given = scenarios({str(k): trace for k, trace in enumerate(traces)})
    result = headworks.plan(lake(5, **options), scenarios=given, commit=commit)
    assert result.status == "optimal"
    assert result.expected_cost == approx(hedged_by_scipy(traces, commit=commit, **options)[0], rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_caution_weighs_the_worst_fifth(seed):
    traces, options = random_case(seed)
    given = scenarios({str(k): trace for k, trace in enumerate(traces)})
    result = headworks.plan(lake(5, **options), scenarios=given, commit=3, caution=0.6)
    worst = sum(sorted(row["total_cost"] for row in result.scenarios)[-2:]) / 2
    best, _ = hedged_by_scipy(traces, commit=3, caution=0.6, **options)
    assert 0.4 * result.expected_cost + 0.6 * worst == approx(best, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_marginal_costs_are_changes_in_the_expected_cost(seed):
    traces, options = random_case(seed)
    result = headworks.plan(
        lake(5, **options), scenarios=scenarios({str(k): v for k, v in enumerate(traces)})
    )
    for t, month in enumerate(result.months):
        for field, step in (("cost_of_more", 1e-3), ("saving_of_less", -1e-3)):
            demand = [volume + step * (at == t) for at, volume in enumerate(options["demand"])]
            moved, _ = hedged_by_scipy(traces, commit=1, **options | {"demand": demand})
            assert price(result, "city", month)[field] == approx(
                (moved - result.expected_cost) / step, abs=1e-3
            )


def test_demand_cases_combine_with_the_weather():
    cases = [
        {"id": "low", "factor": 0.5, "probability": 0.25},
        {"id": "high", "factor": 1, "probability": 0.75},
    ]
    result = headworks.plan(
        system(2, **lake_tables(most=6), demand_cases=cases), scenarios=scenarios(TWO), commit=0
    )
    assert {row["scenario"]: (row["probability"], row["total_cost"]) for row in result.scenarios} == {
        "dry, low": approx((0.125, 0)),
        "dry, high": approx((0.375, 100)),
        "wet, low": approx((0.125, 0)),
        "wet, high": approx((0.375, 0)),
    }


def test_water_is_pumped_early_when_energy_may_become_expensive():
    """A unit takes 1 kWh: 2 now, against an even chance of 1 or 5."""
    tables = {
        "sources": [{"id": "well", "energy": 1}],
        "reservoirs": [{"id": "tank", "max": 10, "initial": 0}],
        "demands": [{"id": "city", "demand": [0, 10]}],
        "links": [link("well", "tank"), link("tank", "city")],
    }
    prices = scenarios({"low": [2, 1], "high": [2, 5]}, "energy_price")
    result = headworks.plan(system(2, energy_price=1, **tables), scenarios=prices)
    assert (result.expected_cost, *flows(result, "well>tank")) == approx((20, 10, 0))


def test_a_replan_is_hedged_from_the_months_as_they_ran():
    three = lake(3, most=6, inflow=[10, 0, 0])
    read = as_run(headworks.plan(lake(3, most=6, inflow=10)), 1)
    later = scenarios({name: [99, *trace] for name, trace in TWO.items()})
    first = headworks.plan(three, actuals=read, scenarios=later)
    assert (first.closed_months, first.expected_cost) == (["2027-01"], approx(70))
    again = headworks.plan(three, actuals=read, scenarios=later, approved=first)
    assert flows(again, "plant>city") == approx(flows(first, "plant>city"))
    assert headworks.compare(three, actuals=read, approved=first).plan_cost == approx(first.total_cost)


def test_a_restriction_is_exact_in_each_scenario():
    """A tenth is cut, at 30 a unit, if February opens under 5. Buying 5 in January keeps it off."""
    ban = {"id": "ban", "reservoirs": ["lake"], "below": [0, 5], "demands": ["city"], "cut": 0.1, "cost": 300}
    result = headworks.plan(lake(2, [ban], most=6), scenarios=scenarios(TWO))
    assert (result.status, result.orders[0]["volume"]) == ("optimal", approx(5))
    assert result.expected_cost == approx((100 + 50) / 2)


def test_the_years_of_a_record_are_scenarios_and_like_years_can_be_chosen():
    record = series("lake", [level for level in (0, 10, 1, 9, 2, 8) for _ in range(12)], "1990-01")
    whole = headworks.plan(lake(3), record=record)
    assert [row["scenario"] for row in whole.scenarios] == [str(year) for year in range(1990, 1996)]
    read = as_run(headworks.plan(lake(3, inflow=1.4)), 1)
    similar = headworks.plan(lake(3).model_copy(update={"similar_years": 2}), actuals=read, record=record)
    assert [row["scenario"] for row in similar.scenarios] == ["1992", "1994"]


def test_a_scenario_with_no_plan_is_named_and_diagnosed():
    result = headworks.plan(lake(2, most=2, shortage_cost=None), scenarios=scenarios(TWO))
    assert result.status == "infeasible"
    assert '1 of 2 scenarios: "dry"' in result.warnings[0]
    assert result.conflicts[0]["message"].startswith('In scenario "dry"')
    assert result.conflicts[0]["amount"] == approx(6)


def test_orders_that_cannot_suit_every_scenario_are_named():
    tables = {
        "sources": [{"id": "plant", "cost": 1}],
        "demands": [{"id": "city", "demand": 1}],
        "links": [link("plant", "city")],
    }
    result = headworks.plan(system(1, **tables), scenarios=scenarios({"low": [3], "high": [7]}, "city"))
    (conflict,) = result.conflicts
    assert (result.status, conflict["ids"], conflict["amount"]) == ("infeasible", ["plant"], approx(4))


def test_too_many_scenarios_for_the_model_are_refused_before_any_solve():
    national = examples.load("national")
    name = national.demands[0].id
    many = [headworks.Scenario(name=str(k), records=series(name, [k], national.start)) for k in range(900)]
    with pytest.raises(headworks.InputError, match="over the limit of 1,000,000 on a hedged plan"):
        headworks.plan(national, scenarios=many)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["brackish-district", "national"])
def test_blending_and_curves_are_hedged_and_cost_no_less_than_foresight(name):
    document = examples.load(name).to_document()
    factors = {"low": 0.97, "high": 1.02}
    cases = [
        {"id": key, "factor": [1] + [factor] * (document["months"] - 1)} for key, factor in factors.items()
    ]
    result = headworks.plan(validate(document | {"demand_cases": cases}))
    assert result.status in ("optimal", "feasible")
    for row, case in zip(result.scenarios, cases, strict=True):
        known = validate(document | {"demand_cases": [case]})
        assert row["total_cost"] == approx(headworks.plan(known).total_cost, rel=0.01)


@pytest.mark.parametrize(("commit", "cost"), [(0, 39_340_698.67), (1, 39_711_912.00), (6, 41_902_182.00)])
def test_the_sierra_costs_of_a_separate_model(reference_data, commit, cost):
    sierra = headworks.load(reference_data / "inflows/sierra.yaml")
    given = headworks.load_scenarios(reference_data / "inflows/sierra-scenarios.csv", sierra)
    assert headworks.plan(sierra, scenarios=given, commit=commit).expected_cost == approx(cost, rel=1e-8)
