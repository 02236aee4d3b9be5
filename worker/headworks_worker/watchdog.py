"""The limits that a computation cannot be trusted to keep by itself.

Building a large model, or presolving it, takes no notice of a cancel. Ending the process always works, frees
its memory, and costs only a fork.
"""

import logging
import math
import os
import resource
import sys
import time
from contextlib import AbstractContextManager
from typing import NoReturn

from headworks import Control
from headworks_service.context import Service
from headworks_service.jobs import lifecycle
from headworks_service.jobs.failures import Failure
from headworks_service.settings import Settings
from headworks_worker.heartbeat import repeating

_GRACE_SECONDS = 2.0

log = logging.getLogger(__name__)


def watchdog(service: Service, claim: lifecycle.Claim, control: Control) -> AbstractContextManager[None]:
    end_at = math.inf

    def watch() -> None:
        nonlocal end_at
        if _peak_mb() > service.settings.job_memory_mb:
            _end_process(service, claim, _out_of_memory(service.settings))
        if control.seconds_left < -_GRACE_SECONDS:
            _end_process(service, claim, out_of_time(service.settings))
        if control.cancelled:
            end_at = min(end_at, time.monotonic() + _GRACE_SECONDS)
        if time.monotonic() > end_at:
            _end_process(service, claim, None)

    return repeating(watch, 0.2)


def out_of_time(settings: Settings) -> Failure:
    message = (
        f"No answer within the time limit of {settings.job_time_limit:g} seconds, "
        "which is set by HEADWORKS_JOB_TIME_LIMIT."
    )
    return Failure(code="no_answer", message=message)


def _out_of_memory(settings: Settings) -> Failure:
    message = (
        f"The job took more than {settings.job_memory_mb:,} MB of memory, "
        "the limit set by HEADWORKS_JOB_MEMORY_MB."
    )
    return Failure(code="out_of_memory", message=message)


def _peak_mb() -> float:
    """Of the process's whole life, but one that passes the limit gets no further job."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _end_process(service: Service, claim: lifecycle.Claim, failure: Failure | None) -> NoReturn:
    try:
        if failure:
            lifecycle.fail(service, claim, failure)
    finally:
        log.warning("Ending the solver process, to stop its work.")
        os._exit(1)
