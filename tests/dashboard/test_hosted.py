"""As an IT department hosts it: under a path behind nginx, with single sign-on, email and a webhook."""

import shutil
import signal
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from testkit.stacks import receivers
from testkit.stacks.browsing import downloaded, press, serious_violations, sign_in, visit
from testkit.stacks.ports import free_port
from testkit.stacks.up import Api, Stack, eventually
from testkit.stacks.village import village

NGINX = """daemon off; pid nginx.pid; master_process off; events {}
http { access_log off; TEMP server { listen 127.0.0.1:PORT; large_client_header_buffers 4 64k;
    location /Water/ { proxy_pass UPSTREAM; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for; }
    location / { return 404; } } }"""


@contextmanager
def nginx(folder, port, upstream):
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        pytest.skip("needs nginx")
    temp = "".join(
        f"{name}_temp_path {name};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    conf = NGINX.replace("TEMP", temp).replace("PORT", str(port)).replace("UPSTREAM", upstream)
    (folder / "nginx.conf").write_text(conf)
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "nginx.log"]) as process:
        try:
            eventually((folder / "nginx.pid").exists, "nginx")
            yield
        finally:
            process.terminate()


@pytest.fixture
def hosted(tmp_path):
    port = free_port()
    with receivers.provider() as provider, receivers.mail_server() as inbox, receivers.listener() as listener:
        settings = {
            "public_url": f"http://127.0.0.1:{port}/Water",
            "proxies": 1,
            "local_passwords": False,
            "oidc_issuer": provider.issuer,
            "oidc_client_id": "headworks",
            "oidc_client_secret": "secret",
            "oidc_roles": "it=admin; north=planner:1",
            "smtp_url": f"smtp://127.0.0.1:{inbox.port}",
            "smtp_from": "headworks@example.org",
            "webhook_hosts": "127.0.0.1",
        }
        with Stack(tmp_path, "--workers=1", **settings) as stack, nginx(tmp_path, port, stack.address):
            api = Api(settings["public_url"], stack.api.token)
            yield SimpleNamespace(api=api, provider=provider, inbox=inbox, listener=listener)


def test_a_planner_signs_on_is_told_of_a_draft_and_approves_it(page, hosted):
    api, root = hosted.api, hosted.api.address
    north, _ = (api.post("/systems", json=village(name=name))["id"] for name in ("North", "South"))
    # The provider's own page takes its style sheet from outside.
    page.route("**/*.css", lambda r: r.fallback() if r.request.url.startswith(root) else r.fulfill(body=""))
    page.context.add_cookies(
        [{"name": f"other{n}", "value": "x" * 3000, "url": root + "/"} for n in range(4)]
    )

    def sign_on(name, group, address):
        hosted.provider.knows(name, email=f"{name}@example.org", groups=[group])
        page.goto(address)
        expect(page.get_by_label("Password")).to_have_count(0)
        assert serious_violations(page) == []
        page.get_by_role("link", name="Sign in with your organisation's account").click()
        page.get_by_placeholder("sub").fill(name)
        press(page, "Authorize")

    def sign_out():
        press(page, "Sign out")
        expect(page.get_by_label("Token")).to_be_visible()

    sign_on("admin", "it", f"{root}/notifications")
    page.get_by_label("Address", exact=True).fill(hosted.listener.url)
    assert serious_violations(page) == []
    press(page, "Add webhook")
    expect(page.locator("#hook-secret")).to_contain_text("whsec_")
    press(page, "Close")
    sign_out()

    sign_on("duty", "north", f"{root}/notifications")
    expect(page.locator("#answer")).to_have_text("You get no emails")
    page.get_by_label("A draft awaits review").first.check()
    press(page, "Save")
    expect(page.locator("#answer")).to_have_text("You are emailed about 1 kind of event")
    hosted.listener.statuses.append(503)
    for system in (north + 1, north):
        api.run("plan", system)
    eventually(lambda: len(hosted.listener.calls) == 3 and hosted.inbox.messages, "the notifications")
    (message,) = hosted.inbox.messages
    assert (message["To"], message["Subject"]) == ("duty@example.org", "North: A draft awaits review")

    page.goto(next(word for word in message.get_content().split() if word.startswith("http")))
    press(page, "Approve this plan")
    eventually(lambda: api.send("GET", f"/systems/{north}/plans/approved").ok, "the approval")
    for title in ("All systems", "Jobs", "Edit", "Monthly plan"):
        visit(page, title)
        links = page.locator("a[href^='/']").evaluate_all("links => links.map(link => link.pathname)")
        assert all(path.startswith("/Water/") for path in links), title
        expect(page.locator("body")).not_to_contain_text("South")
    assert downloaded(page, "Download workbook").startswith(b"PK")
    page.get_by_role("link", name="API", exact=True).click()
    expect(page.get_by_text("Approve the draft")).to_be_visible()
    assert urlsplit(page.url).path == "/Water/docs"


def test_pages_say_when_replanning_has_stopped(page, embedded_site):
    site = embedded_site
    sign_in(page, site.stack, "/")
    site.signal_group("broker", signal.SIGSTOP)
    try:
        expect(page.locator("#health")).to_contain_text("Jobs are accepted, but do not start.")
    finally:
        site.signal_group("broker", signal.SIGCONT)
    expect(page.locator("#health")).to_be_empty()
