import csv
import io

import openpyxl
import pytest
from playwright.sync_api import expect

from testkit.stacks.browsing import cells, choose, downloaded, plotted, press, sign_in, visit
from testkit.stacks.village import COST, village


def test_a_planner_picks_a_system_runs_it_and_reads_the_plan(stack, page):
    stack.api.post("/systems", json=village(name="Hill village"))
    other = stack.api.post("/systems", json=village(name="Another"))["id"]
    sign_in(page, stack, f"/plan?system={other}")
    expect(page.locator("#answer")).to_have_text("Another has no plan yet")
    choose(page, "System", "Hill village")
    expect(page.locator("#answer")).to_have_text("Hill village has no plan yet")
    press(page, "Run plan")
    expect(page.locator("#answer")).to_have_text(
        f"Hill village costs {COST}.0 USD to run, Jan 2027 to Mar 2027"
    )
    supply = {trace["name"]: trace["y"] for trace in plotted(page, "supply")}
    assert supply == {"spring": pytest.approx([8, 10, 10]), "tanker": pytest.approx([0, 2, 5])}
    choose(page, "Table", "Links")
    expect(cells(page, "links", 1)).to_have_text(["road", "0", "2.00", "5.00", "7.00"])
    assert "table=links" in page.url
    summary = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Download workbook"))).active
    assert ("Total cost", COST, "USD") in summary.values


def test_the_network_marks_a_link_as_full_only_in_the_months_that_it_is(stack, page):
    links = [{"id": "pipe", "from": "spring", "to": "village", "max": 9}, village()["links"][1]]
    system = stack.api.post("/systems", json=village(links=links))["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/plan?system={system}")
    expect(page.locator("#network .legendtext")).to_have_text(["No flow", "Flow", "Source", "Demand"])
    # By keyboard, which must not lose its place when the page is drawn again.
    month = page.get_by_role("combobox", name="Month", exact=True)
    month.focus()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option", name="Mar 2027")).to_be_visible()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#network .legendtext")).to_have_text(["Flow", "Full", "Source", "Demand"])
    expect(month).to_be_focused()
    words = [text for trace in plotted(page, "network") for text in trace.get("hovertext", [])]
    assert {"pipe<br>9.00 m³ to village, full", "village<br>More costs 3.00 USD/m³"} <= set(words)


def test_a_job_is_watched_cancelled_and_retried(stack, page):
    system = stack.api.post("/systems", json=village())["id"]
    sign_in(page, stack, f"/?system={system}")
    with stack.worker_frozen():
        press(page, "Run plan")
        expect(page.get_by_role("progressbar")).to_be_visible()
        press(page, "Cancel")
        expect(page.get_by_text("Cancelled by test planner")).to_be_visible()
        assert [job["state"] for job in stack.api.get("/jobs", system=system)["items"]] == ["cancelled"]
        visit(page, "Jobs")
        press(cells(page, "jobs"), "Retry")
        expect(cells(page, "jobs").last).to_contain_text("Waiting for a worker")
        expect(page.locator("#waiting")).not_to_have_text("0")
    expect(cells(page, "jobs").last).to_have_text("Solved")
    cells(page, "jobs").get_by_role("link").click()
    expect(page.locator("#total-cost")).to_have_text(f"{COST}.0 USD")


def test_an_infeasible_plan_is_shown_as_its_explanation_and_mend(stack, page):
    dry = village(sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    system = stack.api.post("/systems", json=dry)["id"]
    (conflict,) = stack.api.run("plan", system)["conflicts"]
    sign_in(page, stack, f"/?system={system}")
    expect(page.locator("#answer")).to_have_text("No plan can meet every limit of Village")
    for title in ("Overview", "Monthly plan", "Marginal costs", "Review"):
        visit(page, title)
        expect(page.get_by_text(conflict["message"])).to_be_visible()
        expect(page.locator("#fixes")).to_contain_text("2.00")  # 15 wanted in March, and 13 to be had
        expect(page.locator("#total-cost, #outlook-cost")).to_have_count(0)


def test_names_stay_text(stack, page):
    name = '=1+1<a href="/x">spring</a><img src=x>'
    links = [{"id": "pipe", "from": name, "to": "village"}]
    system = stack.api.post("/systems", json=village(name=name, sources=[{"id": name}], links=links))["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/plan?system={system}")
    expect(page.locator("#answer")).to_contain_text(name)
    expect(page.locator("#supply .legendtext")).to_have_text(name)
    expect(page.locator("#network .textpoint").first).to_have_text(name)
    expect(page.locator("#page a[href='/x'], #page img")).to_have_count(0)
    cell = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Workbook", "#sources"))).active["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    rows = list(csv.reader(io.StringIO(downloaded(page, "CSV", "#sources").decode("utf-8-sig"))))
    assert rows[1] == [f"'{name}", "8.0", "12.0", "15.0", "35.0"]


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
    sign_in(page, stack, f"/plan?system={system}")
    press(page, "Run plan")
    # CALVIN's own objective is −497,903,378.23, in thousands of dollars.
    expect(page.locator("#answer")).to_contain_text("a net benefit of 498 billion USD")
    result = stack.api.get(f"/systems/{system}/plans/latest/result")
    assert result["total_cost"] == pytest.approx(-497_903_378_230, rel=1e-9)
    expect(page.locator("#total-cost")).to_have_attribute("title", f"−{-result['total_cost']:,.0f} USD")
    drawn = sum(sum(trace["y"]) for trace in plotted(page, "supply"))
    assert drawn == pytest.approx(sum(row["volume"] for row in result["supply"]))
    page.goto(f"{stack.address}/plan?system={system}&table=links&around=SR_SHA")
    expect(page.locator("#links tbody tr")).to_have_count(15)
    press(page.locator("#links"), "Show more")
    expect(page.locator("#links tbody tr")).to_have_count(75)
    page.locator("#links tbody tr").last.scroll_into_view_if_needed()
    expect(page.locator("#links tbody tr")).to_have_count(135)
    last = max(row["link"] for row in result["flows"] if row["link"].startswith("WTP"))
    page.locator("#links").get_by_placeholder("Filter").fill(last)
    expect(page.locator("#links tbody tr")).to_have_count(1)
    expect(page.locator("#network .textpoint", has_text="SR_SHA").first).to_be_visible()
    saved = list(csv.DictReader(io.StringIO(downloaded(page, "CSV", "#links").decode("utf-8-sig"))))
    assert sum(float(row["Total"]) for row in saved) == pytest.approx(
        sum(r["volume"] for r in result["flows"])
    )
    visit(page, "Marginal costs")
    (heat_map,) = plotted(page, "marginal-costs")
    prices = [row["cost_of_more"] for row in result["marginal_costs"] if row["node"] == heat_map["y"][0]]
    assert (len(heat_map["y"]), heat_map["z"][0]) == (25, prices)
    not_shown = next(row["demand"] for row in result["deliveries"] if row["demand"] not in heat_map["y"])
    page.get_by_role("combobox", name="Demands").fill(not_shown)
    page.get_by_role("option", name=not_shown, exact=True).click()
    expect(page.locator("#marginal-costs .ytick")).to_have_text([not_shown])
    assert "demand=" in page.url


def test_a_plan_says_what_runs_what_spills_and_where_the_water_comes_from(stack, page):
    tanker = {"id": "tanker", "cost": 3, "min_running": 4, "carbon": 1000}
    pond = {"id": "pond", "initial": 1, "max": 1, "inflow": [0, 0, 2]}
    stated = village(sources=[village()["sources"][0], tanker], reservoirs=[pond])
    system = stack.api.post("/systems", json=stated)["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/plan?system={system}")
    expect(page.get_by_text("tanker runs in Feb 2027 to Mar 2027, for 9 m3.")).to_be_visible()
    expect(page.locator("#total-carbon")).to_have_text("9.00 t CO2e")
    for title, name, row in (
        ("Plant on and off", "plant", ["tanker", "Off", "Starts", "On"]),
        ("Spill", "spill", ["pond", "0", "0", "2.00", "2.00"]),
        ("Mix of sources", "source-mix", ["village", "spring", "26.0", "74.3"]),
    ):
        choose(page, "Table", title)
        expect(cells(page, name, 0)).to_have_text(row)


def test_names_units_sorting_and_an_assets_page(stack, page):
    spring, tanker = village()["sources"]
    stated = village(
        sources=[spring | {"display_name": "Lady Well"}, tanker], volume_unit="ML", price_unit="ML"
    )
    system = stack.api.post("/systems", json=stated)["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/plan?system={system}")
    expect(cells(page, "sources")).to_have_text(["Lady Well", "8.00", "10.00", "10.00", "28.00"])
    press(page, "Total")
    expect(page.locator("#sources th[aria-sort=descending]")).to_be_visible()
    press(page, "Total")
    expect(cells(page, "sources").first).to_have_text("tanker")
    choose(page, "Show volumes in", "m³/d")
    # 8,000 m³ over 31 days, 10,000 over 28 and over 31, and 28,000 over 90.
    expect(cells(page, "sources")).to_have_text(["Lady Well", "258", "357", "323", "311"])
    assert plotted(page, "supply", once="data[0].y[0] > 100")[0]["y"][1] == pytest.approx(10_000 / 28)
    page.locator("#sources").get_by_role("link", name="Lady Well").click()
    expect(page.locator("#answer")).to_have_text("Lady Well is to give 258 m³/d in Jan 2027, 80% of its max")
    expect(cells(page, "asset-months", 1)).to_have_text(["Feb 2027", "Planned", "357", "357", "10.0", "3.00"])
    visit(page, "Sources to demands")
    expect(page.locator("#answer")).to_contain_text("Lady Well gives 80%")
    visit(page, "All systems")
    expect(page.locator("#systems")).to_contain_text("A draft to approve")


def test_a_negative_price_says_why(stack, page):
    """The spring must give 20, and what the village does not take costs 2 to drain."""
    stated = village(sources=[{"id": "spring", "min": 20, "cost": 1}], outlets=[{"id": "sea"}])
    stated["links"][1] = {"id": "drain", "from": "spring", "to": "sea", "cost": 2}
    system = stack.api.post("/systems", json=stated)["id"]
    stack.api.run("plan", system)
    sign_in(page, stack, f"/prices?system={system}")
    expect(page.locator("#why-negative")).to_contain_text(
        "has to go somewhere, and using it here avoids a cost at drain"
    )
