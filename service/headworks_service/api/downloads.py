"""Replies that are files."""

import hashlib

from flask import Response, request, url_for
from pydantic import Field

from headworks_service.api.guard import audit, service
from headworks_service.jobs.views import get_job
from headworks_service.usecases.downloads import MEDIA_TYPES, ResultFormat, result_file
from headworks_service.validation import Request


class ResultQuery(Request):
    format: ResultFormat = "json"
    table: str | None = Field(default=None, description="Which table, for CSV.", examples=["flows"])


def file_reply(data: bytes, stem: str, format: str, system_id: int | None = None) -> Response:
    """`stem` goes into a header, so it must never be a user's text."""
    if request.method != "HEAD":
        audit("download", f"Downloaded {stem}.{format}", system_id)
    response = Response(data, mimetype=MEDIA_TYPES[format])
    if format != "json":
        response.headers.set("Content-Disposition", "attachment", filename=f"{stem}.{format}")
    return response


def result_reply(job_id: int, query: ResultQuery) -> Response:
    """A result never changes, so whoever polls with its ETag is spared the download."""
    job = get_job(service(), job_id)
    etag = hashlib.sha256(f"{job.id} {job.finished_at} {query!r}".encode()).hexdigest()[:32]
    if request.if_none_match.contains_weak(etag) and job.summary:
        response = Response(status=304)
    else:
        data = result_file(service(), job.id, query.format, query.table)
        response = file_reply(
            data, "-".join(filter(None, [job.kind, str(job.id), query.table])), query.format, job.system
        )
    response.set_etag(etag, weak=True)
    response.headers["Cache-Control"] = "private, no-cache"
    response.headers["Content-Location"] = url_for(
        "jobs.get_result", job_id=job.id, **query.model_dump(exclude_defaults=True)
    )
    return response
