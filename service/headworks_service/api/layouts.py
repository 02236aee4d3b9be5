from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel

from headworks.files import Layout, read_layout
from headworks_service.api.bodies import files_in_body
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import body_of
from headworks_service.usecases import layouts
from headworks_service.usecases.layouts import SavedLayout

routes = APIBlueprint("layouts", __name__, tag="Layouts")


class SavedLayouts(BaseModel):
    items: list[SavedLayout]


@routes.put("/systems/<int:system_id>/layouts/<name>")
@routes.output(SavedLayout)
@routes.doc(extensions=body_of(Layout, "yaml"))
def save_layout(system_id: int, name: str) -> SavedLayout:
    """Save a layout under a name"""
    return layouts.save_layout(service(), actor(), system_id, name, read_layout(*files_in_body()["file"]))


@routes.get("/systems/<int:system_id>/layouts")
@routes.output(SavedLayouts)
def list_layouts(system_id: int) -> SavedLayouts:
    """List a system's saved layouts"""
    return SavedLayouts(items=layouts.list_layouts(service(), system_id))


@routes.get("/systems/<int:system_id>/layouts/<name>")
@routes.output(SavedLayout)
def get_layout(system_id: int, name: str) -> SavedLayout:
    """A saved layout"""
    return layouts.get_layout(service(), system_id, name)


@routes.delete("/systems/<int:system_id>/layouts/<name>")
@routes.output({}, status_code=204)
def delete_layout(system_id: int, name: str) -> Response:
    """Delete a saved layout"""
    layouts.delete_layout(service(), actor(), system_id, name)
    return Response(status=204)
