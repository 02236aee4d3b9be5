"""Layouts, loops and several sources. Searches are bounded by rounds, never by the clock."""

import itertools
import math

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.pipe_design import layouts
from headworks.pipe_design.budget import Budget
from testkit import design_problems
from testkit.design_problems import PRICES, catalogue, grid, loss, node, pipe, problem

RING = [
    pipe("tank", "a", 500),
    pipe("a", "b", 600),
    pipe("c", "b", 300),
    pipe("tank", "c", 1100),
    pipe("a", "c", 450),
]
HAENAM = examples.haenam().to_document() | {"sizing": "single"}
TOWNS = [node("a", 10), node("b", 45), node("c", 20)]


def design(rounds=3, seed=0, control=None, **fields):
    return headworks.design(problem(**fields), rounds=rounds, seed=seed, time_limit=math.inf, control=control)


def as_candidates(pipes):
    return [row | {"candidate": True} for row in pipes]


@pytest.mark.parametrize("sizing", ["split", "single"])
def test_the_chosen_layout_is_the_cheapest_of_all_trees(sizing):
    costs = {}
    for kept in itertools.combinations(RING, 3):
        try:
            tree = problem(nodes=TOWNS, pipes=list(kept), sizing=sizing)
        except headworks.InputError:  # Three pipes that close a loop leave a place out.
            continue
        costs[tuple(row["id"] for row in RING if row not in kept)] = headworks.design(tree).total_cost
    result = design(nodes=TOWNS, pipes=as_candidates(RING), sizing=sizing)
    assert len(costs) == 8
    assert (result.status, result.total_cost) == ("optimal", approx(min(costs.values())))
    assert costs[tuple(result.unbuilt_pipes)] == approx(result.total_cost)


def test_a_layout_passes_over_a_near_source_that_is_too_small():
    result = design(
        sources=[{"id": "spring", "head": 90, "max_supply": 10}, {"id": "tank", "head": 30}],
        pipes=as_candidates([pipe("spring", "town", 100), pipe("tank", "town")]),
    )
    assert (result.status, result.unbuilt_pipes) == ("optimal", ["spring-town"])


def test_exchanging_branches_finds_the_best_layout_without_claiming_proof(monkeypatch):
    streets = grid(3, 3, sources=1)
    streets["pipes"] = as_candidates(streets["pipes"])
    proved = design(**streets)
    monkeypatch.setattr(layouts, "_FEW", 0)
    searched = design(**streets, rounds=10)
    assert (proved.status, searched.status, searched.lower_bound) == ("optimal", "feasible", None)
    assert searched.total_cost == approx(proved.total_cost)


def test_a_node_that_no_layout_can_serve_is_named():
    result = design(nodes=[*TOWNS[:2], node("c", 20, 35)], pipes=as_candidates(RING))
    assert (result.status, [row["id"] for row in result.shortfalls]) == ("infeasible", ["c"])


def test_two_mains_side_by_side_get_the_cheapest_pair_of_sizes():
    def carried(mm, length):
        return (10 / loss(1, mm, length)) ** (1 / 1.852)

    cheapest = min(
        800 * PRICES[short] + 1300 * PRICES[long]
        for short, long in itertools.product(PRICES, repeat=2)
        if carried(short, 800) + carried(long, 1300) >= 160
    )
    mains = [pipe("tank", "town", 800), pipe("town", "tank", 1300)]
    result = design(sizing="single", nodes=[node("town", 160)], pipes=mains)
    assert (result.status, result.total_cost, result.lower_bound) == ("feasible", approx(cheapest), None)


def two_wells(**cheap):
    return {
        "catalogue": catalogue({200: 50}),
        "loadings": [{"id": "all year", "hours": 8000}],
        "energy_price": 0.1,
        "sources": [{"id": "near", "head": 0} | cheap, {"id": "deep", "head": -6}],
        "nodes": [node("town", 60)],
        "pipes": [pipe("near", "town"), pipe("town", "deep")],
        "pumps": [{"id": name, "source": name, "efficiency": 0.8} for name in ("near", "deep")],
    }


@pytest.mark.parametrize("sizing", ["split", "single"])
def test_supply_rates_balance_lift_against_friction(sizing):
    def energy_cost(near):
        work = near * (20 + loss(near, 200)) + (60 - near) * (26 + loss(60 - near, 200))
        return 9.81 * work / 1000 / 0.8 * 8000 * 0.1

    near = min((step / 100 for step in range(6001)), key=energy_cost)
    result = design(**two_wells(), sizing=sizing)
    assert result.energy_cost == approx(energy_cost(near), rel=1e-3)
    assert [row["flow"] for row in result.supply_rates] == approx([near, 60 - near], abs=1)


@pytest.mark.parametrize(("field", "near"), [({"max_supply": 12}, 12), ({"cost": 0.5}, 0)])
def test_a_source_gives_less_when_it_is_capped_or_expensive(field, near):
    assert design(**two_wells(**field)).supply_rates[0]["flow"] == approx(near, abs=0.02)


def test_water_running_into_a_source_is_flagged():
    result = design(
        sources=[{"id": "tank", "head": 60}, {"id": "pond", "head": 21}],
        nodes=[node("town", 1, 30)],
        pipes=[pipe("tank", "town"), pipe("pond", "town")],
    )
    assert result.supply_rates[1]["flow"] < 0
    assert "flows into the source pond" in result.warnings[0]


@pytest.mark.parametrize(("lower", "status"), [(31, "infeasible"), (29.9, "not_found")])
def test_a_loop_with_no_design_names_the_node_and_claims_only_what_is_proved(lower, status):
    mains = [pipe("tank", "town"), pipe("town", "tank")]
    result = design(nodes=[node("town", 100, lower)], pipes=mains)
    assert (result.status, result.total_cost) == (status, None)
    assert [(row["id"], row["amount"]) for row in result.shortfalls] == [
        ("town", approx(lower - 30 + loss(50, 300)))
    ]


def test_a_seed_gives_the_same_design_every_time():
    assert design(**grid(4, 4, sizing="single"), seed=7) == design(**grid(4, 4, sizing="single"), seed=7)


def test_a_search_reports_each_better_design_as_it_goes():
    steps = []
    result = design(
        **grid(4, 4, sizing="single"), control=headworks.Control(on_progress=lambda _, s: steps.append(s))
    )
    costs = [
        float(step.split()[-1].replace(",", "")) for step in steps if step.startswith("Best design so far")
    ]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == approx(result.total_cost)


@pytest.mark.parametrize("network", [grid(4, 4), HAENAM], ids=["loops", "tree"])
def test_a_design_can_be_cancelled_once_it_is_under_way(network):
    control = headworks.Control(on_progress=lambda _, step: step.startswith("Best") and control.cancel())
    with pytest.raises(headworks.Cancelled):
        design(**network, rounds=10**6, control=control)


@pytest.mark.parametrize("network", [grid(4, 4), HAENAM], ids=["loops", "tree"])
def test_the_time_limit_returns_the_best_design_so_far(network, monkeypatch):
    """The clock is made to run out as the first design is reported."""
    reported = []
    monkeypatch.setattr(Budget, "seconds_left", property(lambda _: 0.0 if reported else 1000.0))
    control = headworks.Control(on_progress=lambda _, step: step.startswith("Best") and reported.append(step))
    result = design(**network, rounds=10**6, control=control)
    assert result.status == "feasible"
    assert result.warnings[0].startswith("Time ran out")
    assert result.total_cost == approx(float(reported[-1].split()[-1].replace(",", "")))


def test_no_time_at_all_finds_nothing_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(Budget, "seconds_left", 0.0)
    assert design().status == design(nodes=TOWNS, pipes=as_candidates(RING)).status == "not_found"


def test_three_hundred_pipes_and_three_sources_have_a_design_after_one_round(epanet):
    streets = problem(**grid(13, 13, sizing="single", max_velocity=2))
    result = headworks.design(streets, rounds=1, time_limit=math.inf)
    assert (result.status, len(result.segments)) == ("feasible", 315)
    assert epanet.violations(streets, result) == []


@pytest.mark.parametrize(
    ("name", "rounds", "excess"),
    [
        *(("two-loop", 5, 0), ("hanoi", 10, 0)),
        *(("new-york", 3, 0.03), ("fossolo", 2, 0.03), ("pescara", 2, 0.03), ("balerma", 1, 0.03)),
    ],
)
def test_published_networks_reach_the_best_seen_costs(name, rounds, excess, reference_data, epanet):
    network = design_problems.published(reference_data, name)
    result = headworks.design(network, rounds=rounds, time_limit=math.inf)
    assert result.total_cost <= design_problems.PUBLISHED[name][-1] * (1 + excess)
    assert len({row["pipe"] for row in result.segments}) == len(result.segments)
    assert epanet.violations(network, result) == []


def test_a_loop_with_nothing_to_choose_is_proved_impossible():
    old = {"diameter_mm": 100, "roughness": 130}
    result = design(pipes=[pipe("tank", "town", **old), pipe("town", "tank", **old)])
    assert (result.status, result.shortfalls[0]["amount"]) == ("infeasible", approx(loss(15, 100) - 10))
    (warning,) = result.warnings
    assert "nothing to choose" in warning


def test_boosters_that_face_against_the_flow_are_named():
    def designed(*ends):
        return design(
            nodes=[node("town", 20), node("hill", 2, elevation=25)],
            pipes=[pipe("tank", "town"), *(pipe(*ends, id=name) for name in "qr")],
            pumps=[
                {"id": f"on-{name}", "pipe": name, "capital_per_m": 50, "efficiency": 0.7} for name in "qr"
            ],
            rounds=2,
        )

    remedy, cause = designed("hill", "town").warnings
    assert "swapping the ends of q and r" in remedy
    assert "More time" not in cause
    assert designed("town", "hill").status == "feasible"


def test_a_source_whose_water_costs_money_stands_behind_a_check_valve(epanet):
    network = problem(
        sources=[{"id": "tank", "head": 50}, {"id": "well", "head": 40, "cost": 0.5}],
        nodes=[node("town", 2)],
        pipes=[pipe("tank", "town"), pipe("well", "town")],
    )
    result = headworks.design(network, rounds=2)
    assert [row["flow"] for row in result.supply_rates] == approx([2, 0], abs=1e-6)
    assert result.pressures[0]["head"] == approx(50 - loss(2, 100))
    assert epanet.violations(network, result) == []
