from datetime import date

import pytest

from headworks_service.jobs import lifecycle
from headworks_service.jobs.failures import Failure
from headworks_service.notifications import events
from headworks_service.notifications.outbox import EventType
from testkit.stacks.village import forecast, readings, village


@pytest.fixture
def news(it, listener, work, deliver):
    """What has been posted since it was last asked, less the drafts."""
    it.post("/webhooks", json={"url": listener.url, "events": [e for e in EventType if e != "plan.drafted"]})

    def since():
        work()
        deliver()
        found = [
            (event["type"], event["data"]["title"], event["data"]["message"]) for event in listener.events()
        ]
        listener.calls.clear()
        return found

    return since


def test_a_replan_that_fails_or_is_infeasible(service, it, system, news):
    held = lifecycle.claim(service, it.submit("plan", system))
    lifecycle.fail(service, held, Failure(code="no_answer", message="It ran out of time."))
    assert news() == [
        (
            "plan.failed",
            "A replan failed",
            "It ran out of time.\nThere is no new draft. Cause: Asked for by it.",
        )
    ]
    dry = village(sources=[{"id": "spring", "max": 10}, {"id": "tanker", "max": 3}])
    it.post(f"/systems/{system}/versions", json=dry)
    ((kind, title, message),) = news()
    assert (kind, title) == ("plan.infeasible", "No plan can meet every limit") and "2027-03" in message


def test_the_report_and_then_overdue_readings_once_a_month(service, it, system, news):
    def on(*day):
        events.check_readings(service, date(*day))
        return [title for _, title, _ in news()]

    plan = it.submit("plan", system)
    assert news() == [] and on(2027, 6, 1) == []
    it.post(f"/systems/{system}/plans/{plan}/approval", json={})
    assert [message for *_, message in news()] == [
        "it approved the January plan. Its report can be downloaded."
    ]
    assert on(2027, 2, 10) == []
    assert on(2027, 2, 11) == ["The readings for Jan 2027 are overdue"]
    assert on(2027, 2, 12) == []
    it.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=8, road=0))
    assert on(2027, 3, 11) == [] and on(2027, 3, 11) == ["The readings for Feb 2027 are overdue"]


@pytest.mark.parametrize(
    ("drawn", "titles"),
    [(5, []), (8, ["permit is heading for its limit"]), (70, ["permit goes over its limit"])],
)
def test_a_licence_of_five_a_month(it, news, drawn, titles):
    system = village(months=12, demands=[{"id": "village", "demand": 8}])
    system["licences"] = [{"id": "permit", "assets": ["spring"], "max": 60, "renews": "jan"}]
    stored = it.post("/systems", json=system)["id"]
    it.submit("plan", stored)
    assert news() == []
    it.upload(f"/systems/{stored}/actuals", readings("2027-01", pipe=drawn, road=3))
    found = news()
    assert [title for _, title, _ in found] == titles
    assert all(f"It has used {drawn} m3 of 60 m3, Jan 2027 to Dec 2027." in message for *_, message in found)
    it.upload(f"/systems/{stored}/forecasts", forecast("2027-05", 9))
    assert news() == []


def lake(inflow):
    return village(
        sources=[],
        reservoirs=[{"id": "lake", "max": 100, "initial": 50, "final_min": 0, "inflow": inflow}],
        demands=[{"id": "village", "demand": 10, "shortage_cost": 100}],
        links=[{"id": "pipe", "from": "lake", "to": "village"}],
        restrictions=[
            {
                "id": "Stage 1",
                "reservoirs": ["lake"],
                "below": 35,
                "demands": ["village"],
                "cut": 0.1,
                "cost": 1,
            }
        ],
    )


def test_a_restriction_in_the_plan(it, news):
    it.submit("plan", it.post("/systems", json=lake(0))["id"])
    said = "Mar 2027 opens with 30 m3 in store, against a trigger of 35."
    assert news() == [("drought.at_risk", "The plan has Stage 1 in force in Mar 2027", said)]


def test_a_restriction_in_one_scenario_of_two(it, news):
    rows = (
        f"{name},2027-0{month},lake,{flow}" for name, flow in (("dry", 0), ("wet", 20)) for month in (1, 2, 3)
    )
    stored = it.post("/systems", json=lake(10))["id"]
    it.upload(f"/systems/{stored}/scenarios", "\n".join(["scenario,month,id,volume", *rows]))
    assert [title for _, title, _ in news()] == ["The chance of Stage 1 by Mar 2027 is 50%"]
