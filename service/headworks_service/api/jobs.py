from apiflask import APIBlueprint
from flask import Response

from headworks_service.api.bodies import json_body
from headworks_service.api.downloads import ResultQuery, result_reply
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import JOB_BODY, RESULT_FILES
from headworks_service.jobs import queue, views
from headworks_service.jobs.kinds import read_request
from headworks_service.jobs.views import Job, JobFilter
from headworks_service.store.paging import Page

routes = APIBlueprint("jobs", __name__, tag="Jobs")


class JobPage(Page[Job]):
    pass


@routes.post("/jobs")
@routes.output(Job, status_code=202)
@routes.doc(extensions=JOB_BODY)
def submit_job() -> Job:
    """Queue a job"""
    return queue.submit(service(), actor(), read_request(json_body()))


@routes.get("/jobs")
@routes.input(JobFilter, location="query")
@routes.output(JobPage)
def list_jobs(query_data: JobFilter) -> Page[Job]:
    """List jobs"""
    return views.list_jobs(service(), query_data)


@routes.get("/jobs/<int:job_id>")
@routes.output(Job)
def get_job(job_id: int) -> Job:
    """A job's state and progress

    A job that proves its problem infeasible has `succeeded`. Check `summary.status`.
    """
    return views.get_job(service(), job_id)


@routes.get("/jobs/<int:job_id>/result")
@routes.input(ResultQuery, location="query")
@routes.doc(responses=RESULT_FILES)
def get_result(job_id: int, query_data: ResultQuery) -> Response:
    """A job's result, as JSON, a workbook, or one table as CSV"""
    return result_reply(job_id, query_data)


@routes.post("/jobs/<int:job_id>/cancel")
@routes.output(Job)
def cancel_job(job_id: int) -> Job:
    """Cancel a queued or running job"""
    return queue.cancel(service(), actor(), job_id)
