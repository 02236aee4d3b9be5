"""Email, by SMTP."""

import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, parseaddr
from typing import Any
from urllib.parse import unquote, urlsplit

from headworks import InputError
from headworks_service.access.users import is_email
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings, is_loopback, read_password

_TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class MailServer:
    host: str
    port: int
    tls: str
    """`implicit`, `starttls` or `off`."""
    sender: str
    user: str
    password: str = field(repr=False)


def mail_server(settings: Settings) -> MailServer | None:
    if not settings.smtp_url:
        return None
    form = "must look like smtp://USER:PASSWORD@HOST:PORT or smtps://..., and may end in ?tls=off."
    try:
        url = urlsplit(settings.smtp_url)
        port = url.port or (465 if url.scheme == "smtps" else 587 if url.username else 25)
    except ValueError:
        raise InputError.at("", "HEADWORKS_SMTP_URL", form) from None
    if url.scheme not in ("smtp", "smtps") or not url.hostname or url.query not in ("", "tls=off"):
        raise InputError.at("", "HEADWORKS_SMTP_URL", form)
    if not is_email(parseaddr(settings.smtp_from or "")[1]):
        raise InputError.at("", "HEADWORKS_SMTP_FROM", "must be the address that email is sent from.")
    is_plain = url.query or (is_loopback(url.hostname) and not url.username)
    tls = "implicit" if url.scheme == "smtps" else "off" if is_plain else "starttls"
    file = settings.smtp_password_file
    password = read_password(file, "HEADWORKS_SMTP_PASSWORD_FILE") if file else unquote(url.password or "")
    return MailServer(
        url.hostname, port, tls, settings.smtp_from or "", unquote(url.username or ""), password
    )


def send(settings: Settings, to: str, message_id: str, payload: dict[str, Any]) -> None:
    server = mail_server(settings)
    if server is None:
        raise Unavailable("HEADWORKS_SMTP_URL is not set for the sweeper.")
    try:
        with closing(_connect(server)) as connection:
            if server.tls == "starttls":
                connection.starttls(context=ssl.create_default_context())
            if server.user:
                connection.login(server.user, server.password)
            connection.send_message(_message(server.sender, to, message_id, payload["data"]))
            with suppress(OSError):  # It has been accepted, however the server says goodbye.
                connection.quit()
    except OSError as error:
        raise Unavailable(f"The mail server {server.host} did not take it: {error}") from error


def _connect(server: MailServer) -> smtplib.SMTP:
    if server.tls == "implicit":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(server.host, server.port, timeout=_TIMEOUT_SECONDS, context=context)
    return smtplib.SMTP(server.host, server.port, timeout=_TIMEOUT_SECONDS)


def _message(sender: str, to: str, message_id: str, data: dict[str, Any]) -> EmailMessage:
    message = EmailMessage()
    message["From"], message["To"], message["Date"] = sender, to, formatdate(usegmt=True)
    message["Subject"] = " ".join(f"{data['system_name']}: {data['title']}".split())
    message["Message-ID"] = f"<{message_id}@{parseaddr(sender)[1].rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    why = "You chose these emails on the Notifications page of Headworks."
    paragraphs = [f"{data['system_name']}: {data['title']}.", data["message"], data["url"], why]
    message.set_content("\n\n".join(filter(None, paragraphs)), cte="quoted-printable")
    return message
