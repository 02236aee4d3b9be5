"""The quality and origin of inflows, spills, return flows and rain."""

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.planning.blending.slp import SuccessiveLp
from testkit.systems import flows, link, plan, system

SALTY = {"id": "well", "cost": 1, "quality": {"salt": 900}}
FRESH = {"id": "bulk", "cost": 9, "quality": {"salt": 0}}


def salt(result, node):
    return [row["concentration"] for row in result.concentrations if row["node"] == node]


def mix(result, node):
    return {row["source"]: row["share"] for row in result.source_mix if row["node"] == node}


def lake(**fields):
    return {"id": "lake", "initial": 100, "final_min": 0, "initial_quality": {"salt": 600}, **fields}


def test_an_inflow_dilutes_a_reservoir_and_its_spill():
    result = plan(
        reservoirs=[lake(max=100, inflow=100, inflow_quality={"salt": 200}, spill_to="town")],
        sources=[SALTY, FRESH],
        demands=[{"id": "town", "demand": 200, "quality_max": {"salt": 500}}],
        links=[link("well", "town"), link("bulk", "town")],
    )
    assert (salt(result, "lake"), salt(result, "town")) == (approx([400]), approx([500]))
    assert flows(result, "well>town") == approx([(200 * 500 - 100 * 400) / 900])


def test_rain_dilutes_a_reservoir():
    curve = [{"volume": volume, "area_km2": 1e-3} for volume in (0, 500)]
    result = plan(
        reservoirs=[lake(rainfall=70, evaporation=20, curve=curve)],
        sources=[FRESH],
        demands=[{"id": "town", "demand": 100, "quality_max": {"salt": 300}}],
        links=[link("lake", "town"), link("bulk", "town")],
    )
    assert (salt(result, "lake"), flows(result, "lake>town")) == (approx([400]), approx([75]))


@pytest.mark.parametrize(("own", "fresh"), [({}, 40), ({"salt": 1080}, 50)])
def test_a_return_flow_has_its_supplys_quality_or_its_own(own, fresh):
    """The farm takes the 50 that returns, and makes up 100 at 540 with well water and bulk."""
    town = {"id": "town", "demand": 100, "returns_to": "farm", "return_share": 0.5, "return_quality": own}
    result = plan(
        sources=[SALTY, FRESH],
        demands=[town, {"id": "farm", "demand": 100, "quality_max": {"salt": 540}}],
        links=[link("well", "town"), link("well", "farm"), link("bulk", "farm")],
    )
    assert flows(result, "bulk>farm") == approx([fresh])


def test_an_inflow_of_unstated_quality_above_a_limit_is_refused():
    with pytest.raises(headworks.InputError, match="inflow_quality: no value for salt"):
        system(
            reservoirs=[lake(inflow=5)],
            sources=[FRESH],
            demands=[{"id": "town", "demand": 1, "quality_max": {"salt": 300}}],
            links=[link("lake", "town"), link("bulk", "town")],
        )


def test_a_demands_mix_of_sources_needs_no_quality_data():
    result = plan(
        reservoirs=[{"id": "lake", "initial": 20, "inflow": 10, "final_min": 0}],
        sources=[{"id": "river", "min": 30, "max": 30}, {"id": "bulk", "cost": 1}],
        demands=[{"id": "town", "demand": 80}],
        links=[link("river", "lake"), link("lake", "town"), link("bulk", "town")],
    )
    assert mix(result, "town") == approx({"lake": 30 / 80, "river": 30 / 80, "bulk": 20 / 80})
    assert {row["node"] for row in result.source_mix} == {"town"}


def test_water_that_goes_round_again_keeps_its_sources():
    result = plan(
        sources=[{"id": "a", "max": 10}, {"id": "b", "cost": 1}],
        junctions=[{"id": "works"}],
        demands=[{"id": "town", "demand": 80, "returns_to": "works", "return_share": 0.5}],
        links=[link("a", "works"), link("b", "town"), link("works", "town")],
    )
    assert mix(result, "town") == approx({"a": 0.25, "b": 0.75})


def test_blending_that_runs_out_of_time_gives_its_best_plan(monkeypatch):
    """The clock jumps to near the limit as soon as there is a blend that meets the limits."""
    control, offer = headworks.Control(time_limit=1000), SuccessiveLp.offer

    def late(self, point):
        offer(self, point)
        if self.best and self._control.seconds_left > 0:
            control._deadline -= 900

    monkeypatch.setattr(SuccessiveLp, "offer", late)
    result = headworks.plan(examples.load("brackish-district"), control=control)
    assert (result.status, result.warnings[-1][:12]) == ("feasible", "Time ran out")
    assert result.lower_bound < result.total_cost
    assert all(row["concentration"] <= row["max"] * (1 + 1e-6) for row in result.concentrations if row["max"])
