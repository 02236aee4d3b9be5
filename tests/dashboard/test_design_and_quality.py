import json

import pytest
from playwright.sync_api import expect

from headworks import examples
from testkit.stacks.browsing import attach, cells, choose, downloaded, plotted, press, sign_in
from testkit.stacks.village import village

NETWORK = """[JUNCTIONS]
mid 20 10
far 30 20
[RESERVOIRS]
tank 70
[PIPES]
upper tank mid 1000 100 130
lower far mid 500 100 130
[OPTIONS]
Units LPS
Headloss H-W
[END]
"""
CATALOGUE = "diameter_mm,cost_per_m,roughness\n100,20,130\n150,35,130\n200,55,130\n"


def newest_result(stack, kind):
    return stack.api.result(stack.api.get("/jobs", kind=kind)["items"][0]["id"])


def test_an_epanet_network_is_imported_sized_and_downloaded(stack, page):
    sign_in(page, stack, "/design")
    attach(page, "Choose a problem", "hill.inp", NETWORK)
    attach(page, "Choose a catalogue", "sizes.csv", CATALOGUE)
    page.get_by_label("Minimum pressure").fill("25")
    press(page, "Run design")
    expect(page.get_by_role("heading", name="Heads on the way to far")).to_be_visible()
    result = newest_result(stack, "design")
    expect(page.locator("#total-cost")).to_have_text(f"{result['total_cost']:,.0f}")
    head = plotted(page, "profile")[0]
    # With no pump, the head falls without a step from the tank's 70 m to just what the far node needs.
    assert head["x"] == [0, 0, 1000, 1000, 1500]
    middle = next(row["head"] for row in result["pressures"] if row["node"] == "mid")
    assert head["y"] == pytest.approx([70, 70, middle, middle, 30 + 25], abs=1e-3)
    sizes = {trace["name"] for trace in plotted(page, "pipes") if trace["name"].endswith("mm")}
    assert sizes == {f"{row['diameter_mm']:g} mm" for row in result["segments"]}
    assert b"[PIPES]" in downloaded(page, "Download .inp")


def test_a_blending_system_shows_its_salinity_and_is_analysed(stack, page):
    system = stack.api.post("/systems", json=examples.load("brackish-district").to_document())["id"]
    stack.api.run("plan", system)
    plan = stack.api.get(f"/systems/{system}/plans/latest/result")
    first = next(row for row in plan["concentrations"] if row["max"])
    sign_in(page, stack, f"/quality?system={system}&node={first['node']}&substance={first['substance']}")
    expect(page.locator("#answer")).to_contain_text("The plan keeps every quality limit")
    assert (
        plotted(page, "concentration")[0]["y"][plan["months"].index(first["month"])] == first["concentration"]
    )
    assert sum(
        trace["y"][plan["months"].index(first["month"])] for trace in plotted(page, "source-mix")
    ) == pytest.approx(100)
    press(page, "Analyse this system")
    expect(page.locator("#verdicts")).to_be_visible()
    verdicts = [row["verdict"] for row in newest_result(stack, "domains")["verdicts"]]
    expect(page.locator("#answer")).to_contain_text(f"{verdicts.count('full')} of {len(verdicts)} demands")
    assert "Demand" in {trace["name"] for trace in plotted(page, "q-c")}


def test_a_file_is_analysed_into_verdicts_and_diagrams(stack, page):
    sources = [
        {"id": "spring", "max": 10, "quality": {"salt": 100}},
        {"id": "tanker", "max": 10, "quality": {"salt": 900}},
    ]
    demands = [{"id": "village", "demand": 15, "quality_max": {"salt": 200}}]
    system = stack.api.post("/systems", json=village())["id"]
    sign_in(page, stack, f"/quality?system={system}")
    attach(
        page,
        "Choose a problem",
        "salty.json",
        json.dumps(village(name="Salty", sources=sources, demands=demands)),
    )
    press(page, "Analyse the file")
    # At 200, the spring's 10 can carry only 10/7 from the tanker.
    expect(page.locator("#answer")).to_have_text("Salty, Jan 2027: 0 of 1 demand can be met in full")
    expect(cells(page, "verdicts").first).to_have_text("village")
    domain = next(trace for trace in plotted(page, "q-j") if trace["name"] == "Domain")
    assert {(10, 1000), (10, 9000), (20, 10_000)} <= set(zip(domain["x"], domain["y"], strict=True))
    choose(page, "Node", "spring")
    expect(page.get_by_role("heading", name="What spring can get")).to_be_visible()
