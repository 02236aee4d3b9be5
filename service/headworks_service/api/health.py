"""What monitoring asks."""

import logging

from apiflask import APIFlask
from flask import Response

from headworks_service.access.roles import Role
from headworks_service.api import guard, metrics
from headworks_service.health import health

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
    def readyz() -> tuple[dict[str, object], int]:
        """A degraded service still shows and accepts everything, so requests should keep coming."""
        found = health(guard.service())
        if not found.faults:
            return {"status": found.status}, 200
        log.warning("Not healthy. %s", " ".join(f"{fault.check}: {fault.cause}" for fault in found.faults))
        failing = [fault.check for fault in found.faults]
        return {"status": found.status, "failing": failing}, 503 if found.status == "unavailable" else 200

    @app.get("/metrics")
    @app.doc(hide=True)
    def show_metrics() -> Response:
        guard.actor().require(Role.viewer)
        return Response(metrics.exposition(guard.service()), content_type=metrics.CONTENT_TYPE)
