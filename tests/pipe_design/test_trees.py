"""Trees, against the paper and against sums worked by hand."""

import itertools
import math

import pytest
from pytest import approx

import headworks
from headworks import examples
from testkit.design_problems import PRICES, catalogue, loss, node, pipe, problem

PAPER_COSTS = [(97.78, 488.00), (92.85, 463.38), (38.27, 190.90)]


def design(**fields):
    return headworks.design(problem(**fields))


def laid(result):
    return [(row["pipe"], row["diameter_mm"], approx(row["length"])) for row in result.segments]


def split_length(litres, head, small, large):
    """How much of 1,000 m can be the smaller size."""
    return 1000 * (head - loss(litres, large)) / (loss(litres, small) - loss(litres, large))


@pytest.mark.parametrize(
    ("costs", "pumps", "total"),
    [
        ("paper", 1, 75_950.51),
        ("paper", 3, 73_262.78),
        ("physical", 1, 77_172.09),
        ("physical", 3, 75_241.05),
    ],
)
def test_haenam_totals(costs, pumps, total):
    haenam = examples.haenam().to_document()
    haenam["pumps"] = haenam["pumps"][:pumps]
    for pump, (peak, average) in zip(haenam["pumps"], PAPER_COSTS if costs == "paper" else [], strict=False):
        pump |= {
            "capital_per_m": 0,
            "efficiency": None,
            "cost_per_m_head": {"peak": peak, "average": average},
        }
    result = design(**haenam)
    assert (result.status, result.total_cost) == ("optimal", approx(total, abs=0.05))
    assert result.supply_rates[0]["flow"] == approx(0.88252)


def test_a_split_pipe_spends_all_the_head_with_the_larger_size_upstream():
    small, result = split_length(30, 10, 150, 200), design()
    assert laid(result) == [("tank-town", 200, 1000 - small), ("tank-town", 150, small)]
    assert result.total_cost == result.pipe_cost == approx(32 * small + 50 * (1000 - small))
    assert [(row["diameter_mm"], row["cost"]) for row in result.quantities] == [
        (150, approx(32 * small)),
        (200, approx(50 * (1000 - small))),
    ]
    assert result.pressures[0]["pressure"] == approx(20)
    assert result.pipe_flows[0]["velocity"] == approx(0.03 / (math.pi * 0.075**2))
    assert result.pipe_flows[0]["gradient"] == approx(loss(30, 150))


def test_a_pipe_drawn_against_the_flow_gets_the_same_sizes():
    small, result = split_length(30, 10, 150, 200), design(pipes=[pipe("town", "tank")])
    assert laid(result) == [("town-tank", 150, small), ("town-tank", 200, 1000 - small)]
    assert result.pipe_flows[0]["flow"] == approx(-30)


def test_one_more_metre_of_pressure_is_priced_past_a_change_of_size():
    def cost(head, small, large):
        length = split_length(30, head, small, large)
        return PRICES[small] * length + PRICES[large] * (1000 - length)

    spare = loss(30, 200) + 0.4
    result = design(sources=[{"id": "tank", "head": 20 + spare}])
    assert result.cost_of_more_pressure == approx(cost(spare - 1, 200, 250) - cost(spare, 150, 200))
    assert result.critical_nodes[0]["cost_per_m"] == approx(18_000 / (loss(30, 150) - loss(30, 200)))


def test_a_metre_that_cannot_be_had_has_no_price():
    result = design(sources=[{"id": "tank", "head": 21}])
    assert (result.status, result.cost_of_more_pressure) == ("optimal", None)
    assert "No design gives every node one more metre" in result.warnings[0]


def test_one_diameter_a_pipe_is_the_cheapest_of_all_combinations():
    def cheapest(lower):
        return min(
            900 * PRICES[main] + 700 * PRICES[left] + 400 * PRICES[right]
            for main, left, right in itertools.product(PRICES, repeat=3)
            if 40 - loss(55, main, 900) - max(loss(30, left, 700) + 4, loss(15, right, 400) + 9, 0) >= lower
        )

    result = design(
        sizing="single",
        sources=[{"id": "tank", "head": 40}],
        nodes=[node("a", 10), node("b", 30, elevation=4), node("c", 15, elevation=9)],
        pipes=[pipe("tank", "a", 900), pipe("a", "b", 700), pipe("c", "a", 400)],
    )
    assert (result.status, result.total_cost, len(result.segments)) == ("optimal", approx(cheapest(20)), 3)
    assert result.cost_of_more_pressure == approx(cheapest(21) - cheapest(20))


@pytest.mark.parametrize(
    ("limit", "size"),
    [({}, 100), ({"max_velocity": 1.5}, 200), ({"max_gradient": 2}, 250), ({"min_diameter_mm": 110}, 150)],
)
def test_limits_rule_out_the_narrow_sizes(limit, size):
    tank = [{"id": "tank", "head": 500}]
    assert laid(design(sources=tank, **limit)) == [("tank-town", size, 1000)]
    assert laid(design(sources=tank, pipes=[pipe("tank", "town", **limit)])) == [("tank-town", size, 1000)]


def test_minimum_velocity_rules_out_the_wide_sizes_in_the_busiest_loading():
    prices = catalogue({150: 60, 200: 50, 300: 10})
    loadings = [{"id": "day"}, {"id": "night", "factor": 0.1}]
    assert laid(design(catalogue=prices, loadings=loadings, min_velocity=0.9)) == [("tank-town", 200, 1000)]


def test_highest_pressure_is_kept_by_a_narrower_pipe():
    result = design(catalogue=catalogue({150: 60, 200: 50}), nodes=[node("town", 30, 5, max_pressure=20)])
    assert result.segments[1]["length"] == approx(split_length(30, 10, 150, 200))


def test_each_loading_can_size_a_different_branch():
    result = design(
        loadings=[{"id": "day"}, {"id": "fire", "factor": 0.5}],
        nodes=[node("a", 30), node("b", 2, demands={"fire": 60})],
        pipes=[pipe("tank", "a"), pipe("tank", "b")],
    )
    assert [row["flow"] for row in result.pipe_flows] == approx([30, 2, 15, 60])
    tight = {(row["node"], row["loading"]) for row in result.critical_nodes if row["margin"] == 0}
    assert tight == {("a", "day"), ("b", "fire")}


def test_demand_follows_from_irrigated_area_as_in_the_paper():
    result = design(
        flow_unit="m3/s",
        irrigation={"unit_requirement": 0.00232, "supply_hours": 22},
        nodes=[node("town", area=10)],
    )
    assert result.supply_rates[0]["flow"] == approx(0.0253, abs=1e-5)


def test_capital_is_recovered_yearly_and_energy_is_paid_by_the_hour():
    result = design(
        catalogue=catalogue({200: 50}),
        sources=[{"id": "tank", "head": 0, "cost": 0.02}],
        loadings=[{"id": "peak", "hours": 200}, {"id": "half", "factor": 0.5, "hours": 1000}],
        pumps=[{"id": "p", "source": "tank", "capital_per_m": 100, "efficiency": 0.8}],
        energy_price=0.1,
        finance={"interest": 0.1, "years": 30},
    )
    heads, recovery = [20 + loss(30, 200), 20 + loss(15, 200)], 0.1 * 1.1**30 / (1.1**30 - 1)
    kwh = 9.81 * (0.03 * heads[0] * 200 + 0.015 * heads[1] * 1000) / 0.8
    costs = [
        50_000 * recovery,
        100 * heads[0] * recovery,
        0.1 * kwh,
        0.02 * 3600 * (0.03 * 200 + 0.015 * 1000),
    ]
    assert [row["head"] for row in result.pump_heads] == approx(heads)
    assert [result.pipe_cost, result.pump_cost, result.energy_cost, result.water_cost] == approx(costs)
    assert result.total_cost == approx(sum(costs))


def test_a_pump_with_free_energy_is_flagged_and_gives_no_needless_head():
    result = design(
        catalogue=catalogue({200: 50}),
        sources=[{"id": "tank", "head": 0}],
        loadings=[{"id": "peak"}, {"id": "half", "factor": 0.5}],
        pumps=[{"id": "p", "source": "tank", "capital_per_m": 100, "efficiency": 0.8}],
    )
    assert result.pump_heads[1]["head"] == approx(20 + loss(15, 200))
    assert "costed with no energy" in result.warnings[0]


@pytest.mark.parametrize(("fixed_cost", "site"), [(500, "upper"), (5000, "lower")])
def test_the_booster_site_with_the_lowest_total_cost_is_built(fixed_cost, site):
    def booster(name, on, fixed, running):
        return {
            "id": name,
            "pipe": on,
            "fixed_cost": fixed,
            "max_head": 50,
            "cost_per_m_head": {"design": running},
        }

    result = design(
        catalogue=catalogue({300: 100}),
        nodes=[node("town", 20), node("hill", 10, elevation=25)],
        pipes=[pipe("tank", "town"), pipe("hill", "town")],
        pumps=[booster("lower", "tank-town", 1000, 90), booster("upper", "hill-town", fixed_cost, 30)],
    )
    head = 15 + loss(30, 300) + loss(10, 300)
    assert [(row["pump"], row["at"]) for row in result.pumps] == [
        (site, {"upper": "town", "lower": "tank"}[site])
    ]
    assert result.total_cost == approx(200_000 + min(1000 + 90 * head, fixed_cost + 30 * head))
    assert result.status == "optimal"


def test_an_existing_pipe_that_is_enough_costs_nothing():
    result = design(pipes=[pipe("tank", "town", diameter_mm=250, roughness=100, parallel=True)])
    assert (result.total_cost, result.segments) == (0, [])
    assert result.pressures[0]["pressure"] == approx(30 - loss(30, 250, roughness=100))


def test_a_parallel_pipe_is_laid_only_as_far_as_is_needed():
    old = [pipe("tank", "town", diameter_mm=150, roughness=130, parallel=True)]
    length = 1000 * (loss(30, 150) - 10) / (loss(30, 150) - loss(15, 150))
    assert laid(design(pipes=old, catalogue=catalogue({150: 32}))) == [("tank-town", 150, length)]
    assert laid(design(pipes=old, sizing="single")) == [("tank-town", 150, 1000)]


def test_darcy_weisbach_is_near_colebrook():
    velocity, factor = 0.03 / (math.pi * 0.01), 0.02
    for _ in range(20):
        factor = (2 * math.log10(0.1 / 200 / 3.7 + 2.51 / (velocity * 0.2 / 1.022e-6 * factor**0.5))) ** -2
    result = design(headloss={"formula": "darcy-weisbach"}, catalogue=catalogue({200: 50}, roughness=0.1))
    assert result.pipe_flows[0]["headloss"] == approx(factor * 5000 * velocity**2 / 19.62, rel=0.01)


@pytest.mark.parametrize("sizing", ["split", "single"])
def test_nodes_that_cannot_be_served_are_named_with_what_they_lack(sizing):
    result = design(
        sizing=sizing,
        nodes=[node("town", 20), node("hill", 10, elevation=14)],
        pipes=[pipe("tank", "town"), pipe("town", "hill")],
    )
    assert (result.status, result.total_cost, result.segments) == ("infeasible", None, [])
    assert [(row["id"], row["limit"], row["amount"]) for row in result.shortfalls] == [
        ("hill", "min_pressure", approx(4 + loss(30, 300) + loss(10, 300)))
    ]


def test_a_pipe_that_no_size_can_slow_and_a_source_that_is_too_small_are_named():
    result = design(max_velocity=0.3, sources=[{"id": "tank", "head": 30, "max_supply": 25}])
    assert result.status == "infeasible"
    assert [(row["id"], row["limit"], row["amount"]) for row in result.shortfalls] == [
        ("tank", "max_supply", approx(5)),
        ("tank-town", "max_velocity", approx(0.03 / (math.pi * 0.15**2) - 0.3)),
    ]


def test_a_window_that_falls_between_two_sizes_needs_a_split_pipe():
    nodes = [node("town", 30, 19, max_pressure=21)]
    assert design(nodes=nodes).status == "optimal"
    result = design(nodes=nodes, sizing="single")
    assert (result.status, result.shortfalls[0]["amount"]) == ("infeasible", approx(9 - loss(30, 200)))


def test_a_design_that_fails_its_simulation_is_withheld(monkeypatch):
    from headworks.pipe_design.network import Network

    true_gradient = Network.gradient
    monkeypatch.setattr(Network, "gradient", lambda *given: 0.9 * true_gradient(*given))
    with pytest.raises(headworks.SolverError, match=r"withheld\. Node town has 18\.89 m"):
        design()


@pytest.mark.parametrize("capital", [0, 50])
def test_a_head_that_is_free_to_run_is_the_lowest_and_adds_nothing_to_a_price(capital):
    """At 50 a metre of head, 150 mm's 12,000 more would have to save 240 m, so 100 mm is laid."""
    result = design(
        pumps=[{"id": "k", "source": "tank", "capital_per_m": capital, "efficiency": 0.7}],
        loadings=[{"id": "day"}, {"id": "night", "factor": 0}],
    )
    lift = loss(30, 100) - 10
    assert [row["head"] for row in result.pump_heads] == approx([lift, 0])
    assert [row["cost_per_m"] for row in result.critical_nodes] == approx([capital, 0], abs=1e-9)
    assert result.total_cost == approx(20_000 + capital * lift)


@pytest.mark.parametrize("count", [1, 2])
def test_a_free_head_is_never_traded_for_a_costlier_pipe(count):
    """Over a hundred metres of head save a hundred-thousandth of the cost, on a tree and in a loop."""
    result = design(
        pumps=[{"id": "k", "source": "tank", "efficiency": 0.7}],
        pipes=[pipe("tank", "town", id=f"p{k}") for k in range(count)],
        nodes=[node("town", 30 * count)],
        catalogue=catalogue({100: 1000, 150: 1000.01}),
    )
    assert result.total_cost == approx(1e6 * count, rel=1e-9)
    assert result.pump_heads[0]["head"] == approx(loss(30, 100) - 10, abs=0.01)
