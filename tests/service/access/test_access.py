"""Every route and callback is found in the app, so one added later is held to the same rules."""

from datetime import timedelta

import pytest
from sqlalchemy import select

from headworks_dashboard.app import CALLBACKS, mount
from headworks_service.access import sessions, tokens
from headworks_service.access.roles import Role
from headworks_service.store.columns import now
from headworks_service.store.tables import CredentialRow, Row
from testkit.stacks.in_process import routes

OPEN = {"/healthz", "/readyz", "/sign-in", "/sign-in/provider", "/sign-in/callback"}
VIEWERS_MAY_POST = {"/sign-out", "/password", CALLBACKS}
ADMINS_ROUTES = tuple(
    f"/api/v1/{name}" for name in ("audit", "health", "tokens", "users", "webhooks", "deliveries")
)
VIEWERS_CALLBACKS = {
    "shell": {"watch", "draw", "choose_system", "choose", "choose_unit", "name_file", "dismiss"},
    "plan_parts": {"save_report", "save_workbook"},
    "table_controls": {"show", "save"},
    "plan": {"open_asset", "save_map"},
    "design": {"save"},
    "templates": {"save"},
    "emails": {"save"},
    "service_health": {"show"},
    "prices": {"click", "ask"},
}


@pytest.fixture
def dash(api):
    return mount(api.app)


def everything_stored(service):
    with service.store.read() as session:
        return {table.name: session.execute(select(table)).all() for table in Row.metadata.sorted_tables}


def bearing(client):
    return {"Authorization": f"Bearer {client.token}"}


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer hw_wrong", "Basic b3BzOm9wcw=="])
def test_every_route_needs_credentials(api, dash, header):
    found = list(routes(api.app))
    assert {("POST", "/api/v1/jobs"), ("POST", CALLBACKS), ("GET", "/_dash-layout")} <= set(found)
    for method, path in found:
        status = (
            api.app.test_client().open(path, method=method, headers={"Authorization": header}).status_code
        )
        assert (status == 401) == (path not in OPEN or (method, path) == ("POST", "/sign-in")), (method, path)


@pytest.mark.parametrize("role", ["viewer", "planner", "admin"])
def test_every_route_refuses_exactly_the_roles_that_are_too_low(client_as, dash, role):
    client = client_as(role)
    for method, path in routes(client.app):
        changes = method not in ("GET", "HEAD", "OPTIONS") and path not in VIEWERS_MAY_POST | OPEN
        too_low = role != "admin" if path.startswith(ADMINS_ROUTES) else changes and role == "viewer"
        if (method, path) not in [("POST", "/password"), ("DELETE", "/api/v1/tokens/1")] or too_low:
            response = client.app.test_client().open(path, method=method, headers=bearing(client), json={})
            assert (response.status_code == 403) == too_low, (method, path)


def test_every_callback_refuses_no_credentials_and_too_low_a_role(service, client_as, dash):
    callers = {role: client_as(role) for role in ("viewer", "planner")}
    before, seen = everything_stored(service), set()
    for output, callback in dash.callback_map.items():
        if "callback" not in callback:
            reply = dash.server.test_client().post(
                CALLBACKS, json={"output": output}, headers=bearing(callers["viewer"])
            )
            assert reply.status_code == 404
            continue
        module, name = callback["callback"].__module__.rpartition(".")[2], callback["callback"].__name__
        seen.add((module, name))
        browser, body = dash.server.test_client(), {"output": output}
        assert browser.post(CALLBACKS, json=body).status_code == 401, name
        if name not in VIEWERS_CALLBACKS.get(module, ()):
            for role in ["viewer", "planner"] if module in ("access", "hooks") else ["viewer"]:
                assert (
                    browser.post(CALLBACKS, json=body, headers=bearing(callers[role])).status_code == 403
                ), name
    assert {("review", "approve"), ("uploads", "preview"), ("access", "add_user")} <= seen
    assert {(module, name) for module, names in VIEWERS_CALLBACKS.items() for name in names} <= seen
    after = everything_stored(service)
    assert {line.action for line in after.pop("audit_log")[len(before.pop("audit_log")) :]} == {"refusal"}
    assert after == before


def test_the_dashboard_takes_as_large_a_file_as_the_api(api, dash):
    api.app.config["MAX_CONTENT_LENGTH"] = 3000
    sent = [
        api.app.test_client().post(CALLBACKS, json={"file": "A" * size}, headers=bearing(api))
        for size in (3900, 4100)
    ]
    assert [response.status_code for response in sent] == [404, 413]
    assert "HEADWORKS_MAX_UPLOAD_MB" in sent[1].json["message"]


def test_a_route_added_later_is_closed_too(client_as):
    viewer = client_as("viewer")
    viewer.app.add_url_rule("/secret", "secret", lambda: "numbers", methods=["GET", "POST"])
    browser = viewer.app.test_client()
    assert browser.get("/secret").status_code == 401
    assert browser.get("/secret", headers=bearing(viewer)).text == "numbers"
    assert browser.post("/secret", headers=bearing(viewer)).status_code == 403


def test_the_api_takes_neither_a_browsers_cookie_nor_its_secret(service, api):
    secret = sessions.sign_in_with_secret(service, api.token, "")
    browser = api.app.test_client()
    browser.set_cookie("headworks_session", secret)
    assert browser.get("/docs").status_code == 200
    assert browser.get("/api/v1/systems").status_code == 401
    assert browser.get("/api/v1/systems", headers={"Authorization": f"Bearer {secret}"}).status_code == 401


def test_neither_the_store_nor_the_list_holds_a_tokens_secret(service, client_as):
    client = client_as("admin", "it")
    (listed,) = client.get("/tokens")["items"]
    assert (listed["name"], listed["role"], listed["state"], listed["expires_at"]) == (
        "it",
        "admin",
        "active",
        None,
    )
    assert client.token.removeprefix("hw_") not in str([everything_stored(service), listed])


def test_a_revoked_token_stops_working_and_signs_its_browsers_out(api, dash, client_as):
    browser, it = api.app.test_client(), client_as("admin")
    browser.post("/sign-in", data={"token": api.token})
    assert browser.get("/docs").status_code == 200
    assert it.send("DELETE", "/tokens/1").json["state"] == "revoked"
    assert api.send("GET", "/systems").status_code == 401
    assert browser.get("/docs").status_code == 401
    assert browser.post("/sign-in", data={"token": api.token}).status_code == 401
    assert [token["state"] for token in it.get("/tokens")["items"]] == ["active", "revoked"]
    assert it.send("DELETE", "/tokens/99").status_code == 404


def test_a_token_and_its_sessions_end_when_it_expires(service, admin, api, dash, client_as):
    it = client_as("admin")
    api.token = tokens.create_token(service, admin, "for two days", Role.viewer, days=2)
    browser = api.app.test_client()
    browser.post("/sign-in", data={"token": api.token})

    def after(hours):
        with service.store.write() as session:
            for row in session.scalars(select(CredentialRow).where(CredentialRow.expires_at > now())):
                row.expires_at -= timedelta(hours=hours)
        return api.send("GET", "/systems").status_code, browser.get("/docs").status_code

    assert after(47) == (200, 200)
    assert after(2) == (401, 401)
    assert it.get("/tokens")["items"][0]["state"] == "expired"
