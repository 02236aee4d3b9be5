"""Exported designs, run in EPANET's own engine."""

import math

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.files.epanet.write import export_epanet
from testkit.design_problems import catalogue, grid, loss, node, pipe, problem, tree

LOADINGS = [{"id": "peak", "factor": 2, "hours": 500}, {"id": "night", "factor": 0.4, "hours": 4000}]


def darcy(network):
    for size in network["catalogue"]:
        size["roughness"] = 0.1
    return network | {"headloss": {"formula": "darcy-weisbach", "viscosity": 1.3e-6}}


def aged(network, roughness=100):
    for row in network["pipes"][::3]:
        row |= {"diameter_mm": 60, "roughness": roughness, "parallel": True}
    return network


def pumped(network):
    network["sources"][0]["head"] = 5
    network["nodes"][4]["demands"] = {"night": 25}
    pumps = [
        {"id": "well", "source": "s0", "capital_per_m": 50, "efficiency": 0.75},
        {"id": "boost", "pipe": "s1-2.2", "efficiency": 0.7, "fixed_cost": 100, "max_head": 30},
    ]
    return network | {"pumps": pumps, "loadings": LOADINGS, "energy_price": 0.1}


def undecided(network):
    network["pipes"] = [row | {"candidate": True} for row in network["pipes"]]
    return network


CASES = {
    "pumped tree": tree(25, max_gradient=6),
    "tree at rest": tree(8, loadings=[{"id": "peak", "hours": 100}, {"id": "rest", "factor": 0}]),
    "old tree": darcy(aged(tree(25), 1.0)),
    "slow loops": grid(3, 4, max_velocity=0.8, loadings=LOADINGS),
    "scoured loops": grid(3, 3, sources=1, min_velocity=0.15),
    "old loops": aged(grid(3, 4, max_gradient=10)),
    "pumped loops": pumped(grid(3, 3, sources=2)),
    "darcy loops": darcy(grid(3, 3, loadings=[{"id": "day"}, {"id": "laminar", "factor": 0.02}], sources=1)),
    "layout": undecided(grid(2, 3)),
}


@pytest.mark.parametrize("sizing", ["split", "single"])
@pytest.mark.parametrize("case", CASES)
def test_epanet_finds_every_limit_met_and_the_same_pressures(case, sizing, epanet):
    network = problem(**CASES[case] | {"sizing": sizing})
    result = headworks.design(network, rounds=1, time_limit=math.inf)
    assert result.status in ("optimal", "feasible")
    assert epanet.violations(network, result) == []


def test_haenam_runs_with_its_three_pumps_and_the_papers_constants(epanet):
    assert epanet.violations(examples.haenam(), headworks.design(examples.haenam())) == []


def test_epanet_does_reject_a_pipe_that_is_too_narrow(epanet):
    result = headworks.design(problem(sizing="single"))
    result.segments[0]["diameter_mm"] = 150
    assert "town has" in epanet.violations(problem(), result)[0]


@pytest.mark.parametrize("litres", [0.01, 0.02, 0.03, 0.5], ids=["laminar", "between", "nearly", "turbulent"])
def test_darcy_weisbach_is_epanets_in_every_regime(litres, epanet):
    network = problem(
        headloss={"formula": "darcy-weisbach"},
        catalogue=catalogue({10: 1}, roughness=0.05),
        sources=[{"id": "tank", "head": 9000}],
        nodes=[node("town", litres)],
    )
    result = headworks.design(network)
    (hour,) = epanet.run(export_epanet(network, result))
    assert result.pipe_flows[0]["headloss"] == approx(9000 - hour["head"]["town"], rel=1e-4)


def test_ids_that_epanet_cannot_take_are_replaced_without_conflict(epanet):
    names = ["old town", "old_town", "[x];" + "é" * 40, "[x];" + "é" * 41]
    network = problem(
        catalogue=catalogue({200: 50}),
        nodes=[node(name, 5 * count) for count, name in enumerate(names, start=1)],
        pipes=[pipe("tank", name) for name in names],
    )
    (hour,) = epanet.run(export_epanet(network, headworks.design(network)))
    assert hour["head"]["old_town"] == approx(30 - loss(10, 200), abs=1e-3)
    assert list(hour["head"].values())[:4] == approx([30 - loss(q, 200) for q in (5, 10, 15, 20)], abs=1e-3)
