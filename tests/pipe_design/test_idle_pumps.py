"""Pumps whose flow is next to nothing, or runs the other way from how their pipe is drawn."""

import numpy as np
import pytest
from pytest import approx

import headworks
from headworks.pipe_design.network import Design, Network
from testkit.design_problems import node, pipe, problem

KWH = 9.81 * 0.03 * 1000 / 0.75  # To lift 30 L/s by a metre for 1,000 hours.


def boosted(ends=("tank", "town"), **fields):
    usual = {
        "sources": [{"id": "tank", "head": 0}],
        "pipes": [pipe(*ends)],
        "pumps": [{"id": "booster", "pipe": "-".join(ends), "efficiency": 0.75}],
        "loadings": [{"id": "day", "hours": 1000}],
        "energy_price": 5,
    }
    return problem(**usual | fields)


@pytest.mark.parametrize("sense", [1.0, -1.0])
def test_water_that_seeps_back_through_a_pump_takes_no_energy(sense):
    network = Network(boosted())
    lifting = Design(np.zeros(network.cost.shape), np.array([[20.0]]), np.array([sense]))
    assert network.cost_of(lifting, np.array([[0.03 * sense, 0.03]])) == approx(5 * 20 * KWH)
    assert network.cost_of(lifting, np.array([[-1e-6 * sense, 0.0]])) == 0


def test_a_booster_pays_for_its_energy_whichever_way_its_pipe_is_drawn():
    along, against = (headworks.design(boosted(ends)) for ends in [("tank", "town"), ("town", "tank")])
    assert against.energy_cost == approx(5 * KWH * against.pumps[0]["head"])
    assert against.total_cost == approx(along.total_cost)
    assert against.quantities[0]["diameter_mm"] > 100  # With free energy, the smallest would do.


def test_a_pump_that_holds_the_pressure_at_no_flow_costs_nothing_to_run_and_does_so_in_epanet(epanet):
    still = boosted(
        nodes=[node("town", 30)], loadings=[{"id": "day"}, {"id": "night", "factor": 0, "hours": 900}]
    )
    result = headworks.design(still)
    night = result.pump_heads[1]
    assert (night["head"], night["flow"], night["cost"]) == approx((20, 0, 0), abs=1e-6)
    assert epanet.violations(still, result) == []
