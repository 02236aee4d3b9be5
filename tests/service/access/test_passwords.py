import unicodedata
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select

from headworks.common.errors import InputError
from headworks_dashboard.signin import register
from headworks_service.access import audit_log, tokens, users
from headworks_service.access.roles import Actor, Role
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.errors import Forbidden, StateConflict
from headworks_service.store.paging import Paging
from headworks_service.store.tables import AttemptRow, Row

PASSWORD = "embalse lleno en otoño"


@pytest.fixture
def site(service, admin):
    """Makes the site with some settings changed. It has one user, Duty Planner."""
    users.create_user(service, admin, "Duty Planner", Role.planner, PASSWORD)
    services = []

    def make(**changes):
        services.append(Service(service.settings.model_copy(update=changes)))
        app = create_app(services[-1])
        register(app, services[-1].settings)
        return app

    yield make
    for made in services:
        made.store.engine.dispose()


def sign_in(browser, password=PASSWORD, name="Duty Planner", desk=1, **options):
    form = {"name": name, "password": password}
    return browser.post("/sign-in", data=form, environ_base={"REMOTE_ADDR": f"127.0.0.{desk}"}, **options)


def is_in(browser):
    return browser.get("/docs").status_code == 200


def test_a_user_signs_in_however_the_name_is_cased_or_the_accent_typed(site):
    browser = site().test_client()
    assert sign_in(browser, PASSWORD.upper()).status_code == 401
    assert not is_in(browser)
    assert sign_in(browser, unicodedata.normalize("NFD", PASSWORD), " duty planner").status_code == 303
    assert is_in(browser)


def test_a_refusal_does_not_tell_which_names_exist(site):
    browser = site().test_client()
    assert sign_in(browser, "wrong").text == sign_in(browser, "wrong", name="nobody").text


def test_no_password_reaches_the_store_even_from_the_wrong_box(service, site):
    browser = site().test_client()
    sign_in(browser, "", name=PASSWORD)
    sign_in(browser)
    with service.store.read() as session:
        stored = str([session.execute(select(table)).all() for table in Row.metadata.sorted_tables])
    assert "scrypt:" in stored
    assert "embalse" not in stored


def test_five_wrong_guesses_lock_that_desk_out_for_a_while_and_no_other(service, site):
    app = site()
    with ThreadPoolExecutor(4) as pool:
        statuses = pool.map(lambda guess: sign_in(app.test_client(), str(guess)).status_code, range(8))
    assert sorted(statuses) == [401] * 5 + [429] * 3
    locked = sign_in(app.test_client())
    assert (locked.status_code, "Too many" in locked.text) == (429, True)
    assert 0 < int(locked.headers["Retry-After"]) <= 900
    assert sign_in(app.test_client(), desk=2).status_code == 303
    assert sign_in(app.test_client()).status_code == 429
    with service.store.write() as session:
        for attempt in session.scalars(select(AttemptRow)):
            attempt.created_at -= timedelta(minutes=15)
    assert sign_in(app.test_client()).status_code == 303


@pytest.mark.parametrize(("most", "same"), [(30, "address"), (50, "login_digest")])
def test_guessing_many_names_from_one_desk_or_one_name_from_many_is_stopped(service, site, most, same):
    browser = site().test_client()
    sign_in(browser, "wrong")
    with service.store.write() as session:
        shared = {same: getattr(session.scalar(select(AttemptRow)), same)}
        for other in map(str, range(most - 2)):
            session.add(AttemptRow(**{"address": other, "login_digest": other} | shared))
    assert [sign_in(browser, "wrong").status_code for _ in range(2)] == [401, 429]


def test_guessing_tokens_at_the_sign_in_page_is_stopped(site):
    browser = site().test_client()
    assert [browser.post("/sign-in", data={"token": "hw_x"}).status_code for _ in range(6)] == [401] * 5 + [
        429
    ]


@pytest.mark.parametrize(("proxies", "believed"), [(0, "127.0.0.1"), (1, "127.0.0.8")])
def test_a_forwarded_address_is_believed_only_from_the_stated_proxies(
    service, admin, site, proxies, believed
):
    sign_in(site(proxies=proxies).test_client(), headers={"X-Forwarded-For": "127.0.0.7, 127.0.0.8"})
    assert audit_log.list_events(service, admin, audit_log.EventFilter()).items[0].address == believed


def test_behind_tls_the_cookie_is_secure_and_browsers_are_told_to_stay_on_it(site):
    plain = sign_in(site().test_client()).headers
    secure = sign_in(site(public_url="https://water.example").test_client()).headers
    assert {"HttpOnly", "SameSite=Lax"} <= set(plain["Set-Cookie"].split("; "))
    assert {"HttpOnly", "SameSite=Lax", "Secure", "Path=/"} <= set(secure["Set-Cookie"].split("; "))
    assert secure["Set-Cookie"].startswith("__Host-")
    assert "Secure" not in plain["Set-Cookie"]
    assert ["Strict-Transport-Security" in headers for headers in (plain, secure)] == [False, True]
    assert "script-src 'self';" in secure["Content-Security-Policy"]
    assert secure["Cache-Control"] == "no-store"


@pytest.mark.parametrize("public_url", [None, "https://water.example/", "https://Water.example:443"])
def test_another_sites_page_cannot_post(site, public_url):
    browser = site(public_url=public_url).test_client()
    own = "https://water.example" if public_url else "http://localhost"
    for headers in [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": own},
        {"Origin": "https://other.example"},
        {"Origin": f"{own}:8000"},
        {"Origin": "null"},
    ]:
        assert sign_in(browser, headers=headers).status_code == 403, headers
    assert sign_in(browser, headers={"Origin": own}).status_code == 303


def test_changing_ones_password_needs_the_old_one_and_signs_the_other_browsers_out(site):
    app = site()
    here, elsewhere = app.test_client(), app.test_client()
    sign_in(here), sign_in(elsewhere)
    form = {"old": PASSWORD, "new": "a much longer one", "again": "a much longer one"}
    assert here.post("/password", data=form | {"old": "a guess"}).status_code == 401
    assert "differ" in here.post("/password", data=form | {"again": "a typo"}).text
    assert "12 to" in here.post("/password", data=form | {"new": "short", "again": "short"}).text
    assert is_in(elsewhere)
    assert here.post("/password", data=form).status_code == 303
    assert (is_in(here), is_in(elsewhere)) == (True, False)
    assert sign_in(elsewhere).status_code == 401
    assert sign_in(elsewhere, form["new"]).status_code == 303


def test_a_token_in_a_users_name_cannot_change_their_password(service, admin, site):
    browser = site().test_client()
    browser.post("/sign-in", data={"token": tokens.create_token(service, admin, "Duty Planner", Role.viewer)})
    assert (
        browser.post("/password", data={"old": PASSWORD, "new": "x" * 12, "again": "x" * 12}).status_code
        == 403
    )


def test_a_lower_role_or_being_disabled_holds_at_once_for_sessions_and_tokens(service, admin, site):
    def states():
        return [token.state for token in tokens.list_tokens(service, admin, Paging()).items]

    for name, role in [
        ("a script", Role.planner),
        ("duty planner", Role.viewer),
        ("Duty Planner", Role.planner),
    ]:
        tokens.create_token(service, admin, name, role)
    browser = site().test_client()
    sign_in(browser)
    users.set_role(service, admin, "Duty Planner", Role.viewer)
    assert (is_in(browser), states()) == (False, ["revoked", "active", "active"])
    sign_in(browser)
    assert browser.post("/anything").status_code == 403
    users.set_disabled(service, admin, "Duty Planner", disabled=True)
    assert (is_in(browser), states()) == (False, ["revoked", "revoked", "active"])
    assert sign_in(browser).status_code == 401
    users.set_disabled(service, admin, "Duty Planner", disabled=False)
    assert sign_in(browser).status_code == 303


def test_users_are_managed_only_by_another_admin(service, admin, site):
    with pytest.raises(StateConflict, match="already a user called Duty Planner"):
        users.create_user(service, admin, "DUTY PLANNER", Role.admin, PASSWORD)
    with pytest.raises(InputError, match="12 to"):
        users.create_user(service, admin, "Relief", Role.admin, "eleven char")
    with pytest.raises(Forbidden):
        users.reset_password(service, Actor("Relief", Role.planner), "Duty Planner", PASSWORD)
    with pytest.raises(StateConflict, match="yourself"):
        users.set_disabled(
            service, Actor("Duty Planner", Role.admin, login="duty planner"), "Duty Planner", disabled=True
        )
