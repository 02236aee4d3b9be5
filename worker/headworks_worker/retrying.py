"""Waiting through a restart of the store, so that it costs no job its work."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy.exc import OperationalError

_PAUSE_SECONDS = 0.5
_MAX_SECONDS = 600

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")


def retry_on_outage(step: Callable[[], Answer]) -> Answer:
    """`step` must be safe to repeat: a commit may have gone through before its connection was lost."""
    deadline, warned = time.monotonic() + _MAX_SECONDS, False
    while True:
        try:
            return step()
        except OperationalError as error:
            if time.monotonic() > deadline:
                raise
            if not warned:
                log.warning("Waiting for the store: %s", error.orig)
            warned = True
            time.sleep(_PAUSE_SECONDS)
