"""Dispatching jobs to workers. A message carries a job's id and nothing else; the store is the truth."""

import logging
import os
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from headworks import InputError
from headworks_service.broker.queues import Queue
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings, read_password

RUN_JOB = "headworks.run_job"

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")


def broker_url(settings: Settings) -> str:
    """With its password. Checked here, because Celery's complaints about a URL quote it."""
    if not settings.broker_url:
        # Left to itself Celery would try whatever broker runs on this machine.
        raise Unavailable("No broker is set. Set HEADWORKS_BROKER_URL, or run `headworks up`.")
    try:
        url = urlsplit(settings.broker_url)
        by_network = url.scheme in ("redis", "rediss") and url.hostname and url.port != 0
        numbered = re.fullmatch("/?[0-9]*", url.path)
        # A bare /, ? or # in a password ends the host early, and leaves the @ behind it.
        whole = "@" not in url.path + url.query + url.fragment
        valid = whole and ((by_network and numbered) or url.scheme == "redis+socket")
    except ValueError:
        valid = False
    if not valid:
        form = "must look like redis://:PASSWORD@HOST:PORT/NUMBER, with the password percent-encoded."
        raise InputError.at("", "HEADWORKS_BROKER_URL", form)
    if not settings.broker_password_file:
        return settings.broker_url
    password = quote(read_password(settings.broker_password_file, "HEADWORKS_BROKER_PASSWORD_FILE"), safe="")
    return url._replace(netloc=f"{url.username or ''}:{password}@{url.netloc.rpartition('@')[2]}").geturl()


def celery_app(settings: Settings) -> Any:
    from celery import Celery

    # Celery lets its own variables override what it is given, and they may be another program's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    app = Celery("headworks", broker=broker_url(settings), set_as_current=False)
    app.conf.update(
        task_default_queue=Queue.short.key,
        task_ignore_result=True,
        # Publishing must give up quickly: the sweeper tries again.
        task_publish_retry=False,
        broker_transport_options={"socket_timeout": 3, "socket_connect_timeout": 3},
    )
    return app


def check_sign_in(settings: Settings) -> None:
    """Raise if the broker rejects the credentials. One that is unavailable may come back, so it passes."""
    from redis.exceptions import AuthenticationError, ResponseError

    with celery_app(settings).connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
        except (AuthenticationError, ResponseError) as error:
            raise Unavailable(
                f"The broker refuses the password or the number in HEADWORKS_BROKER_URL: {error}"
            ) from None
        except connection.connection_errors:
            pass


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._reachable = True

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

    def _ask(self, question: Callable[[Any], Answer]) -> Answer | None:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                answer = question(connection)
        except Exception as error:  # kombu passes on whatever its transport raises
            if self._reachable:
                log.warning("Cannot reach the broker, so jobs wait in the store: %s", error)
            self._reachable = False
            return None
        self._reachable = True
        return answer
