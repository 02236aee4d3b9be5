import json

import pytest
from playwright.sync_api import expect

from tests.stacks.browsing import sign_in
from tests.stacks.village import COST, readings, village


@pytest.fixture
def system(stack):
    """With an approved plan."""
    system = stack.api.post("/systems", json=village())["id"]
    stack.api.run("plan", system)
    plan = stack.api.get(f"/systems/{system}/plans/latest")["id"]
    stack.api.post(f"/systems/{system}/plans/{plan}/approval", json={})
    return system


def send_january(stack, system):
    return stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=5, road=4))["job"]


def test_a_planner_sees_the_replan_arrive_and_approves_it(stack, page, system):
    sign_in(page, stack, f"/review?system={system}")
    expect(page.locator("#answer")).to_contain_text("no draft is waiting")
    draft = send_january(stack, system)
    expect(page.locator("#answer")).to_have_text(f"Plan {draft} is waiting for approval")
    expect(page.locator("#difference")).to_contain_text("9 USD more")
    for total, cost in (("plan", COST), ("hindsight", COST + 1), ("outlook", COST + 9)):
        expect(page.locator(f"#{total}-cost")).to_have_text(f"{cost}.0 USD")
    page.get_by_label("Note").fill("Tanker <b>again</b>")
    page.get_by_role("button", name="Approve").click()
    expect(page.locator("#answer")).to_have_text(f"Plan {draft} is approved, and no draft is waiting")
    expect(page.locator("#history")).to_contain_text("test planner: Tanker <b>again</b>")
    assert stack.api.get(f"/systems/{system}/plans/approved")["id"] == draft
    expect(page.get_by_text("+1.00 USD from circumstances")).to_be_visible()
    # February goes as planned. January's 8 USD of waste is now in the plan, and must not be credited to luck.
    stack.api.post(f"/systems/{system}/actuals", data=readings("2027-02", pipe=10, road=2))
    expect(page.get_by_text("−8.00 USD against the plan")).to_be_visible()


def test_totals_are_withheld_while_they_are_out_of_date(stack, page, system):
    send_january(stack, system)
    sign_in(page, stack, f"/review?system={system}")
    expect(page.locator("#outlook-cost")).to_have_text(f"{COST + 9}.0 USD")
    with stack.worker_frozen():
        stack.api.post(f"/systems/{system}/actuals", data=readings("2027-01", pipe=9, road=0))
        expect(page.locator("#answer")).to_contain_text("Newer data have come")
        expect(page.locator("#outlook-cost, #approve")).to_have_count(0)
    expect(page.locator("#outlook-cost")).to_have_text(f"{COST + 1}.0 USD")


def test_a_viewer_has_no_buttons_and_the_server_refuses_their_callbacks(stack, page, system):
    draft = send_january(stack, system)
    sign_in(page, stack, f"/review?system={system}", stack.token("viewer"))
    expect(page.get_by_text("A planner can approve it.")).to_be_visible()
    expect(page.locator("#approve")).to_have_count(0)
    jobs_before = [job["id"] for job in stack.api.get("/jobs", system=system)["items"]]

    def press(button, *state):
        """Send what a planner's browser would."""
        callbacks = page.request.get(f"{stack.address}/_dash-dependencies").json()
        (callback,) = (found for found in callbacks if found["inputs"][0]["id"] == button)
        output_id, _, output = callback["output"].partition(".")
        body = {
            "output": callback["output"],
            "outputs": [] if callback.get("no_output") else {"id": output_id, "property": output},
            "inputs": [callback["inputs"][0] | {"value": 1}],
            "state": [part | {"value": value} for part, value in zip(callback["state"], state, strict=True)],
            "changedPropIds": [f"{button}.n_clicks"],
        }
        return json.dumps(page.request.post(f"{stack.address}/_dash-update-component", data=body).json())

    assert "needs the planner role" in press("approve", {"system": system, "plan": draft}, "Mine")
    assert "needs the planner role" in press("run", {"system": system})
    assert stack.api.get(f"/systems/{system}/plans/latest")["standing"] == "draft"
    assert [job["id"] for job in stack.api.get("/jobs", system=system)["items"]] == jobs_before


def test_the_demo_shows_a_year_in_progress_and_says_that_it_is_simulated(stack, page):
    (system,) = (
        row["id"] for row in stack.api.get("/systems", limit=500)["items"] if "National" in row["name"]
    )
    assert len(stack.api.get(f"/systems/{system}/plans/latest/result")["closed_months"]) == 7
    assert stack.api.get(f"/systems/{system}/plans/approved/result")["closed_months"] == []
    sign_in(page, stack, f"/?system={system}")
    expect(page.get_by_text("Actuals: Simulated readings")).to_be_visible()
    page.get_by_role("link", name="Review", exact=True).click()
    expect(page.locator("#answer")).to_contain_text("is waiting for approval")
    expect(page.get_by_text("Actuals: Simulated readings")).to_be_visible()
    summary = stack.api.get("/jobs", system=system, kind="compare")["items"][0]["summary"]
    for total in ("plan", "hindsight", "outlook"):
        expect(page.locator(f"#{total}-cost")).to_have_text(f"{summary[f'{total}_cost']:,.0f} USD")
