"""An unfamiliar export is described once, on the page."""

import pytest
from playwright.sync_api import expect

from testkit.files.uploads import times
from testkit.stacks.browsing import attach, choose, press, sign_in, visit


def export(month, days):
    rows = [
        f"{day:%d.%m.%Y};{tag};{status};{litres};{litres * 3}"
        for day in times(f"2027-{month:02d}-01", days, days=1)
        for tag, litres in (("FT-101 <b>", 200), ("FT-102", 100), ("FT-900", 7))
        for status in ("gemessen", "Soll")
    ]
    return "\n".join(["Tagesbericht", "Tag;Messstelle;Art;Menge;Spitze", *rows])


def stored(stack, system):
    return {
        (row["month"], row["id"]): row["volume"] for row in stack.api.get(f"/systems/{system}/actuals/latest")
    }


def test_a_daily_export_is_mapped_once_and_next_months_needs_no_choices(stack, page, system):
    sign_in(page, stack, f"/data?system={system}")
    attach(page, "Choose a file", "Tagesbericht 2027-01.csv", export(1, 31))
    expect(page.locator("#preview")).to_contain_text("nothing was stored")
    choose(page, "Asset column", "Messstelle")
    choose(page, "Value column", "Menge")
    page.get_by_label("Unit of the values").first.fill("L")
    choose(page, "Only the rows where", "Art is gemessen")
    page.keyboard.press("Escape")
    press(page, "Read again")
    for name, asset in (("FT-101 <b>", "pipe"), ("FT-102", "road"), ("FT-900", "Leave it out")):
        choose(page, name, asset)
    press(page, "Read again")
    expect(page.locator("#preview")).to_contain_text("Jan 2027: 2 added")
    expect(page.locator("#preview tr", has_text="pipe").locator("td")).to_have_text(
        ["pipe", "Jan 2027", "6.20", "8.00", "100"]
    )
    expect(page.get_by_label("Save these choices for next month as")).to_have_value("Tagesbericht")
    press(page, "Store and plan")
    page.wait_for_url("**/review*")

    visit(page, "Data")
    attach(page, "Choose a file", "Tagesbericht 2027-02.csv", export(2, 28))
    expect(page.locator("#preview")).to_contain_text('Read with the saved layout "Tagesbericht".')
    press(page, "Store and plan")
    page.wait_for_url("**/review*")
    right = {
        ("2027-01", "pipe"): 6.2,
        ("2027-01", "road"): 3.1,
        ("2027-02", "pipe"): 5.6,
        ("2027-02", "road"): 2.8,
    }
    assert stored(stack, system) == pytest.approx(right)


def test_choices_that_have_not_been_read_with_are_not_stored(stack, browser, system):
    page = browser.new_page()  # not the fixture, as refused requests are logged as errors
    sign_in(page, stack, f"/data?system={system}")
    attach(page, "Choose a file", "january.csv", "month,pipe\n2027-01,5")
    page.get_by_text("Say how to read it").click()
    page.get_by_label("Unit of the values").first.fill("ML")
    page.keyboard.press("Escape")
    press(page, "Store and plan")
    expect(page.locator("#refusal")).to_contain_text('Press "Read again"')
    assert stored(stack, system) == {}
    page.close()


def test_a_saved_layout_with_every_setting_is_stored_as_the_form_shows_it(stack, page, system):
    layout = {"id": "pipe", "cumulative": True, "min_coverage": 0.5, "missing": ["x"], "encoding": "latin-1"}
    layout |= {"ids": {"Old": "road"}, "ignore_unknown": True, "year_starts": 10, "units": {"pipe": "L"}}
    stack.api.send("PUT", f"/systems/{system}/layouts/Spring", json=layout)
    sign_in(page, stack, f"/data?system={system}")
    choose(page, "Saved layout", "Spring")
    attach(page, "Choose a file", "spring.csv", "Date,Reading\n2026-12-31,1000\n2027-01-31,7000")
    expect(page.locator("#preview")).to_contain_text("It takes the whole table for pipe")
    press(page, "Store and plan")
    page.wait_for_url("**/review*")
    assert stored(stack, system) == {("2027-01", "pipe"): pytest.approx(6)}
