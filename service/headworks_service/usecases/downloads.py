"""The formats in which things leave the service."""

from typing import Literal

from headworks import InputError, PlanResult
from headworks.common import suggestion
from headworks.files import plan_geojson, result_tables, table_csv
from headworks_service.context import Service
from headworks_service.errors import StateConflict
from headworks_service.jobs import views
from headworks_service.usecases import systems
from headworks_service.usecases.workbooks import workbook_of

MEDIA_TYPES = {
    "json": "application/json",
    "geojson": "application/geo+json",
    "yaml": "application/yaml",
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

ResultFormat = Literal["json", "csv", "xlsx", "geojson"]


def result_file(service: Service, job_id: int, format: ResultFormat, table: str | None = None) -> bytes:
    if format != "csv":
        if table is not None:
            raise InputError.at(
                "request", "table", "goes with `format=csv`. The other formats hold every table."
            )
        if format == "json":
            return views.result_json(service, job_id)
        if format == "geojson":
            return _as_map(service, job_id)
        return workbook_of(views.get_job(service, job_id).kind, views.result_json(service, job_id))
    result = views.result_of(service, job_id)
    tables = result_tables(result)
    status = getattr(result, "status", None)
    if status in ("infeasible", "not_found") and not tables.get(table or ""):
        # A report that polls this address would show an empty table as zeros.
        raise StateConflict(
            f"Job {job_id} has no solution, because its status is {status}. Its JSON result says why."
        )
    if table not in tables:
        cause = f"must be one of {', '.join(tables)}.{suggestion(table or '', tables)}"
        raise InputError.at("request", "table", cause)
    return table_csv(tables[table])


def _as_map(service: Service, job_id: int) -> bytes:
    job, result = views.get_job(service, job_id), views.result_of(service, job_id)
    if not (job.kind == "plan" and job.system and isinstance(result, PlanResult)):
        raise InputError.at("request", "format", f"a {job.kind} job has no GeoJSON.")
    return plan_geojson(systems.read_version(service, job.system, job.inputs.system_version), result)
