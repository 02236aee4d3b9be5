import ssl

import pytest
from aiosmtpd.smtp import AuthResult

from headworks import InputError
from headworks_service.notifications import mail
from headworks_service.settings import Settings
from testkit.stacks import receivers
from testkit.stacks.brokers import certificate
from testkit.stacks.ports import free_port
from testkit.stacks.village import village


def subscriber(it, name, system=None, **rights):
    asked = {"name": name, "password": "twelve letters", "role": "viewer", "email": f"{name}@example.org"}
    user = it.post("/users", json=asked | rights)["id"]
    it.post(f"/users/{user}/subscriptions", json={"system": system, "events": ["plan.drafted"]})
    return user


@pytest.fixture
def port(service):
    port = free_port()
    service.settings.smtp_url, service.settings.smtp_from = f"smtp://127.0.0.1:{port}", "HW <hw@example.org>"
    return port


def test_each_user_hears_of_the_systems_that_they_chose_and_may_see(it, port, work, deliver):
    north, south = (it.post("/systems", json=village(name=name))["id"] for name in ("Nørth", "South"))
    subscriber(it, "all")
    subscriber(it, "chose", south)
    subscriber(it, "kept", role="none", systems={north: "viewer"})
    left = subscriber(it, "left")
    for system in (north, south):
        it.submit("plan", system)
    work()
    it.send("PATCH", f"/users/{left}", json={"disabled": True})
    with receivers.mail_server(port) as inbox:
        deliver()
    assert sorted((message["To"], message["Subject"]) for message in inbox.messages) == [
        ("all@example.org", "Nørth: A draft awaits review"),
        ("all@example.org", "South: A draft awaits review"),
        ("chose@example.org", "South: A draft awaits review"),
        ("kept@example.org", "Nørth: A draft awaits review"),
    ]


def test_mail_waits_for_a_server_that_is_down(it, port, work, deliver):
    subscriber(it, "duty")
    it.submit("plan", it.post("/systems", json=village(name="Village\u2028Bcc: other@example.org"))["id"])
    work()
    deliver()
    (waiting,) = it.get("/deliveries", failing=True)["items"]
    assert (waiting["user"], waiting["state"]) == ("duty", "retrying")
    with receivers.mail_server(port) as inbox:
        it.post(f"/deliveries/{waiting['id']}/retry")
        deliver()
    (message,) = inbox.messages
    assert "It costs 49 USD" in message.get_content() and message["Bcc"] is None


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_password_goes_only_to_a_server_whose_certificate_is_trusted(tmp_path, monkeypatch, scheme):
    certificate(tmp_path, "IP:127.0.0.1")
    context, logins = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")

    def admit(*given):
        logins.append(tuple(given[-1]))
        return AuthResult(success=True)

    tls = (
        {"tls_context": context} if scheme == "smtp" else {"ssl_context": context, "auth_require_tls": False}
    )
    event = {"data": {"system_name": "Village", "title": "News", "message": "More.", "url": None}}
    with receivers.mail_server(authenticator=admit, **tls) as inbox:
        settings = Settings(
            smtp_url=f"{scheme}://hw:p%40ss@127.0.0.1:{inbox.port}", smtp_from="hw@example.org"
        )
        with pytest.raises(Exception, match="CERTIFICATE_VERIFY_FAILED"):
            mail.send(settings, "duty@example.org", "1", event)
        assert logins == []
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        mail.send(settings, "duty@example.org", "1", event)
    assert logins == [(b"hw", b"p@ss")] and len(inbox.messages) == 1


@pytest.mark.parametrize(
    ("url", "sender", "setting"),
    [("mail.example.org", "a@b", "URL"), ("smtp://mail:x", "a@b", "URL"), ("smtp://mail", None, "FROM")],
)
def test_wrong_settings_are_named(url, sender, setting):
    with pytest.raises(InputError, match=f"HEADWORKS_SMTP_{setting}"):
        mail.mail_server(Settings(smtp_url=url, smtp_from=sender))
