import pytest
from playwright.sync_api import expect

from testkit.stacks.browsing import attach, choose, downloaded, press, sign_in, visit
from testkit.stacks.up import Api


def sign_in_as(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def test_an_admin_adds_a_user_who_signs_in_and_changes_the_password(stack, page):
    sign_in(page, stack, "/access", stack.token("admin"))
    page.get_by_label("New user").fill("Night shift")
    page.get_by_label("First password").fill("too short")
    press(page, "Add user")
    expect(page.locator("#refusal")).to_contain_text("must have 12 to")
    page.get_by_label("First password").fill("the first password")
    press(page, "Add user")
    expect(page.locator("#users")).to_contain_text("Night shift")
    choose(page, "Change a user", "Night shift")
    choose(page, "New role", "Planner")
    press(page, "Set role")
    expect(page.locator("#audit-log")).to_contain_text("Changed Night shift from viewer to planner")
    assert b"test admin,Added Night shift (viewer)" in downloaded(page, "CSV", "#audit-log")

    press(page, "Sign out")
    sign_in_as(page, "night shift", "the first password")
    expect(page.get_by_text("Night shift (planner)")).to_be_visible()
    expect(page.get_by_role("navigation").get_by_role("link").last).to_have_text("Notifications")
    page.get_by_role("link", name="Password").click()
    page.get_by_label("Current password").fill("the first password")
    page.get_by_label("New password").fill("one of their own")
    page.get_by_label("The same again").fill("one of their own")
    press(page, "Change it")
    page.get_by_role("link", name="Back to Headworks").click()
    press(page, "Sign out")
    sign_in_as(page, "Night shift", "one of their own")
    expect(page.get_by_text("Night shift (planner)")).to_be_visible()


def test_an_admin_makes_a_token_sees_it_once_and_revokes_it(stack, page):
    sign_in(page, stack, "/jobs", stack.token("admin"))
    visit(page, "Access")
    page.get_by_label("New token for").fill("Nightly report")
    press(page, "Make token")
    script = Api(stack.address, page.locator("#new-token").inner_text())
    assert script.send("GET", "/systems").status_code == 200
    row = page.locator("#tokens tr", has_text="Nightly report")
    expect(row).to_contain_text("Active")
    press(page, "Close")
    expect(page.get_by_text(script.token)).to_have_count(0)
    press(row, "Revoke")
    expect(row).to_contain_text("Revoked")
    assert script.send("GET", "/systems").status_code == 401


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"json": {"message": "The request is larger than 100 MB."}}, "larger than 100 MB"),
        ({"body": "<h1>413 Request Entity Too Large</h1>"}, "larger than the proxy"),
    ],
)
def test_a_file_that_the_server_will_not_take_is_refused_in_words(stack, browser, reply, words):
    page = browser.new_page()  # not the fixture, as refused requests are logged as errors
    page.route(
        "**/_dash-update-component*",
        lambda route: (
            route.fulfill(status=413, **reply) if "base64" in route.request.post_data else route.continue_()
        ),
    )
    sign_in(page, stack, "/data")  # after the route, which a page that is still loading can miss
    attach(page, "Choose a file", "large.csv", "month,id,volume")
    expect(page.locator("#refusal")).to_contain_text(words)
    page.close()
