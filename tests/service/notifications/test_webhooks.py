from datetime import timedelta

import pytest
from standardwebhooks import Webhook

import headworks
from headworks_service.jobs import lifecycle
from headworks_service.notifications.sending import send_next
from headworks_service.store.tables import DeliveryRow
from testkit.stacks import receivers
from testkit.stacks.village import COST, village


def add(it, url, **more):
    return it.post("/webhooks", json={"url": url, "events": ["plan.drafted"], **more})


def test_a_draft_is_posted_and_signed_as_the_standards_own_library_expects(
    service, it, system, work, deliver, listener
):
    service.settings.public_url = "https://example.org/water"
    hook, other = add(it, listener.url, systems=[system]), it.post("/systems", json=village())["id"]
    plan = it.submit("plan", system)
    it.submit("plan", other)
    it.submit("plan", system, same_inputs_as=plan)
    work()
    deliver()
    deliver()
    (call,) = listener.calls
    event = Webhook(hook["secret"]).verify(call.body, call.headers)
    assert (event["type"], event["data"]["system"], event["data"]["plan"]) == ("plan.drafted", system, plan)
    assert event["data"]["message"].startswith(f"It costs {COST} USD, Jan 2027 to Mar 2027.")
    assert event["data"]["url"] == f"https://example.org/water/review?system={system}"
    assert hook["secret"] not in str([it.get("/webhooks"), it.get("/audit")])


def test_a_failure_is_shown_and_retried_with_back_off_and_no_redirect(
    service, it, system, work, deliver, listener
):
    add(it, listener.url)
    listener.statuses += [500, 307, 500]
    it.submit("plan", system)
    work()

    def attempt(age=timedelta()):
        with service.store.write() as session:
            row = session.get_one(DeliveryRow, 1)
            row.next_attempt_at = row.created_at = row.created_at - age
        assert send_next(service, 1)
        return it.get("/deliveries")["items"][0]

    first, second, last = attempt(), attempt(), attempt(timedelta(days=4))
    assert (first["state"], first["error"]) == ("retrying", "127.0.0.1 answered 500.")
    assert "redirects are not followed" in second["error"]
    assert first["next_attempt_at"] < second["next_attempt_at"]
    assert (last["state"], last["next_attempt_at"]) == ("failed", None)
    assert len(it.get("/deliveries", failing=True)["items"]) == 1
    it.post("/deliveries/1/retry")
    deliver()
    assert [each["state"] for each in it.get("/deliveries")["items"]] == ["sent"]
    assert len({(call.path, call.headers["webhook-id"], call.body) for call in listener.calls}) == 1
    assert len(listener.calls) == 4


def test_an_event_that_is_rolled_back_tells_nobody(service, it, system, listener):
    add(it, listener.url)
    held = lifecycle.claim(service, it.submit("plan", system))
    with pytest.raises(KeyboardInterrupt), service.store.batch():
        lifecycle.succeed(service, held, headworks.plan(headworks.System.model_validate(village())))
        assert len(it.get("/deliveries")["items"]) == 1
        raise KeyboardInterrupt
    assert it.get("/deliveries")["items"] == []


def test_only_a_listed_host_can_be_added(service, it):
    service.settings.webhook_hosts = "hooks.example.org, chat.example.org:8443"
    for url in [
        "https://other.example.org/",
        "https://hooks.example.org.example.net/",
        "https://hooks.example.org@example.net/",
        "https://example.net\\@hooks.example.org/",
        "https://chat.example.org/",
        "file://hooks.example.org/",
    ]:
        assert (
            it.send("POST", "/webhooks", json={"url": url, "events": ["plan.drafted"]}).status_code == 422
        ), url
    assert add(it, "https://HOOKS.example.org/a?b") and add(it, "https://chat.example.org:8443")


def test_a_host_that_has_left_the_list_is_not_called(service, it, system, work, deliver, listener):
    add(it, listener.url)
    it.submit("plan", system)
    work()
    service.settings.webhook_hosts = ""
    deliver()
    assert listener.calls == [] and "HEADWORKS_WEBHOOK_HOSTS" in it.get("/deliveries")["items"][0]["error"]
    assert it.send("DELETE", "/webhooks/1").status_code == 204
    assert it.get("/deliveries")["items"] == []


def test_a_dead_receiver_holds_up_no_other_and_its_path_is_not_logged(
    it, system, work, deliver, listener, caplog
):
    with receivers.listener() as gone:
        add(it, f"{gone.url}/s3cret")
    add(it, listener.url)
    it.submit("plan", system)
    work()
    deliver()
    assert [each["state"] for each in it.get("/deliveries")["items"]] == ["sent", "retrying"]
    assert "Connection refused" in caplog.text and "s3cret" not in caplog.text
