"""The Flask application."""

from apiflask import APIFlask
from flask.json.provider import DefaultJSONProvider
from werkzeug.routing import BaseConverter, ValidationError

import headworks
from headworks_service.api import (
    admin,
    browsers,
    errors,
    guard,
    health,
    idempotency,
    jobs,
    layouts,
    notifications,
    plans,
    records,
    schedules,
    spec,
    systems,
)
from headworks_service.context import Service
from headworks_service.store.columns import LARGEST_ID


class IdConverter(BaseConverter):
    """A number that the store could hold. Any other address is simply not found."""

    regex = "[1-9][0-9]{0,9}"

    def to_python(self, value: str) -> int:
        if int(value) > LARGEST_ID:
            raise ValidationError
        return int(value)


class PlanConverter(IdConverter):
    regex = f"(?:latest|approved|{IdConverter.regex})"

    def to_python(self, value: str) -> int | str:  # type: ignore[override]
        return super().to_python(value) if value.isdigit() else value


class VersionConverter(PlanConverter):
    regex = f"(?:latest|{IdConverter.regex})"


class _FieldsInOrder(DefaultJSONProvider):
    sort_keys = False


def create_app(service: Service) -> APIFlask:
    app = APIFlask(__name__, title="Headworks", version=headworks.__version__, docs_path=None)
    app.extensions["headworks"] = service
    app.config["MAX_CONTENT_LENGTH"] = service.settings.max_upload_mb * 2**20
    app.json = _FieldsInOrder(app)
    app.url_map.converters.update(int=IdConverter, plan=PlanConverter, version=VersionConverter)
    app.before_request(guard.admit)
    app.teardown_request(guard.release)
    browsers.register(app, service.settings)
    errors.register(app)
    for module in (systems, records, layouts, jobs, plans, schedules, admin, notifications):
        app.register_blueprint(module.routes, url_prefix=guard.API)
    idempotency.cover_posts(app)
    spec.register(app)
    health.register(app)
    return app
