"""The month's work, with no terminal."""

import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from testkit.stacks.browsing import attach, cells, choose, downloaded, plotted, press, sign_in, visit
from testkit.stacks.village import COST, readings, village


def send_january(stack, system):
    return stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]


def filled_in(template, **volumes):
    book = openpyxl.load_workbook(io.BytesIO(template))
    for _, id, volume, *_ in book.active.iter_rows(min_row=2):
        volume.value = volumes.get(id.value)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_planner_uploads_readings_reviews_approves_and_takes_the_report(stack, page, system):
    sign_in(page, stack, f"/data?system={system}")
    attach(page, "Choose a file", "typo.csv", "month,id,volume\n2027-01,pipe,5\n2027-01,raod,4\n")
    expect(page.locator("#preview td").first).to_contain_text("3")
    expect(page.locator("#preview td").nth(1)).to_contain_text('Did you mean "road"?')
    january = filled_in(downloaded(page, "Next month's readings"), pipe=5, road=4, village=9)
    attach(page, "typo.csv", "january.xlsx", january)
    expect(page.locator("#preview")).to_contain_text("Jan 2027: 3 added")
    assert stack.api.get(f"/systems/{system}")["actuals_revision"] == 0
    with stack.worker_frozen():
        press(page, "Store and plan")
        expect(page.locator("#answer")).to_contain_text("Newer data have come")
    draft = stack.api.get("/jobs", system=system, kind="plan")["items"][0]["id"]
    expect(page.locator("#answer")).to_have_text("The draft after January readings is waiting for approval")
    expect(page.locator("#difference")).to_contain_text("9.00 USD more")
    expect(page.locator("#why-changed")).to_have_text(
        "Readings came for Jan 2027, with demand 12.5% higher than planned."
    )
    for total, cost in (("plan", COST), ("hindsight", COST + 1), ("outlook", COST + 9)):
        expect(page.locator(f"#{total}-cost")).to_have_text(f"{cost}.0 USD")
    page.get_by_label("Note", exact=True).fill("Tanker <b>again</b>")
    press(page, "Approve this plan")
    expect(page.locator("#answer")).to_have_text("The February plan is approved, and no draft is waiting")
    expect(page.locator("#history")).to_contain_text("test planner: Tanker <b>again</b>")
    assert stack.api.get(f"/systems/{system}/plans/approved")["id"] == draft
    expect(page.get_by_text("+1.00 USD from circumstances")).to_be_visible()

    report = downloaded(page, "Download report")
    assert report == stack.api.send("GET", f"/systems/{system}/plans/approved/report").content
    paper = page.context.new_page()
    asked = []
    paper.on("request", lambda request: asked.append(request.url))
    paper.set_content(report.decode())
    expect(paper.locator("#standing")).to_contain_text("Tanker <b>again</b>")
    # January cost 5 + 3 × 4, when the spring alone would have given its 9 for 9.
    expect(paper.locator(".cost-to-date, .avoidable")).to_have_text(["17.0 USD", "8.00 USD"])
    assert [url for url in asked if not url.startswith("data:")] == []
    paper.close()

    visit(page, "Plan against actual")
    assert plotted(page, "waterfall")[0]["y"] == pytest.approx([1, 8, 9])
    choose(page, "Asset", "spring")
    expect(page.locator("#drilled")).to_have_text("The volume of spring")
    spring = plotted(page, "asset-by-month", once="data[0].y[0] == 5")
    assert {trace["name"]: trace["y"][0] for trace in spring} == pytest.approx(
        {"Actual": 5, "Outlook": 10, "Plan": 8, "Best in hindsight": 9}
    )
    # February goes as planned. January's 8 USD of waste is in the replan, and must not be credited to luck.
    stack.api.post(f"/systems/{system}/actuals", data=readings("2027-02", pipe=10, road=2))
    expect(page.get_by_text("with readings to Feb 2027")).to_be_visible()
    expect(page.get_by_text("+1.00 USD from circumstances")).to_be_visible()
    page.get_by_role("combobox", name="Against").click()
    page.get_by_role("option", name=re.compile("February plan, approved")).click()
    press(page, "Compare")
    expect(page.get_by_text("−8.00 USD against the plan")).to_be_visible()


def test_totals_are_withheld_while_they_are_out_of_date(stack, page, system):
    send_january(stack, system)
    sign_in(page, stack, f"/review?system={system}")
    expect(page.locator("#outlook-cost")).to_have_text(f"{COST + 9}.0 USD")
    with stack.worker_frozen():
        stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=9, road=0))
        expect(page.locator("#answer")).to_contain_text("Newer data have come")
        expect(
            page.locator("#outlook-cost").or_(page.get_by_role("button", name="Approve this plan"))
        ).to_have_count(0)
        visit(page, "Plan against actual")
        expect(page.locator("#answer")).to_contain_text("have not been compared")
    expect(page.locator("#outlook-cost")).to_have_text(f"{COST + 1}.0 USD")


def test_a_forecast_is_edited_in_the_grid_and_a_schedule_is_set_and_stopped(stack, page, system):
    sign_in(page, stack, f"/data?system={system}")
    template = {"file": ("forecast.xlsx", downloaded(page, "The forecast"))}
    read = stack.api.post(f"/systems/{system}/forecasts", files=template, params={"dry_run": True})["records"]
    assert [row["volume"] for row in read if row["id"] == "village"] == [8, 12, 15]
    choose(page, "On", "Every Monday")
    press(page, "Add schedule")
    expect(page.locator("#schedules")).to_contain_text("Monday")
    assert [row["cron"] for row in stack.api.get(f"/systems/{system}/schedules")["items"]] == ["0 6 * * 1"]
    press(page, "Stop")
    expect(page.locator("#schedules")).to_have_count(0)
    press(page, "Save forecast and plan")
    expect(page.locator("#refusal")).to_contain_text("No number has been changed.")
    page.locator('[row-index="0"] [col-id="2027-03"]').dblclick()
    page.locator(".ag-cell-editor input").fill("17.5")
    page.keyboard.press("Enter")
    expect(page.locator('[row-index="0"] [col-id="2027-03"]')).to_have_text("17.5")
    press(page, "Save forecast and plan")
    expect(cells(page, "moved")).to_have_text(["road", "Mar 2027", "5.00", "7.50", "+2.50"])
    expect(cells(page, "changes")).to_have_text(["More water used at village", "Mar 2027", "2.50", "+7.50"])
    (record,) = stack.api.get(f"/systems/{system}/forecasts/latest")
    assert (record["month"], record["id"], record["volume"]) == ("2027-03", "village", 17.5)


def test_a_new_system_and_then_a_new_version_are_uploaded(stack, page, system):
    sign_in(page, stack, f"/data?system={system}")
    choose(page, "The file holds", "A new system")
    attach(page, "Choose a file", "hamlet.json", json.dumps(village(name="Hamlet")))
    press(page, "Store and plan")
    expect(page.locator("#difference")).to_contain_text(f"It costs {COST}.0 USD")
    visit(page, "Data")
    choose(page, "The file holds", "A new version of this system")
    smaller = village(name="Hamlet", demands=[{"id": "village", "demand": 7}])
    attach(page, "Choose a file", "smaller.json", json.dumps(smaller))
    press(page, "Store and plan")
    expect(page.locator("#difference")).to_contain_text("It costs 21.0 USD")
    assert stack.api.get(f"/systems/{system}")["version"] == 1


def test_the_month_is_done_by_keyboard(stack, page, system):
    def reach(control):
        for _ in range(120):
            page.keyboard.press("Tab")
            if control.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {control}")

    def use(role, name):
        reach(page.get_by_role(role, name=name, exact=True).first)
        page.keyboard.press("Enter")

    sign_in(page, stack, f"/?system={system}")
    expect(page.locator("#answer")).to_be_visible()
    use("link", "Data")
    expect(page.locator("#answer")).to_contain_text("no readings yet")
    with page.expect_file_chooser() as chooser:
        use("button", "Choose a file")
    january = readings("2027-01", pipe=5, road=4).encode()
    chooser.value.set_files({"name": "january.csv", "mimeType": "text/csv", "buffer": january})
    expect(page.locator("#preview")).to_contain_text("3 added")
    use("button", "Store and plan")
    expect(page.locator("#outlook-cost")).to_be_visible()
    reach(page.get_by_label("Note", exact=True))
    page.keyboard.type("By keyboard")
    use("button", "Approve this plan")
    expect(page.locator("#history")).to_contain_text("By keyboard")
    with page.expect_download():
        use("button", "Download report")
