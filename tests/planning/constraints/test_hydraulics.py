"""The main line and reservoir curves. Volumes are m3 in a month of 1,000/3.6 hours, so 1e6 m3 is 1 m3/s."""

import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import headworks
from headworks import examples
from headworks.planning.audit import audit
from headworks.planning.model.case import Case
from headworks.planning.solve.formulation import formulate
from headworks.solver import curves
from testkit.main_line import UNITS, capacity, fixed, friction, gravity_main, section
from testkit.systems import as_run, column, flows, link, plan, price


@pytest.mark.parametrize(("throttled", "status"), [(True, "optimal"), (False, "feasible")])
def test_a_section_carries_what_its_head_allows(throttled, status):
    result = headworks.plan(gravity_main(throttled=throttled))
    assert (result.status, flows(result, "lake>town")) == (status, approx([capacity(20)], rel=1e-4))
    assert result.head_error < 0.01


def test_the_peak_condition_limits_the_month():
    conditions = [{"id": "peak", "share": 0.25, "factor": 1.6}, {"id": "night", "share": 0.75, "factor": 0.8}]
    result = headworks.plan(gravity_main(flow_conditions=conditions))
    assert flows(result, "lake>town") == approx([capacity(20) / 1.6], rel=1e-4)
    assert column(result.main_flows, "lake>town", "friction") == approx([20, 20 * 0.5**1.852], abs=0.01)


def test_a_valve_takes_the_head_that_a_pressure_limit_forbids():
    def town(throttled):
        return plan(
            **UNITS,
            sources=[{"id": "lake", **fixed(100)}],
            demands=[{"id": "town", "demand": 1, "head_max": 60}],
            links=[link("lake", "town")],
            sections=[section("lake>town", throttled=throttled)],
        )

    assert town(True).main_flows[0]["throttled"] == approx(40 - friction(1), abs=1e-3)
    without = town(False)
    assert without.status == "not_found"
    assert "head_max of town" in without.conflicts[0]["message"]


def test_a_main_too_small_for_a_firm_demand_is_proved_infeasible():
    result = plan(
        **UNITS,
        sources=[{"id": "lake", **fixed(100)}],
        demands=[{"id": "town", "demand": 5, "head_min": 80}],
        links=[link("lake", "town")],
        sections=[section("lake>town")],
    )
    assert result.status == "infeasible"
    assert result.conflicts[0]["amount"] == approx(5 - capacity(20), rel=1e-3)
    assert "head_min of town" in result.conflicts[0]["message"]


def twin_mains(**tables):
    return plan(
        **UNITS,
        sources=[{"id": "lake", **fixed(100)}],
        demands=[{"id": "town", "demand": 2}],
        links=[link("lake", "town", cost=1), {"id": "twin", "from": "lake", "to": "town"}],
        sections=[section("lake>town"), section("twin", diameter_mm=600)],
        **tables,
    )


def test_an_open_loop_divides_its_flow_by_friction_and_not_by_cost():
    result, share = twin_mains(), 1 / (1 + 0.6 ** (4.871 / 1.852))
    assert flows(result, "lake>town") == approx([2 * share], rel=1e-4)
    assert price(result, "town")["cost_of_more"] == approx(share, rel=1e-3)


def test_a_section_that_is_out_holds_any_difference_of_head():
    result = twin_mains(outages=[{"id": "burst", "asset": "twin", "month": "2027-01"}])
    assert column(result.heads, "town", "head") == approx([100 - friction(2)], abs=0.01)


def test_a_plan_that_did_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(curves, "ROUNDS", 1)
    result = twin_mains()
    assert result.status == "not_found" and result.marginal_costs == []
    assert "did not converge" in result.warnings[-1] or "No plan was found" in result.warnings[-1]


def test_the_audit_measures_a_head_against_the_true_curve():
    town = gravity_main(throttled=False)
    result = headworks.plan(town)
    result.heads[1]["head"] += 0.3
    assert audit(town, result).head_error == approx(0.3, abs=0.01)
    assert not audit(town, result).on_the_curves


POINTS = [
    {"configuration": "1 unit", "flow": 3600, "head": 50, "power": 600},
    {"configuration": "2 units", "flow": 7200, "head": 50, "power": 1400},
]


def station(demand, head_min=0, wells=None, **tables):
    return plan(
        **UNITS,
        energy_price=0.1,
        sources=[{"id": "lake", **fixed(0)}, {"id": "wells", "cost": 1, "max": wells}],
        demands=[{"id": "town", "demand": demand, "head_min": head_min}],
        links=[link("lake", "town"), link("wells", "town")],
        pump_stations=[{"id": "pumps", "link": "lake>town", "points": POINTS}],
        **tables,
    )


@pytest.mark.parametrize(
    ("demand", "shares", "kw"),
    [
        (0.5, {"1 unit": 0.5, "shut down": 0.5}, 300),
        (1.5, {"1 unit": 0.5, "2 units": 0.5}, 1000),
        (3, {"2 units": 1}, 1400),
    ],
)
def test_a_station_shares_the_month_among_its_configurations(demand, shares, kw):
    result = station(demand)
    assert {row["configuration"]: row["share"] for row in result.pump_operation} == approx(shares)
    assert result.total_energy_kwh == approx(kw * 1000 / 3.6)


def test_the_price_of_pumped_water_is_that_of_the_next_configuration():
    row = price(station(1), "town")
    assert (row["saving_of_less"], row["cost_of_more"]) == approx((60 / 3600, 80 / 3600))


def test_an_outage_shortens_a_stations_running_time():
    result = station(
        3, outages=[{"id": "overhaul", "asset": "pumps", "month": "2027-01", "days": 31, "share": 0.25}]
    )
    assert flows(result, "lake>town") == approx([1.5])


@pytest.mark.parametrize(("names", "lift"), [(("one", "one"), 30 + friction(1)), (("low", "high"), 60)])
def test_a_station_runs_only_at_points_that_give_the_head_needed(names, lift):
    """It can run between the points of one configuration. With two, the low one would lose the head."""
    points = [
        {"configuration": name, "flow": 3600, "head": head, "efficiency": 0.8}
        for name, head in zip(names, (20, 60), strict=True)
    ]
    result = plan(
        **UNITS,
        objective="energy",
        sources=[{"id": "lake", **fixed(0)}],
        demands=[{"id": "town", "demand": 1, "head_min": 30}],
        links=[link("lake", "town")],
        sections=[section("lake>town", throttled=True)],
        pump_stations=[{"id": "pumps", "link": "lake>town", "points": points}],
    )
    assert result.total_energy_kwh == approx(9.81 * lift / 0.8 * 1000 / 3.6, rel=1e-4)


def test_an_optimum_between_vertices_is_found():
    # Lift for friction grows with the flow, so the best flow is where its marginal cost meets the wells'.
    points = [
        {"configuration": "on", "flow": flow, "head": head, "power": 10 * head}
        for flow in (1, 20_000)
        for head in (0, 200)
    ]
    result = plan(
        **UNITS,
        energy_price=1,
        sources=[{"id": "lake", **fixed(0)}, {"id": "wells", "cost": 0.1}],
        demands=[{"id": "town", "demand": 5, **fixed(0)}],
        links=[link("lake", "town"), link("wells", "town")],
        sections=[section("lake>town")],
        pump_stations=[{"id": "pumps", "link": "lake>town", "points": points}],
    )
    best = minimize_scalar(lambda q: 10 * friction(q) * 1000 / 3.6 + (5 - q) * 1e5, bounds=(0, 5))
    assert flows(result, "lake>town") == approx([best.x], rel=2e-3)
    assert (result.total_cost, price(result, "town")["cost_of_more"]) == approx((best.fun, 0.1), rel=1e-4)


CURVE = [
    {"volume": 0, "level": 50, "area_km2": 1},
    {"volume": 4, "level": 54, "area_km2": 2},
    {"volume": 10, "level": 57, "area_km2": 2.6},
]


def pond(months=1, demand=0, **fields):
    return plan(
        months,
        **UNITS,
        sources=[{"id": "lake", "cost": 1}],
        reservoirs=[{"id": "pond", "max": 10, "final_min": 0, **fields}],
        demands=[{"id": "town", "demand": demand}],
        links=[link("lake", "pond"), link("pond", "town"), link("lake", "town")],
    )


def test_evaporation_and_seepage_act_on_the_area_at_mean_storage():
    result = pond(demand=3, initial=5, curve=CURVE, evaporation=150, seepage=50)
    end = brentq(lambda end: 5 - 3 - 0.2 * (1 + (5 + end) / 2 / 4) - end, 0, 5)
    assert column(result.storage, "pond") == approx([end], rel=1e-4)
    assert column(result.storage, "pond", "mean_level") == approx([50 + (5 + end) / 2], rel=1e-4)
    assert column(result.storage, "pond", "level") == approx([50 + end], rel=1e-4)
    assert result.loss_error < 0.005


def test_a_pond_that_dries_up_asks_for_no_water():
    result = pond(3, initial=0.3, curve=CURVE, evaporation=200)
    assert (result.total_cost, column(result.storage, "pond")[-1]) == approx((0, 0), abs=1e-6)


def test_dead_storage_is_not_drawn_on_and_not_topped_up():
    result = pond(3, demand=5, initial=4, dead_storage=3, loss=0.1)
    assert column(result.storage, "pond") == approx([3, 2.7, 2.43])
    assert result.total_cost == approx((15 - 0.6) * 1e6)


def test_a_min_is_topped_up():
    assert pond(3, demand=5, initial=4, min=3, loss=0.1).total_cost == approx((15 - 0.6 + 0.3 + 0.3) * 1e6)


def test_a_reservoir_on_the_main_gives_what_its_level_can_drive():
    result = plan(
        **UNITS,
        sources=[{"id": "wells", "cost": 1}],
        reservoirs=[{"id": "pond", "initial": 4, "final_min": 0, "curve": CURVE}],
        demands=[{"id": "town", "demand": 4, "head_min": 40}],
        links=[link("pond", "town", min=-9), link("wells", "town")],
        sections=[section("pond>town")],
    )
    drawn = brentq(lambda q: 50 + (4 - q / 2) - friction(q) - 40, 0, 4)
    assert flows(result, "pond>town") == approx([drawn], rel=1e-3)


def test_one_month_of_a_looped_main_agrees_with_epanet(epanet):
    demands = {"a": 0.3, "b": 0.5, "c": 0.2, "d": 0.6, "e": 0.25}
    pipes = [
        ("lake", "a", 4000, 1200),
        ("a", "b", 6000, 800),
        ("a", "c", 5000, 700),
        ("b", "d", 7000, 600),
        ("d", "c", 4000, 600),
        ("b", "c", 3000, 300),
        ("e", "d", 5000, 400),
        ("c", "e", 6000, 450),
    ]
    result = plan(
        **UNITS,
        sources=[{"id": "lake", **fixed(100)}],
        demands=[{"id": name, "demand": volume} for name, volume in demands.items()],
        links=[link(start, end, **({} if start == "lake" else {"min": -5})) for start, end, *_ in pipes],
        sections=[section(f"{start}>{end}", length, diameter) for start, end, length, diameter in pipes],
    )
    lines = [
        "[JUNCTIONS]",
        *(f"{name} 0 {1000 * volume}" for name, volume in demands.items()),
        "[RESERVOIRS]",
        "lake 100",
        "[PIPES]",
    ]
    lines += [
        f"{start}>{end} {start} {end} {length} {diameter} 120" for start, end, length, diameter in pipes
    ]
    (hour,) = epanet.run("\n".join([*lines, "[OPTIONS]", "UNITS LPS", "ACCURACY 0.00001", "[END]"]).encode())
    for row in result.heads:
        assert row["head"] == approx(hour["head"][row["node"]], abs=0.02)
    for row in result.flows:
        assert 1000 * row["volume"] == approx(hour["flow"][row["link"]], abs=0.5)
    assert min(row["volume"] for row in result.flows) < 0, "some pipe must run against its drawing"


# In winter both stations share peak hours between one unit at a high head and several at a low one.


@pytest.fixture(scope="module")
def national():
    return headworks.plan(examples.load("national"))


def test_the_national_example_has_the_papers_shape_and_a_sensible_plan(national):

    shape = examples.load("national")
    assert [
        len(table) for table in (shape.demands, shape.aquifers, shape.aquifer_groups, shape.sections)
    ] == [25, 30, 2, 10]
    assert formulate(Case(shape)).program.columns >= 4000
    assert "invented" in national.name
    assert (national.status, national.total_shortage) == ("feasible", 0)
    assert national.warnings == []
    assert national.head_error < 0.1 and national.loss_error < 0.005

    def total(field, *months):
        return sum(
            row[field] for row in national.supply if row["kind"] == "aquifer" and row["month"][5:] in months
        )

    assert total("volume", "07", "08") > 5 * total("volume", "01", "02")
    assert total("recharge", "01", "02") > 0 == total("recharge", "07", "08")


@pytest.mark.parametrize(
    ("node", "month"), [("high-desert", "2026-07"), ("port-city", "2026-08"), ("bay-city", "2027-01")]
)
def test_national_marginal_costs_agree_with_plain_re_solves(national, node, month):
    wanted = next(row for row in national.deliveries if (row["demand"], row["month"]) == (node, month))[
        "required"
    ]
    more = headworks.plan(
        examples.load("national"), forecast=[headworks.Record(month=month, id=node, volume=wanted + 0.05)]
    )
    assert (more.total_cost - national.total_cost) / 0.05e6 == approx(
        price(national, node, month)["cost_of_more"], abs=2e-3
    )


def test_a_national_replan_on_actuals_that_equal_the_plan_costs_the_same(national):
    again = headworks.plan(examples.load("national"), actuals=as_run(national, 5), approved=national)
    assert again.total_cost == approx(national.total_cost, rel=1e-5)
    assert again.warnings == []


def test_a_station_that_could_not_beat_the_friction_while_it_runs_is_left_off_or_warned_of():
    # Half the month at 1 m3/s: the mean flow loses 31 m, but the running flow 113, and the pump gives 50.
    narrow = [section("lake>town", diameter_mm=660)]
    avoided, result = (station(0.5, head_min=-10, wells=wells, sections=narrow) for wells in (None, 0))
    assert (flows(avoided, "wells>town"), avoided.warnings) == (approx([0.5]), [])
    assert result.warnings[0].startswith("pumps holds its heads only as monthly means in 2027-01")
    assert station(0.5, head_min=-10, sections=[section("lake>town")]).warnings == []
