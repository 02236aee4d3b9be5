"""Logs as JSON lines on standard error, with whatever could be a secret taken out."""

import json
import logging
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

# What a record may carry in `extra`.
_FACTS = ("job", "kind", "attempt", "worker", "method", "path", "status", "seconds")
_HIDDEN = "[hidden]"
# Libraries quote URLs, requests and rows in their errors.
_SECRET_SHAPES = [
    re.compile(r"(?P<keep>://[^/\s:@]*:)[^\s@]+(?=@)"),
    re.compile(r"(?P<keep>[\w/]\?)[^\s'\"]+"),
    re.compile(r"(?P<keep>\bBearer\s+)[^\s'\"]+", re.IGNORECASE),
    re.compile(r"(?P<keep>hw_)[\w-]{20,}"),
    re.compile(r"(?P<keep>^(?:DETAIL|CONTEXT):\s+).*", re.MULTILINE),
]
# A shorter password is as likely a word of the message, where hiding it would give it away.
_SHORTEST_SOUGHT = 12

# Not a context variable: a solver process runs one job at a time, and all its threads work for it.
_job: int | None = None


class JsonLines(logging.Formatter):
    def __init__(self, process: str, passwords: Iterable[str] = ()) -> None:
        super().__init__()
        self._process = process
        self._passwords = [password for password in passwords if len(password) >= _SHORTEST_SOUGHT]

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": self._process,
            "pid": record.process,
            "logger": record.name,
            "message": record.getMessage(),
            "job": _job,
            **{name: getattr(record, name) for name in _FACTS if hasattr(record, name)},
            "error": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({name: self._clean(value) for name, value in line.items() if value is not None})

    def _clean(self, value: object) -> object:
        if isinstance(value, int | float):
            return value
        text = str(value)
        for password in self._passwords:
            text = text.replace(password, _HIDDEN)
        for shape in _SECRET_SHAPES:
            text = shape.sub(rf"\g<keep>{_HIDDEN}", text)
        return text


def start(process: str, passwords: Iterable[str] = ()) -> None:
    """Libraries log only warnings and errors."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines(process, passwords))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for package in ("headworks_service", "headworks_worker", "headworks_dashboard"):
        logging.getLogger(package).setLevel(logging.INFO)
    logging.captureWarnings(True)
    # On a full disk, the complaint about each lost line would be a traceback in the log.
    logging.raiseExceptions = False
    log = logging.getLogger(__name__)
    sys.excepthook = lambda *error: log.critical("The process failed.", exc_info=error)
    threading.excepthook = lambda failed: log.error("A thread failed.", exc_info=failed.exc_value)


@contextmanager
def about_job(job_id: int) -> Iterator[None]:
    global _job
    _job = job_id
    try:
        yield
    finally:
        _job = None
