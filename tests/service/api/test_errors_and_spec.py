import json
import re

import pytest

from testkit.stacks.in_process import routes

REFUSALS = [
    ("GET", "/nowhere", None, 404, "/docs"),
    ("GET", "/systems/77", None, 404, "no system 77"),
    ("GET", "/jobs/99999999999999999999", None, 404, "Nothing is at"),
    ("GET", "/systems/1/versions/9", None, 404, "no version 9"),
    ("PUT", "/systems/1", None, 405, "does not take PUT"),
    ("GET", "/jobs?limt=5", None, 422, 'Did you mean "limit"?'),
    ("GET", "/jobs?state=done", None, 422, "succeeded"),
    ("POST", "/systems", "", 422, "is empty"),
    ("POST", "/jobs", "{", 422, "is not JSON"),
    ("POST", "/jobs", "[" * 100_000, 422, "is not JSON"),
    ("POST", "/jobs", "[]", 422, "must be one of plan"),
    ("POST", "/jobs", '{"kind": "plann", "system": 1}', 422, 'Did you mean "plan"?'),
    ("POST", "/jobs", '{"kind": "plan"}', 422, "system: is required"),
    ("POST", "/jobs", '{"kind": "plan", "system": true}', 422, "system"),
    ("POST", "/jobs", '{"kind": "plan", "system": 1e30}', 422, "system"),
    ("POST", "/jobs", '{"kind": "plan", "system": 77}', 404, "no system 77"),
]


def test_every_refusal_has_one_shape_and_says_why(api, system):
    for method, path, body, status, words in REFUSALS:
        response = api.send(method, path, data=body, content_type="application/json")
        assert response.status_code == status, (path, response.text)
        assert response.json.keys() == {"code", "message", "problems"}
        assert words in response.json["message"]
    assert api.get("/jobs")["items"] == []


def test_a_form_with_a_nameless_part_is_refused(api):
    parts = "".join(
        f"--b\r\nContent-Disposition: form-data{name}\r\n\r\nx\r\n" for name in ("", '; name="file"')
    )
    response = api.send(
        "POST", "/systems", data=f"{parts}--b--\r\n", content_type="multipart/form-data; boundary=b"
    )
    assert (response.status_code, "no name" in response.json["message"]) == (422, True)


def test_an_upload_past_the_limit_is_refused_by_name(api):
    api.app.config["MAX_CONTENT_LENGTH"] = 100
    response = api.send("POST", "/systems", data="x" * 101)
    assert (response.status_code, response.json["code"]) == (413, "too_large")
    assert "HEADWORKS_MAX_UPLOAD_MB" in response.json["message"]


def test_an_internal_error_has_the_shape_and_no_traceback(api):
    api.app.add_url_rule("/api/v1/broken", "broken", lambda: 1 / 0)
    response = api.send("GET", "/broken")
    assert (response.status_code, response.json["code"]) == (500, "internal")
    assert "ZeroDivision" not in response.text


@pytest.fixture
def spec(api):
    return api.app.test_client().get("/openapi.json", headers={"Authorization": f"Bearer {api.token}"}).json


def test_the_spec_lists_every_route_and_nothing_else(api, spec):
    listed = {
        (method.upper(), re.sub("{[^}]+}", "1", path))
        for path, operations in spec["paths"].items()
        for method in operations
    }
    assert listed == {
        (method, path)
        for method, path in routes(api.app)
        if path.startswith("/api/") and method not in ("HEAD", "OPTIONS")
    }


def test_every_reference_in_the_spec_resolves(spec):
    names = set(re.findall(r'"\$ref": "([^"]+)"', json.dumps(spec)))
    assert "#/components/schemas/System" in names
    assert {name.removeprefix("#/components/schemas/") for name in names} <= spec["components"][
        "schemas"
    ].keys()


def test_a_browser_gets_words_or_the_sign_in_page_and_not_json(api):
    browser, page = api.app.test_client(), {"Accept": "text/html"}
    assert browser.post("/password", headers=page).location == "/sign-in?next=%2F"
    lost = browser.get("/nowhere", headers=page | {"Authorization": f"Bearer {api.token}"})
    assert (lost.mimetype, lost.text[:22]) == ("text/plain", "Nothing is at /nowhere")
