"""Prometheus metrics. All come from the store, so every web process on every machine gives the same."""

from collections.abc import Iterator

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from headworks_service.context import Service
from headworks_service.health import Check, health
from headworks_service.jobs.kinds import KINDS
from headworks_service.jobs.load import load
from headworks_service.notifications.outbox import count_failing
from headworks_service.store.clock import SecondsBetween, store_time
from headworks_service.store.tables import JobRow, State

CONTENT_TYPE = CONTENT_TYPE_PLAIN_0_0_4
_BUCKET_SECONDS = (0.1, 0.5, 1.0, 5.0, 15.0, 60.0, 300.0, 900.0, 3600.0)
_OF_QUEUES = {
    "waiting_jobs": "Jobs that wait for a solver process.",
    "running_jobs": "Jobs that a solver process holds.",
    "oldest_wait_seconds": "The age of the oldest waiting job, or 0.",
    "workers": "Live workers, busy or idle.",
    "processes": "The solver processes of the live workers.",
}


def exposition(service: Service) -> bytes:
    return generate_latest(_FromTheStore(service))


class _FromTheStore:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        yield from _queues(self._service)
        with self._service.store.read() as session:
            lost = session.scalar(select(func.sum(JobRow.leases_lost))) or 0
            found = [_jobs(session), _durations(session)]
        yield from found
        yield CounterMetricFamily("headworks_leases_lost", "Times that a job lost its worker.", lost)
        failing = {fault.check for fault in health(self._service).faults}
        checks = GaugeMetricFamily("headworks_check_failing", "1 if the check fails.", labels=["check"])
        for check in Check:
            checks.add_metric([check], check in failing)
        yield checks
        yield GaugeMetricFamily(
            "headworks_broker_up", "1 if the broker takes jobs.", Check.broker not in failing
        )
        undelivered = count_failing(self._service)
        yield GaugeMetricFamily("headworks_deliveries_failing", "Their last attempt failed.", undelivered)


def _queues(service: Service) -> Iterator[Metric]:
    queues = load(service).queues
    with service.store.read() as session:
        now = store_time(session)
    gauges = {
        name: GaugeMetricFamily(f"headworks_queue_{name}", meaning, labels=["queue"])
        for name, meaning in _OF_QUEUES.items()
    }
    for queue, found in queues.items():
        gauges["waiting_jobs"].add_metric([queue], found.waiting)
        gauges["running_jobs"].add_metric([queue], found.running)
        gauges["oldest_wait_seconds"].add_metric(
            [queue], (now - (found.waiting_since or now)).total_seconds()
        )
        gauges["workers"].add_metric([queue], found.workers)
        gauges["processes"].add_metric([queue], found.processes)
    yield from gauges.values()


def _jobs(session: Session) -> Metric:
    counted = select(JobRow.kind, JobRow.state, func.count()).where(JobRow.parent_id.is_(None))
    counts = {(kind, state): n for kind, state, n in session.execute(counted.group_by("kind", "state"))}
    gauge = GaugeMetricFamily("headworks_jobs", "Jobs in the store.", labels=["kind", "state"])
    for kind in KINDS:
        for state in State:
            gauge.add_metric([kind, state], counts.get((kind, state), 0))
    return gauge


def _durations(session: Session) -> Metric:
    seconds = SecondsBetween(JobRow.started_at, JobRow.finished_at)
    within = [func.count().filter(seconds <= bound) for bound in _BUCKET_SECONDS]
    succeeded = select(JobRow.kind, func.sum(seconds), *within, func.count()).where(
        JobRow.state == State.succeeded, JobRow.parent_id.is_(None)
    )
    found = {kind: values for kind, *values in session.execute(succeeded.group_by(JobRow.kind))}
    bounds = [*map(str, _BUCKET_SECONDS), "+Inf"]
    histogram = HistogramMetricFamily(
        "headworks_job_duration_seconds", "From a job's first start to its success.", labels=["kind"]
    )
    for kind in KINDS:
        total, *counts = found.get(kind, [0] * (1 + len(bounds)))
        histogram.add_metric([kind], list(zip(bounds, counts, strict=True)), total)
    return histogram
