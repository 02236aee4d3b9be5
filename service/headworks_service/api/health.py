"""What monitoring asks."""

import logging

from apiflask import APIFlask
from flask import Response

from headworks_service.access.roles import Role
from headworks_service.api import guard, metrics
from headworks_service.errors import Unavailable
from headworks_service.store.migrate import require_current

log = logging.getLogger(__name__)


def register(app: APIFlask) -> None:
    @app.get("/healthz")
    @app.doc(hide=True)
    @guard.public
    def healthz() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz")
    @app.doc(hide=True)
    @guard.public
    def readyz() -> tuple[dict[str, str], int]:
        """Without the broker everything is still shown and accepted, so requests should keep coming."""
        service = guard.service()
        try:
            require_current(service.store)
        except Unavailable as error:
            log.warning("Not ready. %s", error)
            return {"status": "unavailable"}, 503
        return {"status": "ok" if service.broker.messages() else "degraded"}, 200

    @app.get("/metrics")
    @app.doc(hide=True)
    def show_metrics() -> Response:
        guard.actor().require(Role.viewer)
        return Response(metrics.exposition(guard.service()), content_type=metrics.CONTENT_TYPE)
