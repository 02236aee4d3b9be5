from playwright.sync_api import expect

from testkit.stacks.browsing import attach, cells, choose, downloaded, plotted, press, sign_in, visit
from testkit.weather import lake, sequent_peak_yield, series, wet_and_dry_years

BAN = {"id": "ban", "reservoirs": ["lake"], "below": 4.5, "demands": ["city"], "cut": 0.1, "cost": 0}


def test_an_ensemble_is_uploaded_and_its_hedged_draft_is_approved(stack, page):
    """The plant gives 3 at most, so the lake opens February with 3 if dry and 4 if wet, or 23 in a flood."""
    system = stack.api.post("/systems", json=lake(2, [BAN], most=3).to_document())["id"]
    sign_in(page, stack, f"/risk?system={system}")
    expect(page.locator("#answer")).to_have_text("The drought risk of Test is not known")
    visit(page, "Data")
    choose(page, "The file holds", "Scenarios or an ensemble")
    attach(
        page, "Choose a file", "esp.csv", "month,1981,1982,1983,1984\n2027-01,0,1,20,21\n2027-02,0,20,20,20\n"
    )
    expect(page.locator("#preview")).to_contain_text("Plans will be hedged over 4 scenarios")
    press(page, "Store and plan")
    expect(page.locator("#drought")).to_contain_text("Over 4 scenarios the expected cost is")
    expect(page.locator("#drought")).to_contain_text("takes 3 m3 more from plant")

    visit(page, "Drought risk")
    expect(page.locator("#answer")).to_have_text(
        "The chance by Feb 2027 is 50% for ban and 25% for a shortage"
    )
    expect(cells(page, "orders")).to_have_text(["plant", "Jan 2027", "3.00", "0", "+3.00"])
    assert [trace["y"] for trace in plotted(page, "chance-by-month")] == [[0, 50], [0, 25]]
    assert plotted(page, "storage-bands")[-1]["y"] == [4.5, 4.5]
    visit(page, "Overview")
    expect(page.locator("#drought")).to_contain_text("50% for ban")
    assert b"50% for ban" in downloaded(page, "Download report")

    visit(page, "Review")
    page.get_by_role("button", name="Approve this plan").click()
    expect(page.locator("#answer")).to_contain_text("is approved")
    assert stack.api.get(f"/systems/{system}/plans/approved")["summary"]["expected_cost"] > 0


def test_a_record_gives_the_yield_and_values_that_plans_can_end_on(stack, page):
    flows = wet_and_dry_years(6)
    system = stack.api.post("/systems", json=lake(12, most=0, initial=40).to_document())["id"]
    stack.api.post(
        f"/systems/{system}/record", json=[r.model_dump() for r in series("lake", flows, "1950-01")]
    )
    sign_in(page, stack, f"/risk?system={system}")
    press(page, "Find the yield")
    expect(page.locator("#page")).to_contain_text(f"yields {sequent_peak_yield(flows, 40):.4g} m3 a year")
    press(page, "Replay the record")
    assert plotted(page, "yearly-costs")[0]["x"] == [str(year) for year in range(1950, 1956)]
    press(page, "Value stored water")
    press(page, "End plans on these values")
    expect(page.locator("#water-values")).to_have_count(0)
    assert stack.api.get(f"/systems/{system}/versions/2")["reservoirs"][0]["final_value"]
