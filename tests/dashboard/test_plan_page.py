import io

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.stacks.browsing import plotted, sign_in
from tests.stacks.village import COST, village


def test_a_planner_picks_a_system_runs_it_and_reads_the_plan(stack, page):
    stack.api.post("/systems", json=village(name="Hill village"))
    other = stack.api.post("/systems", json=village(name="Another"))["id"]
    sign_in(page, stack, f"/?system={other}")
    expect(page.locator("#answer")).to_have_text("Another has no plan yet")
    page.locator("#system").click()
    page.get_by_role("option", name="Hill village").click()
    expect(page.locator("#answer")).to_have_text("Hill village has no plan yet")
    page.get_by_role("button", name="Run plan").click()
    expect(page.locator("#answer")).to_have_text(
        f"Hill village costs {COST}.0 USD to run, Jan 2027 to Mar 2027"
    )
    supply = {trace["name"]: trace["y"] for trace in plotted(page, "supply")}
    assert supply == {"spring": pytest.approx([8, 10, 10]), "tanker": pytest.approx([0, 2, 5])}
    (heat_map,) = plotted(page, "marginal-costs")
    assert (heat_map["y"], heat_map["z"]) == (["village"], [pytest.approx([1, 3, 3])])
    with page.expect_download() as download:
        page.get_by_role("button", name="Download workbook").click()
    summary = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).active
    assert ("Total cost", COST, "USD") in summary.values


def test_a_job_is_watched_and_cancelled(stack, page):
    system = stack.api.post("/systems", json=village())["id"]
    sign_in(page, stack, f"/?system={system}")
    with stack.worker_frozen():
        page.get_by_role("button", name="Run plan").click()
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("Cancelled by test planner")).to_be_visible()
    assert [job["state"] for job in stack.api.get("/jobs", system=system)["items"]] == ["cancelled"]


def test_an_infeasible_plan_is_shown_as_its_explanation(stack, page):
    dry = village(sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    system = stack.api.post("/systems", json=dry)["id"]
    (conflict,) = stack.api.run("plan", system)["conflicts"]
    sign_in(page, stack, f"/?system={system}")
    expect(page.locator("#answer")).to_have_text("No plan can meet every limit of Village")
    expect(page.get_by_text(conflict["message"])).to_be_visible()
    expect(page.locator("#total-cost")).to_have_count(0)


def test_names_stay_text(stack, page):
    name = '<a href="/x">spring</a><img src=x>'
    links = [{"id": "pipe", "from": name, "to": "village"}]
    system = stack.api.post("/systems", json=village(name=name, sources=[{"id": name}], links=links))["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/?system={system}")
    expect(page.locator("#answer")).to_contain_text(name)
    expect(page.locator("#supply .legendtext")).to_have_text(name)
    expect(page.locator("#page a, #page img")).to_have_count(0)


def test_an_address_that_names_nothing_says_so(stack, page):
    sign_in(page, stack, "/?system=987654")
    expect(page.locator("#answer")).to_have_text("There is no system 987654.")


def test_california_goes_from_its_links_file_through_a_worker_to_the_page(
    stack, page, reference_data, tmp_path
):
    file = tmp_path / "california.json"
    imported = stack.command(
        "import", "calvin", reference_data / "calvin" / "california-1922.csv", "-o", file
    )
    assert imported.returncode == 0, imported.stderr
    system = stack.api.post("/systems", files={"file": (file.name, file.read_bytes())})["id"]
    sign_in(page, stack, f"/?system={system}")
    page.get_by_role("button", name="Run plan").click()
    # CALVIN's own objective is −497,903,378.23, in thousands of dollars.
    expect(page.locator("#answer")).to_contain_text("−497.9 billion USD")
    result = stack.api.get(f"/systems/{system}/plans/latest/result")
    assert result["total_cost"] == pytest.approx(-497_903_378_230, rel=1e-9)
    expect(page.locator("#total-cost")).to_have_text(f"−{-result['total_cost']:,.0f} USD")
    drawn = sum(sum(trace["y"]) for trace in plotted(page, "supply"))
    assert drawn == pytest.approx(sum(row["volume"] for row in result["supply"]))
    (heat_map,) = plotted(page, "marginal-costs")
    prices = [row["cost_of_more"] for row in result["marginal_costs"] if row["node"] == heat_map["y"][0]]
    assert (len(heat_map["y"]), heat_map["z"][0]) == (25, prices)
    not_shown = next(row["demand"] for row in result["deliveries"] if row["demand"] not in heat_map["y"])
    page.locator("#demands").fill(not_shown)
    page.get_by_role("option", name=not_shown, exact=True).click()
    expect(page.locator("#marginal-costs .ytick")).to_have_text([not_shown])
    assert "demand=" in page.url
