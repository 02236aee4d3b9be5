import base64
import json

from playwright.sync_api import expect

from testkit.stacks.browsing import DRAWN, holds, serious_violations, sign_in, visit
from testkit.stacks.village import SPRING_VARIANTS, readings

TITLES = [
    *("Overview", "Monthly plan", "Review", "Data", "Everyday changes"),
    *("Plan against actual", "Drought risk", "Marginal costs", "Sources to demands", "Studies", "Quality"),
    *("All systems", "Assets", "Edit", "Design", "Jobs", "Notifications"),
]
FOR_PLANNERS = "Everyday changes", "Edit"
FITS = "document.documentElement.scrollWidth <= window.innerWidth"
FILLED = {
    "Overview": "#why-off-plan, #next-month, #drought, #alerts",
    "Review": "#difference, #why-changed, #changes",
    "Drought risk": "#storage-bands, #chance-by-month, #orders, #binding",
    "Marginal costs": "#steps, #bottlenecks",
    "Sources to demands": "#sankey",
    "Studies": "#whatif-summary",
    "Quality": "#domains-jobs",
    "Edit": "#canvas .outline",
}


def test_the_demo_shows_a_year_in_progress_with_the_numbers_of_the_api(demo, page, examples):
    system = examples("national")
    plan = demo.api.get(f"/systems/{system}/plans/latest/result")
    assert len(plan["closed_months"]) == 7
    assert demo.api.get(f"/systems/{system}/plans/approved/result")["closed_months"] == []
    compared = demo.api.result(demo.api.get("/jobs", system=system, kind="compare")["items"][0]["id"])
    totals = {f"{total}-cost": compared[f"{total}_cost"] for total in ("plan", "hindsight", "outlook")}
    costs = {
        "Overview": {
            "cost-to-date": sum(row["outlook_cost"] for row in compared["by_month"] if row["closed"]),
            "outlook-cost": compared["outlook_cost"],
            "avoidable": compared["operation"],
        },
        "Monthly plan": {"total-cost": plan["total_cost"]},
        "Plan against actual": totals,
        "Review": totals,
    }
    sign_in(page, demo, f"/?system={system}")
    expect(page.locator("#outlook-cost")).to_have_text(f"{compared['outlook_cost'] / 1e6:.1f} M USD")
    expect(page.get_by_text("is waiting for approval")).to_be_visible()
    for title, numbers in costs.items():
        visit(page, title)
        for id, cost in numbers.items():
            expect(page.locator(f"#{id}")).to_have_attribute("title", f"{cost:,.0f} USD")
        expect(page.get_by_text("Actuals: Simulated readings")).to_be_hidden()
    page.get_by_text("Details", exact=True).click()
    expect(page.get_by_text("Actuals: Simulated readings")).to_be_visible()


def test_every_page_of_the_demo_is_filled_accessible_and_fits_a_phone(demo, page, examples):
    system = examples("regional")
    demo.api.wait_until_idle()
    sign_in(page, demo, f"/?system={system}", demo.token("admin"))
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text([*TITLES, "Access"])
    expect(page.locator("#menu li", has_text="Review")).to_contain_text("1 draft")
    found = {}
    for title in [*TITLES, "Access", "high-tarn"]:
        if title == "high-tarn":
            page.goto(f"{demo.address}/asset?system={system}&id=high-tarn")
        else:
            visit(page, title)
        expect(page.locator("#answer")).to_be_visible()
        for part in filter(None, FILLED.get(title, "").split(", ")):
            expect(page.locator(part)).to_be_visible()
        holds(page, DRAWN)
        expect(page.locator("#refusal")).to_be_empty()
        found[title] = serious_violations(page)
        page.set_viewport_size({"width": 375, "height": 740})
        holds(page, FITS)
        page.set_viewport_size({"width": 1280, "height": 900})
    assert {title: violations for title, violations in found.items() if violations} == {}


def test_a_viewer_sees_every_page_and_the_server_refuses_every_change(stack, page, system):
    draft = stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]
    for job in stack.api.get("/jobs", system=system)["items"]:
        stack.api.finished(job["id"])
    schedule = stack.api.post(f"/systems/{system}/schedules", json={"cron": "0 6 1 1 *", "timezone": "UTC"})[
        "id"
    ]
    sign_in(page, stack, f"/?system={system}", stack.token("viewer"))
    for title in (title for title in TITLES if title not in FOR_PLANNERS):
        visit(page, title)
        expect(page.locator("#refusal")).to_be_empty()
        buttons = page.locator("#page .mantine-Button-root").all_inner_texts()
        templates = {
            "Next month's readings",
            "The forecast",
            "This system",
            "A starter system",
            "Rank the bottlenecks",
            "Draw the cost curve",
        }
        assert [text for text in buttons if "Download" not in text and text not in templates] == []
    visit(page, "Marginal costs")
    expect(page.locator("#steps")).to_contain_text("tanker")
    newest = stack.api.get("/jobs")["items"][0]["id"]
    callbacks = page.request.get(f"{stack.address}/_dash-dependencies").json()

    def reply_to(button, *state):
        """Send what a planner's browser would."""

        def written(id):
            return id if isinstance(id, str) else json.dumps(id, sort_keys=True, separators=(",", ":"))

        pattern = button if isinstance(button, str) else {key: ["ALL"] for key in button}
        (callback,) = (found for found in callbacks if found["inputs"][0]["id"] == written(pattern))
        click = {"id": button, "property": "n_clicks", "value": 1}
        values = [*state, *[None] * (len(callback["state"]) - len(state))]
        body = {
            "output": callback["output"],
            "outputs": [],
            "inputs": [click if isinstance(button, str) else [click]],
            "state": [part | {"value": value} for part, value in zip(callback["state"], values, strict=True)],
            "changedPropIds": [f"{written(button)}.n_clicks"],
        }
        return page.request.post(f"{stack.address}/_dash-update-component", data=body).text()

    variants = "data:," + base64.b64encode(json.dumps(SPRING_VARIANTS).encode()).decode()
    for press in [
        ({"approve": draft, "of": system}, "Mine"),
        ({"run": system}, "/"),
        ({"compare": system},),
        ({"cancel": draft, "in": "jobs"},),
        ({"retry": draft},),
        ({"risk": "yield", "of": system},),
        ({"withdraw-all": "record", "of": system},),
        ({"start": "blank"},),
        ("add-outage",),
        ("set-tariff",),
        ("withdraw-month",),
        ({"add-schedule": system}, "plan", "* * *", "6", "UTC"),
        ({"stop": schedule, "of": system},),
        ({"analyse": system},),
        ("store",),
        ("save-forecast",),
        ("run-change", system, "demand", None, "scale", 10),
        ("run-storage", system, "village"),
        ("run-file", system, variants, "variants.json"),
        ("run-design",),
        ("run-domains",),
    ]:
        assert "needs the planner role" in reply_to(*press), press
    assert stack.api.get(f"/systems/{system}/plans/latest")["standing"] == "draft"
    assert stack.api.get("/jobs")["items"][0]["id"] == newest
    assert len(stack.api.get(f"/systems/{system}/schedules")["items"]) == 1
    page.goto(f"{stack.address}/access")
    expect(page.locator("#answer")).to_contain_text("This needs the admin role")
