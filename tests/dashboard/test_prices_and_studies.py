import json

import pytest
from playwright.sync_api import expect

from headworks_service.store.compression import pack_text
from headworks_service.store.tables import ResultRow
from testkit.stacks.browsing import attach, cells, choose, plotted, press, sign_in, visit
from testkit.stacks.village import COST, SPRING_VARIANTS, village


def test_a_click_on_a_price_gives_its_explanation_and_curve(stack, page):
    system = stack.api.post("/systems", json=village(energy_price=0.5))["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/prices?system={system}")
    (heat_map,) = plotted(page, "marginal-costs")
    assert (heat_map["y"], heat_map["z"]) == (["village"], [pytest.approx([1, 3, 3])])
    choose(page, "In", "kWh/m³")
    expect(page.locator("#marginal-costs .heatmap-label")).to_have_text(["2.00", "6.00", "6.00"])
    page.locator("#marginal-costs .nsewdrag").hover()
    expect(page.locator("#marginal-costs .hovertext")).to_contain_text("More costs 6.000 kWh/m³")
    page.locator("#marginal-costs .nsewdrag").click()
    expect(page.get_by_role("heading", name="Why this price at village in Feb 2027")).to_be_visible()
    expect(page.locator("#steps")).to_contain_text("tanker")
    press(page, "Draw the cost curve")
    (curve,) = plotted(page, "cost-curve")
    assert (curve["x"][:3], curve["y"]) == (pytest.approx([0, 10, 10]), pytest.approx([1, 1, 3, 3]))
    press(page, "Rank the bottlenecks")
    expect(cells(page, "bottlenecks")).to_have_text(
        ["spring", "max", "Feb 2027 to Mar 2027", "m3", "4.00", "2.00"]
    )
    assert len(stack.api.get("/jobs", system=system, kind="explanation")["items"]) == 1


def test_changes_are_tried_and_set_side_by_side(stack, page, system):
    sign_in(page, stack, f"/studies?system={system}")
    page.get_by_label("Value").fill("-50")
    press(page, "Run study")
    # Half of 8, 12 and 15 all comes from the spring.
    expect(cells(page, "variants").nth(2)).to_have_text("17.5")
    attach(page, "Choose a file", "variants.json", json.dumps(SPRING_VARIANTS))
    press(page, "Run the file")
    changes = page.locator("#variants tbody td:nth-child(4)")
    expect(changes).to_have_text(["+4.0", "−4.0", "−8.0", f"−{COST - 17.5}"])
    choose(page, "At demand", "village")
    press(page, "Study storage")
    # January's 2 spare from the spring replace 2 from the tanker.
    expect(page.locator("#seasonalstorage-summary")).to_contain_text("4 USD")
    choose(page, "Parameter", "Monthly limit of a source")
    choose(page, "Of", "tanker")
    press(page, "Run study")
    expect(page.locator("#page")).to_contain_text("there is no max to scale")
    visit(page, "Jobs")
    expect(cells(page, "jobs").last).to_contain_text("there is no max to scale")


def test_a_plan_stored_before_sources_were_traced_is_not_said_to_supply_nothing(stack, page):
    system = stack.api.post("/systems", json=village())["id"]
    job = stack.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
    as_before = stack.api.result(job) | {"source_mix": []}
    with stack.store() as store, store.write() as session:
        session.get_one(ResultRow, job).body = pack_text(json.dumps(as_before))
    sign_in(page, stack, f"/supply?system={system}")
    expect(page.locator("#answer")).to_contain_text("older than the tracing of sources")
