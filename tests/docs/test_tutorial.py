"""The tutorial, followed to the letter. The right answers are the arithmetic in valley.py."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

import headworks
from testkit.manual import blocks, prose, table
from testkit.reader import Reader
from testkit.stacks.browsing import attach, cells, choose, downloaded, plotted, press, visit
from testkit.stacks.up import Stack
from testkit.valley import (
    DRY,
    FILL,
    HINDSIGHT,
    OUTLOOK,
    PLAN,
    RIVER,
    TUTORIAL,
    WELLS,
    WET,
    fill_in,
    type_rows,
)

LINKS = ("main", "fill", "release", "wells")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """The folder after steps 1 and 2, and what they printed."""
    with Reader(TUTORIAL, tmp_path_factory.mktemp("tutorial")) as reader:
        reader.shell()
        fill_in(reader.folder / "system.xlsx")
        printed = reader.shell()
        assert reader.take("sh") == "headworks up\n"  # `Stack` runs it, on a free port.
    return reader.folder, printed


def test_the_page_states_what_arithmetic_gives():
    months = table(TUTORIAL, "To check it")
    for row, demand in zip(months, (60, 100, 150), strict=True):
        assert row["main"] + row["release"] + row["wells"] == demand
        cost = row["main"] * RIVER + row["fill"] * (RIVER + FILL) + row["wells"] * WELLS
        assert row["Cost, USD"] == pytest.approx(cost)
    assert [1000 * row["One more m³, USD"] for row in months] == pytest.approx([RIVER, WELLS, WELLS])
    assert [row["USD"] for row in table(TUTORIAL, "three totals")] == pytest.approx(
        [PLAN, HINDSIGHT, OUTLOOK]
    )
    assert [row["USD"] for row in table(TUTORIAL, "this hedge adds")] == pytest.approx([DRY, WET])
    assert f"{PLAN:,.0f} USD; energy {30 * 100 + 20 * 600:,} kWh" in blocks(TUTORIAL, "text")[0]


def test_the_workbook_gives_the_plan_on_the_page(planned):
    folder, printed = planned
    assert blocks(TUTORIAL, "text")[0] in printed
    assert "Flows" in openpyxl.load_workbook(folder / "plan.xlsx").sheetnames
    plan = headworks.plan(headworks.load(folder / "system.xlsx"))
    flows = {(row["link"], row["month"]): row["volume"] for row in plan.flows}
    prices = {row["month"]: row["cost_of_more"] for row in plan.marginal_costs if row["node"] == "town"}
    for row in table(TUTORIAL, "To check it"):
        assert [flows[link, row["Month"]] for link in LINKS] == pytest.approx([row[link] for link in LINKS])
        assert prices[row["Month"]] == pytest.approx(row["One more m³, USD"])


def test_the_dashboard_takes_it_to_an_approved_plan_and_through_january(planned, page):
    def named(words):
        assert f"**{words}**" in prose(TUTORIAL)
        return words

    folder, _ = planned
    with Stack(folder, "--workers=1") as stack:
        page.goto(stack.link)
        visit(page, named("Data"))
        attach(page, named("Choose a file"), "system.xlsx", (folder / "system.xlsx").read_bytes())
        expect(page.locator("#preview")).to_contain_text("Volumes are in ML, and costs in USD for one m³.")
        press(page, named("Store and plan"))
        expect(page.get_by_text(f"It costs {PLAN:,.0f} USD.")).to_be_visible()
        press(page, named("Approve this plan"))
        expect(page.locator("#answer")).to_contain_text("The January plan is approved")

        visit(page, named("Monthly plan"))
        (town,) = (trace for trace in plotted(page, "network") if trace.get("name") == "Demand")
        assert town["marker"]["colorbar"]["ticktext"] == ["0.0200"]

        visit(page, "Data")
        book = openpyxl.load_workbook(io.BytesIO(downloaded(page, named("Next month's readings"))))
        readings = table(TUTORIAL, "a blank means")
        assert [cell.value for cell in book.active["B"][1:]] == [row["id"] for row in readings]
        type_rows(book.active, readings)
        book.save(saved := io.BytesIO())
        attach(page, "Choose a file", "readings.xlsx", saved.getvalue())
        press(page, "Store and plan")
        for total, cost in (("plan", PLAN), ("hindsight", HINDSIGHT), ("outlook", OUTLOOK)):
            expect(page.locator(f"#{total}-cost")).to_have_text(f"{cost:,.0f} USD")
        wells = page.locator("#moved tr", has_text="wells").locator("td")
        expect(wells).to_have_text(["wells", "Mar 2027", "20.0", "40.0", "+20.0"])
        press(page, named("Approve this plan"))
        expect(page.locator("#answer")).to_contain_text("The February plan is approved")

        visit(page, "Data")
        choose(page, named("The file holds"), named("Scenarios or an ensemble"))
        attach(page, "Choose a file", "scenarios.csv", (folder / "scenarios.csv").read_bytes())
        press(page, "Store and plan")
        expect(page.locator("#drought")).to_contain_text(f"expected cost is {(DRY + WET) / 2:,.0f} USD")
        press(page, "Approve this plan")
        expect(page.locator("#answer")).to_contain_text("is approved")
        hedged = stack.api.get("/systems/1/plans/approved/result")
        assert [row["total_cost"] for row in hedged["scenarios"]] == pytest.approx([DRY, WET])
        visit(page, named("Drought risk"))
        expect(cells(page, "orders")).to_have_text(["aquifer", "Feb 2027", "10.0", "0", "+10.0"])
        page.close()  # Left open, it would report the service's stopping as an error.
