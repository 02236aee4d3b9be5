from datetime import datetime, timedelta

import pytest
from sqlalchemy import update

from headworks_service.broker.queues import Queue
from headworks_service.jobs import lifecycle
from headworks_service.store import columns
from headworks_service.store.tables import JobRow
from headworks_service.sweeper import GracePeriod, sweep
from testkit.stacks.village import SPRING_VARIANTS


class BrokerInMemory:
    def __init__(self):
        self.queues = {queue: [] for queue in Queue}

    def publish(self, queues):
        for job, queue in queues.items():
            self.queues[queue].append(job)
        return True

    def messages(self):
        return {queue: len(jobs) for queue, jobs in self.queues.items()}


@pytest.fixture
def queues(service):
    service.broker = BrokerInMemory()
    return service.broker.queues


def sweep_a_day_later(service):
    with service.store.write() as session:
        session.execute(update(JobRow).values(published_at=columns.now() - timedelta(days=1)))
    sweep(service)


def test_a_lost_plan_is_published_again_however_many_long_jobs_are_ahead(service, api, system, queues):
    variants = [SPRING_VARIANTS["variants"][0] | {"name": str(number)} for number in range(60)]
    api.submit("study", system, request=SPRING_VARIANTS | {"variants": variants})
    plan = api.submit("plan", system)
    assert (len(queues[Queue.long]), queues[Queue.short]) == (60, [plan])
    for messages in queues.values():
        messages.clear()
    sweep_a_day_later(service)
    assert queues[Queue.short] == [plan]


def test_jobs_that_wait_for_days_do_not_fill_the_broker(service, api, system, queues):
    plans = [api.submit("plan", system) for _ in range(3)]
    for _ in range(3):
        sweep_a_day_later(service)
    assert queues[Queue.short] == plans


def test_after_a_break_the_sweeper_waits_half_a_lease_before_it_requeues_jobs():
    moments = iter([0, 10, 15, 16, 100, 114, 115, 50])
    grace = GracePeriod(30, clock=lambda: next(moments))
    assert [grace.is_over() for _ in range(8)] == [False, False, True, True, False, False, True, False]


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_machines_whose_clocks_differ_by_hours_agree_on_leases(service, api, system, monkeypatch):
    def set_this_machines_clock(hours):
        class Skewed(datetime):
            @classmethod
            def now(cls, zone):
                return datetime.now(zone) + timedelta(hours=hours)

        monkeypatch.setattr(columns, "datetime", Skewed)

    set_this_machines_clock(+2)
    job = api.submit("plan", system)
    set_this_machines_clock(-2)
    claim = lifecycle.claim(service, job)
    assert claim
    set_this_machines_clock(+2)
    sweep(service)
    assert lifecycle.is_held(service, claim)
