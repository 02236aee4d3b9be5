"""Names that a page, a spreadsheet or a database could take for code."""

import csv
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from testkit.stacks.browsing import sign_in, visit
from testkit.stacks.up import Api

SCRIPT, FORMULA, QUOTE = "<script>window.ran=1</script>", "=1+1", "'; --"
IMAGE, LINK = '<img src=x onerror="window.ran=1">', '<a href="/gone">[b](/gone)</a>'
NAME = f'{FORMULA}{SCRIPT}{QUOTE}"/../'
MARKUP = "main script, main img, a[href='/gone'], a[*|href='/gone']"


@pytest.fixture(scope="module")
def named(stack):
    """A client and a system, with an approved plan, a draft, a comparison and a study."""
    api = Api(stack.address, stack.command("token", "create", NAME, "--role=admin").stdout.strip())
    document = {
        "format": 1,
        "kind": "system",
        "name": NAME,
        "start": "2027-01",
        "months": 3,
        "volume_unit": "m3",
        "currency": "USD",
        "sources": [{"id": SCRIPT, "max": 10, "cost": 1}, {"id": LINK, "cost": 3}],
        "demands": [{"id": FORMULA, "demand": [8, 12, 15]}],
        "links": [{"id": QUOTE, "from": SCRIPT, "to": FORMULA}, {"id": IMAGE, "from": LINK, "to": FORMULA}],
    }
    system = api.post("/systems", json=document, params={"note": FORMULA})["id"]
    api.run("plan", system)
    plan = api.get(f"/systems/{system}/plans/latest")["id"]
    api.post(f"/systems/{system}/plans/{plan}/approval", json={"note": IMAGE})
    readings = [
        {"month": "2027-01", "id": id, "volume": v} for id, v in [(QUOTE, 5), (IMAGE, 4), (FORMULA, 9)]
    ]
    api.finished(api.post(f"/systems/{system}/actuals", json=readings, params={"note": SCRIPT})["job"])
    api.run("compare", system)
    variants = [
        {"name": name, "changes": [{"id": SCRIPT, "field": "max", "set": 11}]} for name in (FORMULA, LINK)
    ]
    api.run("study", system, request={"study": "what-if", "variants": variants})
    return api, system


def texts_in(name, data):
    """A file's cells, once it is sure that no spreadsheet would run one."""
    assert re.fullmatch(r"[a-z0-9_-]+\.(csv|xlsx)", name)
    if name.endswith(".csv"):
        cells = [cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for cell in row]
        assert [cell for cell in cells if cell.startswith("=")] == []
        return {cell.removeprefix("'") if cell.startswith("'=") else cell for cell in cells}
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(data)) for row in sheet for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    return {cell.value for cell in cells}


def test_on_every_page_and_in_its_downloads(stack, page, named):
    api, system = named
    sign_in(page, stack, f"/?system={system}", api.token)
    expect(page.get_by_text(f"{NAME} (admin)")).to_be_visible()
    tabs = page.get_by_role("navigation").get_by_role("link")
    expect(tabs.last).to_have_text("Access")
    saved = set()
    for title, shown in {
        "Overview": SCRIPT,
        "Monthly plan": LINK,
        "Plan against actual": QUOTE,
        "Marginal costs": FORMULA,
        "Review": IMAGE,
        "Data": SCRIPT,
        "Studies": LINK,
        "Jobs": NAME,
        "Access": NAME,
    }.items():
        visit(page, title)
        expect(page.locator("main")).to_contain_text(shown)
        for graph in page.locator(".dash-graph:visible").all():
            graph.locator(".main-svg").first.wait_for()
        expect(page.locator(MARKUP)).to_have_count(0)
        expect(page.locator("#refusal")).to_be_empty()
        if title in ("Plan against actual", "Data"):
            for button in page.get_by_role("button", name=re.compile("^(CSV|Workbook)$")).all():
                with page.expect_download() as download:
                    button.click()
                saved |= texts_in(download.value.suggested_filename, download.value.path().read_bytes())
    assert {NAME, SCRIPT, FORMULA, IMAGE} <= saved
    assert page.evaluate("window.ran") is None


def test_in_the_report(page, named):
    api, system = named
    page.set_content(api.send("GET", f"/systems/{system}/plans/latest/report").content.decode())
    for name in (NAME, SCRIPT, IMAGE, QUOTE):
        expect(page.locator("body")).to_contain_text(name)
    expect(page.locator("script, img, a[href='/gone']")).to_have_count(0)


def test_in_the_apis_files_and_their_names(named):
    api, system = named
    for path, names in {
        "plans/latest/result?format=xlsx": {FORMULA, SCRIPT, QUOTE, LINK},
        "plans/latest/result?format=csv&table=marginal_costs": {FORMULA},
        "versions/1?format=xlsx": {NAME, FORMULA, SCRIPT, QUOTE},
        "actuals/1?format=csv": {FORMULA, IMAGE},
    }.items():
        response = api.send("GET", f"/systems/{system}/{path}")
        assert names <= texts_in(
            response.headers["Content-Disposition"].split("filename=")[1], response.content
        )
    assert api.get("/audit", actor=NAME)["items"][0]["actor"] == NAME
    assert api.get("/jobs", kind=QUOTE)["items"] == []
