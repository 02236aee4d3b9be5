"""Designs in networks with tanks, pumps and valves. EPANET's own run of the exported file is the judge."""

import re

import pytest
from pytest import approx

import headworks
from headworks.files import Fire, Rehabilitation, export_epanet
from testkit import design_problems
from testkit.design_problems import SIZES, TOWER, imported, node, pipe, problem


def designed(inp=TOWER, rounds=1, **options):
    network = imported(inp, **options)
    result = headworks.design(network, rounds=rounds)
    return result, result.total_cost is not None and export_epanet(network, result).decode()


def steady(inp):
    """The peak, with the tower as it starts."""
    return inp.replace("Duration 24", "Duration 0").replace("0.4 0.6 1.6 1.2 1.5 0.7", "1.6")


def test_a_town_gets_cheaper_pipes_and_its_tower_neither_empties_nor_falls(epanet):
    result, inp = designed()
    assert result.existing_cost == 2000 * 115 + 2750 * 80 + 400 * 50
    assert result.total_cost < 0.7 * result.existing_cost
    assert epanet.faults_of_run(TOWER.encode(), inp.encode(), 25) == []
    steps, before = epanet.run(inp.encode()), epanet.run(TOWER.encode())
    assert [row["level"] for row in result.tank_levels] == approx(
        [epanet.pressure(s, "tower") for s in steps]
    )
    assert result.tanks[0]["existing_final_level"] == approx(epanet.pressure(before[-1], "tower"))
    assert min(row["lowest"] for row in result.run_pressures) == approx(epanet.lowest_pressure(steps))


def test_the_judge_does_find_a_tower_that_runs_dry(epanet):
    starved = TOWER.replace("2000 250", "2000 80").encode()
    assert "tower runs dry" in epanet.faults_of_run(TOWER.encode(), starved, 25)


def test_the_trunk_to_a_tower_carries_the_mean_demand_however_low_the_limit(epanet):
    _, inp = designed(min_pressure=1)
    assert epanet.faults_of_run(TOWER.encode(), inp.encode(), 1) == []


def test_a_reservoir_that_stands_for_a_tank_is_not_drained_in_silence(epanet):
    inp = re.sub(r"\[(TANKS|PUMPS|VALVES|CONTROLS)\][^[]*", "", TOWER).replace("120 2\n", "120\n")
    inp = inp.replace("well 12", "well 62\ntower 45").replace("outlet west", "well west")
    inp = inp.replace("outlet 10 0\n", "").replace("gate 2 0\n", "").replace("gate   low", "east low")
    assert "If it stands for a tank, it will run dry" in designed(inp)[0].warnings[-1]


def test_a_design_that_leans_on_the_nearest_reservoir_says_so(epanet):
    inp = "[JUNCTIONS]\ntown 0 20\n[RESERVOIRS]\nnear 50\nfar 50\n[OPTIONS]\nUnits LPS\n"
    inp += "[PIPES]\na near town 100 50 140\nb far town 5000 300 140"
    (warning,) = designed(inp)[0].warnings
    assert re.match(r"The reservoir near supplies 9\d% of the demand, against \d%", warning)


def test_limits_on_velocity_and_pressure_classes_hold_through_the_run(epanet):
    rows = [line.split(",") for line in SIZES.splitlines()[1:]]
    sizes = "diameter_mm,cost_per_m,roughness,material,pressure_class_m\n" + "".join(
        f"{mm},{cost},140,PE,40\n{mm},{2 * int(cost)},140,iron,160\n" for mm, cost, _ in rows
    )
    result, inp = designed(sizes=sizes, max_velocity=1)
    steps = epanet.run(inp.encode())
    assert max(max(step["velocity"].values()) for step in steps) <= 1.001
    materials = {row["pipe"]: row["material"] for row in result.segments}
    assert max(epanet.pressure(step, "outlet") for step in steps) > 40
    assert (materials["trunk"], materials["lane"]) == ("iron", "PE")


def test_static_pressure_is_warned_of_in_a_network_with_facilities(epanet):
    inp = "[JUNCTIONS]\nlow 0 6\n[RESERVOIRS]\nspring 130\n[PIPES]\nmain spring low 450 80 140 3\n"
    inp += "[OPTIONS]\nUnits LPS"
    result, _ = designed(inp, limits=(b"node,max_pressure_m\nlow,60", "limits.csv"))
    assert "with no demand, low has 130 m against 60" in result.warnings[0]


def test_a_fire_at_each_hydrant_in_turn_keeps_its_pressure(epanet):
    plain, _ = designed(steady(TOWER))
    result, inp = designed(steady(TOWER), fire=Fire(25, 14, ["north", "low"]))
    assert result.total_cost > plain.total_cost
    stated = {row["node"]: row["pressure"] for row in result.pressures if row["loading"].startswith("fire")}
    for hydrant, base in (("north", 5), ("low", 3)):
        (step,) = epanet.run(inp.replace("[END]", f"[DEMANDS]\n{hydrant} {base} day\n{hydrant} 25").encode())
        assert epanet.lowest_pressure([step]) >= 13.99
        assert stated.get(hydrant, epanet.pressure(step, hydrant)) == approx(
            epanet.pressure(step, hydrant), abs=0.02
        )
    assert stated


def test_a_fire_is_drawn_in_full_even_with_pressure_driven_demand(epanet):
    driven = steady(TOWER).replace("Units LPS", "Units LPS\nDemand Model PDA\nRequired Pressure 25")
    result, _ = designed(driven, fire=Fire(25, 5, ["low"]))
    assert result.pipe_flows[-1]["flow"] == approx(25 + 3 * 1.6, rel=1e-4)


def test_a_ring_survives_any_one_closure_and_its_sole_feed_is_named(epanet):
    ring = problem(
        sources=[{"id": "tank", "head": 40}],
        nodes=[node(name, 8) for name in "abcd"],
        pipes=[pipe(*ends, 600) for ends in (("tank", "a"), "ab", "bc", "cd", "da")],
        outage_min_pressure=15,
    )
    result = headworks.design(ring, rounds=1)
    inp = export_epanet(ring, result).decode()
    assert epanet.lowest_pressure(epanet.run(inp.encode())) >= 19.99
    for closed in ("a-b", "b-c", "c-d", "d-a"):
        steps = epanet.run(inp.replace("[END]", f"[STATUS]\n{closed} Closed").encode())
        assert epanet.lowest_pressure(steps) >= 14.99
    assert "Closing tank-a cuts off some demand" in result.warnings[0]


def test_a_closure_that_cuts_off_the_tower_while_the_pump_stands_is_named(epanet):
    result, _ = designed(steady(TOWER).replace("[END]", "[STATUS]\nstation Closed"), outage_min_pressure=15)
    assert result.status == "feasible"
    assert any(text.startswith("With riser closed, some demand gets no water") for text in result.warnings)


CHOKED = TOWER.replace("400 150 120", "400 50 90")


@pytest.mark.parametrize(("action", "cost"), [("replace", 20), ("duplicate", 20), ("reline", 3)])
def test_only_the_pipe_that_is_too_small_is_rehabilitated(action, cost, epanet):
    relining = (3, 150) if action == "reline" else ()
    limit = 12 if action == "reline" else 25
    inp = CHOKED.replace("400 50 90", "400 60 60") if action == "reline" else CHOKED
    result, out = designed(inp, min_pressure=limit, rehabilitation=Rehabilitation(action, *relining))
    assert [(row["pipe"], row["action"], row["cost"]) for row in result.segments] == [
        ("lane", action, 400 * cost)
    ]
    assert epanet.faults_of_run(inp.encode(), out.encode(), limit) == []


def test_with_no_work_allowed_the_pipe_at_fault_is_named(epanet):
    result, _ = designed(CHOKED, keep_existing=True)
    assert (result.status, [row["pipe"] for row in result.pipes_at_fault]) == ("infeasible", ["lane"])


def test_a_limit_that_no_pipe_can_fix_is_said_to_be_so(epanet):
    result, _ = designed(TOWER.replace("PRV 35", "PRV 20"))
    assert (result.total_cost, result.shortfalls[0]["id"]) == (None, "low")
    assert "The existing network itself breaks a limit that no pipe can fix, at low" in result.warnings[0]


def test_a_pipe_on_standby_is_not_shrunk_in_silence(epanet):
    result, _ = designed(steady(TOWER).replace("[PUMPS]", "spare west east 900 200 120 0 Closed\n[PUMPS]"))
    assert any(warning.startswith("No water passes spare") for warning in result.warnings)


def test_an_edit_that_the_file_does_not_have_is_refused(epanet):
    network = imported()
    nodes = [network.nodes[0].model_copy(update={"demand": 9}), *network.nodes[1:]]
    with pytest.raises(headworks.InputError, match="Make the change in that file"):
        headworks.design(network.model_copy(update={"nodes": nodes}))


@pytest.mark.parametrize("name", design_problems.EXISTING)
def test_a_real_network_imports_with_all_its_pipes(name, reference_data, epanet):
    (step,) = epanet.run((reference_data / "epanet" / "existing" / f"{name}.inp").read_bytes(), hours=0)
    lengths = {row.id: row.length for row in design_problems.existing(reference_data, name).pipes}
    assert {name: lengths[name] / step["metres"] for name in step["length"]} == approx(step["length"])


@pytest.mark.parametrize("name", ["net1", "net3", "anytown", "uk-style"])
def test_a_real_network_gets_a_cheaper_design_that_epanet_confirms(name, reference_data, epanet):
    network = design_problems.existing(reference_data, name)
    result = headworks.design(network, rounds=1, time_limit=300)
    assert result.total_cost < result.existing_cost
    original = (reference_data / "epanet" / "existing" / f"{name}.inp").read_bytes()
    assert (
        epanet.faults_of_run(original, export_epanet(network, result), design_problems.EXISTING[name]) == []
    )
