from playwright.sync_api import expect
from pytest import approx

from testkit.design_problems import SIZES, TOWER
from testkit.stacks.browsing import attach, cells, downloaded, plotted, press, serious_violations, sign_in


def test_a_town_is_rehabilitated_and_its_run_is_shown(stack, page, epanet):
    choked = TOWER.replace("400 150 120", "400 50 90")
    sign_in(page, stack, "/design")
    attach(page, "Choose a problem", "town.inp", choked)
    attach(page, "Choose a catalogue", "sizes.csv", SIZES)
    attach(page, "Choose costs by pipe or tag", "pipes.csv", "pipe,cost_factor\nlane,2\n")
    page.get_by_label("Minimum pressure").fill("25")
    page.get_by_label("Time limit").fill("3")
    page.get_by_label("May be replaced").check()
    press(page, "Run design")
    # 400 m of 80 mm pipe, at twice its price of 20.
    expect(page.locator("#answer")).to_have_text("town costs 16,000")
    expect(cells(page, "segments")).to_contain_text(["lane", "Replaced", "50", "80"])
    inp = downloaded(page, "Download .inp")
    assert inp.decode() == choked.replace("400 50 90", "400 80 140")
    steps = epanet.run(inp)
    assert plotted(page, "tank-levels")[0]["y"] == approx([epanet.pressure(step, "tower") for step in steps])
    assert plotted(page, "run-pressures")[1]["y"] == approx(
        [epanet.lowest_pressure([step]) for step in steps]
    )
    assert "Replaced" in {trace["name"] for trace in plotted(page, "pipes")}
    assert b"Replacement" in downloaded(page, "Download bill of quantities")
    assert serious_violations(page) == []
