from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from headworks_service.context import Service
from headworks_service.store.columns import now
from headworks_service.store.tables import ScheduleRow
from headworks_service.sweeper import sweep
from headworks_service.usecases.schedules import next_run
from testkit.stacks.village import COST

YEARLY = {"cron": "0 6 2 1 *", "timezone": "Asia/Jerusalem"}


def make_overdue(service, schedule, days):
    with service.store.write() as session:
        session.get_one(ScheduleRow, schedule).next_run_at = now() - timedelta(days=days)


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("0 6 2 * *", "2027-01-15 00:00", "2027-02-02 05:00"),
        ("0 6 2 * *", "2027-06-15 00:00", "2027-07-02 04:00"),
        ("0 6 2 * *", "2027-12-02 05:00", "2028-01-02 05:00"),
        # On 28 March there is no 02:30 in Madrid, and on 31 October there are two.
        ("30 2 * * *", "2027-03-27 12:00", "2027-03-28 01:00"),
        ("30 2 * * *", "2027-10-31 00:30", "2027-11-01 01:30"),
        ("30 2 * * *", "2027-10-31 01:10", "2027-11-01 01:30"),
    ],
)
def test_times_are_those_of_the_clock_on_the_wall(cron, after, expected):
    after, expected = (datetime.fromisoformat(text).replace(tzinfo=UTC) for text in (after, expected))
    assert next_run(cron, "Europe/Madrid", after) == expected


def test_a_schedule_fires_once_after_downtime_however_many_sweepers_run(service, api, system, work):
    schedule = api.post(f"/systems/{system}/schedules", json=YEARLY)["id"]
    sweep(service)
    assert work() == []
    make_overdue(service, schedule, days=1000)
    sweepers = [Service(service.settings) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(sweep, sweepers))
    for sweeper in sweepers:
        sweeper.store.engine.dispose()
    (job,) = work()
    sweep(service)
    assert work() == []
    plan = api.get(f"/systems/{system}/plans/latest")
    assert plan["summary"]["total_cost"] == pytest.approx(COST)
    assert plan["causes"] == [f"Schedule {schedule} (0 6 2 1 *, Asia/Jerusalem)"]
    (listed,) = api.get(f"/systems/{system}/schedules")["items"]
    assert listed["last_job"] == job
    assert datetime.fromisoformat(listed["next_run_at"]) > now()


def test_a_deleted_schedule_does_not_fire(service, api, system, work):
    schedule = api.post(f"/systems/{system}/schedules", json=YEARLY)["id"]
    make_overdue(service, schedule, days=1)
    assert api.send("DELETE", f"/systems/{system}/schedules/{schedule}").status_code == 204
    sweep(service)
    assert work() == []


def test_a_schedule_that_could_not_run_is_refused(api, system):
    for change, words in [
        ({"cron": "monthly"}, "five fields"),
        ({"cron": "61 * * * *"}, "minute"),
        ({"cron": "0 0 31 2 *"}, "day"),
        ({"timezone": "Europe/Madird"}, 'Did you mean "Europe/Madrid"?'),
    ]:
        response = api.send("POST", f"/systems/{system}/schedules", json=YEARLY | change)
        assert response.status_code == 422
        assert words in response.json["problems"][0]["cause"]
    assert api.get(f"/systems/{system}/schedules")["items"] == []
