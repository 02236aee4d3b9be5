"""Quality limits in the monthly plan."""

import pytest

import headworks
from headworks import InputError, Record, examples
from headworks.files.problems.systems import read_system, write_system
from headworks.planning.audit import audit
from headworks.planning.solve import formulation
from headworks.planning.studies.requests import CurveRequest, WhatIfRequest
from testkit.quality_problems import region, simulate, tangle
from testkit.systems import link, plan, system

FRESH = {"id": "fresh", "cost": 5, "quality": {"cl": 100}}
SALTY = {"id": "salty", "cost": 1, "quality": {"cl": 500}}


def town(name="town", demand=10, most=200, **more):
    return {"id": name, "demand": demand, "quality_max": {"cl": most}} | more


def direct(months=1, sources=(FRESH, SALTY), **demand):
    links = [link(row["id"], "town") for row in sources]
    return system(months, sources=list(sources), demands=[town(**demand)], links=links)


def pooled(months=1, fresh=FRESH, **more):
    """One junction feeds both, so the farm gets the town's blend: 3 of fresh to 1 of salty, at 4 a unit."""
    return system(
        months,
        sources=[fresh, SALTY],
        junctions=[{"id": "mixer"}],
        demands=[town(), town("farm", 6, 450)],
        links=[link("fresh", "mixer"), link("salty", "mixer"), link("mixer", "town"), link("mixer", "farm")],
        **more,
    )


def stored(months=2, **more):
    """All water passes through a pond that opens with 10 at 200."""
    pond = {"id": "pond", "initial": 10, "max": 10, "initial_quality": {"cl": 200}}
    return system(
        months,
        sources=[FRESH | {"max": 10}, SALTY],
        reservoirs=[pond | {"min": 10}],
        demands=[town()],
        links=[link("fresh", "pond"), link("salty", "pond"), link("pond", "town")],
        **more,
    )


def ran(month, **volumes):
    return [Record(month=month, id=name.replace("_", ">"), volume=v) for name, v in volumes.items()]


def level(result, node):
    return [row["concentration"] for row in result.concentrations if row["node"] == node]


def price(result, node):
    return next((r["cost_of_more"], r["saving_of_less"]) for r in result.marginal_costs if r["node"] == node)


def assert_limits_hold(built, result):
    for substance in built.sources[0].quality:
        mixed = simulate(built, result, substance)
        for row in result.concentrations:
            if row["substance"] == substance:
                found = mixed[row["node"], row["month"]]
                assert found == pytest.approx(row["concentration"], rel=1e-6, abs=1e-6)
                assert (row["min"] or 0) * (1 - 1e-6) <= found <= (row["max"] or 1e9) * (1 + 1e-6)


def test_a_town_takes_as_much_salty_water_as_its_limit_allows():
    result = headworks.plan(direct())
    assert (result.status, result.local_marginal_costs) == ("optimal", False)
    assert (result.total_cost, result.lower_bound, result.gap, result.quality_cost) == pytest.approx(
        (40, 40, 0, 30)
    )
    assert {row["source"]: row["share"] for row in result.source_mix} == {"fresh": 0.75, "salty": 0.25}
    assert price(result, "town") == pytest.approx((4, 4))


def test_a_least_concentration_forces_in_dearer_mineral_water():
    result = headworks.plan(direct(sources=(FRESH, SALTY | {"cost": 9}), most=400, quality_min={"cl": 200}))
    assert (result.total_cost, *level(result, "town")) == pytest.approx((7.5 * 5 + 2.5 * 9, 200))


def test_a_junction_cannot_unmix_its_water():
    result = headworks.plan(pooled())
    assert (result.status, result.local_marginal_costs) == ("optimal", True)
    assert (result.total_cost, *level(result, "farm")) == pytest.approx((16 * 4, 200))
    assert price(result, "farm") == pytest.approx((4, 4))


def test_a_limit_that_costs_nothing_yet_still_prices_the_next_unit():
    """The cheap sources are used up at just the limit, so more is 3 of dear fresh water to 1 of salty."""
    sources = (FRESH | {"cost": 1, "min": 7.5, "max": 7.5}, SALTY, FRESH | {"id": "tanker", "cost": 9})
    result = headworks.plan(direct(sources=sources))
    assert (result.quality_cost, price(result, "town")[0]) == pytest.approx((0, 0.75 * 9 + 0.25))


def test_a_pond_is_freshened_ahead_of_a_month_with_no_fresh_water():
    """In February 10 at 500 joins 10 at c, so c ≤ 140 for a limit of 320. Then January's inflow is at 180."""
    document = stored().to_document()
    document["sources"][0]["max"], document["demands"][0]["quality_max"] = [10, 0], {"cl": 320}
    document["reservoirs"][0]["initial_quality"] = {"cl": 100}
    result = plan(**document)
    assert level(result, "pond") == pytest.approx([140, 320])
    assert result.total_cost == pytest.approx(8 * 5 + 2 + 10)
    february = {
        r["source"]: r["share"] for r in result.source_mix if (r["node"], r["month"]) == ("town", "2027-02")
    }
    assert february == pytest.approx({"pond": 0.25, "fresh": 0.2, "salty": 0.55})


def test_evaporation_leaves_its_salt_behind_and_seepage_does_not():
    """Of 1,000 at 100, 200 evaporates and 100 seeps away."""
    curve = [{"volume": volume, "area_km2": 0.01} for volume in (0, 2000)]
    pond = {"id": "pond", "initial": 1000, "final_min": 0, "evaporation": 20, "seepage": 10, "curve": curve}
    result = plan(
        sources=[FRESH | {"quality": {"cl": 0}}],
        reservoirs=[pond | {"initial_quality": {"cl": 100}}],
        demands=[town(demand=100, most=110)],
        links=[link("fresh", "town"), link("pond", "town")],
    )
    assert level(result, "pond") == pytest.approx([125])
    assert result.total_cost == pytest.approx(5 * 100 * (1 - 110 / 125))


def test_a_two_way_link_does_not_swap_water():
    """Running both ways at once, it would give each town the blend that it wants."""
    result = plan(
        sources=[FRESH, SALTY],
        demands=[town("a", most=500, quality_min={"cl": 200}), town("b", most=400)],
        links=[link("fresh", "a"), link("salty", "b"), link("a", "b", min=-20, max=20)],
    )
    assert result.status == "infeasible"


def test_an_unreachable_limit_is_named_with_the_concentration_that_can_be_had():
    result = headworks.plan(direct(sources=(FRESH | {"max": 5}, SALTY)))
    assert result.status == "infeasible"
    ((relaxation,),) = (conflict["relaxations"] for conflict in result.conflicts)
    assert (relaxation["id"], relaxation["field"], relaxation["change"]) == (
        "town",
        "quality_max",
        pytest.approx(100),
    )


def test_a_shortfall_of_water_is_not_blamed_on_quality():
    result = headworks.plan(direct(sources=(FRESH | {"max": 2}, SALTY | {"max": 3})))
    assert "a shortfall of 5 m3" in result.conflicts[0]["message"]


def test_least_energy_comes_after_least_shortage_and_both_keep_the_limit():
    document = pooled(fresh=FRESH | {"max": 9, "energy": 2}, objective="energy").to_document()
    document["demands"][1]["shortage_cost"] = 10
    result = plan(**document)
    assert (result.total_shortage, result.total_energy_kwh) == pytest.approx((4, 18), rel=1e-6)


def test_a_system_without_limits_builds_nothing_for_blending(monkeypatch):
    monkeypatch.delattr(formulation, "lay_out")
    monkeypatch.delattr(formulation, "Blender")
    result = headworks.plan(direct(quality_max={}))
    assert (result.total_cost, result.quality_cost, level(result, "town")) == (10, None, [500])
    assert headworks.plan(examples.load("two-towns")).concentrations == []


def test_water_of_unstated_quality_gets_no_concentration():
    result = headworks.plan(direct(sources=(FRESH, {"id": "well", "max": 4}), quality_max={}))
    assert level(result, "town") == []
    assert [row["share"] for row in result.source_mix] == [0.6, 0.4]


def test_a_pond_with_no_initial_quality_is_taken_at_its_worst_and_the_plan_says_so():
    document = stored(1).to_document()
    del document["reservoirs"][0]["initial_quality"]
    result = plan(**document | {"demands": [town(most=300)]})
    assert result.total_cost == pytest.approx(50)
    assert "pond is taken to start at cl 500" in result.warnings[0]


def test_the_audit_mixes_the_flows_itself():
    built, result = pooled(), headworks.plan(pooled())
    assert audit(built, result).violations == []
    saltier = built.model_copy(update={"sources": pooled(fresh=FRESH | {"quality": {"cl": 101}}).sources})
    faults = " ".join(map(str, audit(saltier, result).violations))
    assert "town: quality_max for cl is exceeded by 0.75" in faults
    assert "farm: cl in 2027-01 is 200, and should be 200.75" in faults


def test_a_replan_starts_from_the_salt_that_operation_left_in_the_pond():
    """January put in half of each, so the pond is at 250 and February's inflow must be at 150."""
    actuals = ran("2027-01", fresh_pond=5, salty_pond=5, pond_town=10, town=10, pond=10)
    result = headworks.plan(stored(), actuals=actuals)
    assert level(result, "town") == pytest.approx([250, 200])
    assert result.total_cost == pytest.approx(30 + 8.75 * 5 + 1.25)
    assert [(row["field"], row["months"], row["change"]) for row in result.breaches] == [
        ("quality_max", ["2027-01"], 50)
    ]


def test_a_replan_comes_as_near_as_it_can_to_a_limit_that_the_past_put_out_of_reach():
    actuals = ran("2027-01", fresh_pond=0, salty_pond=10, pond_town=10, town=10, pond=10)
    result = headworks.plan(stored(), actuals=actuals)
    assert result.status == "feasible"
    assert level(result, "town") == pytest.approx([350, 225], rel=1e-5)
    assert any("no plan was found that keeps the quality_max of town" in text for text in result.warnings)


def test_a_replan_keeps_the_limits_while_an_annual_limit_gives():
    actuals = ran("2027-01", fresh_mixer=12, salty_mixer=4, mixer_town=10, mixer_farm=6, town=10, farm=6)
    document = pooled(12).to_document()
    document["sources"][1]["annual_min"] = 48
    actuals[0:2] = ran("2027-01", fresh_mixer=16, salty_mixer=0)
    document["sources"][1]["max"] = 4.1
    result = headworks.plan(system(**document), actuals=actuals)
    assert max(level(result, "town")) == pytest.approx(200)
    assert [(row["field"], row["change"]) for row in result.breaches] == [("annual_min", pytest.approx(-4))]


def test_hindsight_finds_what_over_dilution_cost():
    actuals = ran("2027-01", fresh_mixer=16, salty_mixer=0, mixer_town=10, mixer_farm=6, town=10, farm=6)
    result = headworks.compare(pooled(2), actuals=actuals)
    assert (result.plan_cost, result.hindsight_cost, result.outlook_cost) == pytest.approx((128, 128, 144))


def test_hindsight_may_pass_a_limit_as_far_as_operation_did():
    actuals = ran("2027-01", fresh_mixer=8, salty_mixer=8, mixer_town=10, mixer_farm=6, town=10, farm=6)
    result = headworks.compare(pooled(2), actuals=actuals)
    assert (result.hindsight_cost, result.outlook_cost) == pytest.approx((48 + 64, 48 + 64))
    assert "quality_max of town" in result.alerts[0]["message"]


def test_a_rolling_horizon_carries_the_ponds_salt_and_the_seasons_into_the_next_year():
    """A year of inflow at 100 halves the pond's excess twelve times."""
    document = stored(12, look_ahead=1).to_document()
    document["demands"][0]["quality_max"] = {"cl": [300] + [200] * 11}
    year = [f"2027-{month:02}" for month in range(1, 13)]
    actuals = [
        r for month in year for r in ran(month, fresh_pond=10, salty_pond=0, pond_town=10, town=10, pond=10)
    ]
    result = headworks.plan(system(**document), actuals=actuals)
    assert (result.months, level(result, "town")) == (["2028-01"], pytest.approx([300]))
    assert result.total_cost == pytest.approx(10 + 4 * 10 * (100 / 2**12) / 400)


def test_studies_see_the_limits():
    change = {"id": "town", "field": "quality_max", "set": {"cl": 300}, "months": ["feb"]}
    what_if = headworks.study(pooled(2), WhatIfRequest(variants=[{"name": "laxer", "changes": [change]}]))
    assert what_if.variants[0]["cost_change"] == pytest.approx(-16)
    curve = headworks.study(pooled(fresh=FRESH | {"max": 15}), CurveRequest(demand="farm", month="2027-01"))
    assert (curve.most, curve.segments[0]["marginal_cost"]) == pytest.approx((10, 4), rel=1e-3)


def test_quality_survives_every_kind_of_file():
    document = stored().to_document()
    document["sources"][0]["quality"] = {"cl": [100, 120], "no3.n": {"jan": 1, "default": 2}}
    document["demands"][0]["quality_max"] = {"cl": {"2027-02": 250}}
    built = system(**document)
    for suffix in (".yaml", ".json", ".xlsx"):
        assert read_system(write_system(built, suffix), f"a{suffix}") == built


def test_a_blank_is_never_read_as_pure_water():
    with pytest.raises(InputError) as error:
        direct(sources=(FRESH, {"id": "well"}), quality_min={"cl": 300, "Cl": 1})
    for said in ('"well", quality: no value for cl', "300 is above its quality_max", 'Did you mean "cl"?'):
        assert said in str(error.value)
    with pytest.raises(InputError, match="quality, cl: no value for 2027-02"):
        direct(2, sources=(FRESH | {"quality": {"cl": {"jan": 1}}},))


@pytest.mark.parametrize("seed", [0, 11, 14, 26, 39])
def test_plans_on_tangled_networks_hold_under_a_separate_simulation(seed):
    built = tangle(seed)
    result = headworks.plan(built)
    assert result.lower_bound <= result.total_cost
    assert_limits_hold(built, result)


@pytest.mark.slow
def test_a_year_of_sixty_nodes_and_three_substances_keeps_its_binding_limits():
    built = region(1)
    result = headworks.plan(built)
    assert (len(built.nodes), built.months, result.status) == (60, 12, "feasible")
    assert 0 < result.total_cost - result.lower_bound < result.quality_cost
    assert audit(built, result).violations == []
    assert_limits_hold(built, result)


def test_the_saline_lakes_limits_bind_and_hold_along_with_the_mains_heads():
    result = headworks.plan(examples.load("national-saline"))
    assert result.status == "feasible"
    assert result.quality_cost > 0
    assert max(r["concentration"] / r["max"] for r in result.concentrations if r["max"]) == pytest.approx(1)


def test_a_disused_inlet_does_not_change_what_an_idle_main_would_carry():
    """Without the limit nothing flows through the main, and nothing can ever come from the old tank."""
    result = plan(
        sources=[SALTY | {"cost": 9, "quality": {"cl": 300}}, FRESH, SALTY | {"id": "sea", "cost": 99}],
        junctions=[{"id": "main"}, {"id": "tank"}],
        demands=[town(most=500, quality_min={"cl": 200})],
        links=[
            link(*ends) for ends in (("salty", "main"), ("tank", "main"), ("main", "town"), ("fresh", "town"))
        ],
    )
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(5 * 9 + 5 * 5))


def test_dead_storage_cannot_be_drawn_on_to_dilute():
    """The 4 above it are all used, and then 3.5 of fresh and 2.5 of salty make up the blend."""
    pond = {
        "id": "pond",
        "initial": 10,
        "max": 10,
        "final_min": 0,
        "dead_storage": 6,
        "initial_quality": {"cl": 100},
    }
    document = pooled().to_document() | {"reservoirs": [pond], "demands": [town(), town("farm", 0, 450)]}
    document["links"].append(link("pond", "mixer"))
    assert plan(**document).total_cost == pytest.approx(3.5 * 5 + 2.5)
