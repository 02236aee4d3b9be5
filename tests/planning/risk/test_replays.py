import numpy as np
import pytest
from pytest import approx

import headworks
from testkit.systems import as_run, system
from testkit.weather import lake, lake_tables, scenarios, series, wet_and_dry_years

BAN = {"id": "ban", "reservoirs": ["lake"], "below": 8, "demands": ["city"], "cut": 0.2, "cost": 20}
POLICIES = ["hedged", "mean", "dry"]


def months_of(replay, policy, run=None):
    own = (row for row in replay.run_months if row["policy"] == policy and run in (None, row["run"]))
    return np.array([(row["cost"], row["storage"], row["shortage"]) for row in own])


def test_with_no_choices_the_chances_are_those_of_the_water_balance():
    """The lake opens with 10 and the city takes 10, or 8 under the ban. There is no plant."""
    traces = {"a": [0, 0, 0], "b": [9, 6, 30], "c": [20, 10, 10], "d": [5, 12, 10]}
    replay = headworks.replay(
        lake(3, [BAN | {"cost": 0}], most=0), scenarios=scenarios(traces), policies=["mean"]
    )
    own = [row for row in replay.restriction_risk if row["policy"] == "mean"]
    assert [(row["chance"], row["chance_by_then"]) for row in own] == [(0, 0), (0.5, 0.5), (0.5, 0.75)]
    assert [row["chance"] for row in replay.shortage_risk if row["policy"] == "mean"] == [0, 0.25, 0.25]
    assert [own[1][key] for key in ("lowest", "p50", "highest", "below")] == approx([0, 5, 20, 8])
    first = replay.policies[0]
    assert (first["mean_cost"], first["longest_shortage_months"]) == (approx(1600 / 4), 2)
    assert replay.summary == "The chance by Mar 2027 is 75% for ban and 25% for a shortage."


def test_a_stage_that_is_in_force_already_is_not_given_as_a_chance():
    traces = {"a": [0, 0], "b": [30, 0]}
    replay = headworks.replay(lake(2, [BAN], most=0, initial=7), scenarios=scenarios(traces))
    assert replay.summary.startswith("ban is in force now, with a chance of 50% in Feb 2027.")


@pytest.mark.parametrize("changed_from", [17, 40])
def test_a_later_month_of_a_record_cannot_change_an_earlier_decision(changed_from):
    """The change lies within the year being run, which its own plans may not learn from."""
    flows, options = wet_and_dry_years(7), {"policies": POLICIES}
    year = changed_from // 12
    other = [0.0 if changed_from <= t < 12 * year + 12 else flow for t, flow in enumerate(flows)]
    full = lake(12, [BAN], most=3, cost=[10 + t for t in range(12)], initial=40)
    runs = [
        headworks.replay(full, record=series("lake", v, "1950-01"), from_today=True, **options)
        for v in (flows, other)
    ]
    for policy in POLICIES:
        one, two = (months_of(replay, policy, str(1950 + year)) for replay in runs)
        assert one[: changed_from % 12] == approx(two[: changed_from % 12])
        assert one != approx(two)


def test_the_first_year_of_a_whole_record_is_blind_to_its_own_later_months():
    flows = wet_and_dry_years(6)
    other = [100.0 if 7 <= t < 12 else flow for t, flow in enumerate(flows)]
    runs = [
        headworks.replay(lake(12, most=3, initial=40), record=series("lake", v, "1950-01"))
        for v in (flows, other)
    ]
    assert months_of(runs[0], "hedged")[:7] == approx(months_of(runs[1], "hedged")[:7])
    assert months_of(runs[0], "foresight")[:7] != approx(months_of(runs[1], "foresight")[:7])


def test_a_later_month_of_a_scenario_cannot_change_an_earlier_decision():
    traces = {str(k): wet_and_dry_years(1, k)[:6] for k in range(6)}
    other = traces | {"0": [*traces["0"][:3], 0, 0, 0]}
    runs = [
        headworks.replay(lake(6, most=3), scenarios=scenarios(v), policies=POLICIES) for v in (traces, other)
    ]
    for policy in POLICIES:
        assert months_of(runs[0], policy, "0")[:3] == approx(months_of(runs[1], policy, "0")[:3])


def test_each_month_of_a_record_keeps_the_water_balance_and_none_beats_foresight():
    flows = wet_and_dry_years(6, 3)
    replay = headworks.replay(lake(12, most=3), record=series("lake", flows, "1950-01"), policies=POLICIES)
    for policy in POLICIES:
        held = 10.0
        for flow, (cost, stored, short) in zip(flows, months_of(replay, policy), strict=True):
            released = 10 - short - (cost - 100 * short) / 10
            held = min(40.0, held + flow - released)
            assert stored == approx(held, abs=1e-5)
    assert all(row["mean_annual_cost"] >= replay.perfect_foresight_cost - 1e-6 for row in replay.policies)


def test_a_replay_from_today_opens_with_the_storage_that_was_read():
    three = lake(3, most=0)
    read = as_run(headworks.plan(lake(3, most=0, inflow=[25, 10, 10])), 1)
    replay = headworks.replay(three, actuals=read, scenarios=scenarios({"a": [0, 0, 0], "b": [0, 1, 2]}))
    assert replay.months == ["2027-02", "2027-03"]
    assert [stored for _, stored, _ in months_of(replay, "hedged", "b")] == approx([16, 8])


def test_a_demand_that_must_be_met_is_reported_short_and_the_replay_goes_on():
    replay = headworks.replay(
        lake(2, most=0, shortage_cost=None), scenarios=scenarios({"a": [0, 0], "b": [9, 9]})
    )
    assert [short for *_, short in months_of(replay, "hedged", "a")] == approx([0, 10])
    assert "must be met in full, and at times cannot be" in replay.warnings[-1]


def test_each_scenario_pays_its_own_energy_price():
    tables = lake_tables(cost=0, initial=0, inflow=0)
    tables["sources"][0]["energy"] = 2
    prices = scenarios({"low": [1, 1], "high": [3, 5]}, "energy_price")
    replay = headworks.replay(system(2, energy_price=1, caution=0.5, **tables), scenarios=prices)
    assert [cost for cost, *_ in months_of(replay, "hedged", "high")] == approx([60, 100])


def test_a_rolling_horizon_is_replayed_in_its_second_year():
    rolling = system(12, look_ahead=12, **lake_tables(inflow=10))
    read = [r for t, name in enumerate(("lake>city", "city", "lake")) for r in series(name, [10] * 14)]
    record = series("lake", [10] * 72, "1950-01")
    replay = headworks.replay(rolling, actuals=read, record=record)
    assert (replay.months[0], len(replay.months), replay.shortage_chance) == ("2028-03", 12, 0)


def test_perfect_foresight_on_the_sierra_record_is_that_of_a_separate_model(reference_data):
    sierra = headworks.load(reference_data / "inflows/sierra.yaml")
    record = headworks.load_record(reference_data / "inflows/sierra-record.csv", sierra)
    replay = headworks.replay(sierra, record=record, policies=["foresight"], own_end=True)
    assert replay.perfect_foresight_cost == approx(20_531_062.44, rel=1e-8)
