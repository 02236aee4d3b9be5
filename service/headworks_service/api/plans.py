from apiflask import APIBlueprint
from flask import Response
from pydantic import Field

from headworks.planning import Difference
from headworks_service.api.bodies import json_body
from headworks_service.api.downloads import ResultQuery, file_reply, result_reply
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import RESULT_FILES, body_of, files
from headworks_service.report.monthly import monthly_report
from headworks_service.store.paging import Id, Page, Paging
from headworks_service.usecases import plans
from headworks_service.usecases.plans import Plan, WhichPlan
from headworks_service.validation import Request

routes = APIBlueprint("plans", __name__, tag="Plans and review")


class PlanPage(Page[Plan]):
    pass


class DifferenceQuery(Request):
    against: Id | None = Field(default=None, description="The plan to compare with, if not the approved one.")


class ApprovalRequest(Request):
    note: str = Field(default="", max_length=2000)


@routes.get("/systems/<int:system_id>/plans")
@routes.input(Paging, location="query")
@routes.output(PlanPage)
def list_plans(system_id: int, query_data: Paging) -> Page[Plan]:
    """The history of a system's plans and approvals"""
    return plans.list_plans(service(), system_id, query_data)


@routes.get("/systems/<int:system_id>/plans/<plan:plan>")
@routes.output(Plan)
def get_plan(system_id: int, plan: WhichPlan) -> Plan:
    """A plan's standing and inputs, by its id or as `approved` or `latest`"""
    return plans.get_plan(service(), system_id, plan)


@routes.get("/systems/<int:system_id>/plans/<plan:plan>/result")
@routes.input(ResultQuery, location="query")
@routes.doc(responses=RESULT_FILES)
def get_plan_result(system_id: int, plan: WhichPlan, query_data: ResultQuery) -> Response:
    """A plan's result. With `approved` or `latest`, an address for a report to poll"""
    return result_reply(plans.get_plan(service(), system_id, plan).id, query_data)


@routes.get("/systems/<int:system_id>/plans/<plan:plan>/difference")
@routes.input(DifferenceQuery, location="query")
@routes.output(Difference)
def get_difference(system_id: int, plan: WhichPlan, query_data: DifferenceQuery) -> Difference:
    """How a plan differs from the approved one: what it costs, and which flows moved"""
    return plans.difference_of(service(), system_id, plan, query_data.against or "approved")


@routes.get("/systems/<int:system_id>/plans/<plan:plan>/report")
@routes.doc(responses=files("html"))
def get_report(system_id: int, plan: WhichPlan) -> Response:
    """The monthly report on a plan, as one HTML file"""
    plan_id = plans.get_plan(service(), system_id, plan).id
    return file_reply(monthly_report(service(), system_id, plan_id), f"report-{plan_id}", "html")


@routes.post("/systems/<int:system_id>/plans/<int:plan>/approval")
@routes.output(Plan)
@routes.doc(extensions=body_of(ApprovalRequest))
def approve_plan(system_id: int, plan: int) -> Plan:
    """Approve the draft"""
    return plans.approve(
        service(), actor(), system_id, plan, ApprovalRequest.model_validate(json_body()).note
    )
