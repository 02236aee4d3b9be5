"""Random utilities with every operating rule, against a separate MILP."""

import random

import pytest
from pytest import approx

import headworks
from headworks.system.validation import validate
from testkit.random_utilities import least_cost, random_utility
from testkit.systems import as_run, edited
from testkit.weather import scenarios

STEP = 0.01


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(8, 60))
def test_the_least_cost_is_that_of_a_separate_model(seed):
    document = random_utility(seed)
    result, due = headworks.plan(validate(document)), least_cost(document)
    assert result.status == ("infeasible" if due is None else "optimal")
    assert result.conflicts if due is None else result.total_cost == approx(due, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(2, 16))
def test_a_marginal_cost_agrees_with_a_re_solve_or_says_why_not(seed):
    document = random_utility(seed)
    result = headworks.plan(validate(document))
    wanted = {row["id"]: row["demand"] for row in document["demands"]}
    rows = [row for row in result.marginal_costs if row["node"] in wanted]
    for row in random.Random(seed).sample(rows, min(4, len(rows))):
        t = result.months.index(row["month"])
        for field, step in (("cost_of_more", STEP), ("saving_of_less", -STEP)):
            demand = [volume + step * (month == t) for month, volume in enumerate(wanted[row["node"]])]
            cost = least_cost(edited(document, row["node"], demand=demand))
            rate = None if cost is None else (cost - result.total_cost) / step
            if row[field] is None:
                assert row["note"] and (rate is None or "lump sum" in row["note"])
            else:
                assert row[field] == approx(rate, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(3, 24))
def test_running_as_planned_changes_nothing_and_wastes_nothing(seed):
    system = validate(random_utility(seed))
    first = headworks.plan(system)
    if first.status == "optimal":
        ran = as_run(first, 2)
        again = headworks.plan(system, actuals=ran, approved=first)
        assert (again.total_cost, again.breaches) == (approx(first.total_cost), [])
        assert [row["volume"] for row in again.flows] == approx(
            [row["volume"] for row in first.flows], abs=1e-6
        )
        compared = headworks.compare(system, actuals=ran, approved=first)
        assert (compared.circumstances, compared.operation) == approx((0, 0), abs=1e-4)


@pytest.mark.parametrize("seed", seeds(3, 24))
def test_whatever_the_meters_say_there_is_a_replan_and_hindsight_costs_no_more(seed):
    system, chance = validate(random_utility(seed)), random.Random(seed)
    first = headworks.plan(system)
    if first.status == "optimal":
        ran = [
            record.model_copy(update={"volume": round(record.volume * chance.uniform(0.7, 1.2), 1)})
            for record in as_run(first, 2)
            if chance.random() < 0.9
        ]
        compared = headworks.compare(system, actuals=ran, approved=first)
        assert compared.status == "optimal" and compared.operation >= -1e-4


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_hedging_and_replaying_cost_no_less_than_each_scenario_known_in_advance(seed):
    document, chance = random_utility(seed), random.Random(seed)
    traces = {
        name: [low + chance.randint(0, 5) for _ in range(document["months"])]
        for name, low in (("dry", 0), ("wet", 7))
    }
    known = [least_cost(edited(document, "upper", inflow=trace)) for trace in traces.values()]
    system, given = validate(document), scenarios(traces, "upper")
    free, hedged = (headworks.plan(system, scenarios=given, commit=commit) for commit in (0, 1))
    if None in known:
        assert (free.status, bool(free.conflicts)) == ("infeasible", True)
        return
    assert free.expected_cost == approx(sum(known) / 2, abs=1e-4)
    assert hedged.conflicts or hedged.expected_cost >= free.expected_cost - 1e-4
    runs = headworks.replay(system, scenarios=given).runs
    assert [run["cost"] for run in runs if run["policy"] == "foresight"] == approx(known, abs=1e-4)
