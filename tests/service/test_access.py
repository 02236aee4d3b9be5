import re

import pytest
from sqlalchemy import select

from headworks_service import access
from headworks_service.api.guard import SESSION_COOKIE
from headworks_service.store.tables import CredentialRow


def api_routes(app):
    for rule in app.url_map.iter_rules():
        if rule.rule.startswith("/api/v1"):
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                yield method, re.sub("<[^>]+>", "1", rule.rule).removeprefix("/api/v1")


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer hw_wrong", "Basic b3BzOm9wcw=="])
def test_every_route_needs_a_token(api, header):
    routes = list(api_routes(api.app))
    assert ("POST", "/jobs") in routes
    for method, path in routes:
        response = api.send(method, path, headers={"Authorization": header})
        assert (response.status_code, response.json["code"]) == (401, "not_signed_in"), path


def test_a_viewer_reads_and_changes_nothing(client_as, system):
    viewer = client_as("viewer")
    assert viewer.get(f"/systems/{system}")["name"] == "Village"
    for method, path in api_routes(viewer.app):
        if method != "GET":
            assert viewer.send(method, path, json={}).status_code == 403, path


def test_a_route_added_later_is_closed_too(api):
    api.app.add_url_rule("/secret", "secret", lambda: "figures")
    browser = api.app.test_client()
    assert browser.get("/secret").status_code == 401
    assert browser.get("/healthz").json == {"status": "ok"}


def test_the_api_takes_neither_a_browsers_cookie_nor_its_secret(service, api):
    secret = access.sign_in(service, api.token)
    browser = api.app.test_client()
    browser.set_cookie(SESSION_COOKIE, secret)
    assert browser.get("/docs").status_code == 200
    assert browser.get("/api/v1/systems").status_code == 401
    assert browser.get("/api/v1/systems", headers={"Authorization": f"Bearer {secret}"}).status_code == 401


def test_the_store_does_not_hold_the_token(service, api):
    with service.store.read() as session:
        rows = session.execute(select(CredentialRow.__table__)).all()
    assert len(rows) == 1
    assert api.token.removeprefix("hw_") not in str(rows)
