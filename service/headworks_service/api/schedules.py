from apiflask import APIBlueprint
from flask import Response

from headworks_service.api.bodies import json_body
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import body_of
from headworks_service.store.paging import Page, Paging
from headworks_service.usecases import schedules
from headworks_service.usecases.schedules import Schedule, ScheduleRequest

routes = APIBlueprint("schedules", __name__, tag="Schedules")


class SchedulePage(Page[Schedule]):
    pass


@routes.post("/systems/<int:system_id>/schedules")
@routes.output(Schedule, status_code=201)
@routes.doc(extensions=body_of(ScheduleRequest))
def create_schedule(system_id: int) -> Schedule:
    """Run a job by the clock"""
    return schedules.create_schedule(
        service(), actor(), system_id, ScheduleRequest.model_validate(json_body())
    )


@routes.get("/systems/<int:system_id>/schedules")
@routes.input(Paging, location="query")
@routes.output(SchedulePage)
def list_schedules(system_id: int, query_data: Paging) -> Page[Schedule]:
    """List a system's schedules"""
    return schedules.list_schedules(service(), system_id, query_data)


@routes.delete("/systems/<int:system_id>/schedules/<int:schedule_id>")
@routes.output({}, status_code=204)
def delete_schedule(system_id: int, schedule_id: int) -> Response:
    """Stop a schedule"""
    schedules.delete_schedule(service(), actor(), system_id, schedule_id)
    return Response(status=204)
