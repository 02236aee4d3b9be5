from apiflask import APIBlueprint
from pydantic import BaseModel

from headworks_service.access import users
from headworks_service.access.roles import Role
from headworks_service.api.bodies import json_body
from headworks_service.api.guard import actor, needs, service
from headworks_service.api.spec import body_of
from headworks_service.notifications import outbox, subscriptions, webhooks
from headworks_service.notifications.outbox import Delivery, DeliveryFilter
from headworks_service.notifications.subscriptions import Subscription
from headworks_service.notifications.webhooks import NewWebhook, Webhook, WebhookRequest
from headworks_service.store.paging import Page, Paging

routes = APIBlueprint("notifications", __name__, tag="Notifications")


class WebhookPage(Page[Webhook]):
    pass


class DeliveryPage(Page[Delivery]):
    pass


class SubscriptionList(BaseModel):
    items: list[Subscription]


@routes.post("/webhooks")
@routes.output(NewWebhook, status_code=201)
@routes.doc(extensions=body_of(WebhookRequest))
@needs(Role.admin)
def create_webhook() -> NewWebhook:
    """Add a webhook. Its signing secret is shown only this once"""
    return webhooks.create_webhook(service(), actor(), WebhookRequest.model_validate(json_body()))


@routes.get("/webhooks")
@routes.input(Paging, location="query")
@routes.output(WebhookPage)
@needs(Role.admin)
def list_webhooks(query_data: Paging) -> Page[Webhook]:
    """List webhooks"""
    return webhooks.list_webhooks(service(), actor(), query_data)


@routes.delete("/webhooks/<int:webhook_id>")
@routes.output({}, status_code=204)
@needs(Role.admin)
def delete_webhook(webhook_id: int) -> str:
    """Remove a webhook, and its deliveries"""
    webhooks.delete_webhook(service(), actor(), webhook_id)
    return ""


@routes.get("/deliveries")
@routes.input(DeliveryFilter, location="query")
@routes.output(DeliveryPage)
@needs(Role.admin)
def list_deliveries(query_data: DeliveryFilter) -> Page[Delivery]:
    """The emails and webhook calls that have been sent, wait or have failed"""
    return outbox.list_deliveries(service(), actor(), query_data)


@routes.post("/deliveries/<int:delivery_id>/retry")
@routes.output(Delivery)
@needs(Role.admin)
def retry_delivery(delivery_id: int) -> Delivery:
    """Try a delivery again now"""
    return outbox.retry(service(), actor(), delivery_id)


@routes.get("/users/<int:user_id>/subscriptions")
@routes.output(SubscriptionList)
@needs(Role.admin)
def list_subscriptions(user_id: int) -> SubscriptionList:
    """What a user is emailed about"""
    name = users.get_user(service(), actor(), user_id).name
    return SubscriptionList(items=subscriptions.subscriptions_of(service(), actor(), name)[1])


@routes.post("/users/<int:user_id>/subscriptions")
@routes.output(SubscriptionList)
@routes.doc(extensions=body_of(Subscription))
@needs(Role.admin)
def subscribe(user_id: int) -> SubscriptionList:
    """Set what a user is emailed about, for one system or for all"""
    name = users.get_user(service(), actor(), user_id).name
    subscriptions.subscribe(service(), actor(), name, Subscription.model_validate(json_body()))
    return SubscriptionList(items=subscriptions.subscriptions_of(service(), actor(), name)[1])
