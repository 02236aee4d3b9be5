import base64
import json

from playwright.sync_api import expect

from testkit.stacks.browsing import choose, holds, sign_in, visit
from testkit.stacks.village import SPRING_VARIANTS, readings

TITLES = [
    "Overview",
    "Monthly plan",
    "Plan against actual",
    "Marginal costs",
    "Review",
    "Data",
    "Studies",
    "Design",
    "Quality",
    "Jobs",
]
FITS = "document.documentElement.scrollWidth <= window.innerWidth"


def test_the_demo_shows_a_year_in_progress_with_the_numbers_of_the_api(stack, page, examples):
    system = examples("national")
    plan = stack.api.get(f"/systems/{system}/plans/latest/result")
    assert len(plan["closed_months"]) == 7
    assert stack.api.get(f"/systems/{system}/plans/approved/result")["closed_months"] == []
    compared = stack.api.result(stack.api.get("/jobs", system=system, kind="compare")["items"][0]["id"])
    totals = {f"{total}-cost": compared[f"{total}_cost"] for total in ("plan", "hindsight", "outlook")}
    costs = {
        "Overview": {
            "cost-to-date": sum(row["outlook_cost"] for row in compared["by_month"] if row["closed"]),
            "outlook-cost": compared["outlook_cost"],
            "avoidable": compared["operation"],
        },
        "Monthly plan": {"total-cost": plan["total_cost"]},
        "Plan against actual": totals,
        "Marginal costs": {},
        "Review": totals,
    }
    sign_in(page, stack, f"/?system={system}")
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(TITLES)
    for title in TITLES:
        visit(page, title)
        expect(page.locator("#answer")).to_be_visible()
        for id, cost in costs.get(title, {}).items():
            expect(page.locator(f"#{id}")).to_have_text(f"{cost:,.0f} USD")
        if title in costs:
            expect(page.get_by_text("Actuals: Simulated readings")).to_be_visible()
        expect(page.locator("#refusal")).to_be_empty()
        holds(page, FITS)
    visit(page, "Overview")
    expect(page.get_by_text("is waiting for approval")).to_be_visible()
    page.set_viewport_size({"width": 375, "height": 740})
    holds(page, FITS)


def test_a_viewer_sees_every_page_and_the_server_refuses_every_change(stack, page, system):
    draft = stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]
    for job in stack.api.get("/jobs", system=system)["items"]:
        stack.api.finished(job["id"])
    schedule = stack.api.post(f"/systems/{system}/schedules", json={"cron": "0 6 1 1 *", "timezone": "UTC"})[
        "id"
    ]
    sign_in(page, stack, f"/?system={system}", stack.token("viewer"))
    for title in TITLES:
        visit(page, title)
        expect(page.locator("#refusal")).to_be_empty()
        buttons = page.locator("#page .mantine-Button-root").all_inner_texts()
        templates = {"Next month's readings", "The forecast", "This system", "A starter system"}
        assert [text for text in buttons if "Download" not in text and text not in templates] == []
    visit(page, "Marginal costs")
    choose(page, "Demand", "village")
    expect(page.get_by_text("A planner can ask for it.")).to_have_count(2)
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
        ({"ask": "price"}, {"system": system, "plan": draft}, "village", "2027-02"),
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
