"""Fixtures import what they need when they are used, so that the library's tests need none of it."""

import pytest

from testkit.stacks.browsing import find_chromium


@pytest.fixture(scope="session")
def new_postgres_database():
    from testkit.stacks.postgres import cluster

    with cluster() as running:
        yield running.new_database


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """One `headworks up` for the whole run. Tests add systems of their own to it."""
    from testkit.stacks.up import Stack

    with Stack(tmp_path_factory.mktemp("stack"), "--workers=2") as running:
        yield running


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    from testkit.stacks.up import Stack

    with Stack(tmp_path_factory.mktemp("demo"), "--demo", "--workers=2") as running:
        yield running


@pytest.fixture(scope="session")
def embedded_site(tmp_path_factory):
    """`headworks up`, for tests that break things."""
    from testkit.stacks.sites import Embedded

    with Embedded(tmp_path_factory.mktemp("embedded")) as running:
        yield running


@pytest.fixture(scope="session")
def servers_site(tmp_path_factory):
    """What the Compose file runs, as plain processes."""
    from testkit.stacks import recipes
    from testkit.stacks.servers import Servers

    with Servers(tmp_path_factory.mktemp("servers"), recipes.from_compose()) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    from testkit.stacks.up import PATIENCE

    chromium = find_chromium()
    if not chromium:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE * 500)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--no-proxy-server", "--disable-quic"]
        )


@pytest.fixture
def page(browser):
    """A browser's page. The test fails if it meets a script error or asks for anything from outside."""
    from testkit.stacks.up import PATIENCE

    faults = []

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    def note(message):
        if message.type == "error" and "401" not in message.text:
            faults.append(message.text)

    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE * 500)
        context.route(lambda url: not url.startswith("http://127.0.0.1:"), refuse)
        opened = context.new_page()
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on("console", note)
        yield opened
        assert faults == []


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    from headworks_service.settings import Settings

    url = request.getfixturevalue("new_postgres_database")() if request.param == "postgresql" else None
    nobody_home = f"redis+socket://{tmp_path}/no-broker.sock"
    return Settings(
        data=tmp_path, database_url=url, broker_url=nobody_home, settle_seconds=0, lease_seconds=600
    )


@pytest.fixture
def service(settings):
    from headworks_service.context import Service
    from headworks_service.store.migrate import migrate

    service = Service(settings)
    migrate(service.store)
    yield service
    service.store.engine.dispose()


@pytest.fixture
def admin():
    from headworks_service.access.roles import Actor, Role

    return Actor("the admin", Role.admin, "command line")


@pytest.fixture
def epanet():
    pytest.importorskip("epanet_plus", reason="needs EPANET's engine, the package epanet-plus")
    from testkit import epanet_engine

    return epanet_engine
