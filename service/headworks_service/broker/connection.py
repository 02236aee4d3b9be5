"""Dispatching jobs to workers. A message carries a job's id and nothing else; the store is the truth."""

import logging
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

from headworks_service.broker.address import broker_address
from headworks_service.broker.queues import Queue
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings

RUN_JOB = "headworks.run_job"

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")


def celery_app(settings: Settings) -> Any:
    from celery import Celery

    # Celery lets its own variables override what it is given, and they may be another program's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    address = broker_address(settings)
    app = Celery("headworks", broker=address.url, set_as_current=False)
    app.conf.update(
        task_default_queue=Queue.short.key,
        task_ignore_result=True,
        # Publishing must give up quickly: the sweeper tries again.
        task_publish_retry=False,
        broker_transport_options={"socket_timeout": 3, "socket_connect_timeout": 3}
        | address.transport_options,
        broker_use_ssl=address.tls,
    )
    return app


def check_sign_in(settings: Settings) -> None:
    """Raise if the password or the certificate is wrong. A broker that is down may come back."""
    from redis.exceptions import AuthenticationError, ResponseError

    with celery_app(settings).connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
        except (AuthenticationError, ResponseError) as error:
            raise Unavailable(
                f"The broker refuses the password or the number in HEADWORKS_BROKER_URL: {error}"
            ) from None
        except connection.connection_errors as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise Unavailable(
                    f"The broker's certificate is not trusted: {error} If your own authority signed it, "
                    "end HEADWORKS_BROKER_URL with ?ssl_ca_certs=FILE."
                ) from None


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._error: str | None = None

    @cached_property
    def _app(self) -> Any:
        return celery_app(self._settings)

    def publish(self, queues: Mapping[int, Queue]) -> bool:
        """Each job's id to its queue. False if the broker cannot be reached, which loses nothing."""

        def send(connection: Any) -> bool:
            for job_id, queue in queues.items():
                self._app.send_task(RUN_JOB, args=[job_id], queue=queue.key, connection=connection)
            return True

        return bool(self._ask(send))

    def messages(self) -> dict[Queue, int] | None:
        """How many wait in each queue. None if the broker cannot be reached."""

        def count(connection: Any) -> dict[Queue, int]:
            return {queue: connection.default_channel.client.llen(queue.key) for queue in Queue}

        return self._ask(count)

    def refusal(self) -> str | None:
        """Why it takes no jobs. A broker that is full or read-only still answers questions."""
        took = self._ask(
            lambda connection: connection.default_channel.client.set("headworks.probe", 1, ex=60)
        )
        return None if took else self._error or "It did not answer."

    def _ask(self, question: Callable[[Any], Answer]) -> Answer | None:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                answer = question(connection)
        except Exception as error:  # kombu passes on whatever its transport raises
            if self._error is None:
                log.warning("Cannot use the broker, so jobs wait in the store: %s", error)
            self._error = str(error)
            return None
        self._error = None
        return answer
