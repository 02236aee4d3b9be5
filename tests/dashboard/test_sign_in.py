import re

import pytest
import requests
from playwright.sync_api import expect

from testkit.stacks.browsing import sign_in
from testkit.stacks.village import village


@pytest.fixture
def visitor():
    with requests.Session() as session:
        session.trust_env = False
        yield session


def test_nothing_of_the_dashboard_is_open(stack, visitor):
    for path in ("/", "/_dash-layout", "/_dash-dependencies", "/assets/style.css", "/docs", "/openapi.json"):
        assert visitor.get(stack.address + path).status_code == 401, path
    assert visitor.post(f"{stack.address}/_dash-update-component", json={}).status_code == 401


def test_the_printed_link_signs_in_one_browser(stack, visitor):
    assert visitor.get(stack.link).url == f"{stack.address}/"
    assert visitor.get(stack.link).status_code == 200
    visitor.cookies.clear()
    assert visitor.get(stack.link).status_code == 401


@pytest.mark.parametrize("elsewhere", ["//example.invalid", "https://example.invalid", "/\\example.invalid"])
def test_signing_in_never_leads_to_another_site(stack, visitor, elsewhere):
    response = visitor.post(
        f"{stack.address}/sign-in",
        {"token": stack.api.token},
        params={"next": elsewhere},
        allow_redirects=False,
    )
    assert response.headers["Location"] == "/"


def test_signing_out_ends_the_session_but_another_site_cannot_do_it(stack, visitor):
    visitor.post(f"{stack.address}/sign-in", {"token": stack.api.token})
    cookies = visitor.cookies.get_dict()
    assert (
        visitor.post(f"{stack.address}/sign-out", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    )
    assert visitor.get(f"{stack.address}/_dash-layout").status_code == 200
    visitor.post(f"{stack.address}/sign-out")
    assert visitor.get(f"{stack.address}/_dash-layout", cookies=cookies).status_code == 401


def test_a_colleagues_address_is_reached_after_signing_in(stack, page):
    system = stack.api.post("/systems", json=village(name="Sent by a colleague"))["id"]
    stack.api.post("/systems", json=village())
    page.goto(f"{stack.address}/?system={system}")
    page.get_by_label("Token").fill("hw_wrong")
    page.get_by_role("button", name="Use the token instead").click()
    expect(page.get_by_role("alert")).to_contain_text("not known")
    page.get_by_label("Token").fill(stack.api.token)
    page.get_by_role("button", name="Use the token instead").click()
    expect(page.locator("#answer")).to_have_text("Sent by a colleague has no plan yet")


def test_a_page_says_when_it_has_lost_touch_and_leaves_when_its_session_ends(stack, browser):
    page = browser.new_page()  # not the fixture, as failed requests are logged as errors
    sign_in(page, stack, "/review")
    expect(page.locator("#answer")).to_be_visible()
    page.route("**/_dash-update-component*", lambda route: route.fulfill(status=503))
    expect(page.locator("#offline")).to_be_visible()
    page.unroute("**/_dash-update-component*")
    expect(page.locator("#offline")).to_be_hidden()
    page.context.clear_cookies()
    expect(page.get_by_label("Token")).to_be_visible()
    page.close()


def test_the_api_reference_works_offline(stack, page):
    sign_in(page, stack, "/docs")
    page.get_by_text("Queue a job").click()
    expect(page.get_by_text("Idempotency-Key")).to_be_visible()
    expect(page.get_by_text(re.compile("same_inputs_as")).first).to_be_visible()
    expect(page.locator(".errors-wrapper")).to_have_count(0)
