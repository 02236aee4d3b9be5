"""A system is built and changed with no file."""

import json
import re

import pytest
from playwright.sync_api import expect

from testkit import valley
from testkit.stacks.browsing import (
    attach,
    cells,
    choose,
    paste,
    plotted,
    press,
    serious_violations,
    sign_in,
    visit,
)
from testkit.stacks.up import Stack
from testkit.stacks.village import COST, readings, village


def field(page, label):
    return page.locator(".fields").get_by_label(label, exact=True)


def fill(page, **fields):
    for name, value in fields.items():
        field(page, name.replace("_", " ").capitalize()).fill(str(value))
        page.keyboard.press("Tab")


def node(page, name):
    return page.locator(f'#canvas .node[data-id="{name}"] path')


def tool(page, name):
    page.locator(".mantine-Chip-label", has_text=name).click()


def cell(page, row, month):
    return page.locator(f'[row-id="{row}"] [col-id="{month}"]')


def test_the_tutorials_system_is_built_from_nothing_planned_and_given_an_outage(page, tmp_path):
    with Stack(tmp_path, "--workers=1") as stack:
        sign_in(page, stack, "/")
        expect(page.locator("#answer")).to_have_text("There is no system yet")
        assert serious_violations(page) == []
        page.get_by_role("link", name="Build one here").click()
        press(page, "Start from nothing")
        fill(page, name="Valley", start="2027-01", months=3, energy_price=0.1)
        expect(cell(page, "energy_price", "2027-03")).to_have_text("0.1")
        for kind, x, y, name, fields in (
            ("Source", 60, 200, "river", {"max": 100, "cost": 0.02}),
            ("Aquifer", 250, 340, "aquifer", {}),
            ("Reservoir", 250, 60, "pond", {"max": 30, "initial": 0}),
            ("Demand", 420, 200, "town", {}),
        ):
            tool(page, kind)
            page.locator("#canvas").click(position={"x": x, "y": y})
            expect(field(page, "Id")).to_have_value(f"{kind.lower()}-1")
            fill(page, id=name, **fields)
            expect(node(page, name)).to_be_visible()
        expect(page.locator(".editor")).to_contain_text("This is required and missing.")
        cell(page, "demand", "2027-01").click()
        paste(page, "60\t100\t150\r\n")
        expect(field(page, "Demand")).to_have_attribute("placeholder", "By month, below")

        tool(page, "Connect")
        for name, start, end, fields in (
            ("main", "river", "town", {}),
            ("fill", "river", "pond", {"energy": 0.1}),
            ("release", "pond", "town", {}),
            ("wells", "aquifer", "town", {"max": 50, "energy": 0.6}),
        ):
            node(page, start).click()
            node(page, end).click()
            expect(field(page, "Id")).to_have_value("link-1")
            fill(page, id=name, **fields)
            expect(page.locator(f'#canvas .link[data-id="{name}"]')).to_be_attached()
        press(page, "Try")
        expect(page.locator("#trial-result")).to_contain_text(f"Valley costs {valley.PLAN:,.0f} USD")
        assert stack.api.get("/systems")["items"] == []
        press(page, "Save")
        expect(page.locator("#difference")).to_contain_text(f"It costs {valley.PLAN:,.0f} USD")
        press(page, "Approve this plan")
        expect(page.locator("#answer")).to_contain_text("The January plan is approved")

        visit(page, "Everyday changes")
        choose(page, "What is out", "river")
        choose(page, "In", "Feb 2027")
        page.get_by_label("Days").fill("7")
        press(page, "Add outage")
        # The river gives 25 less in February, which the wells make up.
        dearer = 25 * (valley.WELLS - valley.RIVER)
        expect(page.locator("#difference")).to_contain_text(f"It costs {dearer:,.0f} USD more")
        expect(page.locator("#why-changed")).to_contain_text("Added the outage")
        expect(cells(page, "changes").first).to_contain_text("More from aquifer, in place of river")
        press(page, "Approve this plan")
        expect(page.locator("#answer")).to_contain_text("is approved")
        assert stack.api.get("/systems/1/plans/approved")["summary"]["total_cost"] == pytest.approx(
            valley.PLAN + dearer
        )


def test_a_draft_shows_errors_at_the_field_survives_a_reload_and_is_undone(stack, page, system):
    sign_in(page, stack, f"/edit?system={system}&asset=spring")
    fill(page, max="lots")
    expect(field(page, "Max")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".editor")).to_contain_text('"lots" is not a number.')
    fill(page, max=12, cost=0.5)
    expect(page.locator("#draft-details")).to_contain_text("The cost of spring goes from 1 to 0.5.")
    page.reload()
    expect(field(page, "Cost")).to_have_value("0.5")
    expect(page.locator("#menu li", has_text="Edit")).to_contain_text("Unsaved")
    press(page, "Undo")
    expect(field(page, "Cost")).to_have_value("1")
    field(page, "Max").fill("11")
    press(page, "Try")
    expect(page.locator("#trial-result")).to_contain_text("−4.00 USD against the January plan")
    assert stack.api.get(f"/systems/{system}/plans/latest")["summary"]["total_cost"] == pytest.approx(COST)


def test_a_colleagues_version_is_kept_or_the_conflict_is_shown(stack, page, system):
    sign_in(page, stack, f"/edit?system={system}&asset=spring")
    fill(page, max=12, cost=2)
    expect(page.locator("#draft-summary")).to_contain_text("2 changes")
    theirs = [{"id": "spring", "max": 9, "cost": 1}, {"id": "tanker", "cost": 4}]
    stack.api.post(f"/systems/{system}/versions", json=village(sources=theirs))
    expect(page.locator("#draft-summary")).to_contain_text("It conflicts")
    press(page, "Save")
    expect(page.locator("#refusal")).to_contain_text("The max of spring goes from 10 to 12.")
    press(page, "Keep theirs, and go on")
    expect(field(page, "Max")).to_have_value("9")
    press(page, "Save")
    expect(page).to_have_url(re.compile("/review"))
    assert stack.api.get(f"/systems/{system}/versions/3")["sources"] == [theirs[0] | {"cost": 2}, theirs[1]]


def test_tiers_are_pasted_and_a_gis_puts_the_system_on_a_map(stack, page, system):
    sign_in(page, stack, f"/edit?system={system}&asset=pipe")
    page.get_by_text("Tiers", exact=True).click()
    cell(page, "0", "size").click()
    paste(page, "5\t0,5\n\t1,5")
    expect(page.locator("#draft-details")).to_contain_text("The tiers of pipe goes from blank to 2 rows.")
    places = {"spring": [-3.0, 54.0], "tanker": [-3.0, 54.1], "village": [-2.9, 54.05]}
    features = [
        {"type": "Feature", "properties": {"id": name}, "geometry": {"type": "Point", "coordinates": at}}
        for name, at in places.items()
    ]
    ring = [[-3.1, 53.9], [-2.8, 53.9], [-2.9, 54.2], [-3.1, 53.9]]
    features.append(
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    )
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    for button, then in (
        ("Bring in its points and lines", "Moved 3 nodes"),
        ("Draw it under the network", "Remove the outlines"),
    ):
        attach(page, "Choose a GeoJSON file", "layer.geojson", layer)
        press(page, button)
        expect(page.get_by_text(then)).to_be_visible()
    press(page, "Save")
    expect(page.locator("#why-changed")).to_be_visible()
    assert stack.api.get(f"/systems/{system}/versions/2")["links"][0]["tiers"] == [
        {"size": 5, "cost": 0.5},
        {"cost": 1.5},
    ]
    visit(page, "Monthly plan")
    assert plotted(page, "network")[-1]["x"] == [-3.1, -2.8, -2.9, -3.1, None]


def test_a_tariff_a_licence_and_a_withdrawal_are_one_step_each(stack, page, system):
    stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=8, road=0))
    sign_in(page, stack, f"/changes?system={system}")
    choose(page, "The price of", "tanker (USD/m³)")
    page.get_by_label("New price").fill("5")
    choose(page, "From", "Mar 2027")
    press(page, "Set tariff")
    expect(page.locator("#difference")).to_contain_text("It costs 10.0 USD more")
    visit(page, "Everyday changes")
    choose(page, "Licence or asset", "spring")
    page.get_by_label("m³ a year").fill("200")
    press(page, "Set licence")
    expect(page.locator("#why-changed")).to_contain_text("Added the licence spring licence")
    visit(page, "Everyday changes")
    press(page, "Withdraw Jan 2027")
    expect(page).to_have_url(re.compile("/review"))
    assert stack.api.get(f"/systems/{system}/actuals/latest") == []
