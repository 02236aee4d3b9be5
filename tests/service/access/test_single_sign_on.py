from datetime import UTC, datetime, timedelta

import pytest

from headworks import InputError
from headworks_dashboard.app import mount
from headworks_service.access import users
from headworks_service.access.roles import Role
from headworks_service.access.single_sign_on import roles_of
from headworks_service.api.app import create_app
from headworks_service.settings import Settings
from testkit.stacks import receivers

RULES = "Water admins=admin; CN=North,OU=Groups=planner:1, 3; staff=viewer"
PASSWORD = "twelve letters"


@pytest.fixture(scope="module")
def provider():
    with receivers.provider() as running:
        yield running


@pytest.fixture
def settings(tmp_path, provider, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    oidc = {
        "oidc_issuer": provider.issuer,
        "oidc_client_id": "hw",
        "oidc_client_secret": "s",
        "oidc_roles": RULES,
    }
    broker = f"redis+socket://{tmp_path}/none"
    return Settings(
        data=tmp_path, database_url=None, broker_url=broker, public_url="http://localhost", **oidc
    )


@pytest.fixture
def app(service):
    return mount(create_app(service)).server


def answer(browser, provider, subject, **form):
    there = browser.get("/sign-in/provider?next=/review").location
    assert "code_challenge_method=S256" in there
    return provider.caller.post(there, {"sub": subject, **form}, allow_redirects=False).headers["Location"]


def sign_in(app, provider, subject, **claims):
    provider.knows(subject, **claims)
    browser = app.test_client()
    return browser, browser.get(answer(browser, provider, subject))


@pytest.mark.parametrize(
    ("groups", "role", "systems"),
    [
        (["water ADMINS", "CN=North,OU=Groups"], "admin", {}),
        (["staff", "CN=North,OU=Groups"], "viewer", {1: "planner", 3: "planner"}),
        (["CN=North", "other"], "none", {}),
    ],
)
def test_groups_give_roles(groups, role, systems):
    assert roles_of(RULES, groups) == (role, systems)


@pytest.mark.parametrize("rule", ["staff", "staff=boss", "staff=admin:1", "staff=planner:North", "=admin"])
def test_a_wrong_rule_is_named(rule):
    with pytest.raises(InputError, match="HEADWORKS_OIDC_ROLES"):
        roles_of(rule, [])


def test_roles_follow_the_groups_at_each_sign_in(service, admin, app, provider):
    service.settings.session_hours = 8
    person = {"preferred_username": "duty", "email": "duty@example.org"}
    first, reply = sign_in(app, provider, "1", **person, groups=["Water admins"])
    assert reply.location == "/review" and first.get("/docs").status_code == 200
    assert abs(
        first.get_cookie("headworks_session").expires - datetime.now(UTC) - timedelta(hours=8)
    ) < timedelta(minutes=5)
    second, _ = sign_in(app, provider, "1", preferred_username="renamed", groups=["staff"])
    assert [browser.get("/docs").status_code for browser in (first, second)] == [401, 200]
    (user,) = users.list_users(service, admin)
    assert (user.name, user.role, user.email, user.single_sign_on) == (
        "duty",
        "viewer",
        "duty@example.org",
        True,
    )
    _, refused = sign_in(app, provider, "1", **person, groups=[])
    assert "None of your groups" in refused.text and second.get("/docs").status_code == 401
    assert app.test_client().post("/sign-in", data={"name": "duty", "password": ""}).status_code == 401


def test_a_name_alone_takes_over_no_user(service, admin, app, provider):
    users.create_user(service, admin, "Chief", Role.admin, PASSWORD)
    claims = {"preferred_username": "chief", "groups": ["staff"]}
    assert "already has another user" in sign_in(app, provider, "2", **claims)[1].text
    users.use_single_sign_on(service, admin, "chief")
    assert sign_in(app, provider, "2", **claims)[1].status_code == 303
    assert sign_in(app, provider, "3", **claims)[1].status_code == 401
    users.set_disabled(service, admin, "chief", disabled=True)
    assert "disabled" in sign_in(app, provider, "2", **claims)[1].text


def test_an_answer_works_once_and_only_in_the_browser_that_asked(app, provider):
    provider.knows("4", groups=["staff"])
    asker, other = app.test_client(), app.test_client()
    back = answer(asker, provider, "4")
    assert other.get(back).status_code == 401
    other.get("/sign-in/provider")
    assert other.get(back).status_code == 401
    assert [asker.get(back).status_code for _ in range(2)] == [303, 401]
    assert other.get(answer(other, provider, "4", action="deny")).status_code == 401


def test_an_id_token_for_another_request_is_refused(app, provider):
    provider.knows("5", groups=["staff"])
    browser = app.test_client()
    there = browser.get("/sign-in/provider").location.replace("nonce=", "nonce=x")
    back = provider.caller.post(there, {"sub": "5"}, allow_redirects=False).headers["Location"]
    assert "answer was refused" in browser.get(back).text


def test_passwords_can_be_switched_off(service, admin, app):
    users.create_user(service, admin, "local", Role.viewer, PASSWORD)
    browser, form = app.test_client(), {"name": "local", "password": PASSWORD}
    assert browser.post("/sign-in", data=form).status_code == 303
    service.settings.local_passwords = False
    assert browser.get("/docs").status_code == 401
    assert "switched off" in browser.post("/sign-in", data=form).text


def test_a_provider_that_is_down_is_named(service):
    with receivers.listener() as gone:
        service.settings.oidc_issuer = gone.url
    reply = mount(create_app(service)).server.test_client().get("/sign-in/provider")
    assert reply.status_code == 503 and "cannot be reached" in reply.text


@pytest.mark.parametrize("form", ["192.0.2.7:{}", "[2001:db8::7]:{}"])
def test_a_gateways_port_does_not_make_a_new_address(service, form):
    service.settings.proxies = 1
    browser = mount(create_app(service)).server.test_client()
    tries = [
        browser.post("/sign-in", data={"token": "wrong"}, headers={"X-Forwarded-For": form.format(port)})
        for port in range(50_000, 50_006)
    ]
    assert [reply.status_code for reply in tries] == [401] * 5 + [429]
