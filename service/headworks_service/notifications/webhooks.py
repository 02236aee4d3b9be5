"""Webhooks: JSON posts to listed hosts, signed by the Standard Webhooks convention."""

import base64
import hmac
import json
import re
import secrets
import time
from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

import requests
from pydantic import BaseModel, Field
from sqlalchemy import select

from headworks import InputError
from headworks_service.access import audit_log
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound, Unavailable
from headworks_service.notifications.outbox import EventType
from headworks_service.settings import Settings, is_loopback
from headworks_service.store import queries
from headworks_service.store.paging import Id, Page, Paging, page_of
from headworks_service.store.tables import WebhookRow
from headworks_service.validation import Request

# So narrow that no two parsers can disagree about the host.
_URL = re.compile(r"(https?)://([a-z0-9._-]+|\[[0-9a-f:]+\])(?::(\d{1,5}))?([/?][!-\[\]-~]*)?", re.I | re.A)
_SECRET_PREFIX = "whsec_"
_TIMEOUT_SECONDS = 10


class WebhookRequest(Request):
    url: str = Field(max_length=2000, description="Its host must be in HEADWORKS_WEBHOOK_HOSTS.")
    events: list[EventType] = Field(min_length=1)
    systems: list[Id] | None = Field(default=None, min_length=1, description="Null for every system.")


class Webhook(BaseModel, from_attributes=True):
    id: int
    url: str
    events: list[EventType]
    systems: list[int] | None
    created_by: str
    created_at: datetime


class NewWebhook(Webhook):
    secret: str = Field(description="What deliveries are signed with. It is not shown again.")


def create_webhook(service: Service, actor: Actor, request: WebhookRequest) -> NewWebhook:
    actor.require(Role.admin)
    if reason := _why_not_allowed(service.settings, request.url):
        raise InputError.at("request", "url", reason)
    secret = _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    with service.store.write() as session:
        for system in request.systems or []:
            queries.system_row(session, system)
        row = WebhookRow(**request.model_dump(mode="json"), secret=secret, created_by=actor.name)
        session.add(row)
        session.flush()
        audit_log.record(session, actor, "webhook.create", f"Added {_described(row)}")
        return NewWebhook.model_validate(row)


def list_webhooks(service: Service, actor: Actor, paging: Paging) -> Page[Webhook]:
    actor.require(Role.admin)
    with service.store.read() as session:
        return page_of(session, select(WebhookRow), WebhookRow.id, paging, Webhook.model_validate)


def delete_webhook(service: Service, actor: Actor, webhook_id: int) -> None:
    """Its deliveries go with it."""
    actor.require(Role.admin)
    with service.store.write() as session:
        row = session.get(WebhookRow, webhook_id)
        if row is None:
            raise NotFound(f"There is no webhook {webhook_id}.")
        session.delete(row)
        audit_log.record(session, actor, "webhook.delete", f"Removed {_described(row)}")


def send(settings: Settings, hook: WebhookRow, message_id: str, payload: dict[str, Any]) -> None:
    # The list may have changed since it was added.
    if reason := _why_not_allowed(settings, hook.url):
        raise Unavailable(f"The address {reason}")
    body, now, host = json.dumps(payload), str(int(time.time())), urlsplit(hook.url).hostname
    key = base64.b64decode(hook.secret.removeprefix(_SECRET_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{now}.{body}".encode(), "sha256")).decode()
    headers = {"webhook-id": message_id, "webhook-timestamp": now, "webhook-signature": f"v1,{signature}"}
    try:
        with requests.Session() as caller:
            ready = requests.Request(
                "POST", hook.url, headers | {"Content-Type": "application/json"}, data=body
            )
            options: Any = caller.merge_environment_settings(hook.url, {}, True, None, None)
            if is_loopback(host):
                options["proxies"] = {}
            # The adapter alone knows no redirects, and reads no body.
            reply = caller.get_adapter(hook.url).send(ready.prepare(), timeout=_TIMEOUT_SECONDS, **options)
            reply.close()
    except requests.RequestException as error:
        raise Unavailable(f"{host} cannot be reached: {_root_cause(error)}") from error
    if not 200 <= reply.status_code < 300:
        redirect = ", and redirects are not followed" * (300 <= reply.status_code < 400)
        raise Unavailable(f"{host} answered {reply.status_code}{redirect}.")


def _why_not_allowed(settings: Settings, url: str) -> str | None:
    parts = _URL.fullmatch(url)
    if parts is None or not 0 < int(parts[3] or 1) < 2**16:
        return "must look like https://HOST/PATH, with no user or password."
    host, port = parts[2].lower(), int(parts[3] or (443 if parts[1].lower() == "https" else 80))
    if not {host, host.strip("[]"), f"{host}:{port}"} & {
        *settings.webhook_hosts.lower().replace(",", " ").split()
    }:
        return f"is at {host}, which is not among the hosts listed in HEADWORKS_WEBHOOK_HOSTS."
    return None


def _root_cause(error: BaseException) -> BaseException:
    """The outer errors quote the path, which is often a secret."""
    inner = error.__cause__ or error.__context__
    return _root_cause(inner) if inner else error


def _described(row: WebhookRow) -> str:
    return f"webhook {row.id} to {urlsplit(row.url).hostname}, for {', '.join(row.events)}"
