"""The web process: gunicorn, in front of the API and the dashboard."""

import gc
import logging
import socket
import time
from importlib import import_module
from typing import Any

from flask import Flask, Response, g, request
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from headworks_service.api.app import create_app
from headworks_service.api.guard import API
from headworks_service.context import Service

_THREADS = 6

log = logging.getLogger(__name__)


def serve(service: Service, listener: socket.socket, processes: int) -> None:
    app = create_app(service)
    # By name, because the dashboard is built on this package and not the other way.
    import_module("headworks_dashboard.app").mount(app)
    _log_requests(app)
    # This loads Celery once, before the fork, and says at once if the broker is unavailable.
    service.broker.messages()
    log.info("Listening on %s, port %d.", *listener.getsockname()[:2])
    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": processes,
        "threads": _THREADS,
        "limit_request_field_size": 1024 * service.settings.max_header_kb,
        "control_socket_disable": True,
        "logger_class": _IntoOurLog,
        "loglevel": "warning",
    }
    # Collections then skip all that is loaded, which also keeps its pages shared among the forks.
    gc.freeze()
    _Gunicorn(app, options).run()


def _log_requests(app: Flask) -> None:
    """Only changes and errors: every open page asks for news each second."""

    def note_start() -> None:
        g.started = time.monotonic()

    @app.after_request
    def write(response: Response) -> Response:
        if response.status_code >= 400 or (request.method != "GET" and request.path.startswith(API)):
            facts = {
                "method": request.method,
                "path": request.path,
                "status": response.status_code,
                "seconds": round(time.monotonic() - g.get("started", time.monotonic()), 3),
                "job": (request.view_args or {}).get("job_id"),
            }
            log.log(logging.ERROR if response.status_code >= 500 else logging.INFO, "Answered", extra=facts)
        return response

    # Ahead of the guard, which ends a refused request there and then.
    app.before_request_funcs.setdefault(None, []).insert(0, note_start)


class _Gunicorn(BaseApplication):  # type: ignore[misc]
    def __init__(self, app: Flask, options: dict[str, Any]) -> None:
        self._app, self._options = app, options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return self._app


class _IntoOurLog(Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.handlers.clear()
        self.error_log.propagate = True
