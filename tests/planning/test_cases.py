"""The situations in `cases`, restated with the fields that they need. Each answer is worked by hand."""

from pathlib import Path

import pytest
import yaml
from pytest import approx

import headworks
from headworks.system.validation import validate
from testkit.systems import column, edited, flows, price

CASES = Path(__file__).with_name("cases")


def document(case, file="system"):
    return yaml.safe_load((CASES / case / f"{file}.yaml").read_text())


def load(case, file="system"):
    return headworks.load(CASES / case / f"{file}.yaml")


def planned(restated):
    return headworks.plan(validate(restated))


def readings(case, file):
    return headworks.load_actuals(CASES / case / f"{file}.csv", load(case))


def forecast(case, file):
    return headworks.load_forecast(CASES / case / f"{file}.csv", load(case))


def months_when(rows, field):
    return [row["month"][5:] for row in rows if row[field]]


def test_a_whole_utility():
    result = headworks.plan(load("utility"))
    assert (result.status, result.gap, result.warnings) == ("optimal", 0, [])
    assert result.total_cost == approx(154_604.27, abs=0.005)
    assert months_when(result.plant, "running") == ["04", "05", "06", "07", "08", "09"]
    assert months_when(result.restrictions, "in_force") == ["10", "11", "12"]
    first = result.annual_use[0]
    assert (first["id"], first["first_month"], first["max"], first["to_date"]) == (
        "chalk",
        "2026-04",
        700,
        522,
    )


@pytest.mark.parametrize("table", ["rules", "licences"])
def test_a_licence_is_a_bottleneck(table):
    stated = document("bottlenecks-miss-rules")
    (rule,) = stated.pop("rules")
    licence = {"id": rule["id"], "assets": list(rule["links"]), "max": rule["max"]}
    system = validate(stated | {table: [rule if table == "rules" else licence]})
    (row,) = headworks.study(system, {"study": "bottlenecks"}).bottlenecks
    assert (row["id"], row["saving"], row["holds_for"]) == ("licence", approx(50 - 10), approx(600))


def test_water_not_drawn_at_dead_storage_is_stored_and_saves_a_purchase():
    result = headworks.plan(load("dead-storage-marginal"))
    assert result.total_cost - headworks.plan(load("dead-storage-marginal", "less")).total_cost == approx(300)
    for month in ("2027-01", "2027-02"):
        assert price(result, "town", month)["saving_of_less"] == approx(300)
    asked = {"study": "price", "node": "town", "month": "2027-01"}
    assert headworks.study(load("dead-storage-marginal"), asked).saving_of_less == approx(300)


def test_no_water_is_sent_to_refill_dead_storage():
    result = headworks.plan(load("dead-storage-refilled"))
    assert (sum(flows(result, "release")), result.total_shortage) == approx((0, 120 - 100))
    assert result.total_cost == approx(10_000)


@pytest.mark.parametrize(("weather", "costs"), [("dry", (1350, 0)), ("wet", (-1350, 1350))])
def test_missing_rain_is_a_circumstance(weather, costs):
    """30 ML at 50 - 5. After a wet January, half of what was bought in it was not needed."""
    case = "dry-month-blamed-on-operator"
    result = headworks.compare(load(case), actuals=readings(case, weather))
    assert ((result.circumstances, result.operation), result.breaches) == (approx(costs), [])


def test_a_flood_in_a_month_that_is_usually_dry_all_arrives():
    case = "fixed-inflow-changes"
    result = headworks.plan(load(case), forecast=forecast(case, "flood"))
    assert [flows(result, name)[2] for name in ("feed", "draw", "spill")] == approx([60, 10, 40])


def test_a_what_if_moves_both_limits_of_a_fixed_inflow():
    request = {"study": "what-if"} | document("fixed-inflow-changes", "dry")
    (variant,) = headworks.study(load("fixed-inflow-changes"), request).variants
    assert variant["cost_change"] == approx(2 * 5 * 50)


def test_equal_towns_share_a_cut_in_every_month():
    result = headworks.plan(load("lopsided-ties"))
    assert result.total_cost == approx(1800 * 10 + 600 * 900)
    assert [row["shortage"] for row in result.deliveries] == approx([25] * 24)


def test_equal_reservoirs_are_drawn_down_together():
    result = headworks.plan(load("lopsided-ties", "reservoirs"))
    assert [row["volume"] for row in result.storage] == approx([90, 80, 70, 60, 50, 40] * 2)


def test_an_aquifer_keeps_its_lowest_level_in_every_month():
    result = planned(edited(document("missing-aquifer-floor"), "chalk", min_level=0))
    assert result.total_cost == approx(200 * 1 + 1000 * 50)
    assert column(result.water_levels, "chalk", "level")[-2:] == approx([0, 10])


def test_take_or_pay_is_paid_for_and_need_not_be_taken():
    stated = edited(document("missing-contracts"), "bulk", annual_min=None, cost=0)
    result = planned(
        stated | {"contracts": [{"id": "deal", "assets": ["bulk"], "take_or_pay": 900, "price": 40}]}
    )
    assert result.total_cost == approx(900 * 40 + 720 * 8)
    assert column(result.contracts, "deal", "not_taken") == approx([0] * 11 + [180])


@pytest.mark.parametrize("as_contract", [False, True])
def test_a_volume_discount_is_earned_only_past_its_first_block(as_contract):
    stated = document("missing-contracts", "discount")
    if as_contract:
        deal = {
            "id": "deal",
            "assets": ["buy"],
            "per": "month",
            "blocks": [{"size": 50, "price": 30}, {"price": 10}],
        }
        stated = edited(stated, "buy", tiers=[]) | {"contracts": [deal]}
    result = planned(stated)
    assert (result.total_cost, flows(result, "buy")) == (approx(1200 + 2500), approx([0, 150]))


def test_daily_rates_count_each_months_days():
    by_hand = headworks.plan(load("missing-daily-rates", "by-hand"))
    assert headworks.plan(load("missing-daily-rates")).total_cost == approx(52_260) == by_hand.total_cost


def test_a_month_that_opens_under_the_control_curve_has_its_cut():
    stage = {"id": "ban", "reservoirs": ["tarn"], "below": 100, "demands": ["town"], "cut": 0.2, "cost": 150}
    stated = edited(document("missing-drought-trigger"), "town", shortage_tiers=[])
    assert planned(stated | {"restrictions": [stage]}).total_cost == approx(3800)


def test_a_hands_off_flow_stops_the_take_and_need_not_be_kept_up():
    stated = document("missing-hands-off-flow") | {"junctions": [], "outlets": []}
    stated["sources"][0] = {"id": "river", "river_flow": [90, 60, 20], "hands_off": 30}
    stated["links"] = [stated["links"][1] | {"from": "river"}, stated["links"][3]]
    result = planned(stated)
    assert (flows(result, "take"), result.total_cost) == (approx([40, 30, 0]), approx(70 * 5 + 50 * 50))


def test_a_licence_counts_earlier_years_from_its_own_renewal():
    used = {"2022-04": 1000, "2023-04": 900, "2024-04": 800, "2025-04": 700, "2026-12": 650}
    licence = {"id": "permit", "assets": ["bore"], "max": 1000, "renews": "apr", "used": used}
    stated = document("missing-licence-periods") | {"rules": []}
    result = planned(stated | {"licences": [licence | {"years": 5, "multi_year_max": 4200}]})
    pumped = flows(result, "pump")
    assert (result.total_cost, sum(pumped[:3])) == approx((53_000, 4200 - 4050))
    assert sum(pumped[3:]) == approx(4200 - 800 - 700 - 800)


@pytest.mark.parametrize(("ramp", "cost"), [({}, 16_750), ({"ramp_up": 35, "ramp_down": 35}, 19_250)])
def test_a_plant_is_off_or_runs_at_its_minimum(ramp, cost):
    stated = edited(document("missing-on-off-and-ramp"), "desal", min_running=30, previous_volume=0, **ramp)
    assert planned(stated).total_cost == approx(cost)


@pytest.mark.parametrize("fields", [{}, {"evaporation": [130, 10], "rainfall": [30, 60]}])
def test_rain_on_a_reservoir_is_a_gain(fields):
    result = planned(edited(document("missing-rain-on-reservoir"), "mere", **fields))
    first = (0.95 * 1000 - 100) / 1.05
    assert column(result.storage, "mere") == approx([first, (1.025 * first - 100) / 0.975])


def test_a_return_flow_needs_no_source_of_its_own():
    stated = edited(document("missing-return-flow"), "town", returns_to="lower", return_share=0.6)
    links = [link for link in stated["links"] if link["id"] != "back"]
    result = planned(stated | {"sources": stated["sources"][:1], "links": links, "rules": []})
    assert (result.total_cost, result.supply[0]["volume"]) == approx((80 * 5 + (90 - 20 - 48) * 100, 100))
    assert price(result, "town")["cost_of_more"] == approx(5 + 0.4 * 100)


def test_an_outage_that_nothing_bridges_shows_its_shortage():
    result = headworks.plan(load("outage-hidden-by-the-month"))
    assert (result.total_shortage, result.total_cost) == approx((50, 50 * 10 + 50 * 900))
    assert result.warnings == ["No water can reach town for the 15 days of 2027-04 in which works is out."]


@pytest.mark.parametrize("closed", [None, "to-may", "to-aug"])
def test_an_investment_is_worth_the_same_in_whatever_month_it_is_asked_about(closed):
    case = "payback-depends-on-date"
    actuals = closed and readings(case, closed)

    def ask(**request):
        return headworks.study(load(case), request, actuals=actuals)

    (raised,) = ask(
        study="bottlenecks", investments=[{"id": "bore", "size": 20, "capital_cost": 24_000}]
    ).investments
    larger = {
        "name": "larger",
        "capital_cost": 24_000,
        "changes": [{"id": "bore", "field": "max", "set": 100}],
    }
    (variant,) = ask(study="what-if", variants=[larger]).variants
    assert (raised["payback_years"], variant["payback_years"]) == approx((10, 10))
    tank = ask(study="storage", demand="town", annual_cost=50)
    assert (tank.saving, tank.storage_cost, tank.best_size) == approx((2400, 60 * 50, 0))


def test_demand_that_went_unmet_is_a_shortage_and_no_saving(tmp_path):
    system, file = load("real-cut-shown-as-saving"), tmp_path / "january.csv"
    file.write_text("month,id,volume,shortage\n2027-01,main,40,\n2027-01,town,40,60\n")
    result = headworks.compare(system, actuals=headworks.load_actuals(file, system))
    assert (result.outlook_cost, result.operation) == approx((1200 + 60 * 900, 0))


@pytest.mark.parametrize("final_min", [None, {"default": 0, "dec": 250}])
def test_a_rolled_horizon_does_not_demand_januarys_storage_in_september(final_min):
    system = validate(edited(document("rolling-end-level"), "tarn", final_min=final_min))
    result = headworks.plan(system, actuals=readings("rolling-end-level", "to-sep"))
    assert (result.months[-1], result.total_shortage) == ("2028-09", 0)
    # From September the beck adds 80 and purchases 30, so 140 then is the least that reaches 250.
    assert result.storage[-1]["volume"] == approx(140 if final_min is None else 125)
    assert any("must end with what" in warning for warning in result.warnings) == (final_min is None)


def test_a_stated_end_storage_that_rolls_into_another_season_is_warned_of():
    system = validate(edited(document("rolling-end-level"), "tarn", final_min=250))
    result = headworks.plan(system, actuals=readings("rolling-end-level", "to-sep"))
    assert result.total_shortage == approx(65)
    assert "If it was meant for dec, give it by month" in " ".join(result.warnings)


def test_a_spillway_runs_only_when_the_reservoir_is_full():
    case = "spill-before-full"
    result = headworks.plan(load(case))
    assert (result.total_cost, min(column(result.storage, "tarn"))) == approx((1800, 165))
    assert flows(result, "spillway") == approx([0] * 7 + [15, 120, 90, 50, 10])
    late = {"actuals": readings(case, "kept"), "forecast": forecast(case, "late-rain"), "approved": result}
    again = headworks.plan(load(case), **late)
    assert (again.total_shortage, flows(again, "spillway")) == (0, approx([0] * 8 + [55, 90, 50, 10]))


def test_a_tiny_shortfall_is_shown_in_enough_digits():
    (conflict,) = headworks.plan(load("tiny-shortfall-wording")).conflicts
    assert "needs 100.0001 TAF in 2027-01, but can get only 100 " in conflict["message"]


def test_a_two_way_main_does_not_leak_a_surplus_away():
    stated = document("two-way-main-burns-water")
    assert "flows in both directions" in planned(stated).warnings[0]
    paired = planned(edited(stated, "west-east", reverse_of="east-west"))
    assert (paired.status, paired.conflicts[0]["amount"]) == ("infeasible", approx(120 - 50 - 50 / 0.95))


def test_a_winter_licence_holds_in_each_winter():
    stated = document("winter-licence-split")
    assert "use `licences`" in planned(stated).warnings[0]
    licence = {"id": "winter", "assets": ["pump"], "max": 250, "season": stated.pop("rules")[0]["months"]}
    pumped = flows(planned(stated | {"licences": [licence]}), "pump")
    # The last winter has two of its five months in the horizon.
    assert [sum(pumped[:3]), sum(pumped[10:15]), sum(pumped[22:])] == approx([250, 250, 100])
