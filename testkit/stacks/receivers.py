"""What a utility runs beside Headworks, on loopback: a webhook's listener, a mail server, a provider."""

import email
import email.policy
import json
import logging
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import requests

from testkit.stacks.ports import free_port


@contextmanager
def listener():
    """It answers with each of `statuses` in turn, and then with 204."""
    seen = SimpleNamespace(
        calls=[], statuses=[], events=lambda: [json.loads(call.body) for call in seen.calls]
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            status = seen.statuses.pop(0) if seen.statuses else 204
            seen.calls.append(
                SimpleNamespace(path=self.path, headers=dict(self.headers), body=body, status=status)
            )
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        seen.url = f"http://127.0.0.1:{server.server_port}/hook"
        try:
            yield seen
        finally:
            server.shutdown()


@contextmanager
def mail_server(port=None, **options):
    from aiosmtpd.controller import Controller

    inbox = SimpleNamespace(messages=[], port=port or free_port())

    class Handler:
        async def handle_DATA(self, _server, _session, envelope):
            inbox.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    logging.getLogger("mail.log").setLevel(logging.ERROR)
    controller = Controller(
        Handler(), "127.0.0.1", inbox.port, ready_timeout=60, server_hostname="mail", **options
    )
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


@contextmanager
def provider():
    """`knows(subject, **claims)` adds a person, or changes them."""
    from oidc_provider_mock import run_server_in_thread

    with run_server_in_thread() as server, requests.Session() as caller:
        caller.trust_env, issuer = False, f"http://127.0.0.1:{server.server_port}"
        yield SimpleNamespace(
            issuer=issuer,
            caller=caller,
            knows=lambda sub, **claims: caller.put(f"{issuer}/users/{sub}", json=claims).raise_for_status(),
        )
