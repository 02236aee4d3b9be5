"""Waking workers. A message carries a job's id and nothing else; the store is the truth."""

import logging
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from headworks_service.errors import Unavailable
from headworks_service.settings import Settings

RUN_JOB = "headworks.run_job"
QUEUE = "headworks"

log = logging.getLogger(__name__)


def celery_app(settings: Settings) -> Any:
    from celery import Celery

    if not settings.broker_url:
        # Left to itself Celery would try whatever broker runs on this machine.
        raise Unavailable("No broker is set. Set HEADWORKS_BROKER_URL, or run `headworks up`.")
    app = Celery("headworks", broker=settings.broker_url, set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Publishing must give up quickly: the sweeper tries again.
        task_publish_retry=False,
        broker_transport_options={"socket_timeout": 3, "socket_connect_timeout": 3},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # Messages are acknowledged early, and only by a free process: leases do the redelivery.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        # HiGHS keeps the time limit itself. This ends a process that is stuck elsewhere.
        task_time_limit=settings.job_time_limit + 60,
    )
    return app


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._reachable = True

    @cached_property
    def _app(self) -> Any:
        return celery_app(self._settings)

    def publish(self, job_ids: Iterable[int]) -> bool:
        """False if the broker cannot be reached, which loses nothing."""
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                for job_id in job_ids:
                    self._app.send_task(RUN_JOB, args=[job_id], connection=connection)
        except Exception as error:  # kombu passes on whatever its transport raises
            if self._reachable:
                log.warning("Cannot reach the broker, so jobs wait in the store: %s", error)
            self._reachable = False
        else:
            self._reachable = True
        return self._reachable
