"""Static pressure, classes, fires, rehabilitation and irrigation on demand, against arithmetic."""

import math

import pytest
from pytest import approx

import headworks
from testkit.design_problems import catalogue, loss, node, pipe, problem

OLD = {"diameter_mm": 100, "roughness": 90}


def design(**fields):
    return headworks.design(problem(**fields), rounds=3)


def work(result):
    return [(row["action"], row["diameter_mm"], round(row["length"])) for row in result.segments]


def flows(result):
    return {row["pipe"]: row["flow"] for row in result.pipe_flows}


def test_a_maximum_that_only_friction_meets_is_warned_of():
    spring = {"sources": [{"id": "tank", "head": 130}]}
    (warning,) = design(**spring, nodes=[node("town", 30, max_pressure=60)]).warnings
    assert "with no demand, town has 130 m against 60" in warning
    assert design(**spring, nodes=[node("town", 30, max_pressure=130)]).warnings == []


def test_a_pump_that_stands_at_night_passes_no_water_backwards(epanet):
    def hill(*loadings):
        return problem(
            energy_price=0.15,
            loadings=[{"id": "peak", "hours": 2000}, *loadings],
            sources=[{"id": "well", "head": 0}, {"id": "hill", "head": 70, "max_supply": 10}],
            pumps=[{"id": "bore", "source": "well", "capital_per_m": 500, "efficiency": 0.7, "max_head": 50}],
            nodes=[node("town", 20, 25, elevation=10)],
            pipes=[pipe("well", "town", 500), pipe("hill", "town", 2000)],
            catalogue=catalogue({80: 20, 100: 28, 150: 50}),
        )

    both = hill({"id": "night", "factor": 0.05, "hours": 3000})
    result = headworks.design(both, rounds=3)
    assert result.total_cost == approx(headworks.design(hill(), rounds=3).total_cost, rel=1e-4)
    assert result.pressures[1]["head"] == approx(70 - loss(1, 80, 2000), abs=1e-3)
    assert epanet.violations(both, result) == []


@pytest.mark.parametrize(
    "fields",
    [
        {"nodes": [node("town", 30, {"peak": 20, "fire": 5})]},
        {"loadings": [{"id": "peak"}, {"id": "fire", "factor": 1.5, "min_pressure": 5}]},
        {"loadings": [{"id": "peak"}], "nodes": [node("town", 30, fire_flow=15)], "fire_min_pressure": 5},
    ],
)
def test_a_fire_has_its_own_minimum_pressure(fields):
    result = design(**{"loadings": [{"id": "peak"}, {"id": "fire", "factor": 1.5}]} | fields)
    # The peak may lose 10 m and the fire 25, so it is the peak that binds.
    narrow = (10 - loss(30, 200)) / (loss(30, 150) - loss(30, 200))
    assert result.total_cost == approx(1000 * (32 * narrow + 50 * (1 - narrow)))
    assert result.pressures[1]["pressure"] == approx(30 - 10 * 1.5**1.852)


def test_a_loading_that_a_mapping_of_limits_leaves_out_is_named():
    with pytest.raises(headworks.InputError, match='none for the loading "fire"'):
        problem(loadings=[{"id": "peak"}, {"id": "fire"}], nodes=[node("town", 30, {"peak": 20})])


def test_hydrants_burn_one_at_a_time():
    result = design(
        nodes=[node("town", 2), node("mill", 1, fire_flow=20), node("school", 1, fire_flow=30)],
        pipes=[pipe("tank", "town"), pipe("town", "mill"), pipe("town", "school")],
        fire_min_pressure=14,
    )
    assert [row["flow"] for row in result.supply_rates] == approx([4, 24, 34])


CLASSES = [
    {"diameter_mm": 100, "cost_per_m": 20, "roughness": 150, "material": "PVC", "pressure_class_m": 60},
    {"diameter_mm": 100, "cost_per_m": 45, "roughness": 130, "material": "iron", "pressure_class_m": 160},
]


def test_each_product_is_laid_only_where_its_class_holds_the_static_head():
    def valley(depth):
        nodes = [node("town", 1), node("valley", 1, elevation=-depth)]
        return design(nodes=nodes, pipes=[pipe("tank", "town"), pipe("town", "valley")], catalogue=CLASSES)

    assert [(row["material"], row["cost"]) for row in valley(31).quantities] == [
        ("PVC", 20_000),
        ("iron", 45_000),
    ]
    assert valley(30).total_cost == 40_000
    assert (valley(131).status, valley(131).warnings[0][:32]) == (
        "infeasible",
        "Pipe town-valley must hold 161 m",
    )


def test_a_class_must_hold_the_pumps_head_too():
    pump = {"id": "p", "source": "tank", "capital_per_m": 1, "efficiency": 0.7}
    result = design(nodes=[node("town", 1, 70)], pumps=[pump], catalogue=CLASSES)
    assert [row["material"] for row in result.segments] == ["iron"]


@pytest.mark.parametrize(
    ("litres", "expected"),
    [(4, []), (6, [("reline", 100, 1000)]), (11, [("duplicate", 100, 1000)]), (18, [("replace", 150, 1000)])],
)
def test_the_cheapest_work_that_is_enough_is_done(litres, expected, epanet):
    # Within 10 m the main carries 5.0 L/s, relined 7.3, with a 100 mm duplicate 12.3, and as 150 mm 21.
    choices = {"parallel": True, "replace": True, "reline_cost_per_m": 9, "reline_roughness": 130}
    network = problem(
        nodes=[node("town", litres)],
        pipes=[pipe("tank", "town", **OLD, **choices | {"parallel": litres < 18}, whole_length=True)],
    )
    result = headworks.design(network)
    assert (result.status, work(result)) == ("optimal", expected)
    assert epanet.violations(network, result) == []


def test_only_as_much_is_replaced_as_is_needed_at_the_pipes_own_price():
    main = pipe("tank", "town", **OLD, replace=True, cost_factor=2, extra_cost_per_m=5)
    result = design(nodes=[node("town", 10)], pipes=[main], catalogue=catalogue({150: 32}))
    share = (loss(10, 100, roughness=90) - 10) / (loss(10, 100, roughness=90) - loss(10, 150))
    assert result.total_cost == approx(share * 1000 * (2 * 32 + 5))


def test_a_duplicate_in_a_loop_can_be_made_to_run_the_whole_length():
    def lengths(whole):
        pipes = [pipe("tank", "town", **OLD, parallel=True, whole_length=whole), pipe("town", "tank", **OLD)]
        return [round(row["length"]) for row in design(nodes=[node("town", 12)], pipes=pipes).segments]

    assert lengths(True) == [1000]
    assert sum(lengths(False)) < 1000


def test_with_no_design_the_pipe_at_fault_is_named():
    pipes = [pipe("tank", "mid", **OLD), pipe("mid", "town")]
    result = design(nodes=[node("mid"), node("town", 20)], pipes=pipes)
    assert [(row["pipe"], row["headloss"]) for row in result.pipes_at_fault] == [
        ("tank-mid", approx(loss(20, 100, roughness=90)))
    ]
    above = design(nodes=[node("town", 20, 31)])
    assert (above.pipes_at_fault, above.warnings[0][:36]) == ([], "No pipe can fix the pressure at town")


FORK = [pipe("tank", "fork"), pipe("north", "fork"), pipe("fork", "south")]


def test_a_trunk_may_be_sized_for_less_than_the_sum_of_its_outlets(epanet):
    nodes = [node("fork"), node("north", 30), node("south", 30)]
    network = problem(nodes=nodes, pipes=[FORK[0] | {"design_flow": 42}, *FORK[1:]])
    result = headworks.design(network)
    assert list(flows(result).values()) == approx([42, -30, 30])
    assert epanet.violations(network, result) == []


def test_clements_formula_gives_each_pipe_its_flow():
    nodes = [node("fork"), node("north", 100, outlets=20), node("south", 8, open_probability=0.1)]
    result = design(nodes=nodes, pipes=FORK, on_demand={"open_probability": 0.3, "operation_quality": 0.95})
    mean, variance = 20 * 0.3 * 5, 20 * 0.3 * 0.7 * 5**2
    trunk = mean + 0.1 * 8 + 1.644854 * math.sqrt(variance + 0.1 * 0.9 * 8**2)
    # A pipe to a single outlet carries all of it.
    assert list(flows(result).values()) == approx([trunk, -mean - 1.644854 * math.sqrt(variance), 8])


def test_design_flows_need_a_tree():
    with pytest.raises(headworks.InputError, match="closes a loop"):
        problem(pipes=[pipe("tank", "town", design_flow=3), pipe("town", "tank")])
