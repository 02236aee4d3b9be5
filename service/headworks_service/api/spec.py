"""The OpenAPI document and its page, which loads nothing from outside."""

from functools import reduce
from importlib.resources import files as package_files
from operator import or_
from typing import Any

from apiflask import APIFlask
from flask import Response, send_from_directory
from pydantic import BaseModel, TypeAdapter

from headworks import Record, System
from headworks_service.api.guard import API
from headworks_service.api.idempotency import HEADER, WITH_SECRETS
from headworks_service.jobs.failures import Failure
from headworks_service.jobs.kinds import KINDS
from headworks_service.usecases.downloads import MEDIA_TYPES

_DESCRIPTION = """Plans the monthly operation of a water supply system.

Make a token with `headworks token create NAME --role planner` and give it to **Authorize**.
A viewer may read; a change needs a planner; users, tokens, webhooks and the audit log need an admin."""

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>Headworks API</title>
<link rel="icon" href="data:,"><link rel="stylesheet" href="docs/swagger-ui.css"></head>
<body><div id="page"></div><script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script></body></html>"""
_START = """SwaggerUIBundle({
    url: "openapi.json", dom_id: "#page", validatorUrl: null, defaultModelsExpandDepth: -1
})"""

_FILE = {"type": "string", "contentMediaType": "application/octet-stream"}


class ScenarioRow(BaseModel):
    scenario: str
    probability: float | None = None
    month: str
    id: str
    volume: float | None


def _content(json: Any, *formats: str) -> dict[str, Any]:
    """A type stands in for its schema until `_finish`, so that the schemas share their definitions."""
    as_json = {"x-type": TypeAdapter(json)} if json else {}
    return {MEDIA_TYPES["json"]: as_json} | {MEDIA_TYPES[name]: {"schema": _FILE} for name in formats}


def body_of(json: Any, *formats: str, **other_parts: Any) -> dict[str, Any]:
    content = _content(json, *formats)
    if formats:
        form = {"type": "object", "properties": {"file": _FILE, **other_parts}, "required": ["file"]}
        content = {"multipart/form-data": {"schema": form}} | content
    return {"x-body": content}


def files(*formats: str) -> dict[int | str, Any]:
    return {200: {"description": "The file.", "content": {MEDIA_TYPES[name]: {} for name in formats}}}


SYSTEM_BODY = body_of(System, "yaml", "xlsx", "geojson")
_LAYOUT = _FILE | {"description": "How to read it: YAML or JSON."}
TABLE_BODY = body_of(list[Record], "csv", "xlsx", layout=_LAYOUT)
SCENARIO_BODY = body_of(list[ScenarioRow], "csv", "xlsx", layout=_LAYOUT)
JOB_BODY = body_of(reduce(or_, (kind.request for kind in KINDS.values())))
RESULT_FILES: dict[int | str, Any] = {
    200: {
        "description": "The result.",
        "content": _content(reduce(or_, (kind.result for kind in KINDS.values())), "csv", "xlsx", "geojson"),
    }
}


def register(app: APIFlask) -> None:
    app.config.update(
        OPENAPI_VERSION="3.1.0",
        DESCRIPTION=_DESCRIPTION,
        SERVERS=[{"url": app.extensions["headworks"].settings.path_prefix or "/"}],
        SECURITY_SCHEMES={"token": {"type": "http", "scheme": "bearer"}},
        AUTO_404_RESPONSE=False,
        AUTO_VALIDATION_ERROR_RESPONSE=False,
    )
    app.spec_processor(_finish)
    app.add_url_rule("/docs", "docs", lambda: _PAGE)
    app.add_url_rule("/docs/start.js", "docs_start", lambda: Response(_START, mimetype="text/javascript"))

    @app.get('/docs/<any("swagger-ui.css", "swagger-ui-bundle.js"):name>')
    def docs_file(name: str) -> Response:
        return send_from_directory(str(package_files("flask_swagger_ui") / "dist"), name)


def _finish(document: Any) -> Any:
    """Keep only the API's routes, and add what they all share."""
    paths = {path: _copied(item) for path, item in document["paths"].items() if path.startswith(API)}
    contents = []
    for path, item in paths.items():
        for method, operation in item.items():
            operation["responses"]["default"] = {"description": "An error.", "content": _content(Failure)}
            if body := operation.pop("x-body", None):
                operation["requestBody"] = {"required": True, "content": body}
            if method == "post" and path not in WITH_SECRETS:
                key = {"name": HEADER, "in": "header", "schema": {"type": "string"}}
                operation["parameters"].append(key | {"description": "Makes the request safe to send again."})
            for part in (operation.get("requestBody", {}), *operation["responses"].values()):
                contents += part.get("content", {}).values()
    typed = [content for content in contents if "x-type" in content]
    schemas, shared = TypeAdapter.json_schemas(
        [(index, "validation", content.pop("x-type")) for index, content in enumerate(typed)],
        ref_template="#/components/schemas/{model}",
    )
    for index, content in enumerate(typed):
        content["schema"] = schemas[index, "validation"]
    components = document["components"] | {"schemas": document["components"]["schemas"] | shared["$defs"]}
    return document | {"paths": paths, "components": components, "security": [{"token": []}]}


def _copied(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _copied(value) for key, value in node.items()}
    return [_copied(value) for value in node] if isinstance(node, list) else node
