"""North is system 1 and South system 2. Each has a plan, which is job 1 and job 2."""

import pytest

from headworks_dashboard.app import CALLBACKS, mount
from headworks_service.access import sessions
from testkit.stacks.in_process import Client, routes
from testkit.stacks.village import forecast, readings, village

PASSWORD = "twelve letters"


@pytest.fixture
def it(client_as, work):
    it = client_as("admin", "it")
    mount(it.app)
    for name in ("North", "South"):
        it.submit("plan", it.post("/systems", json=village(name=name))["id"])
    work()
    return it


def holder(it, role, systems, name="script"):
    return Client(it.app, it.post("/tokens", json={"name": name, "role": role, "systems": systems})["token"])


def lines(it, action):
    return [(line["actor"], line["system"]) for line in reversed(it.get("/audit", action=action)["items"])]


def test_no_route_reaches_a_system_on_which_one_has_no_role(it):
    south = holder(it, "none", {2: "planner"})
    about_north = [(m, p) for m, p in routes(it.app) if p.startswith(("/api/v1/systems/1", "/api/v1/jobs/1"))]
    assert len(about_north) > 60
    for method, path in about_north:
        if method != "OPTIONS":
            assert south.send(method, path.removeprefix("/api/v1"), json={}).status_code == 404, (
                method,
                path,
            )
    assert [system["name"] for system in south.get("/systems")["items"]] == ["South"]
    assert [job["id"] for job in south.get("/jobs")["items"]] == [2]
    assert south.get("/jobs", system=1)["items"] == []
    assert south.send("GET", "/systems/2/plans/1/result").status_code == 404
    assert south.send("GET", "/systems/2/plans/2/difference?against=1").status_code == 404
    assert south.send("POST", "/jobs", json={"kind": "plan", "system": 1}).status_code == 404
    assert (
        south.send("POST", "/jobs", json={"kind": "plan", "system": 2, "same_inputs_as": 1}).status_code
        == 422
    )
    assert south.send("POST", "/systems", json=village()).status_code == 403
    assert south.upload("/systems/2/forecasts", forecast("2027-02", 9))["job"]
    # The thread that served them serves the next request unfiltered.
    assert len(it.get("/systems")["items"]) == 2


def test_no_page_names_it_either(it):
    headers = {"Authorization": f"Bearer {holder(it, 'none', {2: 'viewer'}).token}"}
    parts = ["page.children", "system.data", "system.value", "refusal.children", "page-drawn.data"]

    def drawn(path, search):
        state = [("address", "pathname", path), ("address", "search", search), ("page-drawn", "data", None)]
        body = {
            "output": f"..{'...'.join(parts)}..",
            "outputs": [dict(zip(("id", "property"), part.split("."), strict=True)) for part in parts],
            "inputs": [{"id": "page-state", "property": "data", "value": ""}],
            "state": [dict(zip(("id", "property", "value"), each, strict=True)) for each in state],
        }
        return it.app.test_client().post(CALLBACKS, json=body, headers=headers).text

    for path in ("/", "/plan", "/systems", "/jobs", "/data", "/notifications"):
        assert "South" in drawn(path, "") and "North" not in drawn(path, ""), path
        assert "There is no system 1." in drawn(path, "?system=1")
    assert "North" not in drawn("/plan", "?system=2&plan=1")
    assert "This needs the planner role" in drawn("/edit", "")


def test_a_viewer_of_all_plans_only_where_they_are_a_planner(it):
    both, waiting = holder(it, "viewer", {2: "planner"}), it.submit("plan", 1)
    assert len(both.get("/systems")["items"]) == 2
    for path, body in [
        ("/systems/1/plans/1/approval", {}),
        ("/jobs", {"kind": "plan", "system": 1}),
        (f"/jobs/{waiting}/cancel", {}),
    ]:
        refused = both.send("POST", path, json=body)
        assert refused.json["message"] == "This needs the planner role on system 1, and script is a viewer."
    assert both.post("/systems/2/plans/2/approval", json={})["standing"] == "approved"
    assert both.post(f"/jobs/{both.submit('plan', 2)}/cancel")["state"] == "cancelled"
    assert both.post("/systems/2/schedules", json={"cron": "0 6 * * *", "timezone": "UTC"})["id"]
    assert lines(it, "refusal") == [("script", 1), ("script", None), ("script", None)]


def test_a_job_with_no_system_is_seen_by_whoever_asked_for_it(it):
    south, trial = holder(it, "none", {2: "planner"}), {"kind": "trial", "problem": village()}
    theirs, own = (client.post("/jobs", json=trial)["id"] for client in (it, south))
    assert [south.send("GET", f"/jobs/{job}").status_code for job in (theirs, own)] == [404, 200]


@pytest.mark.parametrize(
    ("role", "systems", "cause"),
    [
        ("none", {9: "viewer"}, "there is no system 9"),
        ("viewer", {1: "admin"}, "for the whole service"),
        ("planner", {1: "viewer"}, "is less than planner"),
    ],
)
def test_roles_that_could_mislead_are_refused(it, role, systems, cause):
    refused = it.send(
        "POST", "/users", json={"name": "a", "password": PASSWORD, "role": role, "systems": systems}
    )
    assert refused.status_code == 422 and cause in refused.text
    assert it.get("/users")["items"] == []


def test_losing_a_system_ends_a_users_sessions_and_their_tokens_for_it(service, it):
    asked = {"name": "Duty", "password": PASSWORD, "role": "none", "systems": {1: "planner", 2: "viewer"}}
    user = it.post("/users", json=asked | {"email": "duty@example.org"})
    assert (user["systems"], user["email"]) == ({"1": "planner", "2": "viewer"}, "duty@example.org")
    north, south = (holder(it, "none", {system: "viewer"}, "duty") for system in (1, 2))
    browser = it.app.test_client()
    browser.set_cookie("headworks_session", sessions.sign_in_with_password(service, "duty", PASSWORD, ""))
    assert browser.get("/docs").status_code == 200
    assert (
        it.send("PATCH", f"/users/{user['id']}", json={"systems": {2: "viewer"}}).json["email"]
        == user["email"]
    )
    assert browser.get("/docs").status_code == 401
    assert [token.send("GET", "/systems").status_code for token in (north, south)] == [401, 200]
    assert it.send("PATCH", f"/users/{user['id']}", json={"disabled": True}).json["disabled"]
    assert south.send("GET", "/systems").status_code == 401


def test_a_new_secret_is_never_stored_as_a_reply(it):
    asked = {"name": "script", "role": "viewer"}
    assert it.send("POST", "/tokens", json=asked, headers={"Idempotency-Key": "1"}).status_code == 422
    assert len(it.get("/tokens")["items"]) == 1


def test_the_approver_can_be_required_not_to_be_the_uploader(service, it, work):
    service.settings.separate_approver = True
    first, second = (holder(it, "planner", {}, name) for name in ("Day shift", "Night shift"))

    def approve(client):
        plan = it.get("/systems/1/plans/latest")["id"]
        return client.send("POST", f"/systems/1/plans/{plan}/approval", json={})

    assert "it changed the system" in approve(it).json["message"]
    assert approve(first).status_code == 200
    first.upload("/systems/1/actuals", readings("2027-01", pipe=8, road=0))
    it.upload("/systems/1/actuals", readings("2027-02", pipe=10, road=2))
    work()
    assert approve(holder(it, "planner", {}, "DAY SHIFT")).status_code == 403
    assert approve(second).status_code == 200
    second.upload("/systems/1/forecasts", forecast("2027-03", 9))
    work()
    assert [approve(client).status_code for client in (second, first)] == [403, 200]


def test_downloads_and_sign_outs_are_audited(it):
    viewer = holder(it, "viewer", {})
    for path in (
        "/jobs/2/result?format=xlsx",
        "/systems/1/plans/1/report",
        "/systems/2/versions/1",
        "/jobs/1",
    ):
        assert viewer.send("GET", path).status_code == 200
    assert lines(it, "download") == [("script", 2), ("script", 1), ("script", 2)]
    browser = it.app.test_client()
    browser.post("/sign-in", data={"token": viewer.token})
    browser.post("/sign-out")
    assert lines(it, "sign_out") == [("script", None)]
